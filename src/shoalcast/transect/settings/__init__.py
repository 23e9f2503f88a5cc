"""The settings of a transect study. They load without JAX."""
