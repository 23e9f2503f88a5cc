"""The settings of a tuna study. They load without JAX."""
