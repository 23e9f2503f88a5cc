"""Write a `FitRecord` as the labelled dataset that fit.nc holds, and read it back.

No other code builds the names of that file's variables, or touches its attributes.
"""

import json
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import fields
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
import xarray as xr

from shoalcast.core.datasets import checks_of, distinct, labelled, quantile_axis, with_checks
from shoalcast.core.errors import InputError
from shoalcast.core.fit_record import (
    PRIOR_LEVELS,
    Chains,
    Descriptions,
    FinalMembers,
    FitRecord,
    Iterations,
    Linearisation,
    ParameterFit,
    Priors,
    PriorTrials,
    SeriesFit,
    StateFit,
    StepStatistics,
    Summary,
    stored_fields,
)
from shoalcast.io.netcdf import open_netcdf, with_lazy_maps

Part = TypeVar("Part")
_OPTIONAL_PARTS = {
    "priors": Priors,
    "final": FinalMembers,
    "linearisation": Linearisation,
    "iterations": Iterations,
    "trials": PriorTrials,
    "chains": Chains,
}
_FLAGS = ("held_out", "on_bound", "is_sd", "vanishing", "is_default", "diverging")
_TRUE_OR_FALSE = ("uses_priors", "converged", "positive_definite")
_IN_JSON = (
    *("values", "spin_up_values", "draw_repairs", "estimate_errors", "limit_errors"),
    *("self_tuning", "chosen_priors", "fingerprints", "descriptions"),
)
_ANY_FIT = "any fit"


def fit_dataset(fit: FitRecord) -> xr.Dataset:
    """Label every array of a fit."""
    coordinates = {**fit.coordinates, "time": fit.time, "quantile": quantile_axis()}
    if fit.priors:
        text = "probability of a lower value"
        coordinates["prior_level"] = labelled("prior_level", PRIOR_LEVELS, "1", text)
    parts = [fit.parameters, fit.steps, *(getattr(fit, name) for name in _OPTIONAL_PARTS)]
    variables = distinct(
        [
            *((f"the state {x}", _variables(state, x)) for x, state in fit.all_states.items()),
            *((f"the series {x}", _variables(series, x)) for x, series in fit.series.items()),
            *((_ANY_FIT, _variables(part)) for part in parts if part is not None),
        ]
    )
    attributes = {"states": json.dumps(list(fit.states)), "series": json.dumps(list(fit.series))}
    dataset = xr.Dataset(variables, coordinates, attributes | dict(_attributes(fit.summary)))
    return with_checks(dataset, fit.checks)


def refuse_clashing_names(states: Iterable[str], series: Iterable[str]) -> None:
    """Refuse names that would give two variables of the file one name, before any long fit."""

    def always_stored(kind: type, owner: str = "") -> dict[str, None]:
        needed = {field.name for field in fields(kind) if field.default is not None}
        needed |= {"mean", "sd"} if kind is StateFit else set()
        return {
            x.name.format(owner): None for key, x in stored_fields(kind).items() if key in needed
        }

    distinct(
        [
            *((f"the state {name}", always_stored(StateFit, name)) for name in states),
            *((f"the series {name}", always_stored(SeriesFit, name)) for name in series),
            *((_ANY_FIT, always_stored(kind)) for kind in (ParameterFit, StepStatistics)),
            (_ANY_FIT, dict.fromkeys(["time", "model_time", "quantile", "parameter", "member"])),
        ]
    )


def load_fit(path: Path) -> FitRecord:
    """Read a fit.nc. Its maps stay on disk until they are needed."""
    return record_of(with_lazy_maps(open_netcdf(path)), path)


def record_of(dataset: xr.Dataset, source: Path | str = "the fit") -> FitRecord:
    """Read the fit.nc of this or any earlier release. Arrays that Dask holds stay on disk."""
    if "posterior" not in dataset or "series" not in dataset.attrs:
        raise InputError(source, "", "this is not the fit.nc of a fit", "Check the path")
    dataset = _with_later_variables(dataset)
    reported = json.loads(dataset.attrs["states"])
    with_totals = [
        str(name).removesuffix("_total")
        for name, variable in dataset.data_vars.items()
        if str(name).endswith("_total") and variable.dims == ("time", "quantile")
    ]
    own = ("time", "quantile", "prior_level", "parameter")
    optional: dict[str, Any] = {
        name: _part(kind, dataset)
        for name, kind in _OPTIONAL_PARTS.items()
        if next(iter(stored_fields(kind).values())).name in dataset
    }
    return FitRecord(
        times=dataset["time"].values,
        time_unit=dataset["time"].attrs["units"],
        coordinates={str(x): at.variable for x, at in dataset.coords.items() if x not in own},
        summary=_summary(dataset.attrs),
        all_states={name: _state(dataset, name, name not in reported) for name in with_totals},
        series={name: _series(dataset, name) for name in json.loads(dataset.attrs["series"])},
        parameters=_part(ParameterFit, dataset),
        steps=_part(StepStatistics, dataset),
        checks=checks_of(dataset),
        **optional,
    )


def descriptions_of(dataset: xr.Dataset) -> Descriptions:
    """Read what the model said of its names, without reading any array."""
    return _summary(dataset.attrs).descriptions or {}


def settings_of(dataset: xr.Dataset) -> dict[str, Any]:
    """Read the settings that a job's fit was made with. `estimator` holds that one's block."""
    return json.loads(dataset.attrs["settings"])


def inputs_of(dataset: xr.Dataset) -> dict[str, str]:
    """Read the checksum of each file that a job's fit was made from."""
    return json.loads(dataset.attrs["input_sha256"])


def _variables(part: Any, owner: str = "") -> dict[str, xr.Variable]:
    variables = {}
    for field, stored in stored_fields(type(part)).items():
        values = getattr(part, field)
        if values is None:
            continue
        dims = stored.dims.format(owner).replace("...", " ".join(getattr(part, "dims", ()))).split()
        unit = part.unit if stored.unit == "own" else "1"
        description = stored.description
        if stored.unit == "total":
            unit, description = part.total_unit, part.total_description
        elif owner:
            description = f"{getattr(part, 'description', owner)}: {description}"
        variable = labelled(dims, values, unit, description)
        if field in _FLAGS:
            variable = variable.astype("int8")  # NetCDF has no booleans.
        if field == "observed":
            variable.attrs.update(kind=part.kind, measure=part.measure)
        variables[stored.name.format(owner)] = variable
    return variables


def _attributes(summary: Summary) -> Iterator[tuple[str, object]]:
    for name, value in vars(summary).items():
        if value is None:
            continue
        if name in _IN_JSON:
            yield name, json.dumps(value)
        else:
            yield name, int(value) if name in _TRUE_OR_FALSE else value


def _summary(attributes: Mapping[str, Any]) -> Summary:
    given: dict[str, Any] = {}
    for name in attributes.keys() & {field.name for field in fields(Summary)}:
        value = attributes[name]
        if name in _IN_JSON:
            value = json.loads(value)
        given[name] = bool(value) if name in _TRUE_OR_FALSE else value
    return Summary(**given)


def _part(kind: type[Part], dataset: xr.Dataset, owner: str = "", /, **about: object) -> Part:
    arrays = {}
    for field, stored in stored_fields(kind).items():
        if (name := stored.name.format(owner)) in dataset:
            values = dataset[name].data
            arrays[field] = values > 0 if field in _FLAGS else values
    return kind(**arrays, **about)


def _state(dataset: xr.Dataset, name: str, bookkeeping: bool) -> StateFit:
    total = dataset[f"{name}_total"]
    own = dataset.get(name, total.isel(quantile=0))
    return _part(
        StateFit,
        dataset,
        name,
        dims=own.dims[1:],
        unit=own.attrs["units"],
        description=own.attrs["long_name"].rpartition(": ")[0],
        total_unit=total.attrs["units"],
        total_description=total.attrs["long_name"],
        bookkeeping=bookkeeping,
    )


def _series(dataset: xr.Dataset, name: str) -> SeriesFit:
    attributes = dataset[f"{name}_observed"].attrs
    about = {key: attributes[key] for key in ("kind", "measure") if key in attributes}
    return _part(SeriesFit, dataset, name, unit=attributes["units"], **about)


def _with_later_variables(dataset: xr.Dataset) -> xr.Dataset:
    """Add what the first release did not store: an ensemble's summaries of its members."""
    if "estimate" in dataset:
        return dataset
    members = dataset["posterior"].values
    lower, upper = np.quantile(members, [0.025, 0.975], axis=0)
    return dataset.assign(
        estimate=("parameter", members.mean(axis=0)),
        standard_error=("parameter", members.std(axis=0, ddof=1)),
        interval_lower=("parameter", lower),
        interval_upper=("parameter", upper),
    )
