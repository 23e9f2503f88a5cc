"""Project one stock through its interim year and its advice year."""

from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from numpy.typing import NDArray

from shoalcast.assessment.reference_points.status import Status
from shoalcast.assessment.scenarios import later_times, usual_drivers
from shoalcast.core.model import Drivers, Fields, catch_driver, harvest_rate_driver
from shoalcast.core.times import ROUNDING
from shoalcast.estimators.interface import Fitted
from shoalcast.estimators.projection import Projection
from shoalcast.management.knowledge import records_end
from shoalcast.management.plan import AdvicePlan
from shoalcast.management.rules import MEDIAN_PERCENTILE, Harvest


class Course(NamedTuple):
    """A stock's biomass after each later step, and the amount that the step takes from it."""

    biomass: jax.Array
    catches: jax.Array


class Outlook:
    """What any fit's draws foresee for a stock. Other stocks are fished as in the latest period.

    Arrays are [row, draw], and their first draw is the point estimate, as in `Status`. The catch
    of a step is its rate times the biomass at its start, which is how the status defines F.

    A rule's advice rests only on `start_biomass` and `catch_of`. Override those for a fit that can
    give them in a better way, and choose that subclass in `ices.py`.
    """

    def __init__(self, fitted: Fitted, status: Status, plan: AdvicePlan) -> None:
        problem = fitted.problem
        self.fitted = fitted
        self.status = status
        self.plan = plan
        self._catch, self._rate = catch_driver(plan.stock), harvest_rate_driver(plan.stock)
        self._usual = usual_drivers(problem, plan.steps.stop)
        self._open = slice(problem.recorded_steps.get(self._catch, 0), plan.steps.start)
        self._year = slice(plan.steps.start, plan.steps.stop)

    @cached_property
    def _project(self) -> Projection:
        problem, fitter, fit, seed = self.fitted
        times = later_times(problem, self.plan.steps.stop)
        return Projection(fitter.posterior(problem, fit, seed, times))

    @property
    def current_rate(self) -> float:
        """The F of the last whole year with a catch."""
        return float(self.status.estimate(self.status.latest_rate[self.plan.stock]))

    @property
    def start_biomass(self) -> float:
        """The estimate of the biomass at the start of the advice year."""
        return float(self.status.estimate(self.biomass_under(Harvest())[0]))

    def catch_of(self, harvest: Harvest) -> float:
        """Turn a rule's harvest into the catch of the advice year.

        For a percentile, the rate is imposed as a factor on each draw's own latest F. So the spread
        is that of a forecast of the catch, and not that of the biomass.
        """
        if not harvest.rate:
            return float(np.asarray(harvest.catch))
        catches = harvest.rate * self.biomass_under(harvest)[:-1].mean(axis=0)
        central = self.status.estimate(catches)
        if central > 0 and harvest.percentile != MEDIAN_PERCENTILE:
            factors = self.status.latest_rate[self.plan.stock] if self.current_rate > 0 else 1.0
            with np.errstate(invalid="ignore"):
                scaled = np.nan_to_num(catches * factors)[1:]  # A collapsed draw gives nothing.
            low, median = np.percentile(scaled, np.array([harvest.percentile, MEDIAN_PERCENTILE]))
            central = central * low / median
        return float(harvest.catch + central)

    def biomass_under(self, harvest: Harvest) -> NDArray:
        """Give the biomass at the start of each step of the advice year, and at its end."""
        drivers = self._changed(self._interim, self._year, harvest)
        return self._biomass(drivers)[self._year.start :]

    def status_after(self, catch: float, draws: NDArray) -> NDArray:
        """Give the distribution of B / B_MSY after the advice year. `draws` are its projections."""
        return draws

    @property
    def interim_assumption(self) -> str:
        """Say what is assumed between the last catch on record and the advice year."""
        problem = self.fitted.problem
        if self.plan.year < records_end(problem, self.plan.stock) + ROUNDING:
            return "none"
        if self._stated:
            return "the stated harvest"
        return "current F" if self._open.stop > self._open.start else "the catch assumed in the fit"

    @property
    def interim_catch(self) -> float:
        """The catch of the last interim year. It is NaN if there is none."""
        if self.interim_assumption == "none":
            return np.nan
        past, later = self.fitted.problem.drivers, self._interim
        catch, rate = (np.append(past[x][1:], later[x]) for x in (self._catch, self._rate))
        biomass = np.vstack([self.status.biomass[self.plan.stock][:-1], self._biomass(later)[:-1]])
        catches = catch + rate * self.status.estimate(biomass)
        period = len(self.plan.steps)
        return float(catches[-2 * period : -period].mean())

    @property
    def interim_drivers(self) -> Drivers:
        """The drivers of the steps between the fit and the advice year."""
        return {name: rows[: self._year.start] for name, rows in self._interim.items()}

    @cached_property
    def _stated(self) -> Harvest | None:
        interim = self.fitted.problem.interim
        if self._catch not in interim and self._rate not in interim:
            return None
        return Harvest(interim.get(self._catch, 0.0), interim.get(self._rate, 0.0))

    @cached_property
    def _interim(self) -> Drivers:
        """The drivers with the interim harvest.

        All draws take the catch that the current F gives at the estimates. One rate for all would
        be far from the current F of a draw with another biomass.
        """
        if self._stated:
            return self._changed(self._usual, self._open, self._stated)
        at_rate = self._changed(self._usual, self._open, Harvest(rate=self.current_rate))
        catches = self.current_rate * self.status.estimate(self._biomass(at_rate))[self._open]
        return self._changed(self._usual, self._open, Harvest(catch=catches))

    def _changed(self, drivers: Drivers, steps: slice, harvest: Harvest) -> Drivers:
        changed = {name: np.array(drivers[name], float) for name in (self._catch, self._rate)}
        changed[self._catch][steps] = harvest.catch
        changed[self._rate][steps] = harvest.rate
        return {**drivers, **changed}

    def _biomass(self, drivers: Drivers) -> NDArray:
        """Give the biomass at the end of the fit, and after each later step."""
        stock = self.plan.stock
        draws = self._project(drivers, {}).totals[stock][:, self.status.members]
        later = np.column_stack([self._at_estimates(dict(drivers)).biomass, draws])
        return np.vstack([self.status.biomass[stock][-1], later])

    @cached_property
    def _at_estimates(self) -> Callable[[Drivers], Course]:
        """The function that runs the estimates on under given drivers, without noise."""
        problem, fit, stock = self.fitted.problem, self.fitted.record, self.plan.stock
        values = problem.values | fit.estimates
        last = {
            name: jnp.asarray(state.mean[-1], float)
            for name, state in fit.all_states.items()
            if state.mean is not None
        }

        def advance(state: Fields, now: Drivers) -> tuple[Fields, Course]:
            after = problem.model.step_ahead(state, values, now)
            catch = problem.model.catches(state, values, now)[stock]
            return {name: after[name] for name in state}, Course(after[stock], catch)

        return jax.jit(lambda drivers: jax.lax.scan(advance, last, drivers)[1])
