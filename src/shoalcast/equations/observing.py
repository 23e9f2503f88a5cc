"""What a study's series say of its stocks: the model that they observe, and their errors."""

from collections.abc import Collection, Mapping

import jax.numpy as jnp
import numpy as np
from numpy.typing import NDArray

from shoalcast.core.errors import CONFIG, InputError, suggest
from shoalcast.core.likelihood_choice import likelihood_named
from shoalcast.core.likelihood_mixture import Robust
from shoalcast.core.likelihoods import Likelihood
from shoalcast.core.model import Parameter
from shoalcast.core.problem import Series
from shoalcast.equations.definition import Equations, Stock
from shoalcast.equations.model import EquationModel, Formulas, Gauge
from shoalcast.equations.series_settings import PROPORTIONAL, ObservedSeries


def stock_named(equations: Equations, name: str, key: str) -> Stock:
    stocks = {stock.name: stock for stock in equations.stocks}
    if name not in stocks:
        raise InputError(CONFIG, key, f"the model has no stock '{name}'", suggest(name, stocks))
    return stocks[name]


def observed_stocks(equations: Equations, series: Mapping[str, ObservedSeries]) -> dict[str, Stock]:
    return {
        name: stock_named(equations, one.stock or name, f"series.{name}")
        for name, one in series.items()
    }


def series_units(equations: Equations, series: Mapping[str, ObservedSeries]) -> dict[str, str]:
    stocks = observed_stocks(equations, series)
    return {name: "1" if one.is_index else stocks[name].unit for name, one in series.items()}


def check_drivers(equations: Equations, names: Collection[str], key: str) -> None:
    known = equations.all_drivers
    for name in names:
        if name not in known:
            remedy = suggest(name, known) if known else "Remove it"
            raise InputError(CONFIG, f"{key}.{name}", "the model has no such driver", remedy)


def observed_model(
    equations: Equations,
    series: Mapping[str, ObservedSeries],
    controlled: Collection[str] = (),
    formulas: Formulas | None = None,
) -> tuple[EquationModel, list[Parameter]]:
    """Return the model, and its parameters with those of each index and each likelihood."""
    gauges = {}
    catchabilities = []
    of_errors: list[Parameter] = []
    for name, stock in observed_stocks(equations, series).items():
        median = series[name].catchability
        key = None
        modelled = stock.name not in controlled
        if any(one.name == f"catchability_{name}" for one in equations.parameters):
            key = f"catchability_{name}"
        elif median:
            key = f"catchability_{name}"
            unit = "1" if stock.unit == "1" else f"({stock.unit})-1"
            text = f"{name} index per unit of {stock.name}"
            catchabilities.append(Parameter(key, median, unit, 0, np.inf, text, estimate=modelled))
        if modelled:
            gauges[name] = Gauge(stock.name, key, series[name].before_step_end(equations.step))
            of_errors += series_likelihood(name, series[name]).parameters
    model = EquationModel(equations, gauges, controlled, formulas)
    return model, [*model.parameters, *catchabilities, *of_errors]


def series_likelihood(name: str, series: ObservedSeries) -> Likelihood:
    """Make the likelihood of a series. Its parameters are `<key>_<name>`."""
    form = likelihood_named("normal" if series.likelihood == PROPORTIONAL else series.likelihood)
    ignored = [] if form.log_scale else ["offset"]
    if not form.uses_sd:
        ignored += ["cv_column", "sd_column", "sd", "sd_factor", "robust"]
    if not form.elementwise:
        ignored.append("robust")
    given = series.model_dump(exclude_defaults=True)
    for key in ignored:
        if key in given:
            problem = f"the likelihood {series.likelihood} does not use it"
            raise InputError(CONFIG, f"series.{name}.{key}", problem, "Remove it")
    if "cv_column" in given and not form.log_scale:
        problem = f"the SD of the likelihood {series.likelihood} is in the series' own unit"
        raise InputError(CONFIG, f"series.{name}.cv_column", problem, "Use `sd_column`")
    likelihood = form.for_series(f"{{}}_{name}", None, series.offset)
    return Robust(likelihood) if series.robust else likelihood


def observed_series(
    name: str, settings: ObservedSeries, observed: NDArray, sd: NDArray | float, unit: str
) -> Series:
    """Give the observations their likelihood and SDs. Refuse those that it cannot score."""
    likelihood = series_likelihood(name, settings)
    missing = np.isnan(observed)
    if settings.likelihood == PROPORTIONAL:
        sd = sd * np.abs(observed)
    elif not likelihood.uses_sd:
        # The likelihood ignores it, but an ensemble's first members scatter by this SD.
        defaults = {parameter.name: parameter.value for parameter in likelihood.parameters}
        sd = np.sqrt(
            likelihood.variance(
                jnp.fmax(observed, likelihood.placeholder / 2), jnp.ones(()), defaults
            )
        )
    if likelihood.measure != "density":
        counted = np.asarray(likelihood.counts(jnp.asarray(observed), jnp.ones(observed.shape)))
        if (impossible := observed[~missing & (~counted | (observed < 0))]).size:
            problem = (
                f"the likelihood {settings.likelihood} cannot give the value {impossible[0]:g}"
            )
            remedy = "Correct the data, or choose another `likelihood`"
            raise InputError(CONFIG, f"series.{name}", problem, remedy)
    return Series(observed, likelihood, np.where(missing, 1.0, sd), unit)
