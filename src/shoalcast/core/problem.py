"""A model with its drivers and data: the one thing that every estimator takes."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple, Self

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from numpy.typing import NDArray

from shoalcast.core.checks import Check
from shoalcast.core.effects import Effects, FoundEffects
from shoalcast.core.errors import CONFIG, InputError
from shoalcast.core.likelihoods import Likelihood
from shoalcast.core.model import Drivers, Fields, Model, Parameter, Values, simulate


@dataclass(frozen=True)
class Series:
    """Observations of one entry of `Model.observe`. Row k is seen after step k; NaN is missing."""

    observed: NDArray[np.float64]
    likelihood: Likelihood
    sd: NDArray[np.float64] | float = 1.0
    unit: str = "1"
    truth: NDArray[np.float64] | None = None
    """The values without observation error, if the data are synthetic."""
    kind: Literal["amount", "composition", "prior"] = "amount"
    exposure: NDArray[np.float64] | None = None
    """What each amount is in proportion to, such as effort. Baselines must know it too."""
    effects: Effects | None = None
    """Factors on the model's predictions, which are fitted along with its parameters."""
    earlier: float = 0.0
    """How long before the end of its step each value was observed, in the unit of time."""
    usual_sd: float | None = None
    """The SD of a row of full weight, if the rows have weights. An estimated SD stands for it."""
    delay: int = 0
    """By how many steps a value is known later than its row says. A peel must allow for that."""
    period: NDArray[np.float64] | None = None
    """If each value is a total over a period that ends with its step: the length of that period."""

    @property
    def typical_sd(self) -> float:
        """The `usual_sd`, or else the geometric mean of the stated SDs of the observations."""
        stated = np.broadcast_to(self.sd, self.observed.shape)[~np.isnan(self.observed)]
        return self.usual_sd or (float(np.exp(np.log(stated).mean())) if stated.size else 1.0)

    def found_effects(self, predicted: Array, values: Values) -> FoundEffects:
        """Fit the series' effects to these predictions, which are [step, channel]."""
        assert self.effects
        index = np.flatnonzero(np.isfinite(self.observed))
        observed = np.ravel(self.observed)[index]
        sd = np.broadcast_to(self.sd, self.observed.shape).ravel()[index]
        return self.effects.found(self.likelihood, index, observed, predicted, sd, values)


@dataclass(frozen=True)
class Capacity:
    """The parameter that is the carrying capacity K of a stock with a production curve."""

    stock: str
    parameter: str
    msy_share: Callable[[Values], NDArray]
    """Gives B_MSY / K without noise, from NumPy arrays of draws."""
    ceiling: Callable[[Values], Array] | None
    """Gives the largest biomass from which a step is stable, if a step can be too long."""


@dataclass(frozen=True)
class UnknownStart:
    """A state variable's initial value that the user did not give, and that is estimated.

    A likelihood fit takes it as a parameter like any other. An ensemble needs a prior: its members
    scatter by `sd` around `level`, divided by their own `catchability` if there is one.
    """

    state: str
    level: float
    sd: float
    """The SD of the level's logarithm, or of the level itself if `additive`."""
    additive: bool = False
    catchability: str | None = None
    series: str | None = None
    """The series whose first observation is the level. Members must not assimilate it again."""
    guessed: bool = False
    """The level is that of a later time, so no smaller spread may replace `sd`."""


class Role(NamedTuple):
    """What a parameter is for. Shared code asks this, and never looks at the parameter's name."""

    kind: Literal[
        "catchability",
        "start",
        "sampling",
        "process_sd",
        "process_correlation",
        "observation_sd",
        "common_sd",
    ]
    of: str = ""
    """The series or the state that it belongs to."""


@dataclass(frozen=True)
class Problem:
    """Everything that a fit needs.

    `parameters` are the model's and the likelihoods'. `times` dates the end of each step, in the
    model's unit of time. `drivers` have one row a step. `truth` is known only for synthetic data.
    `spin_up` returns the model with its initial state derived anew under the given values.
    `later_drivers` gives that many more steps, if things go on as they were.
    """

    model: Model
    parameters: tuple[Parameter, ...]
    times: NDArray[np.float64]
    drivers: Drivers
    series: Mapping[str, Series]
    truth: Mapping[str, float] = field(default_factory=dict)
    time_unit: str = "1"
    true_states: Mapping[str, NDArray[np.float64]] = field(default_factory=dict)
    spin_up: Callable[[Mapping[str, float]], Model] | None = None
    later_drivers: Callable[[int], Drivers] | None = None
    recorded_steps: Mapping[str, int] = field(default_factory=dict)
    """How many of each driver's later steps are already recorded. No scenario changes those."""
    recorded_until: Mapping[str, float] = field(default_factory=dict)
    """By stock: the end of the last whole unit of time whose harvest is data, and not assumed."""
    interim: Mapping[str, float] = field(default_factory=dict)
    """By driver: the harvest that the user assumes for an interim year."""
    start_row: bool = False
    """The first row is the initial state itself: a step of no length, which can be observed."""
    unknown_starts: Mapping[str, UnknownStart] = field(default_factory=dict)
    """The initial values that are estimated, by the name of their parameter."""
    checks: tuple[Check, ...] = ()
    """What the user must hear of how the settings and data were understood."""
    roles: Mapping[str, Role] = field(default_factory=dict)
    """The role of each parameter that describes the sampling or the start, and not the biology."""
    priors_until: Callable[[float], tuple[Parameter, ...]] | None = None
    """Gives the parameters as if the data ended at a time, if their priors come from the data."""
    totals_only: frozenset[str] = frozenset()
    """State variables that are too large to keep for every step. A fit keeps their totals."""
    start_sds: Mapping[str, float] = field(default_factory=dict)
    """By state: the SD of its true start around the model's, if the start is a random effect."""
    status_row: int | None = None
    """The row whose biomass and F are the status, if that is of one moment and not of a year."""
    objective_offset: float | None = None
    """What another program adds to the objective function, if the fit is to report that too."""
    capacity: Capacity | None = None

    @property
    def durations(self) -> NDArray[np.float64]:
        """The length of each step. That of a `start_row` is 0."""
        gaps = np.diff(self.times)
        first = gaps[0] if len(gaps) else 1.0
        return np.append(0.0 if self.start_row else first, gaps)

    @property
    def state_names(self) -> list[str]:
        """The state variables that are more than bookkeeping."""
        # A model with a spin-up may run years to make its start, which is slow even to trace.
        state = self.spun_up_state or jax.eval_shape(self.model.initial_state, self.values)
        return sorted(name for name in state if not self.model.variables[name].bookkeeping)

    @property
    def values(self) -> dict[str, float]:
        return {parameter.name: parameter.value for parameter in self.parameters}

    @property
    def estimated(self) -> tuple[Parameter, ...]:
        return tuple(parameter for parameter in self.parameters if parameter.estimate)

    @property
    def likelihood_parameters(self) -> set[str]:
        """The names of the parameters that the series' likelihoods read."""
        return {
            name for series in self.series.values() for name in series.likelihood.parameter_names
        }

    @property
    def start_parameters(self) -> set[str]:
        """The fixed parameters whose priors the `start_sds` stand for."""
        starts = {name: role.of for name, role in self.roles.items() if role.kind == "start"}
        return {name for name, state in starts.items() if self.start_sds.get(state)}

    @property
    def observed(self) -> dict[str, NDArray[np.float64]]:
        return {name: series.observed for name, series in self.series.items()}

    def predict(self, values: Values, drivers: Drivers) -> Fields:
        """Run the model without noise, and predict every series as [step, channel].

        Drivers are an argument so that compiled callers do not bake them into their code.
        """

        def observe(fields: Fields, now: Drivers) -> Fields:
            return self.model.observe(fields, values, now)

        return simulate(self.model, values, drivers, observe)[1]

    def costs(self, predicted: Fields, values: Values, observed: Drivers) -> Fields:
        """Return the negative log-likelihood of each series."""
        return {
            name: series.likelihood.cost(
                jnp.asarray(observed[name]), predicted[name], jnp.asarray(series.sd), values
            )
            for name, series in self.series.items()
        }

    def with_observed(self, observed: Mapping[str, NDArray[np.float64]]) -> Self:
        return self.with_series(
            {name: replace(series, observed=observed[name]) for name, series in self.series.items()}
        )

    def with_series(self, series: Mapping[str, Series]) -> Self:
        return replace(self, series=series)

    def estimating(self, names: Collection[str]) -> Self:
        """Return the problem in which exactly these parameters are estimated."""
        parameters = tuple(replace(p, estimate=p.name in names) for p in self.parameters)
        starts = {name: start for name, start in self.unknown_starts.items() if name in names}
        return replace(self, parameters=parameters, unknown_starts=starts)

    def until(self, time: float) -> Self:
        """Return the problem as it was known at that time, as a retrospective peel needs it."""
        known = {}
        for name, series in self.series.items():
            dates = np.append(self.times[series.delay :], np.full(series.delay, np.inf))
            known[name] = np.where(dates[:, None] <= time, series.observed, np.nan)
        seen = self.with_observed(known)
        return replace(seen, parameters=self.priors_until(time)) if self.priors_until else seen

    def with_values(self, values: Mapping[str, float]) -> Self:
        moved = (replace(p, value=float(values.get(p.name, p.value))) for p in self.parameters)
        return replace(self, parameters=tuple(moved))

    @property
    def spun_up_state(self) -> Mapping[str, NDArray]:
        """The state that the spin-up left, if the problem has one.

        Compiled code takes it as an argument, so that a new spin-up compiles nothing.
        """
        return self.model.spun_up_state if self.spin_up else {}

    def starting_from(self, state: Mapping[str, Array]) -> Self:
        return replace(self, model=self.model.starting_from(state)) if state else self

    def spun_up(self, values: Mapping[str, float]) -> Self:
        """Return the problem with its initial state spun up again under `values`."""
        if self.spin_up is None:
            problem = "this study's model has no spin-up"
            raise InputError(CONFIG, "spin_ups", problem, "Remove the key")
        return replace(self, model=self.spin_up(values))

    def seeing_only(self, steps: NDArray[np.bool_]) -> Self:
        """Hide the observations of every step that is not flagged in `steps`."""
        return self.with_observed(
            {name: np.where(steps[:, None], rows, np.nan) for name, rows in self.observed.items()}
        )

    def sample_observations(
        self, key: Array, predicted: Fields, values: Values
    ) -> dict[str, NDArray[np.float64]]:
        """Draw a noisy synthetic observation wherever this problem has a real one."""
        drawn = {}
        for index, (name, series) in enumerate(sorted(self.series.items())):
            noisy = series.likelihood.sample(
                jax.random.fold_in(key, index), predicted[name], jnp.asarray(series.sd), values
            )
            drawn[name] = np.where(np.isnan(series.observed), np.nan, noisy)
        return drawn
