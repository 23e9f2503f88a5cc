"""The public catch and effort of the two Pacific tuna commissions.

The later years are kept for a blind test, so each reader drops them before anything else is done.
"""

import zipfile
from pathlib import Path

import pandas as pd

from shoalcast.core.errors import InputError
from shoalcast.public.tables.r_files import read_r

_FIRST_BASIN_YEAR = 1981
_FIRST_LONGLINE_YEAR = 1966
_TUNAS = ("ALB", "YFT", "BET")
_BOX_YEARS = (1990, 2010)
_BOX_LON = (155, 255)
_BOX_LAT = (-25, 25)


def wcpfc_basin(archive: Path, last_year: int) -> pd.DataFrame:
    return _in_years(_zipped(archive, archive.stem), "YY", _FIRST_BASIN_YEAR, last_year, archive)


def iattc_basin(path: Path, last_year: int) -> pd.DataFrame:
    return _in_years(read_r(path), "year", _FIRST_BASIN_YEAR, last_year, path)


def wcpfc_before_basin(archive: Path) -> pd.DataFrame:
    return _in_years(_zipped(archive, archive.stem), "YY", 0, _FIRST_BASIN_YEAR - 1, archive)


def wcpfc_longline(archive: Path, last_year: int) -> pd.DataFrame:
    """Keep the hooks, and the tonnes and numbers of albacore, yellowfin and bigeye."""
    rows = _in_years(_zipped(archive, archive.stem), "YY", _FIRST_LONGLINE_YEAR, last_year, archive)
    catches = [f"{tuna}_{unit}" for tuna in _TUNAS for unit in ("C", "N")]
    rows = rows[["YY", "MM", "LAT5", "LON5", "cwp_grid", "HHOOKS", *catches]]
    return _rounded(rows, ["HHOOKS", *catches])


def iattc_longline(archive: Path, last_year: int) -> pd.DataFrame:
    """Join the table of numbers with that of tonnes, for albacore, yellowfin and bigeye."""
    keys = ["Year", "Month", "Flag", "LatC5", "LonC5", "Hooks"]
    parts = []
    for table, unit in (("Num", "n"), ("Mt", "mt")):
        rows = _zipped(archive, f"{archive.stem}{table}")
        rows = _in_years(rows, "Year", _FIRST_LONGLINE_YEAR, last_year, archive)
        parts.append(rows[[*keys, *(f"{tuna}{unit}" for tuna in _TUNAS)]])
    joined = parts[0].merge(parts[1], on=keys, validate="one_to_one")
    return _rounded(joined, [f"{tuna}mt" for tuna in _TUNAS])


def assessment_table(path: Path, last_year: int) -> pd.DataFrame:
    """Keep the earlier rows of one of SPC's tables."""
    rows = _in_years(pd.read_csv(path), "year", 0, last_year, path)
    return _rounded(rows, rows.select_dtypes(float).columns.tolist())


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


def _rounded(rows: pd.DataFrame, columns: list[str]) -> pd.DataFrame:
    """Round amounts to six significant digits."""
    return rows.assign(**rows[columns].map(lambda amount: float(f"{float(amount):.6g}")))


def _degrees(positions: pd.Series) -> pd.Series:
    """From text such as 05S or 180W."""
    size = positions.str[:-1].astype(float)
    return size.where(positions.str[-1].isin(["N", "E"]), -size)


def _is_in_box(lon: pd.Series, lat: pd.Series) -> pd.Series:
    return (lon % 360).between(*_BOX_LON, "left") & lat.between(*_BOX_LAT, "left")
