"""The variables that 4.1's rules add to a fishery's NetCDF file."""

import numpy as np
import xarray as xr

from shoalcast.tuna.fisheries.gridded import GriddedFishery, SeapodymExtras


def extra_variables(sites: GriddedFishery) -> dict[str, tuple]:
    """List the variables to write. A fishery under the ordinary rules has none."""

    def about(text: str) -> dict[str, str]:
        return {"units": "1", "long_name": text}

    if not (extras := sites.seapodym):
        return {}
    return {
        "killing_cell": ("killing", extras.killing_cell, about("flat index of a cell")),
        "killing_effort": (
            ("killing", "time"),
            extras.killing_effort.T,
            about("effort that kills in the cell"),
        ),
        "record_count": ("time", extras.records, about("records in the step")),
        "mean_cpue": ((), extras.mean_cpue, about("mean CPUE of the records")),
    }


def read_extras(file: xr.Dataset) -> SeapodymExtras | None:
    if "killing_cell" not in file:
        return None
    return SeapodymExtras(
        killing_cell=file["killing_cell"].values,
        killing_effort=np.ascontiguousarray(file["killing_effort"].values.T),
        records=file["record_count"].values,
        mean_cpue=float(file["mean_cpue"]),
    )
