"""The NEFSC bottom trawl survey of Georges Bank, with one row for each tow."""

from pathlib import Path

import numpy as np
import pandas as pd
import shapefile
import shapely

from shoalcast.public.tables.r_files import read_r

# The strata of NEFSC's ecological production units. Of the others, only those near the bank.
_STRATA = {
    "GB": [1090, *range(1130, 1211, 10), 1230, 1250, 3460, 3480, 3490, *range(3520, 3551, 10)],
    "GOM": [1220, 1240, 1290],
    "MAB": [1100, 1110, 1120],
}
_SPECIES = {"cod": 73, "herring": 32, "dogfish": 15, "silverhake": 72}
_TOW = ["CRUISE6", "STATION", "STRATUM"]


def tows_and_strata(survey: Path, shapes: Path, records: Path) -> list[pd.DataFrame]:
    with shapes.open("rb") as shp, records.open("rb") as dbf:
        units = shapefile.Reader(shp=shp, dbf=dbf).shapeRecords()
    (bank,) = (shapely.geometry.shape(unit.shape) for unit in units if unit.record[0] == "GB")
    with np.errstate(invalid="ignore"):  # NumPy warns of any arithmetic on R's NA.
        tows = tows_on_bank(read_r(survey)["survdat"], bank)
    strata = tows[tows["epu"] == "GB"].groupby("stratum").size()
    return [tows, strata.reset_index(name="n_tows")]


def tows_on_bank(catches: pd.DataFrame, outline: shapely.Geometry) -> pd.DataFrame:
    """Those in the bank's strata or within its outline. `catches` has no rows of zeros."""
    first = catches.drop_duplicates(_TOW).set_index(_TOW, drop=False).sort_index()
    units = {stratum: unit for unit, strata in _STRATA.items() for stratum in strata}
    is_inside = shapely.contains_xy(outline, first["LON"], first["LAT"])
    tows = pd.DataFrame(
        {
            "year": first["YEAR"],
            "season": first["SEASON"],
            "cruise6": first["CRUISE6"],
            "station": first["STATION"],
            "stratum": first["STRATUM"],
            "epu": first["STRATUM"].map(units),
            "in_gb_polygon": pd.Series(is_inside, first.index, float).where(first["LAT"].notna()),
            "vessel": first["SVVESSEL"],
            "date": pd.to_datetime(first["EST_TOWDATE"], unit="s").dt.strftime("%Y-%m-%d"),
            "lat": first["LAT"].round(4),
            "lon": first["LON"].round(4),
            "depth_m": first["DEPTH"],
            "bottom_temp_c": first["BOTTEMP"].round(2),
        }
    )
    tows = tows[(tows["epu"] == "GB") | is_inside]
    for name, code in _SPECIES.items():
        caught = catches[catches["SVSPP"] == code].set_index(_TOW)
        for column, unit in (("ABUNDANCE", "n"), ("BIOMASS", "kg")):
            by_tow = caught[column].astype(float).groupby(_TOW)
            # The total is unknown if that of either sex is.
            total = by_tow.sum().where(by_tow.count() == by_tow.size())
            tows[f"{name}_{unit}"] = total.reindex(tows.index, fill_value=0).round(3)
    return tows.reset_index(drop=True)
