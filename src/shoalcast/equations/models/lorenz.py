"""Lorenz's chaotic systems of 1963 and 1996, on which filters are compared."""

import jax.numpy as jnp
import numpy as np

from shoalcast.core.model import Drivers, Fields, Parameter, Values
from shoalcast.equations.definition import Equations, Stock


def _drift_63(stocks: Fields, p: Values, _: Drivers) -> Fields:
    x = stocks["x"]
    y = stocks["y"]
    z = stocks["z"]
    return {"x": p["sigma"] * (y - x), "y": x * (p["rho"] - z) - y, "z": x * y - p["beta"] * z}


def _drift_96(stocks: Fields, p: Values, _: Drivers) -> Fields:
    x = stocks["x"]
    return {"x": (jnp.roll(x, -1) - jnp.roll(x, 2)) * jnp.roll(x, 1) - x + p["forcing"]}


LORENZ_63 = Equations(
    stocks=[
        Stock(name, start, positive=False)
        for name, start in (("x", 1.509), ("y", -1.531), ("z", 25.46))
    ],
    parameters=[
        Parameter("sigma", 10.0, lower=0),
        Parameter("rho", 28.0, lower=0),
        Parameter("beta", 8 / 3, lower=0),
    ],
    drift=_drift_63,
    time_unit="1",
    step=0.25,
    substeps=25,
)

LORENZ_96 = Equations(
    stocks=[Stock("x", np.eye(40)[0], positive=False)],
    parameters=[Parameter("forcing", 8.0)],
    drift=_drift_96,
    time_unit="1",
    step=0.05,
    substeps=1,
    ring=True,
)
