"""Simulated EEG, in microvolts: artifacts, and the brain activity that resembles them."""
