"""Read trawl tows: one row a tow, or one row for each tow, species and sex."""

import unicodedata
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from shoalcast.core.errors import InputError, suggest
from shoalcast.io.tables import Table, read_table
from shoalcast.io.tables.numbers import looks_numeric
from shoalcast.transect.settings.survey import Columns, Survey

_SAME_SEASON = {"autumn": "fall"}
_YEARS = {"minimum": 1800, "maximum": 2200}


class Tows(NamedTuple):
    """Both tables have one row a tow. `catches` has a column for each species; NaN is unrecorded.

    `table` has `year`, `season`, `latitude`, `longitude`, `stratum` and the file's `line`.
    """

    source: str
    table: pd.DataFrame
    catches: pd.DataFrame


def read_tows(survey: Survey, species: Iterable[str]) -> Tows:
    columns = survey.columns
    file = read_table(survey.file, expect=[columns.year, columns.latitude, columns.longitude])
    rows = _describe_rows(file, survey)
    labels = {name: survey.species.get(name, name) for name in species}
    tow = _number_tows(file, rows, columns)
    if columns.species is None:
        file.refuse(
            pd.Series(tow).duplicated().to_numpy(),
            [*columns.tow, columns.year][0],
            "repeats an earlier tow",
            "Remove the repeat, or complete `survey.columns.tow`",
        )
        catches = {name: _wide_catch(file, name, label) for name, label in labels.items()}
        return Tows(file.source, rows, pd.DataFrame(catches))
    _check_one_place(file, rows, tow, columns)
    return Tows(file.source, rows.groupby(tow).first(), _long_catches(file, tow, labels, columns))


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
    file.refuse(broken, column, "is a spreadsheet's error", "Correct it, or remove the row")
    if all(looks_numeric(cell) for cell in set(cells[~missing].tolist())):
        cells = file.numbers(column, missing=True).astype(str)
    distinct, position = np.unique(cells, return_inverse=True)
    return np.where(missing, "", np.array([as_code(cell) for cell in distinct])[position])


def _describe_rows(file: Table, survey: Survey) -> pd.DataFrame:
    columns = survey.columns
    return pd.DataFrame(
        {
            "year": file.integers(columns.year, **_YEARS),
            "season": _seasons(file, survey),
            "stratum": "" if survey.strata is None else read_codes(file, columns.stratum),
            "latitude": file.latitudes(columns.latitude, missing=True),
            "longitude": file.longitudes(columns.longitude, missing=True),
            "line": file.lines,
        }
    )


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
    return [known[code] for code in codes.tolist()]


def _number_tows(file: Table, rows: pd.DataFrame, columns: Columns) -> NDArray[np.int64]:
    """Station numbers start again with each survey, so its year and season count too."""
    if not columns.tow:
        return np.arange(len(file))
    keys = [read_codes(file, column) for column in columns.tow]
    for column, key in zip(columns.tow, keys, strict=True):
        file.refuse(key == "", column, "does not identify a tow", "Fill it in, or remove the row")
    return rows.groupby(["year", "season", *keys], sort=False).ngroup().to_numpy()


def _check_one_place(file: Table, rows: pd.DataFrame, tow: NDArray, columns: Columns) -> None:
    for name, column in (("latitude", columns.latitude), ("longitude", columns.longitude)):
        file.refuse(
            ((rows[name] - rows[name].groupby(tow).transform("first")).abs() > 1e-4).to_numpy(),
            column,
            f"differs from an earlier row of the same tow ({', '.join(columns.tow)})",
            "Correct it, or add the column that tells the tows apart to `survey.columns.tow`",
        )


def _wide_catch(file: Table, species: str, column: str) -> NDArray[np.float64]:
    if column not in file:
        problem = f"there is no column '{column}' for the species {species}"
        remedy = f"Name its column in `survey.species.{species}`. {suggest(column, file.columns)}"
        raise InputError(file.source, "", problem, remedy)
    return file.numbers(column, missing=True, minimum=0)


def _long_catches(
    file: Table, tow: NDArray, labels: dict[str, str], columns: Columns
) -> pd.DataFrame:
    """By tow, summed over the sexes. A tow without a row for a species caught none."""
    assert columns.species
    assert columns.catch
    codes = read_codes(file, columns.species)
    catches = {}
    for species, label in labels.items():
        (own,) = np.nonzero(codes == as_code(label))
        if not len(own):
            problem = f"no row has the code '{label}', so the species {species} is unknown"
            remedy = f"Give its code in `survey.species.{species}`"
            raise InputError(file.source, f"column '{file.find(columns.species)}'", problem, remedy)
        part = file.select(own)
        catch = pd.Series(part.numbers(columns.catch, missing=True, minimum=0), tow[own])
        if columns.sex:
            catch = catch[_first_of_each_sex(part, catch, columns.sex, columns.catch)]
        catches[species] = catch.groupby(level=0).sum().mask(catch.isna().groupby(level=0).any())
    every = np.unique(tow)
    return pd.DataFrame({name: one.reindex(every, fill_value=0.0) for name, one in catches.items()})


def _first_of_each_sex(file: Table, catch: pd.Series, sex: str, column: str) -> NDArray[np.bool_]:
    """An export with lengths repeats a sex's whole catch on the row of each length."""
    rows = pd.DataFrame({"tow": catch.index, "sex": read_codes(file, sex), "catch": catch.values})
    repeated = rows.duplicated(["tow", "sex"]).to_numpy()
    file.refuse(
        repeated & ~rows.duplicated().to_numpy(),
        column,
        "differs from an earlier catch of the same tow, species and sex",
        "Correct it, or set `survey.columns.sex` to null to add such rows up",
    )
    return ~repeated
