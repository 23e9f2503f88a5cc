"""The Barents Sea's cod, capelin and herring, and its temperature."""

from pathlib import Path

import numpy as np
import pandas as pd

from shoalcast.public.tables.r_files import read_r

_ICES_COD = {"TBiomass": "cod_tsb_t", "Landings": "cod_landings_t", "SSB": "cod_ssb_t"}
_RAM_COD = {"biomass": "cod_tsb_ram4_t", "catch": "cod_catch_ram4_t"}
_RAM_CAPELIN = {"biomass": "capelin_tsb_t", "catch": "capelin_catch_t"}
_ICES_HERRING = {
    "Recruitment": "herring_recruits_age0_thousands",
    "TBiomass": "herring_tsb_t",
    "SSB": "herring_ssb_t",
    "Landings": "herring_landings_t",
}


def annual_series(ices_2013: Path, ices_2012: Path, ram: Path, surveys: Path) -> pd.DataFrame:
    """Herring is from the earlier ICES table, since the later one begins only in 1988."""
    cod = pd.read_csv(ices_2013, index_col=["FishStock", "Year"]).loc["cod-arct"]
    herring = pd.read_csv(ices_2012, index_col=["FishStock", "Year"]).loc["her-noss"]
    legacy = read_r(ram)["ram"].astype({"year": int}).set_index(["stockid", "year"])
    parts = [
        _renamed(cod, _ICES_COD),
        _renamed(legacy.loc["CODNEAR"], _RAM_COD),
        _renamed(legacy.loc["CAPENOR"], _RAM_CAPELIN),
        _renamed(herring, _ICES_HERRING),
        survey_index(surveys, "Bar").rename("herring_barents_age2_index"),
    ]
    years = range(cod.index.min(), max(part.index.max() for part in parts) + 1)
    return pd.concat([part.reindex(years) for part in parts], axis=1).reset_index(names="year")


def survey_index(path: Path, fleet: str) -> pd.Series:
    """Of a fleet with one age, in the format of ICES's assessments.

    Below the fleet's name come its years, its timing, its ages, and then effort and index by year.
    """
    lines = [line.strip() for line in path.read_text("ascii").splitlines()]
    start = lines.index(fleet)
    first, last = map(int, lines[start + 1].split())
    rows = lines[start + 4 :][: last - first + 1]
    effort, index = np.genfromtxt(rows, ndmin=2).T
    return pd.Series(index / effort, range(first, last + 1))


def kola_temperature(path: Path) -> pd.DataFrame:
    by_month = pd.read_excel(path, index_col="Year").set_axis(range(1, 13), axis="columns")
    long = by_month.melt(var_name="month", value_name="temperature_c", ignore_index=False)
    return long.reset_index(names="year").sort_values(["year", "month"])


def _renamed(table: pd.DataFrame, names: dict[str, str]) -> pd.DataFrame:
    return table[list(names)].rename(columns=names)
