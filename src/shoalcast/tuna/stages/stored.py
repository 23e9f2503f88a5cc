"""A tuna study from the files that its earlier stages stored."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike, NDArray

from shoalcast.core.model import Model
from shoalcast.io.netcdf import load_netcdf
from shoalcast.tuna.inputs import TunaInputs
from shoalcast.tuna.settings.study import TunaStudy
from shoalcast.tuna.store import read_climatology, read_fishery, read_ocean


def load_inputs(study: TunaStudy, files: Mapping[str, Path]) -> TunaInputs:
    """With those of the fisheries that `files` has."""
    ocean = read_ocean(files["forcing"], files["forage"])
    climatology = read_climatology(files["climatology"], files["forage_climatology"])
    stored = {
        key.removeprefix("fishery_"): path
        for key, path in files.items()
        if key.startswith("fishery_")
    }
    fisheries = {name: read_fishery(stored[name]) for name in sorted(stored)}
    return TunaInputs(study, ocean, fisheries, climatology)


def state_dataset(model: Model, state: Mapping[str, ArrayLike]) -> xr.Dataset:
    """In double precision, so that a restart from it changes nothing."""
    variables = {}
    for name, array in state.items():
        about = model.variables[name]
        variables[name] = (
            about.dims,
            np.asarray(array),
            {"units": about.unit, "long_name": about.description},
        )
    return xr.Dataset(variables, dict(model.coordinates))


def load_state(path: Path) -> dict[str, NDArray]:
    return {str(name): array.values for name, array in load_netcdf(path).data_vars.items()}
