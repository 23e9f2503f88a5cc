"""Which tows go onto the transect, and why the others do not."""

import logging
from typing import NamedTuple

import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray

from shoalcast.core.box import Box
from shoalcast.core.errors import InputError
from shoalcast.transect.settings.survey import Survey, TransectLine
from shoalcast.transect.survey.great_circle import Arc, Floats
from shoalcast.transect.survey.strays import find_strays
from shoalcast.transect.survey.tows import Tows

USED = "used"
REASONS = (
    "outside the years",
    "in a skipped season",
    "outside the strata",
    "no position",
    "outside the region",
    "outside the polygon",
    "far from all other tows",
    "beyond the ends of the transect",
    "too far from the transect",
)
"""A tow is counted under the first that applies."""

_NEAR_KM = 500.0
_POLAR_LATITUDE = 60.0
_log = logging.getLogger(__name__)


class Selection(NamedTuple):
    """`tows` has gained the columns `distance_km`, `offset_km` and `status`."""

    tows: pd.DataFrame
    line: Arc
    flags: list[str]


def may_be_used(
    rows: pd.DataFrame, survey: Survey, strata: set[str] | None, outline: shapely.Geometry | None
) -> NDArray[np.bool_]:
    """Whether nothing that is known of a row rules it out. A year of 0 is unknown."""
    years, seasons, in_strata, placed, *areas = _in_survey(rows, survey, strata, outline)
    years = years | (rows["year"] == 0).to_numpy()
    seasons = seasons | (rows["season"] == "").to_numpy()
    return years & seasons & in_strata & (np.all(areas, axis=0) | ~placed)


def select_tows(
    tows: Tows, survey: Survey, strata: set[str] | None, outline: shapely.Geometry | None
) -> Selection:
    table = tows.table
    latitude = table["latitude"].to_numpy()
    longitude = table["longitude"].to_numpy()
    line = _given_line(survey.transect)
    passed = _in_survey(table, survey, strata, outline)
    dated = tows._replace(table=table[np.all(passed[:3], axis=0)])
    _refuse_swapped(dated, survey.region, outline, line)
    if strata and (unseen := sorted(strata - set(table["stratum"]))):
        _log.warning(
            "%s has no tow in these listed strata: %s. Check their codes.",
            tows.source,
            ", ".join(unseen[:20]),
        )
    strays = find_strays(latitude, longitude, _status(tows, passed) == USED)
    # Only where they would draw the line to themselves, and nothing says that they belong.
    left_out = strays.certain and not (line or survey.region or survey.polygon)
    passed.append(~(strays.tows & left_out))
    if line is None:
        kept = _status(tows, passed) == USED
        line = Arc.principal_axis(latitude[kept], longitude[kept], survey.transect.bin_km)
    distance, offset = line.project(latitude, longitude)
    rounding = 1e-6  # a tow at either end is on the line
    passed.append((distance >= -rounding) & (distance <= line.length_km + rounding))
    passed.append(np.abs(offset) <= (survey.transect.max_offset_km or np.inf))
    status = _status(tows, passed)
    table = table.assign(distance_km=distance, offset_km=offset, status=status)
    far = table[strays.tows & ((status == USED) | left_out)]
    is_vouched_for = survey.region or survey.polygon
    flags = [_name_strays(far, strays.gap_km, left_out)] if len(far) and not is_vouched_for else []
    return Selection(table, line, flags)


def _in_survey(
    table: pd.DataFrame, survey: Survey, strata: set[str] | None, outline: shapely.Geometry | None
) -> list[NDArray[np.bool_]]:
    """Whether each tow escapes each of the first `REASONS`."""
    latitude = table["latitude"].to_numpy()
    longitude = table["longitude"].to_numpy()
    everywhere = np.ones(len(table), bool)
    return [
        table["year"].between(*survey.years).to_numpy() if survey.years else everywhere,
        table["season"].isin(list(survey.seasons)).to_numpy(),
        everywhere if strata is None else table["stratum"].isin(strata).to_numpy(),
        np.isfinite(latitude + longitude),
        survey.region.holds(longitude, latitude) if survey.region else everywhere,
        everywhere if outline is None else _in_outline(outline, latitude, longitude),
    ]


def _name_strays(far: pd.DataFrame, gap_km: float, left_out: bool) -> str:
    places = "; ".join(
        f"line {tow.line} ({tow.latitude:g}°N, {tow.longitude:g}°E)" for tow in far[:3].itertuples()
    )
    return (
        f"{len(far)} tow(s) lie {gap_km:,.0f} km or more beyond all others, and are "
        f"{'left out' if left_out else 'used'}: {places}. Correct them, or give a `survey.region` "
        "that contains the tows to use"
    )


def count_exclusions(tows: pd.DataFrame, catches: pd.DataFrame) -> pd.DataFrame:
    """Tows by status, which sum to the file's; then the used tows that lack one species' catch."""
    counts = tows["status"].value_counts()
    rows = [(status, "all", counts.get(status, 0)) for status in (USED, *REASONS)]
    lacking = catches[tows["status"] == USED].isna().sum()
    rows += [("catch not recorded", str(species), count) for species, count in lacking.items()]
    return pd.DataFrame(rows, columns=["status", "species", "tows"])


def _status(tows: Tows, passed: list[NDArray[np.bool_]]) -> NDArray[np.str_]:
    status = np.select([~test for test in passed], REASONS[: len(passed)], USED)
    if not (status == USED).any():
        counts = ", ".join(f"{n} {why}" for why, n in pd.Series(status).value_counts().items())
        remedy = "Check the survey's selection, and that longitudes west of Greenwich are negative"
        raise InputError(tows.source, "", f"no tow is left ({counts})", remedy)
    return status


def _given_line(transect: TransectLine) -> Arc | None:
    start = transect.start
    end = transect.end
    if start is None or end is None:
        return None
    return Arc.between([start.latitude, end.latitude], [start.longitude, end.longitude])


def _in_outline(
    outline: shapely.Geometry, latitude: Floats, longitude: Floats
) -> NDArray[np.bool_]:
    west = outline.bounds[0]
    turns = np.floor((longitude - west) / 360)
    return shapely.intersects_xy(outline, longitude - 360 * turns, latitude)


def _near_line(line: Arc, latitude: Floats, longitude: Floats) -> NDArray[np.bool_]:
    distance, offset = line.project(latitude, longitude)
    return np.hypot(distance - np.clip(distance, 0, line.length_km), offset) < _NEAR_KM


def _refuse_swapped(
    tows: Tows, region: Box | None, outline: shapely.Geometry | None, line: Arc | None
) -> None:
    """41°N 68°W swapped is still a place on Earth, so only a known location can expose it."""
    latitude = tows.table["latitude"].to_numpy()
    longitude = tows.table["longitude"].to_numpy()
    references = {
        "the survey's region": region and (lambda lat, lon: region.holds(lon, lat)),
        "the polygon": outline and (lambda *at: _in_outline(outline, *at)),
        "the range of the transect": line and (lambda *at: _near_line(line, *at)),
    }
    for name, holds in references.items():
        if not holds:
            continue
        swapped = ~holds(latitude, longitude) & holds(longitude, latitude) & (abs(longitude) <= 90)
        if swapped.any():
            row = int(swapped.argmax())
            raise InputError(
                tows.source,
                f"line {tows.table['line'].iloc[row]}",
                f"latitude and longitude look swapped in {swapped.sum()} of {len(swapped)} tows: "
                f"latitude {latitude[row]:g}, longitude {longitude[row]:g} is within {name} only "
                "if they are exchanged",
                "Swap them in the file or in `survey.columns`, or correct that setting",
            )
    if not any(references.values()) and (latitude < -_POLAR_LATITUDE).any():
        _log.warning(
            "%s has tows south of 60°S. If they are not Antarctic, latitude and longitude are "
            "swapped. Set `survey.region` to have this checked.",
            tows.source,
        )
