"""A fished stock with logistic growth."""

from shoalcast import Equations, Parameter, Stock


def drift(stocks: dict, p: dict, drivers: dict) -> dict:
    # The stock is `harvested`, so shoalcast takes the catch from it. Do not subtract it here.
    biomass = stocks["biomass"]
    return {"biomass": p["growth"] * biomass * (1 - biomass / p["capacity"])}


equations = Equations(
    stocks=[Stock("biomass", 900.0, "t", harvested=True)],
    parameters=[
        Parameter("growth", 0.3, "year-1", lower=0, estimate=True),
        Parameter("capacity", 1200.0, "t", lower=0, estimate=True),
    ],
    drift=drift,
    step=0.25,
    substeps=1,
)
