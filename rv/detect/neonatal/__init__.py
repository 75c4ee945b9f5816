"""Flat lines and large fluctuations in neonatal EEG, after Tamburro et al. 2022."""
