"""The SDs of the processes and the observations, as parameters beside the model's."""

import math
from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.scipy.linalg import block_diag
from jax.scipy.stats import norm
from numpy.typing import NDArray

from shoalcast.core.errors import CONFIG, InputError, suggest
from shoalcast.core.model import Parameter, Values
from shoalcast.core.parameters import configure
from shoalcast.core.problem import Problem, Series
from shoalcast.core.settings import ParameterSettings
from shoalcast.estimators.ensemble.layout import Layout
from shoalcast.estimators.state_space.settings import EVERY, RandomStates

COMMON = "common_sd"
_FIRST_SD = 0.15


class _Ratio(NamedTuple):
    """A log-normal prior on the ratio of two SDs, which are named as parameters."""

    observation: str
    process: str
    median: float
    sd: float


class Noise:
    """The parameters of the process noise and the observation error, and how they apply.

    Attributes:
        process: The name of the SD of each state.
        correlation: The name of the correlation within each vector state that has one.
        observation: The name of the SD of each series that does not keep its stated SDs. It applies
            to any likelihood that uses an `sd`, unless a parameter of its own already scales that.
    """

    def __init__(self, problem: Problem, settings: RandomStates, state: Layout) -> None:
        self._settings = settings
        self._state = state
        with_sd = [
            name
            for name, series in problem.series.items()
            if series.likelihood.uses_sd and not series.likelihood.scale
        ]
        vectors = [name for name, shape in state.shapes.items() if math.prod(shape) > 1]
        self._kinds = {name: problem.model.variables[name].noise for name in state.shapes}
        noisy = [name for name, kind in self._kinds.items() if kind in ("median", "mean")]
        _check_names("process_sd", settings.process_sd, noisy)
        _check_names("observation_sd", settings.observation_sd, with_sd)
        _check_names("process_correlation", settings.process_correlation, vectors)
        self.process = self._named("process_sd", noisy)
        stated = ParameterSettings(estimate=False)
        scaled = [name for name in with_sd if _chosen(settings.observation_sd, name) != stated]
        self.observation = self._named("observation_sd", scaled)
        self.correlation = {
            name: f"process_correlation_{name}"
            for name in vectors
            if _chosen(settings.process_correlation, name)
        }
        self._initial = self._initial_sds(problem)
        self._ratios = self._ratio_priors(problem)
        if taken := {*self.sds, *self.correlation.values()} & problem.values.keys():
            problem_text = "the estimator needs this name for its own parameter"
            raise InputError(
                CONFIG, f"parameters.{min(taken)}", problem_text, "Rename the model's parameter"
            )

    @property
    def sds(self) -> set[str]:
        """The names of all the parameters that are SDs."""
        return {*self.process.values(), *self.observation.values()}

    def parameters(self, problem: Problem) -> tuple[Parameter, ...]:
        """Declare the parameters with their first guesses, and apply the estimator's settings."""
        settings = self._settings
        found = {}
        for state, name in self.process.items():
            about = problem.model.variables[state]
            guess = _FIRST_SD
            if not about.positive:
                start = problem.model.initial_state(problem.values)[state]
                guess *= float(np.abs(start).max()) or 1.0
            unit = "1" if about.positive else about.unit
            usual = Parameter(name, guess, unit, 0.0, description=f"process noise in {state}")
            found[name] = _configured(usual, _chosen(settings.process_sd, state))
        for series, name in self.observation.items():
            data = problem.series[series]
            unit = "1" if data.likelihood.log_scale else data.unit
            usual = Parameter(name, data.typical_sd, unit, 0.0, description=f"error of {series}")
            found.setdefault(name, _configured(usual, _chosen(settings.observation_sd, series)))
        for state, name in self.correlation.items():
            usual = Parameter(name, 0.5, "1", 0.0, 1.0, f"correlation of the noise in {state}")
            found[name] = _configured(usual, _chosen(settings.process_correlation, state))
        return tuple(found.values())

    def stated(self, name: str, series: Series) -> NDArray[np.float64]:
        """Return a series' own SDs, as [step, channel]. Relative ones are scaled to average 1."""
        sd = np.broadcast_to(np.asarray(series.sd, float), series.observed.shape)
        if name in self.observation and self._settings.stated_sds == "relative":
            return sd / series.typical_sd
        return sd

    def observation_sd(self, name: str, stated: Array, values: Values) -> Array:
        """Combine the `stated` SDs with the series' parameter, as a product or in quadrature."""
        if name not in self.observation:
            return stated
        own = values[self.observation[name]]
        return own * stated if self._settings.stated_sds == "relative" else jnp.hypot(own, stated)

    def roots(self, values: Values, durations: Array | NDArray) -> Array:
        """Return square roots of the process noise's covariance, as [row, element, element].

        Row 0 is that of the initial state. After a step, the variance is in proportion to its
        duration. The elements of a vector state all have the same correlation with each other.
        """
        blocks = []
        for name, size in zip(self._state.shapes, self._state.sizes, strict=True):
            root = jnp.eye(size)
            if name in self.correlation:
                shared = values[self.correlation[name]]
                own = jnp.sqrt(1 - shared)
                root = own * root + (jnp.sqrt(1 + (size - 1) * shared) - own) / size
            blocks.append(self._sd(name, values) * root)
        root = block_diag(*blocks)
        start = jnp.where(np.isnan(self._initial)[:, None], root, np.diag(self._initial))
        return jnp.concatenate([start[None], jnp.sqrt(durations)[:, None, None] * root])

    def drift(self, values: Values) -> Array:
        """Return Itô's term −σ²/2 for each element whose noise keeps its mean, and else 0."""
        terms = {
            name: jnp.full(shape, -(self._sd(name, values) ** 2) / 2)
            if self._kinds[name] == "mean"
            else jnp.zeros(shape)
            for name, shape in self._state.shapes.items()
        }
        return self._state.join(terms)

    def ratio_cost(self, values: Values) -> Array:
        """Return minus the log density of the priors on the logarithms of the ratios of SDs."""
        cost = jnp.zeros(())
        for ratio in self._ratios:
            logarithm = jnp.log(values[ratio.observation] / values[ratio.process])
            cost -= norm.logpdf(logarithm, math.log(ratio.median), ratio.sd)
        return cost

    def _sd(self, state: str, values: Values) -> Array | float:
        if state in self.process:
            return values[self.process[state]]
        return 1.0 if self._kinds[state] == "standard" else 0.0

    def _initial_sds(self, problem: Problem) -> NDArray[np.float64]:
        """Return the SD of each element of the initial state. NaN is that of its process noise.

        A start whose prior is integrated out has the variance of that prior, plus any stated one.
        """
        given = self._settings.initial_sd
        sds = dict.fromkeys(self._state.shapes, math.nan)
        stocks = [name for name in self.process if not problem.model.variables[name].bookkeeping]
        if isinstance(given, Mapping):
            _check_names("initial_sd", given, self.process)
            sds |= dict.fromkeys(stocks, 0.0) | dict(given)
        elif given is not None:
            sds |= dict.fromkeys(stocks, given)
        for name, of_prior in problem.start_sds.items():
            sds[name] = math.hypot(of_prior, np.nan_to_num(sds[name]))
        return self._state.per_element(sds, "initial_sd")

    def _ratio_priors(self, problem: Problem) -> list[_Ratio]:
        """Find the ratios that have a prior. One for all series skips those that have no ratio."""
        settings = self._settings
        without_noise = ParameterSettings(value=0, estimate=False)
        states = {
            series: state
            for series in self.observation
            if (state := problem.model.observed_state(series))
            and _chosen(settings.process_sd, state) != without_noise
        }
        _check_names("sd_ratio", settings.sd_ratio.keys() - {EVERY}, states)
        ratios = []
        for series, state in states.items():
            prior = settings.sd_ratio.get(series, settings.sd_ratio.get(EVERY))
            if prior and prior.median and prior.sd:
                names = self.observation[series], self.process[state]
                ratios.append(_Ratio(*names, prior.median, prior.sd))
        return ratios

    def _named(self, key: str, names: Collection[str]) -> dict[str, str]:
        return {name: COMMON if self._settings.equal_sds else f"{key}_{name}" for name in names}


def _check_names(key: str, given: Collection[str], known: Collection[str]) -> None:
    for name in given:
        if name not in known and (name != EVERY or not known):
            remedy = suggest(name, known) if known else "Remove it"
            place = key if name == EVERY else f"{key}.{name}"
            raise InputError(
                CONFIG,
                place,
                "the fit has no state or series that this setting can apply to",
                remedy,
            )


def _chosen(given: Mapping[str, ParameterSettings], name: str) -> ParameterSettings | None:
    return given.get(name, given.get(EVERY))


def _configured(usual: Parameter, change: ParameterSettings | None) -> Parameter:
    usual = replace(usual, estimate=True)
    if change is None:
        return usual
    if change.value is None:
        usual = replace(usual, value=_inside(usual.value, change.lower or 0.0, change.upper))
    return configure([usual], {usual.name: change})[0]


def _inside(guess: float, lower: float, upper: float | None) -> float:
    """Move a first guess inside the bounds, if it is not there."""
    if lower < guess < (upper or math.inf):
        return guess
    return 2 * lower if upper is None else (lower + upper) / 2
