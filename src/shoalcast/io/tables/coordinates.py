"""Columns of positions, with what their headers and their neighbours say of them."""

import re
from collections.abc import Collection
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from shoalcast.io.tables import positions
from shoalcast.io.tables.headings import column_key
from shoalcast.io.tables.table import Floats, Table
from shoalcast.io.understood import Understood

_LIMITS = {"NS": 90, "EW": 360}
_FEW = 20


class Degrees(NamedTuple):
    values: Floats
    about: Understood


def latitudes(table: Table, name: str) -> Floats:
    """Read a column as degrees north."""
    return read_degrees(table, name, "NS", False).values


def longitudes(table: Table, name: str, *, west: float = -180) -> Floats:
    """Read a column as degrees east, from `west` up to `west` + 360, however the file counts."""
    return positions.from_west(read_degrees(table, name, "EW", False).values, west)


def read_positions(
    table: Table,
    latitude: str,
    longitude: str,
    codes: Collection[float | str] = (),
    missing: bool = False,
    are_points: bool = True,
) -> tuple[Degrees, Degrees]:
    """A missing code that is a possible position, such as -9, counts only if both hold it."""
    names = {"NS": latitude, "EW": longitude}
    coded = {axis: table.holds(name, codes) for axis, name in names.items()}
    for axis, name in names.items():
        impossible = [x for x in codes if isinstance(x, str) or abs(x) > _LIMITS[axis]]
        table = table.blanked(name, table.holds(name, impossible) | (coded["NS"] & coded["EW"]))
    packed = {axis: _is_packed(table, name) for axis, name in names.items()}
    for axis, other in (("NS", "EW"), ("EW", "NS")):
        name = names[axis]
        if packed[other] and not packed[axis] and not table.heading(name).unit:
            problem = "could be degrees, or degrees and minutes like the other coordinate"
            remedy = "Write (degrees) or (ddmm) after the column's header"
            forms = table.parse(name, positions.form_of, np.int64, True)
            others = table.parse(names[other], positions.form_of, np.int64, True)
            table.refuse((forms > 0) & (forms == others), name, problem, remedy)
    north = read_degrees(table, latitude, "NS", missing, are_points)
    east = read_degrees(table, longitude, "EW", missing, are_points)
    if all(packed.values()) and not (north.about.flags and east.about.flags):
        # One column that is plainly in minutes settles it for both.
        north, east = (x._replace(about=replace(x.about, flags=())) for x in (north, east))
    return north, east._replace(values=positions.from_west(east.values, -180))


def read_degrees(
    table: Table, name: str, axis: str, missing: bool, are_points: bool = False
) -> Degrees:
    """North for the `axis` "NS", and east for "EW".

    Unless the positions `are_points`, a header like lon_w may name an edge and not a hemisphere.
    """
    header = table.find(name)
    packed = _is_packed(table, name)
    values = table.parse(name, lambda x: positions.parse_degrees(x, axis, packed), float, missing)
    steps = ["from degrees and minutes"] * packed
    if not packed and positions.states_dotted_minutes(table.heading(name).unit):
        shares, whole = np.modf(values)
        in_minutes = np.round(100 * shares, 8)
        problem = "has 60 minutes or more, where the header says degrees and minutes"
        table.refuse(np.abs(in_minutes) >= 60, name, problem, "Correct the value or the header")
        is_single = table.parse(name, positions.form_of, np.int64, True) > 0
        values = np.where(is_single, whole + in_minutes / 60, values)
        steps.append("from degrees and minutes")
    if minutes := _minutes_column(table, name, values):
        values = values + np.copysign(table.numbers(minutes, missing=True, maximum=60) / 60, values)
        steps.append(f"plus the minutes of '{minutes}'")
    bare = ~table.parse(name, lambda cell: positions.has_letter(cell, axis), bool, True)
    flags = []
    unit = table.heading(name).unit
    is_reversed = (
        positions.stated_hemisphere(header, unit, axis) == axis[1] and (bare & (values > 0)).any()
    )
    if letters := _hemisphere_column(table, name, axis):
        sides = np.char.upper(table.text(letters)).astype("U1")
        values = np.where(bare & (sides == axis[1]), -np.abs(values), values)
        steps.append(f"signed by '{letters}'")
    elif is_reversed and not (are_points or re.search(r"(?i)[(\[°]|deg", header)):
        flags.append(
            f"'{header}' was read as positive towards {axis[0]}. If that is wrong, write "
            f"({axis[1]}) after that header. If it is right, write ({axis[0]})"
        )
    elif is_reversed:
        problem = f"is negative, but the header says that values are positive towards {axis[1]}"
        remedy = f"Write {axis[0]} or {axis[1]} after each value instead of a sign"
        table.refuse(bare & (values < 0), name, problem, remedy)
        values = np.where(bare, -values, values)
        steps.append(f"{axis[1]} made negative")
    limit = _LIMITS[axis]
    remedy = "Write degrees, check that latitude and longitude are not swapped, or give it as "
    wrong = np.abs(values) > limit
    table.refuse(wrong, name, f"is not between -{limit} and {limit}", f"{remedy}`missing_code`")
    role, shown = ("latitude", "°N") if axis == "NS" else ("longitude", "°E")
    about = Understood(table.source, role, header, shown, ", ".join(steps)).flagged(*flags)
    cells = set(table.text(name).tolist()) if packed else set()
    is_plain = not re.search(rf"[.,]\d*[1-9]|[{axis}]", str(cells))
    if packed and len(cells) < _FEW and is_plain and not positions.states_minutes(unit):
        about = about.flagged(
            f"'{header}' was read as degrees and minutes, so that 4130 is 41.5°. If it holds "
            "hundredths of degrees, divide it by 100. Otherwise write (ddmm) in its header"
        )
    return Degrees(np.where(wrong, np.nan, values), about)


def _is_packed(table: Table, name: str) -> bool:
    """Whether a column holds DDMM.mm, as ships' logs do."""
    unit = table.heading(name).unit
    if positions.states_minutes(unit) and not positions.states_dotted_minutes(unit):
        return True
    sizes = table.parse(name, positions.size_of, float, True)
    known = sizes[~np.isnan(sizes)]
    # A column of 999 or 9999 has too many minutes.
    return bool(2 * ((known > 360) & (known < 36000) & (known % 100 < 60)).sum() > len(known))


def _neighbours(table: Table, name: str) -> dict[str, str]:
    """The other columns, by what their names add to this one's."""
    stem = column_key(table.heading(name).stem)
    keys = {column_key(other): other for other in table.named_once if other != table.find(name)}
    return {re.sub(f"^({stem}|{stem[:3]})", "+", key): other for key, other in keys.items()}


def _minutes_column(table: Table, name: str, degrees: Floats) -> str | None:
    others = _neighbours(table, name)
    minutes = others.get("+min") or others.get("+minutes")
    whole = not (np.nan_to_num(degrees) % 1).any()
    return minutes if whole and "+max" not in others else None


def _hemisphere_column(table: Table, name: str, axis: str) -> str | None:
    for key, other in _neighbours(table, name).items():
        if re.fullmatch(rf"\+?({axis}|{axis[::-1]}|hem\w*)|\+(dir\w*|h)".lower(), key):
            initials = {cell[:1].upper() for cell in table.text(other)[~table.is_missing(other)]}
            if initials and initials <= set(axis):
                return other
    return None
