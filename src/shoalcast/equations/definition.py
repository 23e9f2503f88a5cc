"""How a set of differential equations is written down."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from shoalcast.core.model import Drivers, Fields, Model, Parameter, Values

Slope = Callable[[Fields, Values, Drivers], Fields]
"""The rates of change of the stocks."""


@dataclass(frozen=True)
class Stock:
    """A state variable of your own model: one number, or a vector of them.

    Args:
        name: Its name in the drift, in the data and in the results.
        initial: Its value at the start. It becomes the parameter `initial_<name>`.
        unit: Its unit, such as "t". Data in other units are converted to it.
        description: What the report calls it.
        positive: Whether it can never be negative.
        harvested: Whether it is fished. It then loses what the drivers `<name>_catch` and
            `<name>_harvest_rate` take in each unit of time, on top of its drift.

    Example:
        >>> cod = shoalcast.Stock("cod", 900.0, "t", harvested=True)
        >>> cod.positive
        True
    """

    name: str
    initial: Any
    unit: str = "1"
    description: str = ""
    positive: bool = True
    harvested: bool = False


@dataclass(frozen=True)
class Equations:
    """Your own model: a system of ordinary differential equations.

    Args:
        stocks: The state variables.
        parameters: The parameters that the drift reads.
        drift: A function of the stocks, the parameters and the drivers, each a dict by name. It
            returns the rate of change of each stock, by name. Write it with `jax.numpy`.
        drivers: The drift's inputs from outside, such as a temperature, each with its value where
            a study gives none. `time` is always among them.
        time_unit: The unit of the times and of the rates.
        step: The time between two states of a fit. A study may change it.
        substeps: The number of steps of the solver in each `step`. A study may change it.
        scheme: The solver. A study may change it.
        ring: Whether the elements of each vector lie on a circle, one unit apart.
        start: A function of the parameters that returns the first value of each stock. It takes
            the place of the parameters `initial_<stock>`.
        step_remedy: What a warning advises if the steps are too long.

    Example:
        >>> decay = shoalcast.Equations(
        ...     stocks=[shoalcast.Stock("fish", 100.0)],
        ...     parameters=[shoalcast.Parameter("mortality", 0.3, lower=0, estimate=True)],
        ...     drift=lambda stocks, p, drivers: {"fish": -p["mortality"] * stocks["fish"]},
        ... )
        >>> list(shoalcast.synthesize(decay, start=0, end=5))
        ['fish']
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
        """The drivers of the drift and of the harvest, with their default values."""
        harvested = [stock.name for stock in self.stocks if stock.harvested]
        harvest = [f"{name}_{kind}" for name in harvested for kind in ("catch", "harvest_rate")]
        return {**self.drivers, **dict.fromkeys(harvest, 0.0)}
