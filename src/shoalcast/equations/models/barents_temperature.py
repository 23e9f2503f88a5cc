"""The Barents Sea model, in which cod also grow faster in warm years."""

from dataclasses import replace

from shoalcast.core.model import Drivers, Fields, Parameter, Values
from shoalcast.equations.models.barents import MAIN

_USUAL_TEMPERATURE = 4.0  # °C, in the Kola section's top 200 m


def _drift(stocks: Fields, values: Values, drivers: Drivers) -> Fields:
    rates = dict(MAIN.drift(stocks, values, drivers))
    warmth = drivers["temperature"] - _USUAL_TEMPERATURE
    rates["cod"] += values["temperature_effect"] * warmth * stocks["cod"]
    return rates


_EFFECT = Parameter(
    "temperature_effect",
    0.0,
    "K-1 year-1",
    description="effect of temperature on the growth of cod",
    estimate=True,
    prior_sd=0.2,
)
WITH_TEMPERATURE = replace(
    MAIN,
    parameters=[*MAIN.parameters, _EFFECT],
    drift=_drift,
    drivers={**MAIN.drivers, "temperature": _USUAL_TEMPERATURE},
)
