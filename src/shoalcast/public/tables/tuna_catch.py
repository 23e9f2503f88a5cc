"""The public catch and effort of the two Pacific tuna commissions.

The later years are kept for a blind test, so each reader drops them before anything else is done.
"""

import zipfile
from pathlib import Path

import pandas as pd

from shoalcast.core.errors import InputError
from shoalcast.public.tables.r_files import read_r

_FIRST_BASIN_YEAR = 1981
_BOX_YEARS = (1990, 2010)
_BOX_LON = (155, 255)
_BOX_LAT = (-25, 25)


def wcpfc_basin(archive: Path, last_year: int) -> pd.DataFrame:
    return _in_years(_zipped(archive, archive.stem), "YY", _FIRST_BASIN_YEAR, last_year, archive)


def iattc_basin(path: Path, last_year: int) -> pd.DataFrame:
    return _in_years(read_r(path), "year", _FIRST_BASIN_YEAR, last_year, path)


def wcpfc_box(archive: Path) -> pd.DataFrame:
    """The squares within SEAPODYM's example forcing. Positions are their south-west corners."""
    rows = _in_years(_zipped(archive, archive.stem), "YY", *_BOX_YEARS, archive)
    return rows[_is_in_box(_degrees(rows["LON5"]), _degrees(rows["LAT5"]))]


def iattc_box(archive: Path) -> pd.DataFrame:
    rows = _in_years(_zipped(archive, "PublicLPTunaFlag"), "Year", *_BOX_YEARS, archive)
    return rows[_is_in_box(rows["LonC1"].astype(float), rows["LatC1"].astype(float))]


def _zipped(archive: Path, table: str) -> pd.DataFrame:
    """As text, so that every cell stays as its owner wrote it."""
    with zipfile.ZipFile(archive) as files, files.open(f"{table}.csv") as file:
        return pd.read_csv(file, dtype=str, keep_default_na=False)


def _in_years(rows: pd.DataFrame, column: str, first: int, last: int, path: Path) -> pd.DataFrame:
    years = rows[column].astype(int)
    if years.max() < last:
        problem = f"it ends in {years.max()}, but `public_data.last_catch_year` is {last}"
        raise InputError(path, "", problem, "Choose an earlier year")
    return rows[years.between(first, last)]


def _degrees(positions: pd.Series) -> pd.Series:
    """From text such as 05S or 180W."""
    size = positions.str[:-1].astype(float)
    return size.where(positions.str[-1].isin(["N", "E"]), -size)


def _is_in_box(lon: pd.Series, lat: pd.Series) -> pd.Series:
    return (lon % 360).between(*_BOX_LON, "left") & lat.between(*_BOX_LAT, "left")
