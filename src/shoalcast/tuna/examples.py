"""The example forcing and catch of `shoalcast init --model tuna`. They are synthetic."""

from pathlib import Path

import numpy as np
import pandas as pd

from shoalcast.io.examples import mark_example
from shoalcast.io.netcdf import write_netcdf
from shoalcast.io.provenance import SYNTHETIC_NOTICE
from shoalcast.tuna.ocean.forcing import open_ocean
from shoalcast.tuna.runs.synthetic import generated_effort
from shoalcast.tuna.settings.catch_data import GeneratedFleet
from shoalcast.tuna.settings.ocean import OceanSettings
from shoalcast.tuna.store import fields_dataset

_OCEAN = {
    "grid": {"west": 150, "east": 250, "south": -20, "north": 20, "degrees": 5},
    "first": "2001-01",
    "last": "2002-12",
}
_FLEET = {"ground": {"west": 155, "east": 215, "south": -15, "north": 15}}


def write_examples(folder: Path) -> None:
    ocean = open_ocean(OceanSettings.model_validate({**_OCEAN, "generated": True}))
    forcing = fields_dataset(ocean, ocean.fields).drop_vars(["layers", "topography"])
    write_netcdf(
        forcing.drop_attrs(deep=False).assign_attrs(title=SYNTHETIC_NOTICE), folder / "forcing.nc"
    )
    np.savetxt(folder / "mask.txt", ocean.grid.layers, "%d")
    sites = generated_effort("example", GeneratedFleet.model_validate(_FLEET), ocean, seed=0)
    step, site = np.nonzero(sites.effort)
    warmth = ocean.fields["sst"][:].reshape(len(ocean.timeline), -1)[step, sites.centre_cell[site]]
    mean = sites.effort[step, site] * 10 * np.exp(0.4 * (warmth - 29))
    table = {
        "year": ocean.timeline.year[step],
        "month": ocean.timeline.month[step],
        "lon": sites.lon[site],
        "lat": sites.lat[site],
        "effort": sites.effort[step, site],
        "catch": np.round(mean * np.random.default_rng(0).gamma(5, 0.2, len(mean)), 1),
    }
    pd.DataFrame(table).to_csv(folder / "catch.csv", index=False)
    for name in ("mask.txt", "catch.csv"):
        mark_example(folder / name)
