"""Runs of the model: spin-up, simulation, scenarios and synthetic data."""
