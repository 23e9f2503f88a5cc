"""Cod, capelin and juvenile herring in the Barents Sea (Kvamsdal and Sandal 2014).

Stocks are in million tonnes. As in the paper, `alpha_i` is the logarithm of the coefficient cᵢ. The
capacities are in tonnes, so that they compare with its tables.
"""

from collections.abc import Callable
from math import log

import jax.numpy as jnp
from jax import Array

from shoalcast.core.model import Drivers, Fields, Parameter, Values
from shoalcast.equations.definition import Equations, Stock

_TONNES = 1e6  # in a stock's unit
_PER_STOCK = "Mt-1 year-1"

# The number in the paper: prior mean, prior SD, unit of cᵢ and meaning.
_COEFFICIENTS = {
    1: (0.0, 1.0, "year-1", "growth rate of cod"),
    2: (15.42, 0.5, "t", "capacity of cod"),
    3: (-1.386, 0.5, "1", "conversion of capelin into cod"),
    4: (-2.302, 0.5, "1", "conversion of herring into cod"),
    5: (log(0.2), 0.7, _PER_STOCK, "growth rate of capelin"),
    6: (16.52, 0.3, "t", "capacity of capelin"),
    7: (log(0.346), 0.5, _PER_STOCK, "predation of cod on capelin"),
    8: (log(0.0346), 0.5, _PER_STOCK, "predation of herring on capelin"),
    9: (log(0.2), 0.7, _PER_STOCK, "growth rate of herring"),
    10: (15.0, 0.5, "t", "capacity of herring"),
    11: (-2.302, 0.5, "1", "conversion of capelin into herring"),
    12: (log(0.0303), 1.0, _PER_STOCK, "predation of cod on herring"),
    13: (log(5.0), 0.5, "Mt", "herring biomass per unit of inflow"),
    14: (16.45, 0.3, "t", "shared capacity of capelin and herring"),
}


def _coefficients(values: Values) -> dict[int, Array]:
    return {
        number: jnp.exp(values[f"alpha_{number}"]) / (_TONNES if unit == "t" else 1.0)
        for number, (_, _, unit, _) in _COEFFICIENTS.items()
        if f"alpha_{number}" in values
    }


def _without_pelagic_growth(stocks: Fields, c: dict[int, Array], drivers: Drivers) -> Fields:
    """What the two models share: the cod equation, cod's meals and the inflow."""
    cod = stocks["cod"]
    capelin = stocks["capelin"]
    herring = stocks["herring"]
    pelagic = capelin + herring
    capelin_eaten = c[7] * cod * capelin
    herring_eaten = c[12] * cod * herring**2 / jnp.where(pelagic > 0, pelagic, 1.0)
    return {
        "cod": c[1] * cod * (1 - cod / c[2]) + c[3] * capelin_eaten + c[4] * herring_eaten,
        "capelin": -capelin_eaten,
        "herring": c[13] * drivers["inflow"] - herring_eaten,
    }


def _main_drift(stocks: Fields, values: Values, drivers: Drivers) -> Fields:
    """Equations 12 to 14: herring eat capelin, and each has its own capacity."""
    capelin = stocks["capelin"]
    herring = stocks["herring"]
    c = _coefficients(values)
    rates = _without_pelagic_growth(stocks, c, drivers)
    larvae_eaten = c[8] * capelin * herring
    rates["capelin"] += c[5] * capelin**2 * (1 - capelin / c[6]) - larvae_eaten
    rates["herring"] += c[9] * herring**2 * (1 - herring / c[10]) + c[11] * larvae_eaten
    return rates


def _alternative_drift(stocks: Fields, values: Values, drivers: Drivers) -> Fields:
    """Equations 17 to 19: capelin and herring compete for one capacity."""
    capelin = stocks["capelin"]
    herring = stocks["herring"]
    c = _coefficients(values)
    rates = _without_pelagic_growth(stocks, c, drivers)
    room = 1 - (capelin + herring) / c[14]
    rates["capelin"] += c[5] * capelin**2 * room
    rates["herring"] += c[9] * herring**2 * room
    return rates


def _barents(drift: Callable[[Fields, Values, Drivers], Fields], without: set[int]) -> Equations:
    return Equations(
        stocks=[
            Stock("cod", 2.5, "Mt", "cod biomass", harvested=True),
            Stock("capelin", 5.0, "Mt", "capelin biomass", harvested=True),
            Stock("herring", 1.0, "Mt", "juvenile herring biomass"),
        ],
        parameters=[
            Parameter(
                f"alpha_{i}", mean, f"ln(re 1 {unit})", description=text, estimate=True, prior_sd=sd
            )
            for i, (mean, sd, unit, text) in _COEFFICIENTS.items()
            if i not in without
        ],
        drift=drift,
        drivers={"inflow": 0.0},
        step=1 / 12,
        substeps=1,
        scheme="euler",
    )


MAIN = _barents(_main_drift, without={14})
ALTERNATIVE = _barents(_alternative_drift, without={6, 8, 10, 11})
