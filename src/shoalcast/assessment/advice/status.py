"""A fit's reference points and stock status, draw by draw."""

from collections.abc import Mapping
from functools import cached_property

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from shoalcast.assessment.advice.equilibrium import Equilibria, Peaks
from shoalcast.core.advice_settings import EVERY_STOCK, Advice
from shoalcast.core.errors import CONFIG, InputError, suggest
from shoalcast.core.estimator import Estimator
from shoalcast.core.problem import Problem
from shoalcast.estimators.draws import past_of_draws

_MOST_DRAWS, _FEWEST_DRAWS = 4000, 300


class Status:
    """Arrays end in an axis of draws. The first is the point estimate, and the rest are `members`.

    F at a time is the harvest of the step that starts then, over the biomass then.
    """

    def __init__(
        self, problem: Problem, estimator: Estimator, fit: xr.Dataset, settings: Advice
    ) -> None:
        self.problem = problem
        self.stocks = list(problem.model.harvest_limits)
        if not self.stocks:
            text = "the model has no harvested stock whose size is a single number"
            raise InputError(CONFIG, "advice", text, "Set `advice: false`")
        self._at_point = estimator.offers.likelihood == "maximised"
        by_stock(settings.harvest_rate, self.stocks, "advice.harvest_rate")
        if settings.harvest_rate and len(self.stocks) == 1:
            text = "this setting applies to the other stocks, and there are none"
            raise InputError(CONFIG, "advice.harvest_rate", text, "Remove it")
        self._held = settings.harvest_rate
        states = [name for name in problem.model.variables if name in fit]
        self.equilibria = Equilibria(problem, {x: fit[x].values.max(axis=0) for x in states})

        total = fit.sizes["member"]
        count = min(total, max(_MOST_DRAWS // self.equilibria.period, _FEWEST_DRAWS))
        self.members = np.sort(np.random.default_rng(0).permutation(total)[:count])
        draws = np.vstack([fit["estimate"].values, fit["posterior"].values[self.members]])
        self.values = dict(zip(fit["parameter_name"].values.tolist(), draws.T, strict=True))
        past = past_of_draws(problem, fit, self.stocks)
        self.biomass = {
            name: np.column_stack([fit[name].values, past[name][:, self.members]])
            for name in self.stocks
        }
        self.rate = {name: harvest_rates(problem, name, x) for name, x in self.biomass.items()}

    @cached_property
    def held_rates(self) -> NDArray:
        """As [draw, stock]: how each stock is fished while another's peak is found."""
        row = len(self.problem.times) - 1
        return latest_rates(self.problem, self.rate, row, self.equilibria.period, self._held)

    @cached_property
    def peaks(self) -> dict[str, Peaks]:
        return {
            name: self.equilibria.peaks(self.values, self.held_rates, name) for name in self.stocks
        }

    def quantities(self, stock: str) -> dict[str, NDArray]:
        peaks = self.peaks[stock]
        return {
            "msy": peaks.msy,
            "b_msy": peaks.b_msy,
            "f_msy": peaks.f_msy,
            "b_over_b_msy": self.biomass[stock][-1] / peaks.b_msy,
            "f_over_f_msy": self.rate[stock][last_fished_row(self.problem, stock)] / peaks.f_msy,
        }

    def estimate(self, draws: NDArray) -> NDArray:
        """At the estimates of a likelihood fit, and otherwise the median. Unknown unless most of
        the draws have a value."""
        known = np.isfinite(draws[..., 1:]).mean(axis=-1) > 0.5
        if self._at_point:
            return np.where(known, draws[..., 0], np.nan)
        filled = np.where(known[..., None], draws[..., 1:], 0.0)
        return np.where(known, np.nanmedian(filled, axis=-1), np.nan)


def interval(draws: NDArray) -> tuple[NDArray, NDArray]:
    """95%, without the point estimate. A draw that has no value could be anything."""
    draws = draws[..., 1:]
    low = np.quantile(np.where(np.isnan(draws), 0.0, draws), 0.025, axis=-1, method="lower")
    high = np.quantile(np.where(np.isnan(draws), np.inf, draws), 0.975, axis=-1, method="higher")
    return low, high


def harvest_rates(problem: Problem, stock: str, biomass: NDArray) -> NDArray:
    """For `biomass` as [row, draw]."""
    assert problem.later_drivers
    later = problem.later_drivers(1)
    catch, rate = (
        np.append(problem.drivers[name][1:], later[name])[:, None]
        for name in (f"{stock}_catch", f"{stock}_harvest_rate")
    )
    with np.errstate(divide="ignore", invalid="ignore"):
        return rate + np.where(catch > 0, catch / biomass, 0.0)


def last_fished_row(problem: Problem, stock: str) -> int:
    """The last whose following step has a catch on record."""
    return len(problem.times) - (1 if problem.recorded_steps.get(f"{stock}_catch") else 2)


def latest_rates(
    problem: Problem,
    rates: Mapping[str, NDArray],
    row: int,
    period: int,
    stated: Mapping[str, float],
) -> NDArray:
    """As [draw, stock]: the `stated` rate, or else the mean of the unit of time up to `row`."""
    columns = []
    for name, limit in problem.model.harvest_limits.items():
        stop = min(row, last_fished_row(problem, name)) + 1
        latest = rates[name][max(stop - period, 0) : stop].mean(axis=0)
        rate = stated.get(name, stated.get(EVERY_STOCK))
        columns.append(np.minimum(latest if rate is None else np.full_like(latest, rate), limit))
    return np.column_stack(columns)


def by_stock(given: Mapping, stocks: list[str], key: str) -> dict:
    """With the entry for every stock spelled out."""
    for name in given:
        if name not in stocks and (name != EVERY_STOCK or not stocks):
            remedy = suggest(name, stocks) if stocks else "Remove it"
            raise InputError(CONFIG, f"{key}.{name}", "there is no such harvested stock", remedy)
    chosen = {name: given.get(name, given.get(EVERY_STOCK)) for name in stocks}
    return {name: entry for name, entry in chosen.items() if entry is not None}
