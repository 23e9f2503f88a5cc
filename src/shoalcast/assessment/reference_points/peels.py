"""Mohn's rho of the status, with each peel set against its own reference points."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from shoalcast.assessment.reference_points.equilibrium import Equilibria
from shoalcast.assessment.reference_points.status import harvest_rates, latest_rates
from shoalcast.core.advice_settings import Advice
from shoalcast.core.problem import Problem
from shoalcast.core.results import Skill
from shoalcast.estimators.interface import Refit


def status_rhos(
    problem: Problem, peels: Sequence[Refit], last: NDArray, settings: Advice
) -> list[Skill]:
    """Peel 0 has all the data, and each ends at its row in `last`.

    The other stocks are fished as in the latest period of peel 0. Without a peak there is no rho.
    """
    stocks = list(problem.model.harvest_limits)
    values = {name: np.array([one.estimates[name] for one in peels]) for name in peels[0].estimates}
    biomass = {name: np.column_stack([one.totals[name] for one in peels]) for name in stocks}
    rates = {name: harvest_rates(problem, name, biomass[name]) for name in stocks}
    start = problem.model.initial_state(problem.values | dict(peels[0].estimates))
    start |= {name: rows[:, 0].max() for name, rows in biomass.items()}
    equilibria = Equilibria(problem, {name: np.asarray(amount) for name, amount in start.items()})
    held = latest_rates(problem, rates, last[0], equilibria.period, settings.harvest_rate)
    rows = []
    for stock in stocks:
        peaks = equilibria.peaks(values, np.broadcast_to(held[0], held.shape), stock)
        ratios = {"b": biomass[stock] / peaks.b_msy, "f": rates[stock] / peaks.f_msy}
        for kind, ratio in ratios.items():
            whole = ratio[last[1:], 0]
            peeled = ratio[last[1:], np.arange(1, len(last))]
            if (whole > 0).all() and np.isfinite(peeled).all():
                metric = f"mohns_rho_{kind}_over_{kind}_msy"
                rows.append(Skill(stock, metric, float(np.mean(peeled / whole - 1)), 0.0))
    return rows
