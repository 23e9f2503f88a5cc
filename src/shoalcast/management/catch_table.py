"""The chance that a stock is above B_MSY and fished below F_MSY, by constant catch and by year.

This is the Kobe II strategy matrix of the tuna commissions.
"""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from shoalcast.assessment.reference_points.status import Status, by_stock
from shoalcast.assessment.scenarios import changed_drivers, later_times, usual_drivers
from shoalcast.core.advice_settings import Advice
from shoalcast.core.analysis_settings import ForecastScenario
from shoalcast.core.checks import Check
from shoalcast.core.datasets import labelled
from shoalcast.core.model import Drivers, catch_driver
from shoalcast.estimators.projection import Projection

PROBABILITIES = {
    "p_b_above_b_msy": "probability that B is above B_MSY",
    "p_f_below_f_msy": "probability that F is below F_MSY",
    "p_both": "probability of both",
}
_SHARES_OF_MSY = (0.0, 0.25, 0.5, 0.75, 1.0, 1.25)


def table_times(
    status: Status, settings: Advice, interims: Mapping[str, Drivers]
) -> NDArray[np.float64]:
    """Return the steps to project. The table starts after the recorded catches and any interim."""
    assumed = [len(drivers["time"]) for drivers in interims.values()]
    first = max([0, *status.problem.recorded_steps.values(), *assumed])
    return later_times(status.problem, first + settings.horizon * status.equilibria.period)


def catch_table(
    status: Status,
    project: Projection,
    settings: Advice,
    stock: str,
    interims: Mapping[str, Drivers],
) -> tuple[dict[str, xr.Variable], list[Check]]:
    """Project each catch of one stock, while the others are fished as in the latest period.

    If the stock has catch options, its `interims` come first, so that both tables assume the same.
    A draw whose yield curve has no peak counts as a miss. The warnings are those of the lowest
    catch that gives any.
    """
    problem = status.problem
    later = table_times(status, settings, interims)
    usual = usual_drivers(problem, len(later))
    peaks = status.peaks[stock]
    stated = by_stock(settings.catches, status.stocks, "advice.catches").get(stock)
    latest = float(usual[catch_driver(stock)][-1])
    catches = sorted({*(stated or _usual_catches(float(status.estimate(peaks.msy)), latest))})
    recorded = problem.recorded_steps.get(catch_driver(stock), 0)
    interim = interims.get(stock, {})
    first = len(interim["time"]) if interim else recorded
    rows = first + status.equilibria.period * np.arange(settings.horizon + 1)

    shares = []
    checks: list[Check] = []
    for catch in catches:
        scenario = ForecastScenario(catch={stock: catch})
        drivers, fixed = changed_drivers(problem, usual, scenario, "advice")
        before = {name: np.concatenate([x, drivers[name][first:]]) for name, x in interim.items()}
        run = project({**drivers, **before}, fixed)
        now = status.biomass[stock][-1, 1:]
        biomass = np.vstack([now, run.totals[stock][:, status.members]])[rows]
        above = biomass > peaks.b_msy[1:]
        below = catch < peaks.f_msy[1:] * biomass
        shares.append([met.mean(axis=1) for met in (above, below, above & below)])
        checks = checks or [
            replace(check, text=f"in the table of catches, with {catch:g} of {stock}, {check.text}")
            for check in run.checks(problem.model.step_remedy)
        ]

    dims = (f"{stock}_constant_catch", f"{stock}_catch_time")
    flow = f"{problem.model.variables[stock].unit} ({problem.time_unit})-1"
    times = np.append(problem.times[-1], later)
    variables = {
        dims[0]: labelled(dims[0], catches, flow, f"constant catch of {stock}"),
        dims[1]: labelled(dims[1], times[rows], problem.time_unit, "time"),
        f"{stock}_recorded_time": labelled(
            (), times[recorded], problem.time_unit, "end of the catches that the fit takes as given"
        ),
    }
    for (name, text), table in zip(PROBABILITIES.items(), np.swapaxes(shares, 0, 1), strict=True):
        variables[f"{stock}_{name}"] = labelled(dims, table, "1", f"{stock}: {text}")
    return variables, checks


def _usual_catches(msy: float, latest: float) -> list[float]:
    """List round numbers from 0 to a little above MSY, and the latest catch."""
    return [*(float(f"{share * msy:.2g}") for share in _SHARES_OF_MSY), float(f"{latest:.4g}")]
