"""A fit's reference points and stock status, draw by draw."""

from collections.abc import Mapping
from functools import cached_property
from typing import TypeVar

import jax
import jax.numpy as jnp
import numpy as np
from numpy.typing import NDArray

from shoalcast.assessment.reference_points.equilibrium import Equilibria, Peaks
from shoalcast.assessment.reference_points.fishing import held_rates, status_rows, yearly_rates
from shoalcast.assessment.scenarios import later_times, usual_drivers
from shoalcast.core.advice_settings import EVERY_STOCK, Advice
from shoalcast.core.errors import CONFIG, InputError, suggest
from shoalcast.core.model import Drivers, Fields
from shoalcast.core.problem import Problem
from shoalcast.estimators.interface import Fitted
from shoalcast.estimators.projection import Projection, past_totals

# Each draw needs its own equilibria, so a model with many steps a year gets fewer.
_MOST_DRAWS, _FEWEST_DRAWS = 4000, 300
Entry = TypeVar("Entry")


class Status:
    """The biomass, the harvest rates and the reference points of each harvested stock.

    Arrays end in an axis of draws. The first is the point estimate, and the rest are the fit's
    draws with the numbers `members`. `rate` is the F of the year in which each step lies, and
    `latest_rate` is that of the last whole year with a catch.
    """

    def __init__(self, fitted: Fitted, settings: Advice) -> None:
        problem, fit = fitted.problem, fitted.record
        self.problem = problem
        self.stocks = advised_stocks(problem, settings)
        self._at_point = fit.summary.likelihood == "maximised"
        self._held = settings.harvest_rate
        states = {x: state.mean for x, state in fit.all_states.items() if state.mean is not None}
        self.equilibria = Equilibria(problem, {x: rows.max(axis=0) for x, rows in states.items()})

        parameters = fit.parameters
        total = len(parameters.draws)
        count = min(total, max(_MOST_DRAWS // self.equilibria.period, _FEWEST_DRAWS))
        self.members = np.sort(np.random.default_rng(0).permutation(total)[:count])
        draws = np.vstack([parameters.estimate, parameters.draws[self.members]])
        self.values = parameters.by_name(draws)
        self.biomass = {
            name: np.column_stack([states[name], past_totals(problem, fit, name)[:, self.members]])
            for name in self.stocks
        }
        self.rows = {name: status_rows(problem, name) for name in self.stocks}
        ahead = self._rest_of_the_year(fitted, states)
        self.rate = {
            name: yearly_rates(problem, name, np.vstack([rows, *ahead.get(name, [])]))[: len(rows)]
            for name, rows in self.biomass.items()
        }
        self.latest_rate = {name: self.rate[name][rows.start] for name, rows in self.rows.items()}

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
        return {
            name: self.equilibria.peaks(self.values, self.held_rates, name) for name in self.stocks
        }

    def quantities(self, stock: str) -> dict[str, NDArray]:
        """Return the draws of the reference points, and of the latest status."""
        peaks = self.peaks[stock]
        return {
            "msy": peaks.msy,
            "b_msy": peaks.b_msy,
            "f_msy": peaks.f_msy,
            "b_over_b_msy": self.biomass[stock][-1] / peaks.b_msy,
            "f_over_f_msy": self.latest_rate[stock] / peaks.f_msy,
        }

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
