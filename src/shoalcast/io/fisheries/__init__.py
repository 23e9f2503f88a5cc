"""Readers of catch, effort and length data."""
