"""The chemostat of Kot et al. (1992): a substrate in periodic supply, a prey and its predator."""

import jax.numpy as jnp

from shoalcast.core.model import Drivers, Fields, Parameter, Values
from shoalcast.equations.definition import Equations, Stock

_DENSITY = "mg L-1"


def _drift(stocks: Fields, p: Values, drivers: Drivers) -> Fields:
    substrate = stocks["substrate"]
    prey = stocks["prey"]
    predator = stocks["predator"]
    supply = p["supply"] * (1 + p["forcing"] * jnp.sin(2 * jnp.pi * drivers["time"] / p["period"]))
    prey_gain = p["prey_growth"] * substrate * prey / (p["prey_saturation"] + substrate)
    predator_gain = p["predator_growth"] * prey * predator / (p["predator_saturation"] + prey)
    return {
        "substrate": p["dilution"] * (supply - substrate) - prey_gain / p["prey_yield"],
        "prey": prey_gain - p["dilution"] * prey - predator_gain / p["predator_yield"],
        "predator": predator_gain - p["dilution"] * predator,
    }


CHEMOSTAT = Equations(
    stocks=[
        Stock("substrate", 50.0, _DENSITY, "substrate"),
        Stock("prey", 10.0, _DENSITY, "prey"),
        Stock("predator", 10.0, _DENSITY, "predator"),
    ],
    parameters=[
        Parameter("dilution", 0.1, "h-1", 0, description="D"),
        Parameter("supply", 115.0, _DENSITY, 0, description="Sᵢ, the substrate's mean inflow"),
        Parameter("forcing", 0.6, "1", 0, 1, description="ε, the supply's relative amplitude"),
        Parameter("period", 24.0, "h", 0, description="T"),
        Parameter("prey_growth", 0.5, "h-1", 0, description="μ₁, the highest growth rate"),
        Parameter("predator_growth", 0.2, "h-1", 0, description="μ₂, the highest growth rate"),
        Parameter("prey_yield", 0.4, "1", 0, description="Y₁"),
        Parameter("predator_yield", 0.6, "1", 0, description="Y₂"),
        Parameter("prey_saturation", 8.0, _DENSITY, 0, description="K₁, at half of μ₁"),
        Parameter("predator_saturation", 9.0, _DENSITY, 0, description="K₂, at half of μ₂"),
    ],
    drift=_drift,
    time_unit="h",
    step=1.0,
    substeps=20,
)
