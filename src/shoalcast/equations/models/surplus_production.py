"""One fished stock, with the surplus production of Pella and Tomlinson (1969).

P = r B (1 − (B / K)^(n − 1)) / (n − 1). The shape n is 2 in Schaefer's model, and tends to 1 in
Fox's, where P = r B ln(K / B). B_MSY is K n^(−1 / (n − 1)), and F_MSY is r / n.
"""

import jax.numpy as jnp
import numpy as np
from numpy.typing import ArrayLike, NDArray

from shoalcast.core.model import Drivers, Fields, Parameter, Values
from shoalcast.core.settings import Prior
from shoalcast.equations.definition import Equations, Stock

_NEAR_FOX = 1e-5


def log_normal(name: str, median: float, sd: float, unit: str, text: str) -> Parameter:
    """An estimated parameter whose first guess is the median of its default prior."""
    prior = Prior(distribution="lognormal", median=median, sd=sd)
    return Parameter(name, median, unit, 0.0, description=text, estimate=True, prior=prior)


def _drift(stocks: Fields, p: Values, _: Drivers) -> Fields:
    biomass = stocks["biomass"]
    log_share = jnp.log(jnp.maximum(biomass / p["K"], 1e-100))
    bend = p["shape"] - 1
    near_fox = jnp.abs(bend) < _NEAR_FOX
    crowding = jnp.where(
        near_fox,
        log_share * (1 + bend * log_share / 2),
        (jnp.exp(bend * log_share) - 1) / jnp.where(near_fox, 1.0, bend),
    )
    return {"biomass": -p["r"] * biomass * crowding}


def stochastic_reference_points(p: Values, process_sd: ArrayLike) -> dict[str, NDArray]:
    """Lower the reference points for the process noise σ, as Pedersen and Berg (2017) do.

    With the deterministic m, b and f, and the shape n:

        MSY = m [1 − n σ² / (2 f (2 − f))]
        B_MSY = b [1 − (1 + f (n − 2) / 2) σ² / (f (2 − f)²)]
        F_MSY = f − (n − 1) (1 − f) σ² / (2 − f)²

    These approximations are proved only for n > 1. SPiCT uses them for a lower estimate too.
    """
    n = p["shape"]
    bend = n - 1
    near_fox = np.abs(bend) < _NEAR_FOX
    exponent = np.where(near_fox, 1 - bend / 2, np.log(n) / np.where(near_fox, 1.0, bend))
    b = p["K"] * np.exp(-exponent)
    f = np.divide(p["r"], n)
    variance = np.square(process_sd)
    return {
        "msy": f * b * (1 - n * variance / (2 * f * (2 - f))),
        "b_msy": b * (1 - (1 + f * (n - 2) / 2) * variance / (f * (2 - f) ** 2)),
        "f_msy": f - bend * (1 - f) * variance / (2 - f) ** 2,
        "msy_deterministic": f * b,
        "b_msy_deterministic": b,
        "f_msy_deterministic": f,
        "capacity": np.asarray(p["K"]),
    }


def _start(p: Values) -> Fields:
    return {"biomass": p["initial_share"] * p["K"]}


def _fixed(name: str, value: float, median: float, text: str) -> Parameter:
    prior = Prior(distribution="lognormal", median=median, sd=0.5)
    return Parameter(name, value, "1", 0.0, description=text, prior=prior)


SURPLUS_PRODUCTION = Equations(
    stocks=[Stock("biomass", 1000.0, "1", "biomass, in the unit of the catch", harvested=True)],
    parameters=[
        log_normal("r", 0.3, 1.0, "year-1", "intrinsic growth rate"),
        log_normal("K", 1000.0, 1.5, "1", "carrying capacity, in the unit of the catch"),
        _fixed("shape", 2.0, 2.0, "shape of the production curve (n)"),
        _fixed("initial_share", 1.0, 0.8, "biomass at the start, as a share of K"),
    ],
    drift=_drift,
    start=_start,
    substeps=1,
    scheme="euler",
)
