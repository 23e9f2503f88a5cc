"""Measure a century of the 2° Pacific under a climate model's series, as the workflow runs it.

    python benchmarks/projection.py

The ocean and the climate are synthetic. The model is the skipjack of the study pacific_basin, with
one fleet and no draws. The second row ends in 2020, to show whether memory grows with the years.
"""

import json
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr
import yaml
from harness import run

import shoalcast

GRID = {"west": 119, "east": 289, "south": -35, "north": 35, "degrees": 2}
GROWTH = {"cohorts": 25, "max_length_cm": 88, "rate": 0.8, "weight_factor": 8.6e-6}
SERIES = {"series": {"file": "climate.nc", "variable": "tos"}}
STUDY = {
    "model": "tuna",
    "ocean": {"generated": True, "grid": GRID, "first": "2001-01", "last": "2002-12"},
    "climatology": {"years": [2001, 2002]},
    "species": {
        "skipjack": {
            "growth": GROWTH | {"weight_power": 3.2174},
            "plus_group_days": 240,
            "maturity": 11,
            "habitat_groups": 4,
        }
    },
    "spin_up": {"years": 2},
    "fisheries": {
        "seine": {"generate": {"ground": {"west": 140, "east": 200, "south": -10, "north": 10}}}
    },
    "regions": {"west": {"west": 140, "east": 180, "south": -10, "north": 10}},
    "projection": {
        "baseline": [2001, 2002],
        "periods": {"mid": [2046, 2055], "late": [2091, 2100]},
        "climates": {
            "warm": {"sst": SERIES, "temperature": SERIES | {"layer_shares": [1, 0.4, 0.1]}}
        },
    },
    "experiments": {
        "main": {},
        "short": {"projection": {"periods": {"mid": None, "late": [2011, 2020]}}},
    },
}


def write_climate(path: Path) -> None:
    """Write monthly maps on 1° cells, which warm by 3 °C in the century."""
    dates = pd.date_range("2001-01", "2100-12", freq="MS") + pd.Timedelta(days=14)
    lat = np.arange(-39.5, 40)
    lon = np.arange(110.5, 300)
    warming = np.linspace(0, 3, len(dates), dtype=np.float32)[:, None, None]
    maps = np.broadcast_to(25 + warming, (len(dates), len(lat), len(lon)))
    coords = {
        "time": dates,
        "lat": ("lat", lat, {"units": "degrees_north"}),
        "lon": ("lon", lon, {"units": "degrees_east"}),
    }
    xr.Dataset({"tos": (list(coords), maps, {"units": "degC"})}, coords).to_netcdf(path)


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        write_climate(folder / "climate.nc")
        (folder / "config.yaml").write_text(yaml.safe_dump({"studies": {"pacific": STUDY}}))
        results = folder / "results" / "pacific"
        cases = {"main": "2001 to 2100", "short": "2001 to 2020"}
        targets = [f"results/pacific/projection/runs/{name}/warm.nc" for name in cases]
        command = [sys.executable, "-m", "snakemake", *targets, "--cores", "1"]
        run([*command, "--snakefile", shoalcast.workflow_file()], folder, 1, folder / "cache")
        for (name, years), target in zip(cases.items(), targets, strict=True):
            path = results / "provenance" / f"project_climate.{name}.warm.json"
            record = json.loads(path.read_text())
            print(
                f"one climate at 2°, {years}: {record['cpu_seconds']:.0f} CPU s, "
                f"{record['seconds']:.0f} s, {record['peak_memory_mb']:.0f} MB of memory, "
                f"{(folder / target).stat().st_size:,} bytes stored"
            )


if __name__ == "__main__":
    main()
