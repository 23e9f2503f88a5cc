"""A fit's reference points and stock status, draw by draw."""

from collections.abc import Mapping
from functools import cached_property
from typing import TypeVar

import jax
import jax.numpy as jnp
import numpy as np
from numpy.typing import NDArray

from shoalcast.assessment.reference_points.delta import Delta, LogNormal
from shoalcast.assessment.reference_points.equilibrium import Equilibria, Peaks
from shoalcast.assessment.reference_points.fishing import (
    held_rates,
    mean_season,
    rates_from_fitted_catches,
    seasonal_factors,
    status_rows,
    yearly_rates,
)
from shoalcast.assessment.scenarios import later_times, usual_drivers
from shoalcast.core.advice_settings import EVERY_STOCK, Advice
from shoalcast.core.checks import Check, CheckId
from shoalcast.core.errors import CONFIG, InputError, suggest
from shoalcast.core.fit_record import FitRecord
from shoalcast.core.model import Drivers, Fields, Values
from shoalcast.core.problem import Problem
from shoalcast.estimators.interface import Fitted
from shoalcast.estimators.projection import Projection, past_totals

# Each draw needs its own equilibria, so a model with many steps a year gets fewer.
_MOST_DRAWS, _FEWEST_DRAWS = 4000, 300
_POINTS = ("msy", "b_msy", "f_msy")
_FAR_SEASON = 1.2  # as large a change as ICES allows in the advice of a year
Entry = TypeVar("Entry")


class Status:
    """The biomass, the harvest rates and the reference points of each harvested stock.

    Arrays end in an axis of draws. The first is the point estimate, and the rest are the fit's
    draws with the numbers `members`. `rate` is the F of the year in which each step lies, and
    `latest_rate` is that of the last whole year with a catch. If the problem has a `status_row`,
    it is the F of that moment, without its season.
    """

    def __init__(self, fitted: Fitted, settings: Advice) -> None:
        problem, fit = fitted.problem, fitted.record
        self.problem = problem
        self.stocks = advised_stocks(problem, settings)
        self._at_point = fit.summary.likelihood == "maximised"
        self._held = settings.harvest_rate
        states = {x: state.mean for x, state in fit.all_states.items() if state.mean is not None}
        largest = {name: rows.max(axis=0) for name, rows in states.items()}
        self.equilibria = Equilibria(fitted.fitter.with_own_parameters(problem), largest)

        parameters = fit.parameters
        total = len(parameters.draws)
        count = min(total, max(_MOST_DRAWS // self.equilibria.period, _FEWEST_DRAWS))
        if self.equilibria.from_formulas({}, self.stocks[0]):
            count = min(total, _MOST_DRAWS)
        self.members = np.sort(np.random.default_rng(0).permutation(total)[:count])
        draws = np.vstack([parameters.estimate, parameters.draws[self.members]])
        self.values = parameters.by_name(draws)
        self.biomass = {
            name: np.column_stack([states[name], past_totals(problem, fit, name)[:, self.members]])
            for name in self.stocks
        }
        self.rows = {name: status_rows(problem, name) for name in self.stocks}
        self._delta = Delta(fit, self.members) if fit.linearisation else None
        self._walks = {name: self._walk(fit, name) for name in problem.model.observed_catches}
        ahead = self._rest_of_the_year(fitted, states)
        self.rate = {}
        for name, rows in self.biomass.items():
            longer = np.vstack([rows, *ahead.get(name, [])])
            rates = yearly_rates(problem, name, longer, self._walks.get(name))
            self.rate[name] = rates[: len(rows)]
        self.latest_rate = {name: self.rate[name][rows.start] for name, rows in self.rows.items()}
        for name in filter(self._is_momentary, self.stocks):
            moment = self._walks[name][problem.status_row]
            self.latest_rate[name] = moment / self._season_over_mean(name, self.values)

    @property
    def has_exact_limits(self) -> bool:
        """Whether the delta method gives every interval of `quantities`, without any chance."""
        return bool(self._delta) and all(map(self._is_momentary, self.stocks))

    def status_rates(self, stock: str) -> NDArray:
        """Give each row the kind of F that the status has: that of its moment, or of its year."""
        return self._walks[stock] if self._is_momentary(stock) else self.rate[stock]

    def _walk(self, fit: FitRecord, stock: str) -> NDArray:
        """Give the F of each step of a stock whose catch is observed."""
        names = self.problem.model.observed_catches[stock]
        state = fit.all_states[names.state]
        if state.draws is None or state.mean is None:
            catches = fit.series[names.series]
            return rates_from_fitted_catches(self.problem, stock, catches, self.biomass[stock])
        rates = np.column_stack([state.mean, np.asarray(state.draws)[:, self.members]])
        return rates * seasonal_factors(self.problem, stock, self.values, self.problem.times)

    def _is_momentary(self, stock: str) -> bool:
        """Say whether the status of a stock is the F at the `status_row`. A closure has no F."""
        row = self.problem.status_row
        if row is None or stock not in self._walks:
            return False
        switch = self.problem.drivers[self.problem.model.observed_catches[stock].switch]
        return bool(switch[min(row + 1, len(switch) - 1)])

    def _season_over_mean(self, stock: str, values: Values) -> NDArray:
        """Divide the seasonal factor at the `status_row` by that of a whole year."""
        assert self.problem.status_row is not None
        moment = self.problem.times[[self.problem.status_row]]
        (factor,) = seasonal_factors(self.problem, stock, values, moment)
        return factor / mean_season(self.problem, stock, values)

    def _rest_of_the_year(
        self, fitted: Fitted, states: Mapping[str, NDArray]
    ) -> dict[str, NDArray]:
        """Project the biomass through those steps of the status year that follow the fit."""
        problem, fitter, fit, seed = fitted
        steps = max(rows.stop for rows in self.rows.values()) - len(problem.times)
        if steps <= 0:
            return {}
        drivers = usual_drivers(problem, steps)
        posterior = fitter.posterior(problem, fit, seed, later_times(problem, steps))
        draws = Projection(posterior)(drivers, {}).totals

        def advance(state: Fields, now: Drivers) -> tuple[Fields, Fields]:
            after = problem.model.step_ahead(state, problem.values | fit.estimates, now)
            return {name: after[name] for name in state}, after

        last = {name: jnp.asarray(rows[-1], float) for name, rows in states.items()}
        _, best = jax.lax.scan(advance, last, dict(drivers))
        return {x: np.column_stack([best[x], draws[x][:, self.members]]) for x in self.stocks}

    @cached_property
    def held_rates(self) -> NDArray:
        """How each stock is fished while the peak of another is found, as [draw, stock]."""
        return held_rates(self.problem, self.latest_rate, self._held)

    @cached_property
    def peaks(self) -> dict[str, Peaks]:
        found = {}
        for name in self.stocks:
            found[name] = self.equilibria.peaks(self.values, self.held_rates, name)
            if self._delta:
                points = self.linearised[name]
                draws = {key: self._delta.draws(points[key]) for key in _POINTS}
                found[name] = found[name]._replace(**draws)
        return found

    @cached_property
    def linearised(self) -> dict[str, dict[str, LogNormal]]:
        """The reference points of each stock by name, by the delta method."""
        assert self._delta
        found = {}
        for stock in self.stocks:
            names = list(self.equilibria.from_formulas({}, stock)) or list(_POINTS)

            def points(values: Values, stock: str = stock, names: list[str] = names) -> NDArray:
                count = max(map(len, values.values()), default=1)
                peaks = self.equilibria.peaks(values, self.held_rates[[0] * count], stock)
                known = self.equilibria.from_formulas(values, stock) | peaks._asdict()
                return np.array([np.broadcast_to(known[name], count) for name in names])

            found[stock] = dict(zip(names, self._delta.of_parameters(points), strict=True))
        return found

    def quantities(self, stock: str) -> dict[str, NDArray]:
        """Return the draws of the reference points, and of the latest status."""
        peaks = self.peaks[stock]
        row = self.problem.status_row
        biomass = self.biomass[stock][-1 if row is None else row]
        rate = self._walks[stock][row] if self._is_momentary(stock) else self.latest_rate[stock]
        found = {
            "msy": peaks.msy,
            "b_msy": peaks.b_msy,
            "f_msy": peaks.f_msy,
            "b_over_b_msy": biomass / peaks.b_msy,
            "f_over_f_msy": rate / peaks.f_msy,
        }
        formulas = self.equilibria.from_formulas(self.values, stock)
        for name in (name for name in formulas if name not in found):
            found[name] = np.broadcast_to(formulas[name], biomass.shape)
        if formulas:
            found["first_b_over_capacity"] = self.biomass[stock][0] / found["capacity"]
        if row is not None:
            found |= {"b": biomass, "f": rate}
        if self._is_momentary(stock) and not np.allclose(rate, self.latest_rate[stock]):
            found["f_over_f_msy_deseasoned"] = self.latest_rate[stock] / peaks.f_msy
        if not self.has_exact_limits:
            return found
        exact = self._by_delta_method(stock)
        return {name: exact[name].in_order_of(draws) for name, draws in found.items()}

    def _by_delta_method(self, stock: str) -> dict[str, LogNormal]:
        """Describe each of the `quantities` of a stock whose status is that of a moment."""
        delta, problem, row = self._delta, self.problem, self.problem.status_row
        assert delta and row is not None

        def seasons(values: Values) -> NDArray:
            (now,) = seasonal_factors(problem, stock, values, problem.times[[row]])
            like = np.ones(max(map(len, values.values()), default=1))
            return np.array([now * like, mean_season(problem, stock, values) * like])

        now, mean = delta.of_parameters(seasons)
        points = self.linearised[stock]
        biomass = delta.of_state(stock, row)
        base = delta.of_state(problem.model.observed_catches[stock].state, row)
        found = points | {
            "b": biomass,
            "f": base.times(now),
            "b_over_b_msy": biomass.times(points["b_msy"], -1),
            "f_over_f_msy": base.times(now).times(points["f_msy"], -1),
            "f_over_f_msy_deseasoned": base.times(mean).times(points["f_msy"], -1),
        }
        if "capacity" in points:
            found["first_b_over_capacity"] = delta.of_state(stock, 0).times(points["capacity"], -1)
        return found

    def season_checks(self) -> list[Check]:
        """Warn if the F of the status's moment is far from that of its year."""
        found = []
        for stock in filter(self._is_momentary, self.stocks):
            ratio = self._season_over_mean(stock, self.values)[0]
            if not 1 / _FAR_SEASON < ratio < _FAR_SEASON:
                text = (
                    f"the status and the advice use the F of one moment, as SPiCT does, and the "
                    f"seasons make that about {ratio:.2g} times the F of a whole year. Read "
                    "f_over_f_msy_deseasoned, and the F of the advised catch among the options"
                )
                found.append(Check.warning(CheckId.SETTINGS, text))
        return found

    def estimate(self, draws: NDArray) -> NDArray:
        """Take the value at the estimates of a likelihood fit, and otherwise the median.

        It is NaN unless most of the draws have a value.
        """
        known = np.isfinite(draws[..., 1:]).mean(axis=-1) > 0.5
        if self._at_point:
            return np.where(known, draws[..., 0], np.nan)
        filled = np.where(known[..., None], draws[..., 1:], 0.0)
        return np.where(known, np.nanmedian(filled, axis=-1), np.nan)


def advised_stocks(problem: Problem, settings: Advice) -> list[str]:
    """List the harvested stocks, and refuse settings that do not suit them."""
    stocks = list(problem.model.harvest_limits)
    if not stocks:
        text = "the model has no harvested stock whose size is a single number"
        raise InputError(CONFIG, "advice", text, "Set `advice: false`")
    by_stock(settings.catches, stocks, "advice.catches")
    by_stock(settings.harvest_rate, stocks, "advice.harvest_rate")
    if settings.harvest_rate and len(stocks) == 1:
        text = "this setting applies to the other stocks, and there are none"
        raise InputError(CONFIG, "advice.harvest_rate", text, "Remove it")
    return stocks


def interval(draws: NDArray) -> tuple[NDArray, NDArray]:
    """Take the 95% interval of the draws. One that has no value could be anything."""
    draws = draws[..., 1:]
    low = np.quantile(np.where(np.isnan(draws), 0.0, draws), 0.025, axis=-1, method="lower")
    high = np.quantile(np.where(np.isnan(draws), np.inf, draws), 0.975, axis=-1, method="higher")
    return low, high


def by_stock(given: Mapping[str, Entry], stocks: list[str], key: str) -> dict[str, Entry]:
    """Spell out a setting that may be given once for all stocks, and refuse an unknown stock."""
    for name in given:
        if name not in stocks and (name != EVERY_STOCK or not stocks):
            remedy = suggest(name, stocks) if stocks else "Remove it"
            raise InputError(CONFIG, f"{key}.{name}", "there is no such harvested stock", remedy)
    chosen = {name: given.get(name, given.get(EVERY_STOCK)) for name in stocks}
    return {name: entry for name, entry in chosen.items() if entry is not None}
