"""What the public tables of WCPFC, IATTC, ICCAT and IOTC say in their own codes."""

import re
from collections.abc import Collection
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from shoalcast.core.errors import InputError, suggest
from shoalcast.io.tables import Table
from shoalcast.io.tables.headings import column_key
from shoalcast.io.tables.numbers import to_float
from shoalcast.io.tables.units import parse_unit
from shoalcast.tuna.fisheries.records import Floats

QUADRANT = "QuadID"
PERIOD = "TimePeriodID"
CWP_GRID = "cwp_grid"
_SQUARE_TYPES = ("SquareTypeCode", "SquareType", "GeoStrataCode")
IOTC_GROUNDS = ("FISHING_GROUND_CODE", "Grid")
"""In today's files, and in the older ones with a column for each species."""
_CATCH_UNITS = ("CatchUnit", "CATCH_UNIT_CODE", "CatchUnits")
# The first digit of a square's CWP number, and its height and width in degrees.
_CWP_SIZES = {"1": (5, 10), "2": (10, 20), "3": (10, 10), "4": (20, 20), "5": (1, 1), "6": (5, 5)}
_IOTC_SIZES = _CWP_SIZES | {"1": (30, 30)}
# Its size, its quadrant, and the latitude and longitude of its corner.
_IOTC_SQUARE = re.compile(r"([1-6])([1-4])([0-8]\d)(0\d\d|1[0-7]\d)([.,]0+)?")
_ICCAT_SIZE = re.compile(r"(\d\d?)\s*x\s*(\d\d?)")
# Endings of the columns of one species: its weight, and its number.
_WEIGHT_AND_NUMBER = (("mt", "n"), ("_c", "_n"), ("-mt", "-no"))


class Squares(NamedTuple):
    """In degrees. NaN where a record has no square that can be placed."""

    height: Floats
    width: Floats


def stated_squares(table: Table) -> tuple[Squares, str] | None:
    """The size of each record's square, and the column that gives it."""
    if named := [name for name in _SQUARE_TYPES if name in table]:
        name, size_of = named[0], _iccat_size
    elif CWP_GRID in table:
        name, size_of = CWP_GRID, _cwp_size
    else:
        return None
    codes, of_row = np.unique(table.text(name), return_inverse=True)
    height, width = np.array([size_of(code) for code in codes.tolist()], float)[of_row].T
    return Squares(height, width), table.find(name)


def _cwp_size(code: str) -> tuple[float, float]:
    return _CWP_SIZES.get(code[:1], (np.nan, np.nan))


def _iccat_size(code: str) -> tuple[float, float]:
    if parts := _ICCAT_SIZE.fullmatch(code.lower()):
        return float(parts[1]), float(parts[2])
    return (0, 0) if code.lower() == "latlon" else (np.nan, np.nan)


def iccat_centres(table: Table, lat: Floats, lon: Floats, size: Squares) -> tuple[Floats, Floats]:
    """From a quadrant, and the unsigned corner that is nearest to where the equator meets 0°.

    The quadrants 1 to 4 are north-east, south-east, south-west and north-west.
    """
    placed = ~np.isnan(size.height)
    quadrant = table.needing(False).integers(QUADRANT)
    wrong = placed & ~np.isin(quadrant, (1, 2, 3, 4))
    table.refuse(wrong, QUADRANT, "is not a quadrant", "Write 1 to 4")
    north, east = _signed_centres(quadrant, lat, lon, size)
    return np.where(wrong, np.nan, north), east


def is_iotc(table: Table) -> bool:
    return IOTC_GROUNDS[0] in table or (IOTC_GROUNDS[1] in table and "MonthStart" in table)


def iotc_squares(table: Table) -> tuple[Floats, Floats, Squares]:
    """Decode the latitude, longitude and size of squares such as 5202055, which is 1° wide at
    2.5°S 55.5°E. They are NaN for an irregular area."""
    codes, of_row = np.unique(table.text(table.find(*IOTC_GROUNDS)), return_inverse=True)
    decoded = np.full((len(codes), 5), np.nan)
    for row, code in enumerate(codes.tolist()):
        if parts := _IOTC_SQUARE.fullmatch(code):
            decoded[row] = *_IOTC_SIZES[parts[1]], *map(int, parts.group(2, 3, 4))
    height, width, quadrant, lat, lon = decoded[of_row].T
    size = Squares(height, width)
    return *_signed_centres(quadrant, lat, lon, size), size


def _signed_centres(
    quadrant: NDArray, lat: Floats, lon: Floats, size: Squares
) -> tuple[Floats, Floats]:
    north = np.where(np.isin(quadrant, (1, 4)), 1, -1) * _centre(np.abs(lat), size.height)
    east = np.where(np.isin(quadrant, (1, 2)), 1, -1) * _centre(np.abs(lon), size.width)
    return north, east


def _centre(given: Floats, size: Floats) -> Floats:
    """Squares of 1° and 5° are regular, so any point within one names it."""
    corner = np.where(size > 5, given, given - given % np.where(size > 0, size, 1))
    return np.where(size > 0, corner + size / 2, given)


def iccat_periods(table: Table) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """The first month and the number of months. 13 to 16 are quarters, 17 is the year, and 18 and
    19 are its halves."""
    code = table.integers(PERIOD, minimum=1, maximum=19)
    first = np.array([0, *range(1, 13), 1, 4, 7, 10, 1, 1, 7])
    months = np.array([0, *[1] * 12, 3, 3, 3, 3, 12, 6, 6])
    return first[code], months[code]


def effort_of_type(table: Table, name: str, counted: NDArray[np.bool_]) -> dict[str, NDArray]:
    """Find the rows of each column that hold a type of effort, such as NO.SETS.

    If `name` is a column instead, check that its `counted` rows are all of one type.
    """
    types = _effort_types(table)
    if types and name not in table:
        found = {column: table.holds(kind, [name]) for column, kind in types.items()}
        found = {column: rows for column, rows in found.items() if rows.any()}
        if not found and name != "effort":
            known = sorted(set().union(*map(table.distinct, types.values())) - {"", "-none-"})
            problem = f"there is no column or type of effort '{name}'"
            raise InputError(table.source, "", problem, suggest(name, known))
        return found
    for column, kind in types.items():
        used = counted & ~table.is_missing(kind) & ~table.holds(kind, ["-none-"])
        kinds = sorted({cell.upper(): cell for cell in table.text(kind)[used].tolist()}.values())
        if table.find(name) == table.find(column) and len(kinds) > 1:
            problem = f"the effort is in several units: {', '.join(kinds)}"
            remedy = f"Name one of them as the effort, like `effort: {kinds[0]}`"
            raise InputError(table.source, f"column '{kind}'", problem, remedy)
    return {}


def _effort_types(table: Table) -> dict[str, str]:
    """For each column of effort whose type varies by row, the column that gives the type."""
    types = {}
    for header in table.named_once:
        key = column_key(header)
        if re.fullmatch(r"eff\d+type", key):
            types[key.removesuffix("type")] = header
        elif key == "effortunitcode" or (key == "effortunits" and is_iotc(table)):
            types["effort"] = header
    return {column: kind for column, kind in types.items() if column in table}


def catch_unit_column(table: Table) -> str:
    """Name the column that gives the unit of each row's catch. It is empty if there is none."""
    return next((name for name in _CATCH_UNITS if name in table), "")


def in_other_unit(table: Table, unit: str) -> NDArray[np.bool_]:
    """ICCAT and IOTC give a record by weight or by number, or once in each way."""
    if not (column := catch_unit_column(table)):
        return np.zeros(len(table), bool)
    wanted = parse_unit(unit)
    assert wanted

    def differs(cell: str) -> bool:
        stated = parse_unit(cell)
        return stated is not None and stated.kind not in (wanted.kind, "any")

    return table.parse(column, differs, bool, True)


def all_zero(table: Table, labels: Collection[str], codes: Collection) -> NDArray[np.bool_]:
    """WCPFC zeroes a row that fewer than three vessels stand behind."""
    zero = np.ones(len(table), bool)
    for name in table.named_once:
        if name not in labels and not column_key(name).startswith(("cwp", "flag", "fleet")):
            cells = table.text(name)
            amounts = [x for x in set(cells[zero].tolist()) if to_float(x.replace(",", "."), ".")]
            zero &= ~np.isin(cells, amounts) | table.holds(name, codes)
    return zero


def doubt_mixture(table: Table, counted: NDArray[np.bool_]) -> list[str]:
    """Notice rows of different species, or of kept and discarded fish, that are added up."""
    mixtures = {
        "several species": ("species", "species_code", "sp_code", "species_name"),
        "retained and discarded fish": ("FATE_TYPE_CODE",),
    }
    found = []
    for what, names in mixtures.items():
        mixed = [x for x in names if x in table and len(set(table.text(x)[counted].tolist())) > 1]
        if mixed:
            found.append(
                f"the rows of {what} are added up. Choose one value of '{table.find(mixed[0])}' "
                "with `where`"
            )
    return found


def doubt_catch(
    table: Table, column: str, zero: NDArray[np.bool_], *, in_tonnes: bool, is_scaled: bool
) -> list[str]:
    """Notice a column in the wrong unit, unless the user scales it, and zeros that are no zeros.

    A fleet that reports only numbers has 0 in its column of weights, and the other way round.
    """
    for endings in _WEIGHT_AND_NUMBER:
        for own, other, is_weight in ((*endings, True), (*endings[::-1], False)):
            twin = column[: -len(own)] + other
            if not column.lower().endswith(own) or twin not in table:
                continue
            unit, twin_unit = ("tonnes", "numbers") if is_weight else ("numbers", "tonnes")
            if is_weight != in_tonnes and not is_scaled:
                return [f"'{column}' is in {unit}. Give the fishery `catch_unit: {unit}`"]
            held = np.nan_to_num(table.needing(False).numbers(twin, missing=True))[zero]
            if held.any():
                return [
                    f"{(held > 0).sum()} records are used with a catch of 0, although "
                    f"'{table.find(twin)}' holds {held.sum():.7g} {'fish' if is_weight else 't'} "
                    f"in them. Use that column with `catch_unit: {twin_unit}`, or choose the "
                    "fleets with `where`"
                ]
    return []
