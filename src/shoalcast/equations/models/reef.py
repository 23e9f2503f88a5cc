"""Coral, macroalgae and turf compete for a reef, and two groups of fish eat the algae.

From Boone et al. (2014). Fish are counted in the cover that they have eaten, since the equations
pass what the algae lose to them one for one.
"""

from shoalcast.core.model import Drivers, Fields, Parameter, Values
from shoalcast.equations.definition import Equations, Stock

_COVER = "percent"
# Growth rate, capacity and the highest capacity.
_BENTHOS = {"coral": (0.4, 60.0, 65), "macroalgae": (1.2, 80.0, 100), "turf": (1.5, 55.0, 60)}
# The fish's food, its feeding rate and its mortality.
_FISH = {"browsers": ("macroalgae", 0.04, 0.5), "grazers": ("turf", 0.02, 0.5)}
_COMPETITION = {
    "macroalgae_on_coral": 0.8,
    "turf_on_coral": 0.4,
    "coral_on_macroalgae": 0.6,
    "turf_on_macroalgae": 0.4,
    "coral_on_turf": 0.4,
    "macroalgae_on_turf": 0.3,
}


def _drift(stocks: Fields, p: Values, _: Drivers) -> Fields:
    rates = {}
    for name in _BENTHOS:
        rivals = sum(p[f"{other}_on_{name}"] * stocks[other] for other in _BENTHOS if other != name)
        room = 1 - (stocks[name] + rivals) / p[f"{name}_capacity"]
        rates[name] = p[f"{name}_growth"] * stocks[name] * room
    for name, (food, *_defaults) in _FISH.items():
        eaten = p[f"{name}_feeding"] * stocks[food] * stocks[name]
        rates[food] -= eaten
        rates[name] = eaten - p[f"{name}_mortality"] * stocks[name]
    return rates


def _parameters() -> list[Parameter]:
    parameters = [
        Parameter(name, value, "1", 0, description=f"pressure of {name.replace('_', ' ')} (α)")
        for name, value in _COMPETITION.items()
    ]
    for name, (growth, capacity, highest) in _BENTHOS.items():
        parameters += [
            Parameter(
                f"{name}_growth", growth, "year-1", 0, description=f"growth rate of {name} (r)"
            ),
            Parameter(
                f"{name}_capacity",
                capacity,
                _COVER,
                0,
                highest,
                description=f"capacity of {name} (K)",
            ),
        ]
    for name, (_, feeding, mortality) in _FISH.items():
        parameters += [
            Parameter(
                f"{name}_feeding",
                feeding,
                "percent-1 year-1",
                0,
                description=f"feeding rate of {name} (β)",
            ),
            Parameter(
                f"{name}_mortality", mortality, "year-1", 0, description=f"mortality of {name} (c)"
            ),
        ]
    return parameters


REEF = Equations(
    stocks=[
        Stock("coral", 8.0, _COVER, "coral cover"),
        Stock("macroalgae", 25.0, _COVER, "macroalgae cover"),
        Stock("turf", 35.0, _COVER, "turf cover"),
        Stock("browsers", 5.0, _COVER, "browsing fish, as cover eaten", harvested=True),
        Stock("grazers", 6.0, _COVER, "grazing fish, as cover eaten", harvested=True),
    ],
    parameters=_parameters(),
    drift=_drift,
    step=0.25,
    substeps=2,
)
