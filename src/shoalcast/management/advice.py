"""All the advice from one fit: reference points, stock status, and the catches to take."""

import json
from collections.abc import Sequence

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from shoalcast.assessment.chance import limit_errors
from shoalcast.assessment.deviations import process_deviations
from shoalcast.assessment.reference_points.curves import (
    INTERACTION_COLUMNS,
    interactions,
    production_curves,
)
from shoalcast.assessment.reference_points.fishing import yearly_catches
from shoalcast.assessment.reference_points.status import Status, interval
from shoalcast.core.advice_settings import Advice
from shoalcast.core.checks import Check, CheckId, announce, failed
from shoalcast.core.datasets import distinct, labelled, with_checks
from shoalcast.core.errors import NumericalError
from shoalcast.core.fit_record import FitRecord
from shoalcast.core.times import ROUNDING
from shoalcast.core.wording import listed
from shoalcast.estimators.interface import Fitted
from shoalcast.estimators.projection import Projection
from shoalcast.management.catch_advice import AdvisedCatch, CatchOption, ChecklistRow, catch_advice
from shoalcast.management.catch_table import PROBABILITIES, catch_table, table_times
from shoalcast.management.knowledge import pool_basis
from shoalcast.management.plausible import doubtful_settings

_LEVELS = ["estimate", "lower_95", "upper_95"]
_YEARLY = {"biomass": "b", "f": "f", "b_over_b_msy": "b_over_b_msy", "f_over_f_msy": "f_over_f_msy"}
_PEAKLESS = 0.025  # of the draws: more leave the intervals without an end


def advise(fitted: Fitted, settings: Advice, peels: xr.Dataset | None = None) -> xr.Dataset:
    """Return what status.nc holds. `advice_tables` takes the CSV files from it.

    `peels` is the fit's retrospective analysis, for the checklist of a rule's advice.
    """
    problem, fitter, fit, seed = fitted
    status = Status(fitted, settings)
    doubt = why_unbounded(fitted)
    checks = [*status_checks(status, doubt), *doubtful_settings(problem, settings)]
    groups = [(f"the stock {stock}", _stock_variables(status, stock)) for stock in status.stocks]
    for stock, draws in process_deviations(fitted, status).items():
        deviation = _deviations(status, fit, draws)
        groups.append((f"the stock {stock}", {f"{stock}_deviation": deviation}))
    advised = catch_advice(fitted, status, settings, doubt, peels)
    times = table_times(status, settings, advised.interims)
    project = Projection(fitter.posterior(problem, fit, seed, times))
    for stock in status.stocks:
        if doubt or np.isnan(status.estimate(status.peaks[stock].msy)):
            continue
        try:
            table, of_table = catch_table(status, project, settings, stock, advised.interims)
        except NumericalError as error:
            text = f"there is no table of catches of {stock}, because {error}"
            table, of_table = {}, [Check.warning(CheckId.FORECAST, text)]
        groups.append((f"the catches of {stock}", table))
        checks += of_table
    others = interactions(status)
    if doubt:
        others = others.assign(lower_95=0.0, upper_95=np.inf)
    groups += [
        ("the interactions", _table_variables("interaction", others)),
        ("the catch advice", _table_variables("advice", advised.advice)),
        ("the catch options", _table_variables("option", advised.options)),
        ("the checklist", _table_variables("checklist", advised.checklist)),
    ]
    checks += advised.checks
    announce(checks)

    attributes = {
        "stocks": json.dumps(status.stocks),
        "doubt": doubt,
        "pool_basis": json.dumps(pool_basis(problem)),
        "cautions": json.dumps([x.text for x in failed(checks) if x.id != CheckId.STATUS_UNKNOWN]),
        "process_noise": int(fitter.settings.offers.process_noise),
    }
    time = labelled("time", problem.times, problem.time_unit, "time")
    result = xr.Dataset(distinct(groups), {"time": time}, attributes)
    points = reference_points(status, doubt)
    errors = _monte_carlo_errors(status, fit, points)
    return with_checks(result.assign(reference_points=points, monte_carlo_error=errors), checks)


def advice_tables(advice: xr.Dataset) -> dict[str, pd.DataFrame]:
    """Make each of the `ADVICE_TABLES`."""
    stocks = advice["stock_name"].values.tolist()
    rows = pd.MultiIndex.from_product(
        [stocks, advice["quantity_name"].values], names=["stock", "quantity"]
    )
    points = pd.DataFrame(advice["reference_points"].values.reshape(len(rows), -1), rows, _LEVELS)
    errors = advice["monte_carlo_error"].values.reshape(len(rows), -1)
    points[["lower_95_error", "upper_95_error"]] = errors[:, 1:]
    catches = []
    for stock in stocks:
        if f"{stock}_p_both" in advice:
            table = advice[[f"{stock}_{name}" for name in PROBABILITIES]].to_dataframe()
            catches += [(stock, *row) for row in table.reset_index().itertuples(index=False)]
    advised = _stored_table(advice, "advice", AdvisedCatch._fields)
    return {
        "reference_points": points.reset_index(),
        "catch_table": pd.DataFrame(catches, columns=["stock", "catch", "time", *PROBABILITIES]),
        "msy_interactions": _stored_table(advice, "interaction", INTERACTION_COLUMNS),
        "catch_advice": _with_whole_years(advised.astype({"acceptable": "boolean"})),
        "catch_options": _with_whole_years(_stored_table(advice, "option", CatchOption._fields)),
        "checklist": _stored_table(advice, "checklist", ChecklistRow._fields),
        "status_by_year": _with_whole_years(pd.concat(_by_year(advice, x) for x in stocks)),
    }


def _by_year(advice: xr.Dataset, stock: str) -> pd.DataFrame:
    """Tabulate the biomass at the start of each year, and the F of that year."""
    since = (advice["time"] - advice[f"{stock}_fished_time"]).values
    yearly = advice.isel(time=np.abs(since - np.round(since)) < ROUNDING)
    years = pd.Index(yearly["time"].values, name="year")
    parts = {
        quantity: pd.DataFrame(yearly[f"{stock}_{name}"].values, years, _LEVELS)
        for quantity, name in _YEARLY.items()
    }
    table = pd.concat(parts, names=["quantity"]).dropna(subset="estimate").reset_index()
    if advice.attrs["doubt"]:
        table = table.assign(lower_95=0.0, upper_95=np.inf)
    return table.assign(stock=stock)[["stock", "year", "quantity", *_LEVELS]]


def _with_whole_years(table: pd.DataFrame) -> pd.DataFrame:
    return table.astype({"year": int}) if (table["year"] % 1 == 0).all() else table


def _table_variables(prefix: str, table: pd.DataFrame) -> dict[str, xr.Variable]:
    """Store each column of a table as `<prefix>_<column>`, along the dimension `prefix`."""
    if table.empty:
        return {}
    return {
        f"{prefix}_{name}": labelled(prefix, column.tolist(), "1", f"{prefix}: {name}")
        for name, column in table.items()
    }


def _stored_table(advice: xr.Dataset, prefix: str, columns: Sequence[str]) -> pd.DataFrame:
    return pd.DataFrame({name: np.asarray(advice.get(f"{prefix}_{name}", ())) for name in columns})


def why_unbounded(fitted: Fitted) -> str:
    """Say why the fit's draws would understate the doubt about the status, if they would."""
    fit = fitted.record
    if failed(fit.checks, CheckId.CONTRAST):
        return "the data have no contrast"
    if fit.summary.converged is False:
        return "the fit has not converged"
    unknown = fit.parameters.names[np.isinf(fit.parameters.standard_error)].tolist()
    of_model = [name for name in unknown if name in fitted.problem.values]
    return f"the data cannot identify {listed(of_model, 8)}" if of_model else ""


def reference_points(status: Status, doubt: str) -> xr.DataArray:
    """Give MSY, B_MSY, F_MSY and the latest status. With a `doubt`, the intervals have no ends."""
    by_stock = [status.quantities(stock) for stock in status.stocks]
    draws = np.array([list(quantities.values()) for quantities in by_stock])
    estimate = status.estimate(draws)
    ends = (np.zeros_like(estimate), np.full_like(estimate, np.inf)) if doubt else interval(draws)
    labels = {"stock": status.stocks, "quantity": list(by_stock[0]), "level": _LEVELS}
    return xr.DataArray(
        labelled(list(labels), np.stack([estimate, *ends], axis=-1), "1", "reference points"),
        {f"{dim}_name": (dim, names, {"long_name": dim}) for dim, names in labels.items()},
    )


def _monte_carlo_errors(status: Status, fit: FitRecord, points: xr.DataArray) -> xr.DataArray:
    """Give each finite limit of the reference points its Monte Carlo error."""
    errors = np.full(points.shape, np.nan)
    for row, stock in enumerate(status.stocks):
        draws = np.array(list(status.quantities(stock).values()))[:, 1:]
        errors[row, :, 1:] = (
            0 if status.has_exact_limits else limit_errors(fit, draws, status.members)
        )
    errors[~np.isfinite(points.values).all(axis=-1)] = np.nan
    return points.copy(data=errors).assign_attrs(long_name="Monte Carlo error of the limits")


def status_checks(status: Status, doubt: str) -> list[Check]:
    """Warn if the status is unknown, or if a yield curve has no peak."""
    texts = []
    for stock, peaks in status.peaks.items():
        share = np.isnan(peaks.msy[1:]).mean()
        if np.isnan(status.estimate(peaks.msy)):
            texts.append(
                f"the yield curve of {stock} has no peak, so the stock has no MSY and no status. "
                "Either the yield rises at every harvest rate, or the stock dies out or grows "
                "without limit"
            )
        elif share > _PEAKLESS:
            texts.append(
                f"the yield curve of {stock} has no peak in {share:.0%} of the draws, so its "
                "intervals have no limits. Its probabilities count those draws as not meeting the "
                "target"
            )
    checks = [Check.warning(CheckId.YIELD_CURVES, text) for text in texts]
    checks = checks or [Check.of(CheckId.YIELD_CURVES, True, "each yield curve has a peak")]
    checks += status.season_checks()
    if doubt:
        checks.insert(
            0, Check.warning(CheckId.STATUS_UNKNOWN, f"the status is unknown, because {doubt}")
        )
    return checks


def _deviations(status: Status, fit: FitRecord, draws: NDArray) -> xr.Variable:
    """Give the process deviations an interval, if the draws come from the whole posterior.

    The paths of a linearised fit do not follow their own parameters' equations. That error would
    pass for process noise.
    """
    ends = np.full((2, len(draws)), np.nan)
    if fit.chains or fit.summary.intervals == "sampled":
        # A draw in which the stock runs out has no finite deviation.
        finite = np.where(np.isfinite(draws), draws, np.nan)
        ends = pd.DataFrame(finite[:, 1:]).quantile([0.025, 0.975], axis=1).to_numpy()
    levels = np.column_stack([status.estimate(draws), *ends])
    return labelled(("time", "level"), levels, "1", "process deviation of the year that ends then")


def _stock_variables(status: Status, stock: str) -> dict[str, xr.Variable]:
    problem = status.problem
    peaks = status.peaks[stock]
    unit = problem.model.variables[stock].unit
    flow = f"{unit} ({problem.time_unit})-1"
    fished = status.rows[stock]

    def over_time(draws: NDArray, text: str, unit: str = "1") -> xr.Variable:
        levels = np.column_stack([status.estimate(draws), *interval(draws)])
        return labelled(("time", "level"), levels, unit, f"{stock}: {text}")

    rate_unit = f"({problem.time_unit})-1"
    rates = status.rate[stock].copy()
    rates[fished.stop :] = np.nan
    biomass, yields = production_curves(status, stock)
    catch = yearly_catches(problem, stock, status.biomass[stock][:, :1])[:, 0]
    variables = {
        "b_over_b_msy": over_time(status.biomass[stock] / peaks.b_msy, "B / B_MSY"),
        "f_over_f_msy": over_time(rates / peaks.f_msy, "F / F_MSY in the year of that step"),
        "b": over_time(status.biomass[stock], "biomass", unit),
        "f": over_time(rates, "F in the year of that step", rate_unit),
        "fished_time": labelled(
            (), problem.times[fished.start], problem.time_unit, "start of the last F"
        ),
        "biomass": labelled("time", status.estimate(status.biomass[stock]), unit, stock),
        "catch": labelled("time", catch, flow, "catch"),
        "curve_biomass": labelled(("curve", "point"), biomass, unit, "equilibrium biomass"),
        "curve_yield": labelled(("curve", "point"), yields, flow, "equilibrium yield"),
    }
    if problem.status_row is not None:
        moment = problem.times[problem.status_row]
        variables["status_time"] = labelled((), moment, problem.time_unit, "time of the status")
    units = {"msy": flow, "b_msy": unit, "f_msy": rate_unit}
    units |= {f"{name}_deterministic": one for name, one in units.items()}
    units |= {"capacity": unit, "b": unit, "f": rate_unit}
    for name, draws in status.quantities(stock).items():
        variables[f"{name}_draws"] = labelled("member", draws[1:], units.get(name, "1"), name)
    return {f"{stock}_{name}": variable for name, variable in variables.items()}
