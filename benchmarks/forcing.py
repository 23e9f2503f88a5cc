"""Time the reading of 29 years of the Pacific's forcing onto a 4° grid, as its rule does it.

    python benchmarks/forcing.py DATA/pacific_basin/forcing_1981-2016.nc [REPEATS]

The times are CPU seconds. `first` counts from the start of Python, and so includes the imports.
"""

import json
import sys
import tempfile
import time
from pathlib import Path
from statistics import median

from shoalcast.runner.job import Job
from shoalcast.tuna.settings.ocean import OceanSettings
from shoalcast.tuna.stages.prepare import read_forcing

FIELDS = ("temperature", "u", "v", "oxygen", "production", "sst", "euphotic_depth")
GRID = {"west": 121, "east": 289, "south": -32, "north": 32, "degrees": 4}


def write_mask(source: str, path: Path) -> None:
    """Cells of the grid that are at sea in the file."""
    import netCDF4
    import numpy as np

    with netCDF4.Dataset(source) as file:
        wet = ~np.ma.getmaskarray(file["temperature"][0, :, 1:34, 1:])
    layers = wet[:, 1::2].reshape(3, 16, 42, 2).any(axis=-1).cumprod(axis=0).sum(axis=0)
    np.savetxt(path, layers[::-1], "%d")


def main(source: str, repeats: str = "3") -> None:
    times = []
    with tempfile.TemporaryDirectory() as scratch:
        mask = Path(scratch, "mask.txt")
        write_mask(source, mask)
        given = {"grid": GRID, "first": "1982-01", "last": "2010-12", "mask": str(mask)}
        ocean = OceanSettings.model_validate(given | dict.fromkeys(FIELDS, source))
        plan = {
            "kind": "shoalcast.tuna.settings.study:TunaStudy",
            "settings": {"ocean": ocean.model_dump(mode="json")},
            "options": {},
            "synthetic": False,
            "function": "benchmark",
            "code": "",
        }
        for number in range(int(repeats) + 1):
            started = time.process_time() if number else 0.0
            read_forcing(Job(plan, {}, {}, {"forcing": Path(scratch, f"{number}.nc")}))
            times.append(time.process_time() - started)
    print(json.dumps({"first": times[0], "seconds": median(times[1:] or times)}))


main(*sys.argv[1:])
