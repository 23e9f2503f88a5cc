"""Experiments that say how far to trust a maximum-likelihood fit, for any model."""
