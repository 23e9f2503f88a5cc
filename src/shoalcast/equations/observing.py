"""What a study's series say of its stocks: the model that they observe, and their errors."""

from collections.abc import Collection, Mapping

import numpy as np

from shoalcast.core.errors import CONFIG, InputError, suggest
from shoalcast.core.likelihoods import Likelihood, LogNormal, Normal
from shoalcast.core.model import Parameter
from shoalcast.equations.definition import Equations, Stock
from shoalcast.equations.model import EquationModel, Gauge
from shoalcast.equations.series_settings import ObservedSeries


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
    equations: Equations, series: Mapping[str, ObservedSeries], controlled: Collection[str] = ()
) -> tuple[EquationModel, list[Parameter]]:
    """The model, and its parameters together with the catchability of each index."""
    gauges = {}
    catchabilities = []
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
    model = EquationModel(equations, gauges, controlled)
    return model, [*model.parameters, *catchabilities]


def error_model(series: ObservedSeries) -> Likelihood:
    return LogNormal(offset=series.offset) if series.error == "lognormal" else Normal()
