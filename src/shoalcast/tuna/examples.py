"""The example forcing and catch of `shoalcast init --model tuna`. They are synthetic.

The catch is stored, since a run of the model would slow the command. It was drawn from the
starter's own model, with the values that the starter's config names.
"""

import shutil
from pathlib import Path

import numpy as np

from shoalcast.io.examples import mark_example
from shoalcast.io.netcdf import write_netcdf
from shoalcast.io.provenance import SYNTHETIC_NOTICE
from shoalcast.tuna.ocean.forcing import open_ocean
from shoalcast.tuna.settings.ocean import OceanSettings
from shoalcast.tuna.store import fields_dataset

_OCEAN = {
    "grid": {"west": 150, "east": 250, "south": -20, "north": 20, "degrees": 5},
    "first": "2001-01",
    "last": "2002-12",
}


def write_examples(folder: Path) -> None:
    ocean = open_ocean(OceanSettings.model_validate({**_OCEAN, "generated": True}))
    forcing = fields_dataset(ocean, ocean.fields).drop_vars(["layers", "topography"])
    write_netcdf(
        forcing.drop_attrs(deep=False).assign_attrs(title=SYNTHETIC_NOTICE), folder / "forcing.nc"
    )
    np.savetxt(folder / "mask.txt", ocean.grid.layers, "%d")
    shutil.copyfile(Path(__file__).with_name("example_catch.csv"), folder / "catch.csv")
    for name in ("mask.txt", "catch.csv"):
        mark_example(folder / name)
