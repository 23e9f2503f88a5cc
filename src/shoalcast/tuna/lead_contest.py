"""Score a filter's forecasts against a table of catch rates, with and without recent residuals."""

from dataclasses import replace

import numpy as np

from shoalcast.core.fit_record import FitRecord, Floats
from shoalcast.core.results import Skill
from shoalcast.tuna.baseline import Contest
from shoalcast.tuna.hidden_areas import VISIBLE
from shoalcast.tuna.rate_tables import recent_factors
from shoalcast.tuna.rivals import RECENT, SEASONS


def against_tables(contest: Contest, fit: FitRecord, places: Floats) -> list[Skill]:
    """Score the forecasts at each lead, if enough years come before them to fit the tables to.

    `places` has the longitude and latitude of each square.
    """
    series = fit.series[contest.name]
    if series.ahead_cost is None:
        return []
    assert series.ahead_lower is not None and series.ahead_upper is not None
    is_forecast = ~np.isnan(series.ahead_cost)
    is_later = np.logical_or.accumulate(is_forecast.any(axis=(0, 2)))
    fitted = contest.fitted(held_out=is_later)
    if not (is_later.any() and contest.has_seasons(fitted)):
        return []
    table = contest.with_seasons(contest.by_square(fitted, trend=True), fitted)
    observed = np.where(contest.hidden_area == VISIBLE, contest.series.observed, np.nan)
    seen = replace(contest.series, observed=observed)
    step_years = float(np.diff(fit.times).mean())

    rows = []
    for index, lead in enumerate(fit.leads):
        tested = is_forecast[index]
        if not tested.any():
            continue
        factors = recent_factors(
            seen, table, fitted, lead=lead, places=places, step_years=step_years
        )
        rivals = {SEASONS: table, RECENT: contest.rival(table.amounts * factors, fitted)}
        own = np.where(tested, series.ahead_cost[index], 0.0)
        held = (series.ahead_lower[index] <= observed) & (observed <= series.ahead_upper[index])
        count = float(tested.sum())
        rows += [
            Skill(contest.name, f"ahead_{lead}_records", count, count),
            Skill(contest.name, f"ahead_{lead}_coverage", held[tested].mean(), 0.9),
        ]
        for key, rival in rivals.items():
            costs = contest.costs(rival, tested)
            rows.append(Skill(contest.name, f"ahead_{lead}_cost_vs_{key}", own.sum(), costs.sum()))
            rows += contest.gain_over_time(f"ahead_{lead}_gain_over_{key}", costs - own, tested)
    return rows
