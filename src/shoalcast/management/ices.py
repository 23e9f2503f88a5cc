"""Forecast the catch of the advice year as ICES does, for a stock whose F is a random walk.

F goes on through the interim year. In the advice year it is multiplied by φ, the rule's F over the
expected one, and φ counts as a known number. So the spread is that of a forecast of the catch, and
not that of F_MSY × B.
"""

from collections.abc import Callable
from functools import cached_property, partial
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from numpy.typing import NDArray
from scipy.special import ndtri

from shoalcast.assessment.reference_points.delta import LogNormal
from shoalcast.assessment.reference_points.fishing import mean_season, seasonal_factors
from shoalcast.assessment.reference_points.status import Status
from shoalcast.assessment.scenarios import later_times
from shoalcast.core.model import Drivers, Fields, Values
from shoalcast.estimators.interface import Fitted
from shoalcast.estimators.projection import Projection
from shoalcast.estimators.state_space.fitter import RandomStatesFitter
from shoalcast.estimators.state_space.system import System
from shoalcast.management.outlook import Course, Outlook
from shoalcast.management.plan import AdvicePlan
from shoalcast.management.rules import Harvest


def outlook_for(fitted: Fitted, status: Status, plan: AdvicePlan) -> Outlook:
    """Choose how the advice year of a stock is forecast."""
    if plan.stock not in fitted.problem.model.observed_catches:
        return Outlook(fitted, status, plan)
    kind = DeltaOutlook if fitted.record.linearisation else WalkOutlook
    return kind(fitted, status, plan)


class WalkOutlook(Outlook):
    """Runs each draw of any fit on with its own F."""

    def __init__(self, fitted: Fitted, status: Status, plan: AdvicePlan) -> None:
        super().__init__(fitted, status, plan)
        problem = fitted.problem
        self._names = problem.model.observed_catches[plan.stock]
        self._is_closed = not status.estimate(status.latest_rate[plan.stock]) > 0
        # A catch is given per unit of time, and a step may be longer than that.
        self._year_length = len(plan.steps) * problem.durations[-1]

    @property
    def current_rate(self) -> float:
        """The F that is expected in the advice year, if nothing changes."""
        return 0.0 if self._is_closed else self._expected_rate

    @property
    def interim_assumption(self) -> str:
        assumption = super().interim_assumption
        return assumption if assumption == "none" or self._stated else "current F"

    @property
    def interim_catch(self) -> float:
        if self.interim_assumption != "current F" or self._is_closed:
            return super().interim_catch
        problem, fit = self.fitted.problem, self.fitted.record
        # The fit may reach into the interim year. Its series holds the catch so far in each period.
        so_far = np.asarray(fit.series[self._names.series].fitted)[:, 0]
        goes_on = problem.drivers[self._names.period_start][1:] == 0
        past = so_far[1:] - np.where(goes_on, so_far[:-1], 0.0)
        catches = np.append(past, self._central_catches(self._interim))
        period = len(self.plan.steps)
        return float(catches[-2 * period : -period].sum() / self._year_length)

    def catch_of(self, harvest: Harvest) -> float:
        if not harvest.rate or self._is_closed:
            return super().catch_of(harvest)
        catch, rate, percentile = np.array(harvest, float)
        drivers = self._scaled(rate / self._expected_rate)
        return float(catch + self._percentile(drivers, percentile) / self._year_length)

    def _scaled(self, factor: float) -> Drivers:
        """Give the drivers under which this factor φ multiplies F in the advice year."""
        switch = np.array(self._interim[self._names.switch])
        switch[self._year] = factor
        return {**self._interim, self._names.switch: switch}

    @cached_property
    def _expected_rate(self) -> float:
        """The F that φ multiplies. SPiCT takes it at New Year, and else it is the year's mean."""
        problem, stock, values = self.fitted.problem, self.plan.stock, self.status.values
        if problem.status_row is None:
            season = mean_season(problem, stock, values)
        else:
            (season,) = seasonal_factors(problem, stock, values, np.array([self.plan.year]))
        return float(self.status.estimate(self._base_rates() * season))

    @cached_property
    def _interim(self) -> Drivers:
        if self._stated or self._is_closed:
            return self._changed(self._usual, self._open, self._stated or Harvest())
        switch = np.array(self._usual[self._names.switch])
        switch[self._open] = 1.0
        return {**self._usual, self._names.switch: switch}

    def _base_rates(self) -> NDArray:
        """Give F without its season at the start of the advice year, in each draw."""
        return self._run(self._interim)[self._names.state][self._year.start]

    def _percentile(self, drivers: Drivers, percentile: float) -> float:
        """Find a percentile of the advice year's catch. The central estimate is its median."""
        catches = self._catches(drivers)[self._year].sum(axis=0)
        low, median = np.percentile(catches[1:], [percentile, 50])
        return float(self.status.estimate(catches) * low / median) if median > 0 else 0.0

    def _central_catches(self, drivers: Drivers) -> NDArray:
        return self.status.estimate(self._catches(drivers))

    def _catches(self, drivers: Drivers) -> NDArray:
        """Give the catch that F takes in each later step, as [step, draw]."""
        problem, stock = self.fitted.problem, self.plan.stock
        run = self._run(drivers)
        seasons = seasonal_factors(problem, stock, self.status.values, drivers["time"])
        rates = drivers[self._names.switch][:, None] * run[self._names.state][:-1] * seasons
        rates = np.minimum(rates, problem.model.harvest_limits[stock])
        at_start = problem.durations[-1] * rates * run[stock][:-1]
        # The stock may change within a step. All draws allow for that as the estimates do.
        taken = np.asarray(self._at_estimates(dict(drivers)).catches)
        is_fished = (at_start[:, 0] > 0) & (taken > 0)
        factors = np.divide(taken, at_start[:, 0], out=np.ones(len(taken)), where=is_fished)
        return factors[:, None] * at_start

    def _run(self, drivers: Drivers) -> dict[str, NDArray]:
        """Give the biomass and F at the end of the fit and after each later step."""
        stock, state = self.plan.stock, self._names.state
        later = self._with_rates(drivers, {}).totals[state][:, self.status.members]
        # Not every fit keeps its draws of the last F, so those after one step stand in.
        draws = np.vstack([later[0], later])
        estimate = np.asarray(self.fitted.record.all_states[state].mean)[-1]
        return {stock: self._biomass(drivers), state: np.insert(draws, 0, estimate, axis=1)}

    @cached_property
    def _with_rates(self) -> Projection:
        problem, fitter, fit, seed = self.fitted
        posterior = fitter.posterior(problem, fit, seed, later_times(problem, self.plan.steps.stop))
        posterior.states = [*posterior.states, self._names.state]
        return Projection(posterior)


class _Weights(NamedTuple):
    """The weights of each later step's catch, and of the biomass after it."""

    catches: NDArray
    biomass: NDArray


class _Forecast(NamedTuple):
    """The modal course of the later steps, and the logarithm of a weighted sum along it."""

    states: Fields
    """After each step."""
    catches: Array
    logarithm: Array
    by_values: Values
    """The gradient of that logarithm by the parameters."""
    by_state: Array
    """By the last fitted state."""
    by_shocks: Array
    """By the standard normal shocks of the later steps."""


class DeltaOutlook(WalkOutlook):
    """Gives the catch's logarithm the mode μ and the SD σ of the delta method, as SPiCT does.

    The 35th percentile is then exp(μ − 0.385 σ). No draw is needed for it.
    """

    def __init__(self, fitted: Fitted, status: Status, plan: AdvicePlan) -> None:
        super().__init__(fitted, status, plan)
        problem, fitter, fit, _ = fitted
        assert fit.linearisation and isinstance(fitter, RandomStatesFitter)
        self._known = fit.linearisation
        self._system = fitter.code.system
        steps = np.arange(plan.steps.stop)
        self._of_catch = _Weights(catches=1.0 * (steps >= plan.steps.start), biomass=0.0 * steps)
        self._of_biomass = _Weights(catches=0.0 * steps, biomass=1.0 * (steps == steps[-1]))
        self._weighted = partial(
            _forecast,
            self._system,
            plan.stock,
            fitter.with_own_parameters(problem).values | fit.estimates,
            np.asarray(self._known.mode[-1]),
            problem.durations[-1],
        )

    def status_after(self, catch: float, draws: NDArray) -> NDArray:
        """Make ln(B / B_MSY) Gaussian around its estimate, as that of the status is.

        As in SPiCT, its SD is that under the multiple of F which takes this catch at the estimates.
        """
        drivers = self._changed(self._interim, self._year, Harvest(catch=catch))
        if catch and not self._is_closed:
            factor = self._mean_rate(drivers) / self._mean_rate(self._scaled(1.0))
            drivers = self._scaled(factor)
        biomass = self._errors(self._weighted(self._of_biomass, drivers))
        ratio = biomass.times(self.status.linearised[self.plan.stock]["b_msy"], -1)
        found = ratio._replace(estimate=draws[0]).in_order_of(draws)
        return found if draws[0] > 0 and np.isfinite(found).all() else draws

    @property
    def start_biomass(self) -> float:
        return self._at_start(self.plan.stock)

    @cached_property
    def _at_estimates(self) -> Callable[[Drivers], Course]:
        def course(drivers: Drivers) -> Course:
            found = self._forecast(drivers)
            return Course(found.states[self.plan.stock], found.catches)

        return course

    def _base_rates(self) -> NDArray:
        return np.full(len(self.status.members) + 1, self._at_start(self._names.state))

    def _percentile(self, drivers: Drivers, percentile: float) -> float:
        catch = self._errors(self._forecast(drivers))
        sd = np.sqrt(catch.variance + catch.slopes @ catch.slopes)
        return float(catch.estimate * np.exp(ndtri(percentile / 100) * sd))

    def _forecast(self, drivers: Drivers) -> _Forecast:
        return self._weighted(self._of_catch, drivers)

    def _mean_rate(self, drivers: Drivers) -> float:
        """Divide the advice year's catch by its mean biomass, at the estimates."""
        course = self._at_estimates(drivers)
        biomass, catches = (np.asarray(rows)[self._year] for rows in course)
        return float(catches.sum() / biomass.mean()) if biomass.any() else np.nan

    def _errors(self, found: _Forecast) -> LogNormal:
        """Add up the errors of the parameters, of the last state and of the later shocks."""
        found = jax.device_get(found)
        names = self.fitted.record.parameters.names
        by_parameters = np.array([found.by_values[name] for name in names])
        known = self._known
        along_axes = known.parameters @ by_parameters + known.states[:, -1] @ found.by_state
        of_state = found.by_state @ known.covariance[-1] @ found.by_state
        variance = float(of_state + np.sum(found.by_shocks**2))
        return LogNormal(float(np.exp(found.logarithm)), along_axes, variance)

    def _central_catches(self, drivers: Drivers) -> NDArray:
        return np.asarray(self._forecast(drivers).catches)

    def _at_start(self, name: str) -> float:
        """Give the mode of a state at the start of the advice year."""
        last = self._system.state.split(np.asarray(self._known.mode[-1]))[name]
        return float(np.append(last, self._forecast(self._interim).states[name])[self._year.start])


@partial(jax.jit, static_argnums=(0, 1))
def _forecast(
    system: System,
    stock: str,
    values: Values,
    state: Array,
    duration: Array,
    weights: _Weights,
    drivers: Drivers,
) -> _Forecast:
    """Run on from `state` without shocks. It is compiled once for all the fits of a fitter."""

    def log_sum(values: Values, state: Array, shocks: Array) -> tuple[Array, tuple]:
        def advance(before: Fields, now: tuple[Drivers, Array]) -> tuple[Fields, tuple]:
            drivers, shock = now
            after = system.disturbed(
                system.model.step(before, values, drivers), values, duration, shock
            )
            return after, (after, system.model.catches(before, values, drivers)[stock])

        states, catches = jax.lax.scan(advance, system.state.split(state), (drivers, shocks))[1]
        total = weights.catches @ catches + weights.biomass @ states[stock]
        return jnp.log(total), (states, catches)

    shocks = jnp.zeros((len(weights.catches), len(state)))
    with_gradients = jax.value_and_grad(log_sum, (0, 1, 2), has_aux=True)
    (value, (states, catches)), gradients = with_gradients(values, state, shocks)
    return _Forecast(states, catches, value, *gradients)
