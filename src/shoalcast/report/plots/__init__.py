"""Figures of any fit. Each function takes results and returns a Matplotlib figure."""
