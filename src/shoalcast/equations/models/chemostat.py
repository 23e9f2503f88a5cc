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
        Parameter("dilution", 0.1, "h-1", 0, description="dilution rate (D)"),
        Parameter("supply", 115.0, _DENSITY, 0, description="mean supply of substrate (Sᵢ)"),
        Parameter("forcing", 0.6, "1", 0, 1, description="relative amplitude of the supply (ε)"),
        Parameter("period", 24.0, "h", 0, description="period of the supply (T)"),
        Parameter("prey_growth", 0.5, "h-1", 0, description="highest growth rate of the prey (μ₁)"),
        Parameter(
            "predator_growth", 0.2, "h-1", 0, description="highest growth rate of the predator (μ₂)"
        ),
        Parameter("prey_yield", 0.4, "1", 0, description="yield of the prey (Y₁)"),
        Parameter("predator_yield", 0.6, "1", 0, description="yield of the predator (Y₂)"),
        Parameter(
            "prey_saturation", 8.0, _DENSITY, 0, description="half-saturation of the prey (K₁)"
        ),
        Parameter(
            "predator_saturation",
            9.0,
            _DENSITY,
            0,
            description="half-saturation of the predator (K₂)",
        ),
    ],
    drift=_drift,
    time_unit="h",
    step=1.0,
    substeps=20,
)
