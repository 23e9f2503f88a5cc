"""Check a user's own distribution, so that every estimator takes the same prior from it."""

import jax
import jax.numpy as jnp
import numpy as np

from shoalcast.core.distributions import Distribution
from shoalcast.core.errors import InputError
from shoalcast.core.extensions import OwnCode
from shoalcast.core.own_classes import check_subclass
from shoalcast.core.own_failures import trying
from shoalcast.core.priors import distribution_of
from shoalcast.core.settings import Prior

_LEVELS = np.array([0.03, 0.21, 0.43, 0.67, 0.96])
_STEP = 1e-4  # in probability
_TOLERANCE = 0.01  # in log density. Central differences over that step are far more exact.


def check_own_prior(prior: Prior) -> None:
    """Refuse a class that fails, or whose `cdf` is not the integral of its density.

    Ensembles use only the `cdf`, and the other estimators mainly the density.
    """
    code = OwnCode(prior.distribution)
    check_subclass(code, prior.kind, Distribution)
    if problem := prior.wrong_keys():
        remedy = "Give exactly the fields of the class, and decorate it with @dataclass"
        raise InputError(code.file, code.name, problem, remedy)
    numbers = {key: x for key, x in prior.arguments.items() if not isinstance(x, str)}

    def log_densities(traced: dict[str, jax.Array], values: jax.Array) -> jax.Array:
        return jax.vmap(prior.kind(**prior.arguments | traced).log_density)(values)

    with trying(code.file, f"Correct {code.name}"), np.errstate(all="ignore"):
        distribution = distribution_of(prior)
        below, middle, above = (distribution.quantile(_LEVELS + x) for x in (-_STEP, 0, _STEP))
        stated = np.asarray(jax.jit(log_densities)(numbers, jnp.asarray(middle)))
        # The density is the rise in probability over the rise in value, up to a constant.
        mismatch = np.ptp(stated + np.log(np.asarray(above - below)))
    if not mismatch < _TOLERANCE:
        problem = f"`log_density` and `cdf` do not describe one distribution for {prior}"
        remedy = "Correct one of them, or the numbers. State its range as `lowest` and `highest`"
        raise InputError(code.file, code.name, problem, remedy)
