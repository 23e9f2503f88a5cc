"""Importing this module switches JAX to float64, and sets how XLA compiles loops."""

import jax

from shoalcast.core.runtime import fuse_small_loops

jax.config.update("jax_enable_x64", True)
fuse_small_loops()
