"""Fit fish population models to survey and fishery data, and say how far to trust the fit."""

__version__ = "0.1.0"
