"""Importing this module switches JAX to float64."""

import jax

jax.config.update("jax_enable_x64", True)
