"""All the advice from one fit: reference points, stock status, and the table of catches."""

import json

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from shoalcast.assessment.chance import limit_errors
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
from shoalcast.core.wording import listed
from shoalcast.estimators.interface import Fitted
from shoalcast.estimators.projection import Projection
from shoalcast.management.catch_table import PROBABILITIES, catch_table, table_times
from shoalcast.management.plausible import doubtful_catches

_LEVELS = ["estimate", "lower_95", "upper_95"]
_PEAKLESS = 0.025  # of the draws: more leave the intervals without an end


def advise(fitted: Fitted, settings: Advice) -> xr.Dataset:
    """Return what status.nc holds. `advice_tables` takes the CSV files from it."""
    problem, fitter, fit, seed = fitted
    status = Status(fitted, settings)
    doubt = why_unbounded(fitted)
    checks = [*status_checks(status, doubt), *doubtful_catches(problem, settings)]
    groups = [(f"the stock {stock}", _stock_variables(status, stock)) for stock in status.stocks]
    project = Projection(fitter.posterior(problem, fit, seed, table_times(status, settings)))
    for stock in status.stocks:
        if doubt or np.isnan(status.estimate(status.peaks[stock].msy)):
            continue
        try:
            table, of_table = catch_table(status, project, settings, stock)
        except NumericalError as error:
            text = f"there is no table of catches of {stock}, because {error}"
            table, of_table = {}, [Check.warning(CheckId.FORECAST, text)]
        groups.append((f"the catches of {stock}", table))
        checks += of_table
    groups.append(("the interactions", _interaction_variables(status, bool(doubt))))
    announce(checks)

    attributes = {
        "stocks": json.dumps(status.stocks),
        "doubt": doubt,
        "cautions": json.dumps([x.text for x in failed(checks) if x.id != CheckId.STATUS_UNKNOWN]),
        "process_noise": int(fitter.settings.offers.process_noise),
    }
    time = labelled("time", problem.times, problem.time_unit, "time")
    result = xr.Dataset(distinct(groups), {"time": time}, attributes)
    points = reference_points(status, doubt)
    errors = _monte_carlo_errors(status, fit, points)
    return with_checks(result.assign(reference_points=points, monte_carlo_error=errors), checks)


def advice_tables(advice: xr.Dataset) -> dict[str, pd.DataFrame]:
    """Make the tables reference_points, catch_table and msy_interactions."""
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
    interactions = {x: np.asarray(advice.get(f"interaction_{x}", ())) for x in INTERACTION_COLUMNS}
    return {
        "reference_points": points.reset_index(),
        "catch_table": pd.DataFrame(catches, columns=["stock", "catch", "time", *PROBABILITIES]),
        "msy_interactions": pd.DataFrame(interactions),
    }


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
        errors[row, :, 1:] = limit_errors(fit, draws, status.members)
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
    if doubt:
        checks.insert(
            0, Check.warning(CheckId.STATUS_UNKNOWN, f"the status is unknown, because {doubt}")
        )
    return checks


def _interaction_variables(status: Status, unbounded: bool) -> dict[str, xr.Variable]:
    table = interactions(status)
    if table.empty:
        return {}
    if unbounded:
        table = table.assign(lower_95=0.0, upper_95=np.inf)
    text = "the MSY of a stock while another is fished: {}"
    return {
        f"interaction_{name}": labelled("interaction", column.tolist(), "1", text.format(name))
        for name, column in table.items()
    }


def _stock_variables(status: Status, stock: str) -> dict[str, xr.Variable]:
    problem = status.problem
    peaks = status.peaks[stock]
    unit = problem.model.variables[stock].unit
    flow = f"{unit} ({problem.time_unit})-1"
    fished = status.rows[stock]

    def over_time(draws: NDArray, text: str) -> xr.Variable:
        levels = np.column_stack([status.estimate(draws), *interval(draws)])
        return labelled(("time", "level"), levels, "1", f"{stock}: {text}")

    rates = status.rate[stock] / peaks.f_msy
    rates[fished.stop :] = np.nan
    biomass, yields = production_curves(status, stock)
    catch = yearly_catches(problem, stock, status.biomass[stock][:, :1])[:, 0]
    variables = {
        "b_over_b_msy": over_time(status.biomass[stock] / peaks.b_msy, "B / B_MSY"),
        "f_over_f_msy": over_time(rates, "F / F_MSY in the year of that step"),
        "fished_time": labelled(
            (), problem.times[fished.start], problem.time_unit, "start of the last F"
        ),
        "biomass": labelled("time", status.estimate(status.biomass[stock]), unit, stock),
        "catch": labelled("time", catch, flow, "catch"),
        "curve_biomass": labelled(("curve", "point"), biomass, unit, "equilibrium biomass"),
        "curve_yield": labelled(("curve", "point"), yields, flow, "equilibrium yield"),
    }
    units = {"msy": flow, "b_msy": unit, "f_msy": f"({problem.time_unit})-1"}
    for name, draws in status.quantities(stock).items():
        variables[f"{name}_draws"] = labelled("member", draws[1:], units.get(name, "1"), name)
    return {f"{stock}_{name}": variable for name, variable in variables.items()}
