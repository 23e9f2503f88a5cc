"""The report's figures, drawn for a notebook."""

import io
import json
from collections.abc import Callable
from functools import partial
from pkgutil import resolve_name

import xarray as xr
from matplotlib.figure import Figure

from shoalcast.api.fit import Fit
from shoalcast.core.errors import ARGUMENTS, InputError, one_of, suggest
from shoalcast.io.provenance import REAL_NOTICE, mark_figure
from shoalcast.report.labels import Vocabulary
from shoalcast.report.plots.advice import production_figure, status_figure
from shoalcast.report.plots.fit import parameters_figure, states_figure
from shoalcast.report.plots.outlook import forecast_figure, hindcast_figure, peels_figure
from shoalcast.report.plots.priors import priors_figure
from shoalcast.report.plots.residuals import residuals_figure
from shoalcast.report.plots.style import house_style, with_plain_ticks

_OF_THE_FIT = {"fit": states_figure, "parameters": parameters_figure, "priors": priors_figure}
_OF_RESULTS = ("forecast", "retrospective", "hindcast", "residuals", "status", "production")


def plot(fit: Fit, kind: str, result: xr.Dataset | None, name: str | None) -> Figure:
    """Do the work of `Fit.plot`."""
    experiment = fit._experiment
    kinds = [*_OF_THE_FIT, *_OF_RESULTS, *experiment.settings.simulation_plots]
    if kind not in kinds:
        raise InputError(ARGUMENTS, "kind", f"there is no plot '{kind}'", suggest(kind, kinds))
    labels = Vocabulary(experiment.settings.naming())
    labels.learn(fit._record.summary.descriptions or {})
    with house_style():
        figure = with_plain_ticks(_figure(fit, kind, result, name, labels))
        mark_figure(figure, experiment.origin)
    # Jupyter shows a figure by itself only if it was made through pyplot.
    figure._repr_png_ = partial(_png, figure)  # type: ignore[attr-defined]
    return figure


def _figure(
    fit: Fit, kind: str, result: xr.Dataset | None, name: str | None, labels: Vocabulary
) -> Figure:
    record = fit._record
    settings = fit._experiment.settings
    if name is not None and kind not in (*settings.simulation_plots, "status", "production"):
        raise InputError(ARGUMENTS, "name", f"the plot '{kind}' shows every stock", "Remove it")
    if kind in _OF_THE_FIT:
        if result is not None:
            raise InputError(ARGUMENTS, "result", f"the plot '{kind}' shows the fit", "Remove it")
        if kind == "priors" and not record.with_prior:
            text = "this fit used no prior"
            raise InputError(ARGUMENTS, "kind", text, "Plot 'parameters' instead")
        return _OF_THE_FIT[kind](record, labels)
    if kind == "forecast":
        forecast = _given_or(result, fit.forecast, "scenario")
        scenarios = [labels.scenario(x, x) for x in forecast["scenario_name"].values]
        return forecast_figure(forecast, record, labels, scenarios)
    if kind == "retrospective":
        return peels_figure(_given_or(result, fit.retrospective, "peel"), record, labels)
    if kind == "hindcast":
        figure = hindcast_figure(_given_or(result, fit.retrospective, "peel"), record, labels)
        if figure is None:
            text = "no series of single values has a hindcast"
            raise InputError(ARGUMENTS, "kind", text, "Plot 'retrospective' instead")
        return figure
    if kind == "residuals":
        status = None if result is None else _given_or(result, fit.advice, "quantity")
        return residuals_figure(record, labels, status)
    if kind in settings.simulation_plots:
        run = _given_or(result, fit.simulate, "region")
        draw = resolve_name(settings.simulation_plots[kind])
        return draw(run, settings, name, labels, fit._experiment.origin == REAL_NOTICE)
    return _stock_figure(_given_or(result, fit.advice, "quantity"), kind, name, labels)


def _stock_figure(advice: xr.Dataset, kind: str, name: str | None, labels: Vocabulary) -> Figure:
    stock = one_of(name, json.loads(advice.attrs["stocks"]), "name", "stock")
    if kind == "production":
        units = (
            labels.unit(stock, advice[f"{stock}_{x}"].attrs["units"]) for x in ("biomass", "catch")
        )
        return production_figure(advice, stock, *units)
    if advice[f"{stock}_b_over_b_msy"][-1, 0].isnull():
        text = f"the yield curve of {stock} has no peak, so the stock has no status"
        raise InputError(ARGUMENTS, "kind", text, "Plot 'production' instead")
    return status_figure(advice, stock)


def _given_or(result: xr.Dataset | None, method: Callable[[], xr.Dataset], dim: str) -> xr.Dataset:
    """Return the result that the user gave, if it has the dimension of `method`'s results."""
    if result is None:
        return method()
    if not isinstance(result, xr.Dataset) or dim not in result.dims:
        remedy = f"Give what `fit.{method.__name__}()` returns"
        raise InputError(ARGUMENTS, "result", "this plot cannot show it", remedy)
    return result


def _png(figure: Figure) -> bytes:
    picture = io.BytesIO()
    with house_style():
        figure.savefig(picture, format="png", dpi=100)
    return picture.getvalue()
