"""Mohn's rho of the status, with each peel set against its own reference points."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from shoalcast.assessment.reference_points.equilibrium import Equilibria
from shoalcast.assessment.reference_points.fishing import (
    held_rates,
    seasonal_factors,
    status_rows,
    yearly_rates,
)
from shoalcast.core.advice_settings import Advice
from shoalcast.core.problem import Problem
from shoalcast.core.results import Skill
from shoalcast.estimators.interface import Refit

LARGEST_RHO = 0.2


class PeeledRatio(NamedTuple):
    """B / B_MSY or F / F_MSY at the end of each peel, and in the full fit at the same `times`."""

    stock: str
    name: str
    times: NDArray
    peeled: NDArray
    whole: NDArray

    @property
    def rho(self) -> Skill:
        value = float(np.mean(self.peeled / self.whole - 1))
        return Skill(self.stock, f"mohns_rho_{self.name}", value, 0.0)


def peeled_ratios(
    problem: Problem, peels: Sequence[Refit], last: NDArray, settings: Advice
) -> list[PeeledRatio]:
    """Find the status of each peel. Peel 0 has all the data, and each ends at its row in `last`.

    The other stocks are fished as in the latest period of peel 0. Without a peak there is no ratio.
    """
    stocks = list(problem.model.harvest_limits)
    values = {name: np.array([one.estimates[name] for one in peels]) for name in peels[0].estimates}
    biomass = {name: np.column_stack([one.totals[name] for one in peels]) for name in stocks}
    walks = {
        stock: np.column_stack([one.totals[names.state] for one in peels])
        * seasonal_factors(problem, stock, values, problem.times)
        for stock, names in problem.model.observed_catches.items()
    }
    rates = {name: yearly_rates(problem, name, biomass[name], walks.get(name)) for name in stocks}
    start = problem.model.initial_state(problem.values | dict(peels[0].estimates))
    start |= {name: rows[:, 0].max() for name, rows in biomass.items()}
    equilibria = Equilibria(problem, {name: np.asarray(amount) for name, amount in start.items()})
    # Each peel's F is that which its status would report: as far from its end as in the full fit.
    fished = {x: np.maximum(status_rows(problem, x).start + last - last[0], 0) for x in stocks}
    # The peels lack the steps after the fit, so a year that has some gives way to the one before.
    latest = {x: pd.DataFrame(rates[x]).ffill().to_numpy()[fished[x][0]] for x in stocks}
    held = held_rates(problem, latest, settings.harvest_rate)
    rows = []
    for stock in stocks:
        peaks = equilibria.peaks(values, np.broadcast_to(held[0], held.shape), stock)
        rate, of_biomass, of_rate = rates[stock], last, fished[stock]
        if problem.status_row is not None and rate[of_rate[0], 0] > 0:  # A closure has no F.
            rate = walks[stock]
            of_biomass = of_rate = np.maximum(problem.status_row + last - last[0], 0)
        for kind, ratio, at in (
            ("b", biomass[stock] / peaks.b_msy, of_biomass),
            ("f", rate / peaks.f_msy, of_rate),
        ):
            whole = ratio[at[1:], 0]
            peeled = ratio[at[1:], np.arange(1, len(last))]
            if (whole > 0).all() and np.isfinite(peeled).all():
                name = f"{kind}_over_{kind}_msy"
                rows.append(PeeledRatio(stock, name, problem.times[at[1:]], peeled, whole))
    return rows
