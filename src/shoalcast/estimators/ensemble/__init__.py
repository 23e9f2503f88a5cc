"""Ensemble filters and smoothers. Arrays hold one member a row; none is state × state."""
