"""Each reader of tables, as one call that gives its numbers and what it understood."""

from datetime import date
from typing import NamedTuple

import numpy as np

from shoalcast.core.grid import Grid
from shoalcast.equations.series import read_series
from shoalcast.equations.series_settings import Column, ObservedSeries, SeriesTable
from shoalcast.io.understood import understood_in
from shoalcast.transect.settings.survey import Survey
from shoalcast.transect.survey.preparation import prepare_survey
from shoalcast.tuna.fisheries.length_tables import read_length_table
from shoalcast.tuna.fisheries.preparation import prepare_fishery
from shoalcast.tuna.settings.catch_data import LengthFile
from shoalcast.tuna.settings.fishery import Fishery
from shoalcast.tuna.timeline import Timeline

GLOBE = Grid(0.0, 60.0, 5.0, 5.0, np.full((24, 72), 3))
TWO_YEARS = Timeline(date(2001, 1, 15), 24)


class Reading(NamedTuple):
    result: object
    rows: list

    @property
    def flags(self):
        return " ".join(flag for row in self.rows for flag in row.flags)


def written(folder, text, name="table.csv"):
    (folder / name).write_text(text, "utf-8")
    return str(folder / name)


def series(path, biomass=None, drivers=None, unit="t", span=(None, None), **data):
    """The biomass of a stock, and by default its catch."""
    drivers = {"biomass_catch": {"column": "catch"}} if drivers is None else drivers
    dataset = read_series(
        SeriesTable(file=str(path), **data),
        {"biomass": ObservedSeries(**biomass or {})},
        {name: Column(**block) for name, block in drivers.items()},
        {"biomass", "biomass_catch"},
        {"biomass": unit, "biomass_catch": f"{unit} (year)-1"},
        "year",
        span=span,
    )
    return Reading(dataset, understood_in(dataset))


def survey(path, **settings):
    prepared = prepare_survey(Survey(file=str(path), transect={"bin_km": 60}, **settings), ["cod"])
    return Reading(prepared, understood_in(prepared.transect))


def catch(path, grid=GLOBE, timeline=TWO_YEARS, gear=None, **settings):
    rows = []
    fishery = Fishery(data={"file": str(path), **settings}, **gear or {})
    return Reading(prepare_fishery("fleet", fishery, grid, timeline, rows), rows)


def lengths(path, **settings):
    region = {"west": 150, "east": 200, "south": -10, "north": 10}
    return Reading(
        *read_length_table(LengthFile(file=str(path), region=region, **settings), TWO_YEARS)
    )
