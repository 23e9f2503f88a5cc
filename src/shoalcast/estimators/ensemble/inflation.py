"""Adaptive inflation: the innovations say whether the members' spread is too small.

The factor λ on the members' variance is itself estimated by a filter (Anderson 2007). Here each
analysis takes one step of Fisher scoring in ln λ, from a prior that is centred on the last value.
"""

import jax.numpy as jnp
from jax import Array
from jax.scipy.linalg import cho_solve

_PRIOR_VARIANCE = 0.005  # of ln λ. Thirty years of one sound index then add about 3% to an SD.
_LONGEST_STEP = 0.1  # so that one outlier cannot rule
_HIGHEST = 0.7  # The variance at most doubles in one analysis.


def next_log_inflation(before: Array, root: Array, innovation: Array) -> Array:
    """Update ln λ with one innovation d, in units of the errors' SD.

    `root` is the Cholesky factor of d's predicted covariance C, of which C − I is the members'.
    With G = I − C⁻¹, the score is (dᵀ C⁻¹ G d − tr G) / 2, and the information is tr G² / 2.
    """
    identity = jnp.eye(len(root))
    inverse = cho_solve((root, True), identity)
    gain = identity - inverse
    score = (innovation @ inverse @ (gain @ innovation) - jnp.trace(gain)) / 2
    step = score / (1 / _PRIOR_VARIANCE + (gain**2).sum() / 2)
    return jnp.clip(before + jnp.clip(step, -_LONGEST_STEP, _LONGEST_STEP), 0.0, _HIGHEST)


def adaptive_factors(forecast: Array, analysis: Array, log_inflation: Array) -> Array:
    """Return the factor on each column's SD: √λ, but no more than gives back the forecast's SD.

    So an analysis never undoes what earlier data showed of something that its own do not inform.
    """
    before, after = (x.std(axis=0) for x in (forecast, analysis))
    return jnp.clip(before / jnp.where(after > 0, after, jnp.inf), 1.0, jnp.exp(log_inflation / 2))
