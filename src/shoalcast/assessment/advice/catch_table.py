"""The chance that a stock is above B_MSY and fished below F_MSY, by catch and year."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from shoalcast.assessment.advice.status import Status, by_stock
from shoalcast.assessment.scenarios import changed_drivers, later_times
from shoalcast.core.advice_settings import Advice
from shoalcast.core.analysis_settings import ForecastScenario
from shoalcast.estimators.interface import Projection

COLUMNS = ["stock", "catch", "time", "p_b_above_b_msy", "p_f_below_f_msy", "p_both"]
_SHARES_OF_MSY = (0.0, 0.25, 0.5, 0.75, 1.0, 1.25)


def table_times(status: Status, settings: Advice) -> NDArray[np.float64]:
    """The table starts where the recorded catches end."""
    recorded = max([0, *status.problem.recorded_steps.values()])
    return later_times(status.problem, recorded + settings.horizon * status.equilibria.period)


def catch_table(
    status: Status, run: Projection, settings: Advice, stocks: list[str]
) -> pd.DataFrame:
    """The other stocks are fished as in the latest period. A draw with no peak counts as a miss."""
    problem = status.problem
    assert problem.later_drivers
    later = table_times(status, settings)
    times = np.append(problem.times[-1], later)
    usual = problem.later_drivers(len(later))
    stated = by_stock(settings.catches, status.stocks, "advice.catches")
    parts = []
    for stock in stocks:
        peaks = status.peaks[stock]
        first = problem.recorded_steps.get(f"{stock}_catch", 0)
        rows = first + status.equilibria.period * np.arange(settings.horizon + 1)
        latest = float(usual[f"{stock}_catch"][-1])
        for catch in stated.get(stock) or _usual_catches(float(status.estimate(peaks.msy)), latest):
            scenario = ForecastScenario(catch={stock: catch})
            ahead = run(*changed_drivers(problem, usual, scenario, "advice"))[stock]
            biomass = np.vstack([status.biomass[stock][-1, 1:], ahead[:, status.members]])[rows]
            above = biomass > peaks.b_msy[1:]
            below = catch < peaks.f_msy[1:] * biomass
            shares = (rows.mean(axis=1) for rows in (above, below, above & below))
            parts.append(dict(zip(COLUMNS, (stock, catch, times[rows], *shares), strict=True)))
    return pd.concat(map(pd.DataFrame, parts)) if parts else pd.DataFrame(columns=COLUMNS)


def _usual_catches(msy: float, latest: float) -> list[float]:
    return sorted(
        {*(float(f"{share * msy:.2g}") for share in _SHARES_OF_MSY), float(f"{latest:.4g}")}
    )
