"""A small project whose model reads modules and files in many ways, and changes to each of them."""

import xarray as xr
from support.projects import Project

CONFIG = """\
studies:
  s:
    model: equations
    file: models/stock.py
    data: data/stock.csv
    seed: 1
    series: {biomass: {sd: 0.15}}
    drivers: {biomass_catch: {column: catch}}
    estimators: {enkf: {members: 20, initial_spread: 0.15, process_noise: 0.05}}
    forecast: {horizon: 2}
"""
MODEL = """\
from pathlib import Path

import netCDF4
import numpy as np
import pandas as pd
from crowding import room
from lab.rates import BOOST

from shoalcast import Equations, Parameter, Stock

CAPACITY = pd.read_csv(Path(__file__).with_suffix(".csv"))["capacity"].item()
with netCDF4.Dataset(f"data/sea{2000 + 1}.nc") as sea:
    WARMTH = float(sea["warmth"][0])
EXTRA = sum(float(path.read_text()) for path in Path("data/extra").glob("*.txt"))


def drift(stocks, p, drivers):
    loss = np.loadtxt("data/" + "loss" + ".txt") + EXTRA
    b = stocks["biomass"]
    return {"biomass": BOOST * WARMTH * p["growth"] * b * room(b / CAPACITY) - loss * b}


equations = Equations(
    stocks=[Stock("biomass", 900.0, "t", harvested=True)],
    parameters=[Parameter("growth", 0.3, "year-1", lower=0, estimate=True)],
    drift=drift,
    substeps=2,
)
"""
STOCK = """\
year,biomass,catch
2001,980,60
2002,1040,72
2003,930,95
2004,905,110
2005,860,104
2006,815,90
"""
FILES = {
    "config.yaml": CONFIG,
    "models/stock.py": MODEL,
    "models/stock.csv": "capacity\n1200\n",
    "models/crowding.py": "def room(u):\n    return 1.0 - u\n",
    "lab/__init__.py": "",
    "lab/rates.py": "from .base import BOOST\n",
    "lab/base.py": "BOOST = 1.0\n",
    "data/stock.csv": STOCK,
    "data/loss.txt": "0.01\n",
    "data/extra/a.txt": "0.001\n",
}


def write_project(folder):
    for name, text in FILES.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)
    _write_sea(folder, 1.0)
    return Project(folder)


def with_code(project, code):
    """The model runs `code` whenever it is loaded."""
    project.replace("models/stock.py", "EXTRA =", f"{code}\nEXTRA =")
    return project


def _write_sea(folder, warmth):
    xr.Dataset({"warmth": ("x", [warmth])}).to_netcdf(folder / "data/sea2001.nc")


def _edit(name, old, new):
    return lambda project: project.replace(name, old, new)


CHANGES_TO_THE_MODEL = {
    "model": _edit("models/stock.py", "substeps=2", "substeps=1"),
    "module beside it": _edit("models/crowding.py", "1.0 - u", "1.1 - u"),
    "module of a package": _edit("lab/base.py", "1.0", "1.2"),
    "table read at import": _edit("models/stock.csv", "1200", "1400"),
    "text read in the drift": _edit("data/loss.txt", "0.01", "0.05"),
    "netcdf": lambda project: _write_sea(project.folder, 1.1),
    "new file in a folder": lambda project: (project.folder / "data/extra/b.txt").write_text(
        "0.02"
    ),
}
CHANGES = {
    "setting of the data": _edit("config.yaml", "sd: 0.15", "sd: 0.60"),
    "setting of the estimator": _edit("config.yaml", "members: 20", "members: 24"),
    "seed": _edit("config.yaml", "seed: 1", "seed: 2"),
    "name of the estimator": _edit("config.yaml", "enkf:", "square_root:"),
    "block removed": _edit("config.yaml", "    forecast: {horizon: 2}\n", ""),
    "observed cell": _edit("data/stock.csv", "2003,930", "2003,830"),
    "catch cell": _edit("data/stock.csv", "905,110", "905,150"),
    **CHANGES_TO_THE_MODEL,
}
