"""Tiny tuna studies whose settings combine at random, and the files that state them.

Every study has the same grid and the same fished squares, so that compiled code is used again.
The first choice of each setting makes the plainest study, which every law starts with.
"""

from copy import deepcopy
from dataclasses import dataclass, field
from itertools import product

import numpy as np
import pandas as pd
import xarray as xr
from hypothesis import strategies as st

FIRST_YEAR = 2001
GRID = {"west": 174, "east": 186, "south": -4, "north": 4, "degrees": 2}
LON = np.arange(173.0, 188, 2)
LAT = np.arange(-5.0, 6, 2)
SQUARES = ((177, 1), (179, -1), (181, 1), (183, -1))
FIELDS = ("temperature", "sst", "u", "v", "oxygen", "production", "euphotic_depth")
GROWTH = {"cohorts": 7, "max_length_cm": 88, "rate": 3.0, "weight_factor": 1e-5}
OWN_MORTALITY = """
import jax.numpy as jnp

from shoalcast import Parameter, Process


def mortality(fish, sea, conditions):
    warming = jnp.exp(0.05 * (sea.temperature[0] - 28))
    per_month = (1.5 - conditions.habitat(fish)) * fish.values["usual_mortality"] * warming
    return per_month * sea.domain.months_per_step


MORTALITY = Process(mortality, parameters=[Parameter("usual_mortality", 0.2, lower=0)])
"""

_FLEETS = (
    {},
    {"driven_by": "catch"},
    {"fit_to": "cpue", "likelihood": "lognormal"},
    {"kills": False, "likelihood": "poisson"},
    {"reference_density": 0.1, "selectivity": "dome"},
    {"coarsen_degrees": 4, "likelihood": "normal"},
    {"fit_to": "nothing", "catch_unit": "numbers"},
    {"driven_by": "catch", "index": True},
)
_AFTER_RECORDS = (None, [FIRST_YEAR, FIRST_YEAR + 1], "stopped", [FIRST_YEAR, FIRST_YEAR])
_SPIN_UPS = ({"fished": True}, {}, {"refitted_years": 1}, {"fished": True, "refitted_years": 1})
_EQUATIONS = (
    {},
    {"version": "seapodym_2"},
    {"processes": {"ageing": "seapodym_2"}},
    {"processes": {"mortality": "own.py:MORTALITY"}},
)
_BIOLOGY = ({}, {"food_competition": True, "juveniles_eaten": True}, {"seasonal_migration": True})
_CHANGES = (
    {"effort_scale": 2},
    {"closed": [{"west": 176, "east": 180, "south": -4, "north": 4}]},
    {"closed": [{"west": 180, "east": 182, "south": 0, "north": 4}], "closed_effort": "moved"},
)
_FUTURE_FISHING = (
    "as_fished",
    "none",
    "changed",
    {"years": [FIRST_YEAR, FIRST_YEAR], "repeat": "catch", "effort_scale": 0.1},
    {
        "years": [FIRST_YEAR, FIRST_YEAR],
        "harvest": {"skipjack": {"rule": "constant_rate", "rate": 0.1}},
    },
)


@dataclass
class Tuna:
    """A study as its user states it. `files` holds datasets, tables and text, by file name."""

    config: dict
    files: dict = field(repr=False)
    seed: int = 0
    warming: float = 0.0

    def copy(self):
        return deepcopy(self)

    def table(self, fishery):
        return self.files[f"{fishery}.csv"]

    def until(self, year, *, with_records):
        """The same study, whose ocean and perhaps whose records go on to the end of `year`."""
        longer = self.copy()
        longer.config["ocean"]["last"] = f"{year}-12"
        longer.files["ocean.nc"] = ocean(self.seed, self.warming, year)
        if with_records:
            for name, fishery in self.config["fisheries"].items():
                longer.files[f"{name}.csv"] = records(self.seed, name, fishery, year)
        return longer


def ocean(seed, warming, last_year):
    """Monthly maps, which warm by `warming` °C a year. A later `last_year` only adds maps."""
    months = pd.date_range(f"{FIRST_YEAR}-01", f"{last_year}-12", freq="MS")
    years = np.arange(len(months))[:, None, None] / 12
    shape = (len(months), len(LAT), len(LON))

    def noise(stream):
        return np.random.default_rng([seed, stream]).uniform(-1, 1, shape)

    surface = 28 + 0.1 * (180 - LON) + np.sin(2 * np.pi * years) + warming * years + noise(0) / 4
    by_layer = np.ones((3, 1, 1))
    fields = {
        "sst": (surface, "degC"),
        "temperature": (surface[:, None] - np.array([1, 9, 18])[:, None, None], "degC"),
        "u": (by_layer * (0.02 * noise(1) - 0.02)[:, None], "m s-1"),
        "v": (by_layer * 0.02 * noise(2)[:, None], "m s-1"),
        "oxygen": (by_layer * (4.5 + noise(3) / 4)[:, None], "ml l-1"),
        "production": (30 + 5 * noise(4), "mmol m-2 day-1"),
        "euphotic_depth": (80 + 5 * warming * years + noise(5), "m"),
    }
    dims = {3: ("time", "lat", "lon"), 4: ("time", "layer", "lat", "lon")}
    variables = {name: (dims[x.ndim], x, {"units": unit}) for name, (x, unit) in fields.items()}
    floor = np.full(shape[1:], -4000.0)
    floor[1, 1] = 50  # an island
    floor[1, 2] = -420  # a shelf, which loses a layer when the water gets clearer
    variables["floor"] = (("lat", "lon"), floor, {"units": "m", "positive": "up"})
    coordinates = {
        "time": months + pd.Timedelta(days=14),
        "layer": [1, 2, 3],
        "lat": ("lat", LAT, {"units": "degrees_north", "standard_name": "latitude"}),
        "lon": ("lon", LON, {"units": "degrees_east", "standard_name": "longitude"}),
    }
    return xr.Dataset(variables, coordinates, {"source_id": "first-model"})


def records(seed, name, fishery, last_year):
    """Monthly records. They differ by square and by year, but not within a year."""
    random = np.random.default_rng([seed, *name.encode()])
    per_effort = 200 if fishery.get("catch_unit") == "numbers" else 1
    rows = []
    for year, (lon, lat) in product(range(FIRST_YEAR, last_year + 1), SQUARES):
        effort = float(random.integers(50, 150) * (1 + year - FIRST_YEAR))
        catch = float(random.integers(20, 80) * per_effort)
        rows += [(year, month, lon, lat, effort, catch) for month in range(1, 13)]
    return pd.DataFrame(rows, columns=["year", "month", "lon", "lat", "effort", "catch"])


@st.composite
def tuna_studies(draw):
    """Two years of one or two species and fleets, with a zone and two scenarios."""
    return _study(draw(st.integers(0, 1000)), lambda x: deepcopy(draw(st.sampled_from(x))))


def plain_study():
    """The study of the first choices, with one fleet and an unfished spin-up."""
    study = _study(0, lambda options: deepcopy(options[0]))
    study.config["fisheries"].pop("pole")
    study.config["spin_up"].pop("fished")
    return study


def _study(seed, choice):
    warming = choice((1.0, 0.0, -0.5))
    last_year = FIRST_YEAR + 1
    species = choice((["skipjack"], ["skipjack", "bigeye"]))
    fisheries = {"seine": choice(_FLEETS[::2]) | {"species": species[0]}}
    if choice((True, False)):
        fisheries["pole"] = choice(_FLEETS[1:]) | {"species": species[-1]}
    files = {"ocean.nc": ocean(seed, warming, last_year), "own.py": OWN_MORTALITY}
    parameters = {f"{name}.oxygen_threshold": 3 + index / 2 for index, name in enumerate(species)}
    for name, fishery in fisheries.items():
        files[f"{name}.csv"] = records(seed, name, fishery, last_year)
        fishery["data"] = [{"file": f"{name}.csv", "degrees": 2}]
        fishery["after_records"] = choice(_AFTER_RECORDS)
        if fishery.get("driven_by") == "catch" and choice((False, True)):
            years = range(FIRST_YEAR, last_year + 1)
            files["totals.csv"] = pd.DataFrame({"year": years, "catch (t)": 8000})
            area = {"west": 180, "east": 184, "south": -4, "north": 0}
            fishery["totals"] = {"file": "totals.csv", "spread_over": area}
        if fishery.get("driven_by") != "catch" or fishery.get("index"):
            parameters[f"{name}.catchability"] = 0.001
            parameters[f"{name}.catchability_trend"] = choice((0.01, 0.0))
            parameters[f"{name}.catchability_creep"] = choice((0.0, 0.05))
    config = {
        "model": "tuna",
        "ocean": {
            "grid": dict(GRID),
            "first": f"{FIRST_YEAR}-01",
            "last": f"{last_year}-12",
            "bathymetry": {"file": "ocean.nc", "variable": "floor"},
            **{name: {"file": "ocean.nc", "variable": name} for name in FIELDS},
        },
        "forage": {"substeps": 8, "spin_up_years": 1, "eaten_by_tuna": choice((False, True))},
        "equations": {"substeps": 8, **choice(_EQUATIONS)},
        "species": {
            name: {"growth": dict(GROWTH), "maturity": 5, "habitat_groups": 4, **choice(_BIOLOGY)}
            for name in species
        },
        "spin_up": {"years": 2, **choice(_SPIN_UPS)},
        "control": choice((None, None, "climatology", "no_currents")),
        "skip_steps": choice((0, 12)),
        "fisheries": fisheries,
        "parameters": parameters,
        "regions": {"zone": {"west": 176, "east": 184, "south": -2, "north": 2}},
        "scenarios": {
            "cases": {
                "changed": choice(_CHANGES),
                "outlook": {"forecast_years": 1, "effort_scale": 0.5, "start": "forecast"},
            }
        },
    }
    if "pole" in fisheries and choice((False, True)):
        config["ties"] = {"pole.selectivity_length": "seine.selectivity_length"}
        parameters["seine.selectivity_length"] = 55
    if choice((False, True)):
        config["species"][species[0]]["recruitment_deviations"] = {"years": FIRST_YEAR}
        parameters[f"{species[0]}.recruitment_in_{FIRST_YEAR}"] = {"value": 0.3, "estimate": False}
    if fisheries["seine"].get("fit_to") != "nothing" and choice((False, True)):
        config["hold_out_areas"] = {"blocks": [6, 4], "fold": choice((1, 2))}
    if choice((False, True)):
        fisheries["seine"]["data"][0]["flag"] = "lat"
    if config["control"] == "climatology" or choice((False, True)):
        config["climatology"] = {"years": [FIRST_YEAR, last_year]}
    in_numbers = any("catch_unit" in fishery for fishery in fisheries.values())  # no harvest rule
    warm = {"temperature": {"add": 2}, "sst": {"add": 2}, "production": {"multiply": 0.8}}
    config["projection"] = {
        "baseline": [FIRST_YEAR, last_year],
        "periods": {"late": [last_year + 2, last_year + 2]},
        "climates": {"warm": warm},
        "fishing": choice(_FUTURE_FISHING[:-1] if in_numbers else _FUTURE_FISHING),
    }
    return Tuna(config, files, seed, warming)
