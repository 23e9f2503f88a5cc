"""Read trawl tows: one row a tow, or one row for each tow, species and sex."""

import unicodedata
from collections.abc import Callable, Collection, Iterable
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from shoalcast.core.errors import InputError, Refusals
from shoalcast.io.tables import Table, read_table
from shoalcast.io.tables.coordinates import read_positions
from shoalcast.io.tables.numbers import looks_numeric
from shoalcast.io.understood import Understood
from shoalcast.transect.settings.survey import Columns, Survey

_SAME_SEASON = {"autumn": "fall"}
_SHORT_NAMES = {"latitude": "lat", "longitude": "lon"}
_YEARS = {"minimum": 1800, "maximum": 2200}


class Tows(NamedTuple):
    """`table` has a row for each tow, and `of_row` numbers the tow of each row of the `file`.

    Its columns are `year`, `season`, `latitude`, `longitude`, `stratum` and the file's `line`.
    `about` says how the latitude and the longitude were read.
    """

    file: Table
    table: pd.DataFrame
    of_row: NDArray[np.int64]
    about: list[Understood]

    @property
    def source(self) -> str:
        return self.file.source


def read_tows(
    survey: Survey, species: Collection[str], is_wanted: Callable[[pd.DataFrame], NDArray[np.bool_]]
) -> Tows:
    """A bad value is only counted in a row that, by its good values, is not wanted."""
    columns = survey.columns
    needs = [columns.catch] if columns.catch else [survey.species.get(x, x) for x in species]
    expect = [columns.latitude, columns.longitude, *_SHORT_NAMES.values()]
    file = read_table(survey.file, expect, survey, [columns.year, *needs])
    _require_columns(file, survey, species)
    has_fishing_years = file.fishing_years(columns.year).any()
    file = file.by_first_year(columns.year)
    file = file.needing(is_wanted(_describe_rows(file.needing(False), survey)[0]))
    rows, about = _describe_rows(file, survey)
    if has_fishing_years and len(survey.seasons) > 1:
        about[0] = about[0].flagged(
            "all seasons of a fishing year such as 2001/02 were put in 2001. If one of them is "
            "in 2002, write calendar years"
        )
    tow = _number_tows(file, rows, columns)
    if columns.species is None:
        file.refuse(
            pd.Series(tow).duplicated().to_numpy(),
            [*columns.tow, columns.year][0],
            "repeats an earlier tow",
            "Remove the repeat, or complete `survey.columns.tow`",
        )
        return Tows(file, rows, np.arange(len(file)), about)
    _check_one_place(file, rows, tow, columns, about)
    return Tows(file, rows.groupby(tow).first(), tow, about)


def as_code(label: str) -> str:
    """The form in which codes are compared, so that 01090 is 1090.0 and Cod is COD."""
    label = unicodedata.normalize("NFKC", label)
    try:
        return f"{float(label):.15g}"
    except ValueError:
        return label.strip().casefold()


def read_codes(file: Table, column: str) -> NDArray[np.str_]:
    """A column in the form of `as_code`. A missing code is empty."""
    cells = file.text(column)
    missing = file.is_missing(column)
    broken = np.char.startswith(cells, "#") & np.char.endswith(cells, "!")
    file.refuse(
        broken, column, "is an error code from a spreadsheet", "Correct it, or remove the row"
    )
    if all(looks_numeric(cell) for cell in set(cells[~missing].tolist())):
        cells = file.numbers(column, missing=True).astype(str)
    distinct, position = np.unique(cells, return_inverse=True)
    return np.where(missing, "", np.array([as_code(cell) for cell in distinct])[position])


def _require_columns(file: Table, survey: Survey, species: Iterable[str]) -> None:
    """Refuse all the missing columns at once, each with the key that names it."""
    columns = survey.columns
    named = columns.model_dump(exclude={"tow", "season"}, exclude_none=True)
    if survey.strata is None:
        del named["stratum"]
    for key in ("latitude", "longitude"):
        if _SHORT_NAMES.get(named[key], named[key]) in file:
            del named[key]
    needed = [(column, f"survey.columns.{key}") for key, column in named.items()]
    needed += [(column, "survey.columns.tow") for column in columns.tow]
    if columns.species is None:
        needed += [(survey.species.get(x, x), f"survey.species.{x}") for x in species]
    refusals = Refusals()
    with refusals.noting():
        file.require(needed)
    if columns.season is not None and columns.season not in file:
        remedy = (
            "Give the right column's name in `survey.columns.season`. If the table has only one "
            "season, set that to null, and give that season alone in `survey.seasons`"
        )
        refusals.add(InputError(file.source, "", f"there is no column '{columns.season}'", remedy))
    refusals.raise_any()


def _describe_rows(file: Table, survey: Survey) -> tuple[pd.DataFrame, list[Understood]]:
    columns = survey.columns
    latitude, longitude = (
        file.find(name, _SHORT_NAMES.get(name, name))
        for name in (columns.latitude, columns.longitude)
    )
    north, east = read_positions(file, latitude, longitude, survey.missing_codes, missing=True)
    rows = {
        "year": file.integers(columns.year, **_YEARS),
        "season": _seasons(file, survey),
        "stratum": "" if survey.strata is None else read_codes(file, columns.stratum),
        "latitude": north.values,
        "longitude": east.values,
        "line": file.lines,
    }
    return pd.DataFrame(rows), [north.about, east.about]


def _seasons(file: Table, survey: Survey) -> list[str]:
    """As the settings spell them."""
    column = survey.columns.season
    if column is None:
        return list(survey.seasons) * len(file)
    names = [*survey.skip_seasons, *survey.seasons]
    known = {_SAME_SEASON.get(as_code(name), as_code(name)): name for name in names}
    known |= {other: known[name] for other, name in _SAME_SEASON.items() if name in known}
    codes = read_codes(file, column)
    file.refuse(
        ~np.isin(codes, list(known)),
        column,
        f"is not a known season ({', '.join(survey.seasons)})",
        "Correct it, or add it to `survey.seasons` or `survey.skip_seasons`",
    )
    return [known.get(code, "") for code in codes.tolist()]


def _number_tows(file: Table, rows: pd.DataFrame, columns: Columns) -> NDArray[np.int64]:
    """Station numbers start again with each survey, so its year and season count too."""
    if not columns.tow:
        return np.arange(len(file))
    keys = [read_codes(file, column) for column in columns.tow]
    for column, key in zip(columns.tow, keys, strict=True):
        file.refuse(key == "", column, "does not identify a tow", "Fill it in, or remove the row")
    return rows.groupby(["year", "season", *keys], sort=False).ngroup().to_numpy()


def _check_one_place(
    file: Table, rows: pd.DataFrame, tow: NDArray, columns: Columns, about: list[Understood]
) -> None:
    for name, column in ((one.role, one.column) for one in about):
        file.refuse(
            ((rows[name] - rows[name].groupby(tow).transform("first")).abs() > 1e-4).to_numpy(),
            column,
            f"differs from an earlier row of the same tow ({', '.join(columns.tow)})",
            "Correct it, or add the column that distinguishes the tows to `survey.columns.tow`",
        )
