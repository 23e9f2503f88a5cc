"""The numerical experiment of Kvamsdal and Sandal (2014), equation 11."""

from shoalcast.core.model import Drivers, Fields, Parameter, Values
from shoalcast.equations.definition import Equations, Stock


def _drift(stocks: Fields, p: Values, _: Drivers) -> Fields:
    predator = stocks["predator"]
    prey = stocks["prey"]
    eaten = p["predation"] * predator * prey
    return {
        "predator": predator * (p["predator_growth"] - p["predator_crowding"] * predator) + eaten,
        "prey": prey * (p["prey_growth"] - p["prey_crowding"] * prey) - eaten,
    }


PREDATOR_PREY = Equations(
    stocks=[
        Stock("predator", 1.0, description="predator biomass", harvested=True),
        Stock("prey", 1.0, description="prey biomass", harvested=True),
    ],
    parameters=[
        Parameter(
            "predator_growth",
            0.5,
            "year-1",
            0,
            description="growth rate of the predator (p₁)",
            estimate=True,
        ),
        Parameter(
            "predator_crowding", 0.5, "year-1", 0, description="crowding of the predator (p₂)"
        ),
        Parameter(
            "prey_growth",
            1.5,
            "year-1",
            0,
            description="growth rate of the prey (p₃)",
            estimate=True,
        ),
        Parameter("prey_crowding", 1.0, "year-1", 0, description="crowding of the prey (p₄)"),
        Parameter("predation", 0.5, "year-1", 0, description="predation rate (q₁)", estimate=True),
    ],
    drift=_drift,
    step=0.1,
    substeps=1,
    scheme="euler",
)
