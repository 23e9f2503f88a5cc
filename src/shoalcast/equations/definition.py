"""How a set of differential equations is written down."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from shoalcast.core.model import Drivers, Fields, Model, Parameter, Values

Slope = Callable[[Fields, Values, Drivers], Fields]
"""The rates of change of the stocks."""


@dataclass(frozen=True)
class Stock:
    """A state variable: a number, or a vector of them.

    A `harvested` stock loses what the drivers `<name>_catch` and `<name>_harvest_rate` take, on top
    of its drift. Both are per unit of time.
    """

    name: str
    initial: Any
    unit: str = "1"
    description: str = ""
    positive: bool = True
    harvested: bool = False


@dataclass(frozen=True)
class Equations:
    """`drift(stocks, parameters, drivers)` returns each stock's rate of change, by name.

    `drivers` names the drift's inputs from outside, with the value of each where a study gives
    none. `time` is always among them. A study may change `step`, `substeps` and `scheme`.
    `ring` says that the elements of each vector lie on a circle, one unit apart.
    `start(parameters)` gives every stock's first value, in place of parameters `initial_<stock>`.
    """

    stocks: Sequence[Stock]
    parameters: Sequence[Parameter]
    drift: Callable[[Fields, Values, Drivers], Mapping[str, Any]]
    drivers: Mapping[str, float] = field(default_factory=dict)
    time_unit: str = "year"
    step: float = 1.0
    substeps: int = 10
    scheme: str = "rk4"
    ring: bool = False
    start: Callable[[Values], Mapping[str, Any]] | None = None
    step_remedy: str = Model.step_remedy

    @property
    def all_drivers(self) -> dict[str, float]:
        """Those of the drift and those of the harvest, with their default values."""
        harvested = [stock.name for stock in self.stocks if stock.harvested]
        harvest = [f"{name}_{kind}" for name in harvested for kind in ("catch", "harvest_rate")]
        return {**self.drivers, **dict.fromkeys(harvest, 0.0)}
