"""The family of models that are a few differential equations, fitted to time series."""
