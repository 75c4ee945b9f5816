"""Simulation, training, evaluation and revision."""
