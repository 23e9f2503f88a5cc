"""What a projection must know of the capacity K, if its draws come from the delta method."""

from functools import partial

import jax.numpy as jnp
from jax import Array
from numpy.typing import NDArray

from shoalcast.core.model import Values
from shoalcast.core.problem import Capacity
from shoalcast.equations.definition import Equations
from shoalcast.equations.models.surplus_production import stochastic_reference_points
from shoalcast.equations.surplus.settings import STOCK, SurplusStudy


def capacity_of(study: SurplusStudy, equations: Equations) -> Capacity:
    """Describe K. Annual steps have no ceiling, since their overshoot is a part of the model."""
    substep = equations.step / equations.substeps
    ceiling = partial(_ceiling, substep) if study.dynamics == "continuous" else None
    return Capacity(stock=STOCK, parameter="K", msy_share=_msy_share, ceiling=ceiling)


def _msy_share(values: Values) -> NDArray:
    points = stochastic_reference_points(values, 0.0)
    return points["b_msy_deterministic"] / points["capacity"]


def _ceiling(substep: float, values: Values) -> Array:
    """Find the biomass above K at which h r (B / K)^(n − 1) reaches 1, for a substep h.

    From a larger biomass, a step of ln B ends lower, and may end far below K. The true solution
    only falls quickly towards K.
    """
    bend = values["shape"] - 1
    share = jnp.maximum(jnp.exp(-jnp.log(substep * values["r"]) / bend), 1.0)
    return jnp.where(bend > 0, values["K"] * share, jnp.inf)
