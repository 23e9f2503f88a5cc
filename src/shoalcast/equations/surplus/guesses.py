"""First guesses and default priors from the data, so that any units will do."""

from dataclasses import replace

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from shoalcast.core.errors import CONFIG, InputError
from shoalcast.core.model import Parameter
from shoalcast.equations.definition import Equations
from shoalcast.equations.models.surplus_production import log_normal
from shoalcast.equations.surplus.settings import CATCH, AbundanceIndex, SurplusStudy
from shoalcast.equations.time_steps import DriverRows
from shoalcast.equations.weights import stated_weight

_LOWEST_SHARE = 0.4  # of K, to which the catches bring the guessed stock
_CATCHABILITY_SD = 2.0
_FIRST_VALUES = 3  # of an index: few, so that a peel's priors have not seen the years it forecasts


def adapted(
    study: SurplusStudy, equations: Equations, data: xr.Dataset
) -> tuple[Equations, xr.Dataset]:
    """With guesses of K and each catchability, and each index at the end of its step."""
    known = {one.name: one for one in equations.parameters}
    years, catches = yearly_catches(data)
    capacity, path = _stock_that_bears(catches, known["r"].value)
    levels = {name: _first_values(data, name) for name in study.series}
    for name, index in study.series.items():
        if index.absolute or index.catchability:
            capacity = max(capacity, levels[name][1] / (index.catchability or 1.0))
    unit = stated_weight(data, CATCH)
    assert known["K"].prior and known["K"].prior.sd
    known["K"] = log_normal("K", capacity, known["K"].prior.sd, unit, known["K"].description)

    parameters: list[Parameter] = list(known.values())
    for name, index in study.series.items():
        if not index.absolute:
            time, level = levels[name]
            guess = index.catchability or level / (capacity * float(np.interp(time, years, path)))
            text = f"{name} per unit of biomass"
            parameters.append(
                log_normal(f"catchability_{name}", guess, _CATCHABILITY_SD, "1", text)
            )
        data = _timed(data, name, index, equations.step)
    if study.dynamics == "annual":  # which has no substeps
        equations = replace(equations, step_remedy="Set `dynamics: continuous`")
    stocks = [replace(stock, unit=unit) for stock in equations.stocks]
    return replace(equations, stocks=stocks, parameters=parameters), data


def yearly_catches(data: xr.Dataset) -> tuple[NDArray, NDArray]:
    name = f"driver_{CATCH}"
    if name not in data or not (data[name] > 0).any():
        source = data[name].attrs.get("source", CONFIG) if name in data else CONFIG
        problem = "there is no catch, and an index alone cannot give the size of a stock"
        raise InputError(source, "catch", problem, "Give the catch of each year")
    rows = DriverRows.of(data, CATCH)
    years, of_row = np.unique(np.floor(rows.begins + 1e-6), return_inverse=True)
    return years, np.bincount(of_row, rows.values * np.minimum(rows.ends - rows.begins, 1))


def _stock_that_bears(catches: NDArray, growth: float) -> tuple[float, NDArray]:
    """The smallest K of a Schaefer stock that stays healthy, and its B / K in each year."""
    capacities = catches.max() * np.geomspace(2, 100, 400)
    shares = np.ones((len(catches) + 1, len(capacities)))
    for year, catch in enumerate(catches):
        now = shares[year]
        shares[year + 1] = np.maximum(now + growth * now * (1 - now) - catch / capacities, 0.0)
    chosen = np.argmax(shares.min(axis=0) >= _LOWEST_SHARE)
    return float(capacities[chosen]), shares[:-1, chosen]


def _first_values(data: xr.Dataset, name: str) -> tuple[float, float]:
    """The mean time and size of a series' earliest values."""
    clock = f"observed_{name}_time"
    values = data[f"observed_{name}"].values.ravel()
    first = np.flatnonzero(values > 0)[:_FIRST_VALUES]
    if not len(first):
        raise InputError(CONFIG, f"series.{name}", "it has no value above zero", "Remove it")
    return float(data[clock].values[first].mean()), float(values[first].mean())


def _timed(data: xr.Dataset, name: str, index: AbundanceIndex, step: float) -> xr.Dataset:
    clock = f"observed_{name}_time"
    if index.timing:
        data = data.assign_coords({clock: data[clock].values + index.to_step_end(step)})
    if index.cv_column and index.error == "lognormal":
        data = data.assign({f"sd_{name}": np.sqrt(np.log1p(data[f"sd_{name}"] ** 2))})
    return data
