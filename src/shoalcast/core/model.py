"""What every model offers, and all that an estimator may know about it."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple, TypeVar

import jax
from jax import Array
from jax.ad_checkpoint import checkpoint_name
from numpy.typing import NDArray

import shoalcast.core.precision  # noqa: F401
from shoalcast.core.checks import Check
from shoalcast.core.settings import Prior

Values = Mapping[str, Any]
"""Parameter values by name. Each is a scalar: a float, or a JAX tracer."""

Fields = dict[str, Array]
"""Arrays by variable name."""

Drivers = Mapping[str, Any]
"""What a step takes from outside (forcing, effort, the date), as arrays by name."""

Kept = TypeVar("Kept")
AT_START = "at_start"
"""The driver that is 1 in a problem's `start_row`, where the model must leave its state alone."""

_SAVED = "saved_for_gradient"


@dataclass(frozen=True)
class Parameter:
    """One parameter of a model. A study's `parameters` can change each of these fields.

    Args:
        name: Its name in the model's formulas, in the config and in the results.
        value: Its value if it is fixed. If it is estimated, this is the start of the fit and the
            median of its prior.
        unit: Its unit, such as "year-1".
        lower: Its lower bound.
        upper: Its upper bound.
        description: What the report calls it.
        estimate: Whether a fit estimates it.
        prior_sd: The SD of a normal prior on the unbounded scale. That is the parameter's own scale
            without bounds, its logarithm with one bound, and its logit with two.
        prior: Another prior, which takes the place of `prior_sd` and of the median.
        prior_given: Whether the study chose the prior, and not the model. shoalcast sets this.
        fallback_sd: The `prior_sd` that an estimator takes if it needs a prior and none is stated.
            shoalcast sets this.

    Example:
        >>> growth = shoalcast.Parameter("growth", 0.3, "year-1", lower=0, estimate=True)
        >>> growth.upper
        inf
    """

    name: str
    value: float
    unit: str = "1"
    lower: float = -math.inf
    upper: float = math.inf
    description: str = ""
    estimate: bool = False
    prior_sd: float | None = None
    prior: Prior | None = None
    prior_given: bool = False
    fallback_sd: float | None = None


@dataclass(frozen=True)
class Variable:
    """A field that `Model.step` returns."""

    dims: tuple[str, ...]
    unit: str
    description: str
    positive: bool = True
    bookkeeping: bool = False
    """A state that only serves the observations, and is left out of figures and forecasts."""
    noise: Literal["median", "mean", "standard", "none"] = "median"
    """How an estimator with random states disturbs it. Noise of an estimated SD leaves the step's
    result as the `median` or the `mean`. `standard` noise has an SD of 1, and `none` has none."""


class ObservedCatch(NamedTuple):
    """The names by which a model fishes a stock whose catch is an observation, and no driver."""

    series: str
    """The catch of each period, which is seen at the end of that period."""
    state: str
    """The fishing rate F without its seasons, which is a random walk in its logarithm."""
    switch: str
    """The driver that multiplies F. Where it is 0, the harvest's drivers fish the stock instead."""
    period_start: str
    """The driver that is 1 in the first step of each period."""


@dataclass(frozen=True)
class Positions:
    """Where things are, for estimators that let an observation inform only its surroundings.

    Each array has the shape of its state variable or series, or one that broadcasts to it, and then
    an axis of coordinates. What is left out, or NaN, is near everything. `period` is the length of
    each coordinate that wraps around, and infinite for the others.
    """

    state: Mapping[str, NDArray]
    series: Mapping[str, NDArray]
    period: tuple[float, ...] | None = None


class Model(ABC):
    """A model is pure arithmetic on JAX arrays. It opens no file and knows no estimator.

    Every method works on one trajectory; estimators batch them with `jax.vmap`.
    """

    parameters: tuple[Parameter, ...]
    variables: Mapping[str, Variable]
    step_remedy = "Raise substeps"
    """What a user can do if its steps are too long."""

    @property
    def coordinates(self) -> Mapping[str, Any]:
        """Labels of the variables' dimensions, in any form that xarray takes as `coords`."""
        return {}

    @property
    def positions(self) -> Positions | None:
        """The positions of the states and the series, or None for a model without space."""
        return None

    @property
    def spun_up_state(self) -> Mapping[str, Any]:
        """The state that the spin-up left. It is empty for a model without a spin-up."""
        return {}

    def starting_from(self, state: Mapping[str, Any]) -> "Model":
        """Return the model with another `spun_up_state`."""
        return self

    @property
    def harvest_limits(self) -> Mapping[str, float]:
        """The highest constant harvest rate that a step can take, for each harvested stock.

        A harvested stock is a state of one number, which is fished through the drivers
        `<state>_catch` and `<state>_harvest_rate`.
        """
        return {}

    @property
    def observed_catches(self) -> Mapping[str, ObservedCatch]:
        """The harvested stocks whose catch is an observation with an error."""
        return {}

    @property
    def with_exact_harvest(self) -> "Model":
        """The model that only its drivers fish, without the states that describe the fishery."""
        return self

    def catches(self, state: Fields, values: Values, drivers: Drivers) -> Fields:
        """Return the amount that one step from `state` takes from each harvested stock."""
        return {}

    def season(self, stock: str, values: Values, time: Any) -> Any:
        """Return the seasonal factor on the F of an observed catch, in the step from `time`."""
        return 1.0

    def reference_points(self, stock: str, values: Values, process_sd: Any) -> Mapping[str, Any]:
        """Return stochastic reference points by name, from NumPy arrays of draws, if there are any.

        They are `msy`, `b_msy` and `f_msy`, each of those as `<name>_deterministic`, and the
        `capacity`. `process_sd` is that of the stock's logarithm.
        """
        return {}

    def observed_state(self, series: str) -> str | None:
        """Name the state variable that a series tells most about, if there is one."""
        return None

    def total(self, name: str, state: Any) -> Any:
        """Reduce a state variable to the one number that peels and forecasts report."""
        return state.sum()

    def totals(self, state: Mapping[str, Any]) -> dict[str, Any]:
        """Give the `total` of each state variable. Override this if one needs the others."""
        return {name: self.total(name, array) for name, array in state.items()}

    def total_variable(self, name: str) -> Variable:
        """Give the unit and the description of that total."""
        about = self.variables[name]
        return Variable((), about.unit, about.description, about.positive)

    def step_checks(
        self, states: Mapping[str, NDArray], values: Values, drivers: Drivers, times: NDArray
    ) -> list[Check]:
        """Warn of what goes wrong in these steps. `states` and `times` are those before each."""
        return []

    def step_ahead(self, state: Fields, values: Values, drivers: Drivers) -> Fields:
        """Take one step of a forecast, in which a stock that runs out must become 0.

        Override this if `step` reports such a stock as NaN, to keep a fit away from it.
        """
        return self.step(state, values, drivers)

    @abstractmethod
    def initial_state(self, values: Values) -> Fields:
        """Return the state before the first step."""

    @abstractmethod
    def step(self, state: Fields, values: Values, drivers: Drivers) -> Fields:
        """Return the next state. Other entries are this step's diagnostics, and are not carried."""

    @abstractmethod
    def observe(self, fields: Fields, values: Values, drivers: Drivers) -> Fields:
        """Predict the observations after a step, without error, as one vector for each series."""


def catch_driver(stock: str) -> str:
    """Name the driver that takes a catch from a harvested stock, per unit of time."""
    return f"{stock}_catch"


def harvest_rate_driver(stock: str) -> str:
    """Name the driver that takes a share of a harvested stock, per unit of time."""
    return f"{stock}_harvest_rate"


def save_for_gradient(array: Array) -> Array:
    """Mark a small result of a costly computation, so that a gradient need not recompute it."""
    return checkpoint_name(array, _SAVED)


def simulate(
    model: Model,
    values: Values,
    drivers: Drivers,
    keep: Callable[[Fields, Drivers], Kept],
    state: Fields | None = None,
) -> tuple[Fields, Kept]:
    """Take one step for each row of `drivers`. Returns the last state, and `keep` of every step.

    A gradient through this holds one state a step, and recomputes the rest.
    """

    def advance(current: Fields, now: Drivers) -> tuple[Fields, Kept]:
        fields = model.step(current, values, now)
        return {name: fields[name] for name in current}, keep(fields, now)

    policy = jax.checkpoint_policies.save_only_these_names(_SAVED)
    start = model.initial_state(values) if state is None else state
    return jax.lax.scan(jax.checkpoint(advance, prevent_cse=False, policy=policy), start, drivers)
