"""All the advice from one fit, as a dataset and tables."""

import json
import logging
from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from shoalcast.assessment.advice.catch_table import catch_table, table_times
from shoalcast.assessment.advice.curves import interactions, production_curves
from shoalcast.assessment.advice.status import Status, by_stock, interval, last_fished_row
from shoalcast.core.advice_settings import Advice
from shoalcast.core.datasets import labelled
from shoalcast.core.errors import NumericalError
from shoalcast.core.estimator import Estimator
from shoalcast.core.problem import Problem
from shoalcast.core.results import CONTRAST_CHECK
from shoalcast.core.wording import listed
from shoalcast.estimators.interface import fitter_for

REFERENCE_COLUMNS = ["stock", "quantity", "estimate", "lower_95", "upper_95"]
_PEAKLESS = 0.025  # of the draws: more leave the intervals without an end
_log = logging.getLogger(__name__)


class Advised(NamedTuple):
    dataset: xr.Dataset
    reference_points: pd.DataFrame
    catch_table: pd.DataFrame
    msy_interactions: pd.DataFrame


def advise(
    problem: Problem, estimator: Estimator, fit: xr.Dataset, settings: Advice, seed: int
) -> Advised:
    status = Status(problem, estimator, fit, settings)
    by_stock(settings.catches, status.stocks, "advice.catches")
    doubt = why_unbounded(problem, fit)
    points = reference_points(status, bool(doubt))
    cautions = _peak_cautions(status)
    peaked = [x for x in status.stocks if np.isfinite(status.estimate(status.peaks[x].msy))]
    times = table_times(status, settings)
    run = fitter_for(problem, estimator).projection(problem, fit, seed, times)
    try:
        table = catch_table(status, run, settings, [] if doubt else peaked)
    except NumericalError as error:
        cautions.append(f"there is no table of catches, because {error}")
        table = catch_table(status, run, settings, [])
    others = interactions(status)
    if doubt:
        others = others.assign(lower_95=0.0, upper_95=np.inf)
    _warn(doubt, cautions)

    variables: dict[str, xr.Variable] = {}
    for stock in status.stocks:
        variables |= _stock_variables(status, stock)
    coordinates = {
        "time": labelled("time", problem.times, problem.time_unit, "time"),
        "level_name": ("level", REFERENCE_COLUMNS[2:], {"long_name": "estimate or interval's end"}),
    }
    attributes = {
        "stocks": json.dumps(status.stocks),
        "doubt": doubt,
        "cautions": json.dumps(cautions),
        "process_noise": int(estimator.offers.process_noise),
    }
    return Advised(xr.Dataset(variables, coordinates, attributes), points, table, others)


def with_reference_points(
    problem: Problem, estimator: Estimator, fit: xr.Dataset, settings: Advice
) -> xr.Dataset:
    """The fit with its reference points, as [stock, quantity, level], and their warnings."""
    status = Status(problem, estimator, fit, settings)
    doubt = why_unbounded(problem, fit)
    warnings = json.loads(fit.attrs["warnings"]) + _warn(doubt, _peak_cautions(status))
    table = reference_points(status, bool(doubt)).set_index(["stock", "quantity"])
    points = table.to_xarray().to_dataarray("level").transpose(..., "level")
    return fit.assign(reference_points=points).assign_attrs(warnings=json.dumps(warnings))


def _warn(doubt: str, cautions: list[str]) -> list[str]:
    warnings = [*([f"the status is unknown, because {doubt}"] if doubt else []), *cautions]
    for warning in warnings:
        _log.warning("%s", warning)
    return warnings


def why_unbounded(problem: Problem, fit: xr.Dataset) -> str:
    """Why the fit's draws would understate the doubt, if they would."""
    failed = {name for name, passed, _ in json.loads(fit.attrs.get("checks", "[]")) if not passed}
    if CONTRAST_CHECK in failed:
        return "the data have no contrast"
    if not fit.attrs.get("converged", 1):
        return "the fit has not converged"
    names = fit["parameter_name"].values[np.isinf(fit["standard_error"].values)].tolist()
    lost = [name for name in names if name in problem.values]
    return f"the data cannot identify {listed(lost, 8)}" if lost else ""


def reference_points(status: Status, unbounded: bool) -> pd.DataFrame:
    rows = []
    for stock in status.stocks:
        for name, draws in status.quantities(stock).items():
            ends = (0.0, np.inf) if unbounded else interval(draws)
            rows.append((stock, name, float(status.estimate(draws)), *map(float, ends)))
    return pd.DataFrame(rows, columns=REFERENCE_COLUMNS)


def _peak_cautions(status: Status) -> list[str]:
    found = []
    for stock, peaks in status.peaks.items():
        share = np.isnan(peaks.msy[1:]).mean()
        if np.isnan(status.estimate(peaks.msy)):
            found.append(
                f"the yield curve of {stock} has no peak, so the stock has no MSY and no status. "
                "Either the yield rises at every harvest rate, or the stock dies out or grows "
                "without limit"
            )
        elif share > _PEAKLESS:
            found.append(
                f"the yield curve of {stock} has no peak in {share:.0%} of the draws, so its "
                "intervals have no limits. Its probabilities count those draws as not meeting the "
                "target"
            )
    return found


def _stock_variables(status: Status, stock: str) -> dict[str, xr.Variable]:
    problem = status.problem
    peaks = status.peaks[stock]
    unit = problem.model.variables[stock].unit
    flow = f"{unit} ({problem.time_unit})-1"
    fished = last_fished_row(problem, stock)

    def over_time(draws: NDArray, text: str) -> xr.Variable:
        levels = np.column_stack([status.estimate(draws), *interval(draws)])
        return labelled(("time", "level"), levels, "1", f"{stock}: {text}")

    rates = status.rate[stock] / peaks.f_msy
    rates[fished + 1 :] = np.nan
    biomass, yields = production_curves(status, stock)
    with np.errstate(invalid="ignore"):
        catch = status.rate[stock][:, 0] * status.biomass[stock][:, 0]
    variables = {
        "b_over_b_msy": over_time(status.biomass[stock] / peaks.b_msy, "B / B_MSY"),
        "f_over_f_msy": over_time(rates, "F / F_MSY in the step that starts then"),
        "fished_time": labelled((), problem.times[fished], problem.time_unit, "time of the last F"),
        "biomass": labelled("time", status.estimate(status.biomass[stock]), unit, stock),
        "catch": labelled("time", catch, flow, "catch"),
        "curve_biomass": labelled(("curve", "point"), biomass, unit, "equilibrium biomass"),
        "curve_yield": labelled(("curve", "point"), yields, flow, "equilibrium yield"),
    }
    units = {"msy": flow, "b_msy": unit, "f_msy": f"({problem.time_unit})-1"}
    for name, draws in status.quantities(stock).items():
        variables[f"{name}_draws"] = labelled("member", draws[1:], units.get(name, "1"), name)
    return {f"{stock}_{name}": variable for name, variable in variables.items()}
