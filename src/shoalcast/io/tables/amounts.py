"""A column of amounts in the unit that the model wants, and an account of how they were read."""

import re
from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from shoalcast.core.errors import InputError
from shoalcast.io.tables.headings import PER, column_key
from shoalcast.io.tables.table import Floats, Table
from shoalcast.io.tables.units import Unit, parse_unit, units_in, without_per
from shoalcast.io.understood import Understood

_NINES = re.compile(r"99+(\.9+)?|9(\.9+)?e\+\d+|1e\+[23]\d|32767|32768")


class Amounts(NamedTuple):
    values: Floats
    about: Understood
    factor: float = 1.0
    """Converts a number that belongs with the column, such as a `fill`."""
    units: tuple[str, ...] = ()
    """Those that the table states for the values, in its order. "" is none."""

    @property
    def are_mixed(self) -> bool:
        """Whether the table gives the values in more than one unit."""
        return len({parse_unit(text, PER) or text for text in self.units}) > 1


@dataclass(frozen=True)
class Quantity:
    """What a column should hold. Without a known `unit`, its numbers are taken as they are."""

    role: str
    unit: str = ""
    positive: bool = True
    codes: Collection[float | str] = ()
    scale: float | None = None
    """The user's own factor, which replaces any conversion."""
    scale_key: str = ""
    """The setting that gives it, if there is one."""
    per: str = PER
    unit_column: str = ""
    """One that gives each row's unit, if the table has it."""
    usual_unit: str = ""
    """Of a format, for where the table states none."""
    kinds: Collection[str] = ()
    """The kinds of unit that it can have, such as "mass", if it has no wanted `unit`."""

    def read(self, table: Table, name: str) -> Amounts:
        """Missing values are NaN."""
        header = self.column(table, name)
        table = table.blanked(header, table.holds(header, self.codes))
        table.refuse_merged(header)
        values = table.numbers(header, missing=True)
        remedy = "Correct it. If it means a missing value, give it as `missing_code`"
        wrong = values < 0 if self.positive else (values < 0) & _lone_nines(values)
        problem = "is negative" if self.positive else "looks like a code for a missing value"
        table.refuse(wrong, header, problem, remedy)
        values[wrong] = np.nan
        flags = table.doubts(header)
        flags += [
            f"{values[row]:g} on line {table.lines[row]} looks like a code for a missing value. "
            "If it is one, give it as `missing_code`"
            for row in np.flatnonzero(_lone_nines(values))[:1]
        ]
        stated = self._stated_units(table, header, values)
        steps = []
        used = tuple(dict.fromkeys(stated[~np.isnan(values)].tolist()))
        factors = set()
        for unit in sorted(used):
            factor, doubts = self._factor(table, header, unit)
            values[stated == unit] *= factor
            factors.add(factor)
            flags += doubts
            steps += [f"{unit} × {factor:g}".strip()] if factor != 1 else []
        flags += self._doubt_multipliers(table, header)
        if self.unit == "percent" and (stated == "").all() and self.scale is None:
            flags += self._doubt_fractions(header, values)
        distinct = {parse_unit(unit, self.per) or unit: unit for unit in used or np.unique(stated)}
        shown = self.unit or ", ".join(filter(None, distinct.values()))
        if not self.unit and used and len(distinct) > 1:
            several = ", ".join(sorted(used))
            flags.append(f"its rows are in several units: {several}. Write them all in one")
        about = Understood(table.source, self.role, header, shown, ", ".join(steps))
        common = factors.pop() if len(factors) == 1 else self.scale or 1.0
        return Amounts(values, about.flagged(*flags), common, used)

    def read_alike(self, table: Table, names: list[str]) -> list[Amounts]:
        """Read columns that are parts of one amount, with all their rows in one unit.

        If the model takes any unit, that is the first one that the table states. Any `scale` then
        applies to it.
        """
        parts = [self.read(table, name) for name in names]
        spellings = list(dict.fromkeys(unit for part in parts for unit in part.units))
        units = {text: parse_unit(text, self.per) for text in spellings}
        if parse_unit(self.unit) or len({unit or text for text, unit in units.items()}) < 2:
            return parts
        known = {text: unit for text, unit in units.items() if unit}
        if len({unit.kind for unit in known.values()}) > 1:
            place = f"column '{' + '.join(part.about.column for part in parts)}'"
            problem = f"its units do not convert: {', '.join(known)}"
            raise InputError(table.source, place, problem, "Write it all in one unit")
        is_converted = len(set(known.values())) > 1
        if is_converted:
            first = without_per(next(iter(known)), self.per)
            parts = [replace(self, unit=first, scale=None).read(table, name) for name in names]
        if len(known) < len(units):
            labels = ", ".join(f"'{text}'" if text else "nothing" for text in spellings)
            flag = f"its parts are labelled {labels}. Check that they are in one unit, and state it"
            parts[0] = parts[0]._replace(about=parts[0].about.flagged(flag))
        if is_converted and self.scale:
            return [_times(part, self.scale) for part in parts]
        return parts

    def column(self, table: Table, name: str) -> str:
        """Of several columns that differ only in their units, the one whose unit fits."""
        wanted = parse_unit(self.unit)
        fitting = [
            header
            for header in table.candidates(name)
            if (unit := parse_unit(table.heading(header).unit, self.per)) is None
            or (wanted and unit.kind in (wanted.kind, "any"))
        ]
        return fitting[0] if len(fitting) == 1 else table.find(name)

    def _stated_units(self, table: Table, header: str, values: Floats) -> np.ndarray:
        """For each row: by its percent sign, or by a column of units, or by the header."""
        percent = table.parse(header, lambda cell: cell.endswith("%"), bool, True)
        if percent.any():
            problem = "has no percent sign, but other values of the column have"
            table.refuse(~percent & (values > 1), header, problem, "Write them all in the same way")
            return np.full(len(table), "fraction")
        heading = table.heading(header)
        usual = heading.unit or self.usual_unit
        stem = column_key(heading.stem)
        names = [f"{stem} unit", f"{stem} units", self.unit_column]
        for name in ("unit", "units"):
            if name in table and (stem == "value" or (not usual and self._fits(table, name))):
                names.append(name)
        for name in names:
            if name and name in table:
                return np.where(table.is_missing(name), usual, table.text(name))
        return np.full(len(table), usual)

    def _fits(self, table: Table, name: str) -> bool:
        """Whether a column holds units of the wanted kind, and not those of another quantity."""
        wanted = parse_unit(self.unit)
        kinds = [wanted.kind] if wanted else self.kinds
        stated = (parse_unit(cell, self.per) for cell in table.distinct(name))
        return any(unit and unit.kind in kinds for unit in stated)

    def _factor(self, table: Table, header: str, stated: str) -> tuple[float, list[str]]:
        """What brings the `stated` unit to the wanted one, and any doubt about it."""
        wanted = parse_unit(self.unit)
        own = 1.0 if self.scale is None else self.scale
        if wanted is None or stated == self.unit:
            stated_factor: float | None = 1.0 if wanted else None
            doubt = ""
        elif not stated:
            stated_factor = None
            doubt = self._doubt_notes(table, header, wanted)
        else:
            stated_factor, doubt = self._ratio(table, header, stated, wanted)
        if self.scale is None:
            return stated_factor or own, [f"{doubt}. {self._remedy}"] if doubt else []
        if stated_factor and not np.isclose(own, stated_factor, rtol=0.01):
            doubt = f"'{header}' is in {stated}, which is {stated_factor:g} {self.unit}"
            return own, [f"{doubt}, but {self.scale_key} is {own:g}. Correct one of them"]
        return own, []

    def _ratio(
        self, table: Table, header: str, stated: str, wanted: Unit
    ) -> tuple[float | None, str]:
        unit = parse_unit(stated, self.per)
        taken = f"and its numbers were read as {self.unit}"
        if unit is None:
            return None, f"'{header}' has the unknown unit '{stated}', {taken}"
        if stated.casefold().startswith("mt") and max(unit.size, wanted.size) == 1e6:
            if unit == wanted:
                return 1.0, ""
            return None, f"'{stated}' in '{header}' may be tonnes or million tonnes, {taken}"
        if unit.kind == wanted.kind or (unit.kind == "any" and wanted.size == 1):
            return float(f"{unit.size / wanted.size:.15g}"), ""
        problem = f"'{header}' is in {stated}, which does not convert to {self.unit}"
        if self.scale is None and unit.kind in ("share", "money"):
            remedy = f"Name the column that holds the {self.role} in the settings"
            raise InputError(table.source, "its header", problem, remedy)
        return None, f"{problem}, {taken}"

    def _doubt_notes(self, table: Table, header: str, wanted: Unit) -> str:
        """A title or a note may give a unit, but does not say for which columns."""
        for note in table.notes:
            for unit in units_in(note, self.per):
                if unit.kind in (wanted.kind, "any") and unit.size != wanted.size:
                    return f"the file says {note[:80]!r}, but '{header}' was read as {self.unit}"
        return ""

    def _doubt_multipliers(self, table: Table, header: str) -> list[str]:
        """Statistical offices give a power of ten, or its name, in a column of its own."""
        if self.scale is not None or not parse_unit(self.unit):
            return []
        return [
            f"'{table.find(name)}' gives a multiplier, but '{header}' was read without it. "
            + self._remedy
            for name in ("unit mult", "unit multiplier", "powercode", "multiplier")
            if name in table
            and not (table.is_missing(name) | table.holds(name, [0, 1, "unit", "units"])).all()
        ][:1]

    def _doubt_fractions(self, header: str, values: Floats) -> list[str]:
        if not (values > 0).any() or (values > 1).any():
            return []
        return [f"'{header}' never exceeds 1, but was read as percent. {self._remedy}"]

    @property
    def _remedy(self) -> str:
        if self.scale_key:
            return f"Set {self.scale_key} to the factor that converts them to {self.unit}, or to 1"
        return "Write its unit in brackets after its header, and check the unit in the settings"


def _times(amounts: Amounts, scale: float) -> Amounts:
    conversion = ", ".join(filter(None, [amounts.about.conversion, f"× {scale:g}"]))
    about = replace(amounts.about, conversion=conversion)
    return Amounts(amounts.values * scale, about, amounts.factor * scale, amounts.units)


def added_up(parts: list[Amounts]) -> Amounts:
    """The sum of several columns."""
    columns = " + ".join(part.about.column for part in parts)
    steps = ", ".join(dict.fromkeys(filter(None, (part.about.conversion for part in parts))))
    flags = tuple(flag for part in parts for flag in part.about.flags)
    about = replace(parts[0].about, column=columns, conversion=steps, flags=flags)
    units = tuple(dict.fromkeys(unit for part in parts for unit in part.units))
    return Amounts(np.sum([part.values for part in parts], axis=0), about, parts[0].factor, units)


def _lone_nines(values: Floats) -> np.ndarray:
    """Where the least or the greatest value is one like -999, and far from all the others."""
    distinct = np.unique(values[~np.isnan(values)])
    found = np.zeros(len(values), bool)
    if len(distinct) < 2:
        return found
    for end, others in ((distinct[0], distinct[1:]), (distinct[-1], distinct[:-1])):
        gap = np.abs(others - end).min()
        is_far = gap > max(3 * np.ptp(others), abs(end) / 2)
        is_other_sign = end < 0 <= others.min()
        if _NINES.fullmatch(f"{abs(end):.9g}") and (is_far or is_other_sign) and others.any():
            found |= values == end
    return found
