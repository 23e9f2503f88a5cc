"""Reading a dataset of fitted states and series. Free of JAX, for the stages that only read."""

import json
from collections.abc import Iterable, Mapping
from typing import Any

import xarray as xr

QUANTILES = (0.025, 0.1, 0.25, 0.5, 0.75, 0.9, 0.975)


def labelled(dims: Any, values: Any, unit: str, description: str) -> xr.Variable:
    return xr.Variable(dims, values, {"units": unit, "long_name": description})


def series_names(fit: xr.Dataset) -> list[str]:
    return json.loads(fit.attrs["series"])


def state_names(fit: xr.Dataset) -> list[str]:
    return json.loads(fit.attrs["states"])


def reported(names: Iterable[str], variables: Mapping[str, Any]) -> str:
    """The attribute `states`: those of these state variables that are more than bookkeeping."""
    return json.dumps([name for name in names if not variables[name].bookkeeping])


def estimates_of(fit: xr.Dataset) -> dict[str, float]:
    return dict(
        zip(fit["parameter_name"].values.tolist(), fit["estimate"].values.tolist(), strict=True)
    )
