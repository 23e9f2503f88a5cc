"""The production model that a procedure refits to its yearly data, in every cycle.

Its problem has a row for every year of the loop, so that it is compiled once. The years that are
not yet known have no observations, and so leave the fit as it is. Their catch is the standing
advice, which makes the mode of their states the projection to the advice year.
"""

from collections.abc import Callable, Mapping
from functools import cached_property
from pkgutil import resolve_name
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
import pandas as pd
from jax import Array
from numpy.typing import NDArray
from scipy.special import ndtri

from shoalcast.core.errors import CONFIG, InputError
from shoalcast.core.model import Fields, catch_driver, harvest_rate_driver
from shoalcast.core.problem import Problem
from shoalcast.estimators.interface import fitter_for
from shoalcast.estimators.state_space.fitter import StateSpaceFitter
from shoalcast.estimators.state_space.refits import DataSets, Fits, Refitter, with_data
from shoalcast.estimators.state_space.search import Minimum
from shoalcast.estimators.state_space.settings import StateSpace
from shoalcast.management.closed_loop.fishery import Fishery
from shoalcast.management.closed_loop.sampling import Records, Sampling, first_managed_year
from shoalcast.management.rules import Harvest
from shoalcast.registry import PROCEDURE_MODEL

_SAME_COST = 0.01
_RECENT = 5  # values of a series, whose mean SD its later values have


class YearlyData(NamedTuple):
    """What an assessment is built from. Series go by the time at which their year starts."""

    catch: pd.Series
    indices: Mapping[str, pd.Series]
    log_sds: Mapping[str, pd.Series]
    timings: Mapping[str, float]


class AssessmentModel(NamedTuple):
    """What the function `PROCEDURE_MODEL` returns. Its problem has one harvested stock."""

    problem: Problem
    estimator: StateSpace
    reference_points: Callable[[Mapping[str, NDArray]], Mapping[str, NDArray]]
    """Gives `msy`, `b_msy`, `f_msy` and `capacity` from arrays of all the parameters."""


class Assessment:
    """The assessment of one stock, for the years before `end`. `place` is the key of `settings`."""

    def __init__(
        self,
        fishery: Fishery,
        stock: str,
        *,
        settings: Mapping[str, Any],
        sampling: Mapping[str, Sampling],
        end: int,
        place: str,
    ) -> None:
        self._fishery = fishery
        self._stock = stock
        self._sampling = sampling
        catches = fishery.catches[stock]
        self._years = np.arange(catches.index[0], end)
        self._index_years = {
            name: [x for x in self._years if x in index.history or sampling[name].is_due(x)]
            for name, index in fishery.indices.items()
            if index.stock == stock and index.history.index[-1] >= catches.index[0]
        }
        if not (catches > 0).any() or not self._index_years:
            text = f"an assessment needs past catches and an index of {stock}"
            raise InputError(CONFIG, place, text, "Add them, or choose a rule that needs no fit")
        if isinstance(series := settings.get("series"), Mapping):  # It may serve several stocks.
            others = fishery.indices.keys() - self._index_years.keys()
            settings = {**settings, "series": {x: series[x] for x in series if x not in others}}
        build = resolve_name(PROCEDURE_MODEL)
        self._model: AssessmentModel = build(settings, self._data(False), self._data(True), place)
        (self._state,) = self._model.problem.model.harvest_limits
        fitter = fitter_for(self._model.problem, self._model.estimator)
        assert isinstance(fitter, StateSpaceFitter)
        fitter.refuse_unsuitable(self._model.problem)
        self._fitter = fitter
        self._period = (len(self._model.problem.times) - 1) // len(self._years)

    def first_fits(self, count: int) -> Fits:
        """Give that many copies of the fit to the real data, from which the first refits start."""
        refitter, minimum = self._first
        return refitter.repeated(minimum, count)

    def refit(self, last: Fits, known: Records, year: int) -> Fits:
        """Fit all that is `known` before the advice for `year`."""
        return self._first[0].refit(last, self._data_sets(known, year))

    def differs_from_scratch(self, fits: Fits, known: Records, year: int, number: int) -> bool:
        """Say whether a search from the first guesses finds a better fit for one replicate."""
        minimum = self._first[0].from_scratch(self._data_sets(known, year), number)
        return bool(
            minimum and fits.converged[number] and minimum.cost < fits.cost[number] - _SAME_COST
        )

    def knowledge(self, fits: Fits, known: Records, year: int) -> dict[str, NDArray]:
        """Give the fields of `ManagedStock` that come from the fits. A failed fit gives NaN."""
        observed = self._data_sets(known, year).observed.values()
        last = 1 + max(
            np.flatnonzero(np.isfinite(x).any(axis=(0, 2))).max(initial=0) for x in observed
        )
        weights = self._weights(self._state)
        with np.errstate(all="ignore"):
            points = self._model.reference_points(jax.device_get(self._values(fits.point)))
            found = {name: points[name] for name in ("msy", "b_msy", "f_msy", "capacity")}
            found["biomass"] = np.exp(fits.mode.states[:, self._row(year)] @ weights)
            found["assessed_biomass"] = np.exp(fits.mode.states[:, last] @ weights)
        is_sound = fits.converged & np.all([x > 0 for x in found.values()], axis=0)
        found["assessed_sd"] = _sd_of_sum(fits, (last, weights), (last, 0 * weights))
        return {name: np.where(is_sound, x, np.nan) for name, x in found.items()}

    def catch_of(self, harvest: Harvest, fits: Fits, known: Records, year: int) -> NDArray:
        """Turn each replicate's harvest into the catch of the advice year, as catch advice does.

        For a percentile, the rate is a factor on the latest F. The logarithm of the catch is then
        Gaussian, with the SD of ln (F × B) by the delta method.
        """
        row = self._row(year)
        biomass = self._weights(self._state)
        central = self._catches(fits.point, fits.mode.states[:, row], harvest.catch, harvest.rate)
        if walk := self._model.problem.model.observed_catches.get(self._state):
            middle = row + self._period // 2
            sd = _sd_of_sum(fits, (middle, self._weights(walk.state)), (middle, biomass))
        else:  # The latest F is an exact catch over the biomass of its year.
            last_year = known.first + known.catches[self._stock].shape[1] - 1
            latest = self._row(max(last_year, self._years[0])) + self._period // 2
            sd = _sd_of_sum(fits, (latest, -biomass), (row + self._period // 2, biomass))
        share = np.exp(ndtri(np.asarray(harvest.percentile) / 100) * sd)
        return np.asarray(harvest.catch) + np.asarray(central) * share

    def _data(self, whole: bool) -> YearlyData:
        """Give the real data, or the `whole` loop's with stand-ins for the values to come."""
        fishery = self._fishery

        def dated(rows: pd.Series, years: Any) -> pd.Series:
            rows = rows[rows.index >= self._years[0]]
            if whole:
                rows = rows.reindex(years, fill_value=rows[rows > 0].iloc[-_RECENT:].mean())
            return rows.set_axis(rows.index + fishery.records_end)

        indices = {name: fishery.indices[name] for name in self._index_years}
        years = self._index_years
        return YearlyData(
            catch=dated(fishery.catches[self._stock], self._years),
            indices={name: dated(index.history, years[name]) for name, index in indices.items()},
            log_sds={
                name: dated(index.log_sds, years[name])
                for name, index in indices.items()
                if index.log_sds is not None
            },
            timings={name: index.timing for name, index in indices.items()},
        )

    def _data_sets(self, known: Records, year: int) -> DataSets:
        """Put the known data on the rows of the problem."""
        problem = self._model.problem
        columns = self._years - known.first

        def padded(rows: NDArray) -> NDArray:
            room = ((0, 0), (0, columns[-1] + 1 - rows.shape[1]))
            return np.pad(rows, room, constant_values=np.nan)

        def by_step(yearly: NDArray) -> NDArray:
            steps = np.repeat(yearly, self._period, axis=1)
            return np.hstack([steps[:, :1], steps])  # The problem's first row is its start.

        reported = padded(known.catches[self._stock])[:, columns]
        advice = np.nan_to_num(padded(known.advice[self._stock])[:, columns])
        drivers = {
            catch_driver(self._state): by_step(np.where(np.isnan(reported), advice, reported))
        }
        observed = {}
        for name, years in self._index_years.items():
            values = padded(known.indices[name])[:, np.array(years) - known.first]
            series = problem.series[name]
            with np.errstate(all="ignore"):  # A likelihood of logarithms cannot take a zero.
                is_possible = (values > 0) | (not series.likelihood.log_scale)
            observed[name] = np.full((len(values), *series.observed.shape), np.nan)
            rows = np.flatnonzero(np.isfinite(series.observed[:, 0]))
            observed[name][:, rows, 0] = np.where(is_possible, values, np.nan)
        if walk := problem.model.observed_catches.get(self._state):
            drivers[walk.switch] = by_step(1.0 * (reported > 0))
            observed[walk.series] = np.full((len(reported), len(problem.times), 1), np.nan)
            ends = slice(self._period, None, self._period)
            observed[walk.series][:, ends, 0] = np.where(reported > 0, reported, np.nan)
        return DataSets(drivers, observed)

    @cached_property
    def _first(self) -> tuple[Refitter, Minimum]:
        year = first_managed_year(self._fishery)
        real = Records.of_history(self._fishery, 1, year).known_before(year, 1, self._sampling)
        problem = with_data(self._model.problem, self._data_sets(real, year), 0)
        surface, minimum = self._fitter.search(problem, seed=0)
        return Refitter(surface), minimum

    def _row(self, year: int) -> int:
        """Find the row of the states at the start of a year. Row 0 comes before the problem's."""
        return 1 + (year - self._years[0]) * self._period

    def _weights(self, name: str) -> NDArray:
        """Give the vector whose product with a state is the logarithm of this variable."""
        return self._fitter.code.system.state.per_element({name: 1.0}, "states")

    @cached_property
    def _values(self) -> Callable[[NDArray], Fields]:
        system, fixed = self._fitter.code.system, self._first[0].surface.inputs.values
        return jax.jit(jax.vmap(lambda point: system.values(point, fixed)))

    @cached_property
    def _catches(self) -> Callable[..., Array]:
        """The function that gives the catch at a rate: that rate times the year's mean biomass."""
        problem, stock = self._model.problem, self._state
        system, fixed = self._fitter.code.system, self._first[0].surface.inputs.values
        usual = {name: rows[-1] for name, rows in problem.drivers.items()}

        def at_rate(point: Array, state: Array, catch: Array, rate: Array) -> Array:
            values = system.values(point, fixed)
            drivers = usual | {catch_driver(stock): catch, harvest_rate_driver(stock): rate}

            def step(biomass: Array, _: None) -> tuple[Array, Array]:
                model = problem.model.with_exact_harvest
                return model.step_ahead({stock: biomass}, values, drivers)[stock], biomass

            first = jnp.exp(state @ self._weights(stock))
            return rate * jax.lax.scan(step, first, length=self._period)[1].mean()

        return jax.jit(jax.vmap(at_rate))


def _sd_of_sum(fits: Fits, earlier: tuple[int, NDArray], later: tuple[int, NDArray]) -> NDArray:
    """Give the delta method's SD of a·x[i] + b·x[j], for `earlier` (i, a) and `later` (j, b)."""
    (i, a), (j, b) = earlier, later
    mode = fits.mode
    # Given the parameters, x[t] = A x[t−1] + noise. So b·x[j] sees x[i] through these weights.
    passed = np.tile(b, (len(fits.point), 1))
    for row in range(j, i, -1):
        passed = np.einsum("ni,nij->nj", passed, mode.transition[:, row])
    variance = np.einsum("i,nij,j->n", b, mode.covariance[:, j], b)
    variance += np.einsum("ni,nij,j->n", a + 2 * passed, mode.covariance[:, i], a)
    slopes = fits.state_slopes[:, :, i] @ a + fits.state_slopes[:, :, j] @ b
    variance += np.einsum("np,npq,nq->n", slopes, fits.covariance, slopes)
    return np.sqrt(variance.clip(0))
