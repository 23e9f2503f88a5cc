"""A study's drivers on the model's steps: up to the last observation, and after it."""

import math
from collections.abc import Iterator
from dataclasses import replace

import jax.numpy as jnp
import numpy as np
import xarray as xr
from numpy.typing import NDArray

from shoalcast.core.checks import Check, CheckId
from shoalcast.core.errors import CONFIG, InputError
from shoalcast.core.model import AT_START
from shoalcast.core.times import ROUNDING
from shoalcast.core.wording import listed
from shoalcast.equations.definition import Equations
from shoalcast.equations.interim import Interim, carried_on, with_interim, year_phase
from shoalcast.equations.series_settings import DriverColumn
from shoalcast.equations.settings import EquationStudy
from shoalcast.equations.time_steps import DriverRows, TimeSteps, seen_times

_HARVESTS = ("catch", "harvest_rate")


class StudyDrivers:
    def __init__(self, study: EquationStudy, equations: Equations, data: xr.Dataset) -> None:
        unused = {f"{stock}_{kind}" for stock in study.controlled for kind in _HARVESTS}
        self._study = study
        self._equations = equations
        self._data = data
        self._defaults = {n: x for n, x in equations.all_drivers.items() if n not in unused}
        self._rows = {
            name: DriverRows.of(data, name) for name in self._defaults if f"driver_{name}" in data
        }
        self._harvests = {n: x for n, x in self._rows.items() if n not in equations.drivers}
        self._interims: dict[str, Interim] = {}

    def complete_years(self, steps: TimeSteps) -> None:
        """Assume each harvest that the fit needs after its last row, up to the end of that year."""
        for name, rows in self._harvests.items():
            if self._is_replaced(name):
                continue
            until = float(steps.ends[-1])
            if self._study.end is None and self._study.data:
                # A part of a year on record is completed too, so that advice starts with a year.
                # So are the years that only the stock's other harvest has on record.
                stock = _stock_of(name)
                last = max(
                    x.ends[-1] for key, x in self._harvests.items() if _stock_of(key) == stock
                )
                phase = year_phase(rows)
                until = max(until, phase + math.ceil(last - phase - ROUNDING))
            column = self._study.drivers.get(name, DriverColumn())
            self._interims[name] = with_interim(name, rows, column, self._fill(name), until)
            self._rows[name] = self._interims[name].rows

    def recorded_until(self) -> dict[str, float]:
        """Give the end of the last whole year of each stock's harvest that is data."""
        ends: dict[str, float] = {}
        for name, interim in self._interims.items():
            stock = _stock_of(name)
            end = math.inf if self._study.end is None else self._study.end
            ends[stock] = min(ends.get(stock, end), interim.recorded_until)
        return ends

    def latest_harvests(self) -> dict[str, float]:
        """Give the level at which each harvest goes on, if its last steps do not show that."""
        assumed = {name: one.latest for name, one in self._interims.items() if one.assumption}
        if self._study.end is not None:
            return assumed
        replaced = filter(self._is_replaced, self._harvests)
        return assumed | {name: float(np.nan_to_num(self._fill(name))) for name in replaced}

    def interim_checks(self, steps: TimeSteps) -> list[Check]:
        """State each assumption. That of an interim year is a warning, unless the user chose it."""
        remedy = (
            "To assume another value, set `interim` beside its `column`. If nothing was caught, "
            "write 0 in the table"
        )
        checks = [
            Check.of(CheckId.INTERIM, True, one.assumption)
            if one.is_stated
            else Check.warning(CheckId.INTERIM, f"{one.assumption}. {remedy}")
            for one in self._interims.values()
            if one.assumption
        ]
        for name, recorded in self.recorded_after(steps).items():
            last, end = self._rows[name].ends[-1], steps.ends[-1] + steps.step * len(recorded)
            if name in self._interims and end > last + ROUNDING:
                text = f"from {last:.7g} to {end:.7g}, the end of a step, {name} repeats last year"
                checks.append(Check.of(CheckId.INTERIM, True, text))
        return [*checks, *self._interims_left_to_advice()]

    def start_before(self, first_seen: float) -> float:
        """That of the first catch, if the drivers go back so far. It is whole steps back."""
        earliest = min([first_seen, *self._first_catches().values()])
        needed = list(self._known_since(first_seen).values())
        step = self._equations.step
        back = math.ceil((first_seen - earliest) / step - 1e-6)
        allowed = math.floor((first_seen - max(needed)) / step + 1e-6) if needed else back
        return round(first_seen - step * max(min(back, allowed), 0), 9)

    def on(self, steps: TimeSteps, first_seen: float) -> dict[str, NDArray]:
        """One value for each step. A fishery whose first row comes before any observation, or
        with it, had not begun until then."""
        drivers = {"time": steps.starts}
        for name, default in self._defaults.items():
            if name not in self._rows:
                drivers[name] = np.full(steps.count, float(default))
                continue
            rows = self._rows[name]
            held = steps.hold(rows, self._fill(name))
            if (
                name in self._harvests
                and self._study.start is None
                and rows.begins[0] <= first_seen
            ):
                early = np.isnan(held) & (steps.starts < rows.begins[0])
                held = np.where(early, steps.hold(rows, 0.0), held)
            for moment in steps.starts[np.isnan(held)][:1]:
                about = self._data[f"driver_{name}"].attrs
                is_after = name in self._harvests and moment + steps.step > rows.ends[-1]
                setting = "an `interim`" if is_after else "a `fill`"
                raise InputError(
                    about.get("source", CONFIG),
                    about["long_name"],
                    f"there is no value for time {moment:g}",
                    f"Add one, give the driver {setting}, or change `start` or `end`",
                )
            drivers[name] = held
        return drivers

    def recorded_after(self, steps: TimeSteps) -> dict[str, NDArray]:
        """What the table says of the steps after the last observation, up to its last row."""
        if self._study.end is not None:
            return {}
        recorded = {}
        for name, rows in self._rows.items():
            count = math.ceil((rows.ends[-1] - steps.ends[-1]) / steps.step - 0.01)
            if count > 0:
                later = replace(steps, start=steps.ends[-1], count=count)
                if name in self._interims:  # The last step may reach beyond the last row.
                    rows = carried_on(self._interims[name], self._fill(name), later.ends[-1])
                held = later.hold(rows, self._fill(name))
                # Where a row is missing, the one before it goes on.
                before = np.searchsorted(rows.begins, later.starts, "right") - 1
                recorded[name] = np.where(np.isnan(held), rows.values[before.clip(min=0)], held)
        return recorded

    def recorded_steps(self, steps: TimeSteps) -> dict[str, int]:
        """A catch that was landed is history, whichever way a scenario would set the harvest."""
        counts: dict[str, int] = {}
        for name, rows in self.recorded_after(steps).items():
            if name in self._harvests:
                for key in (f"{_stock_of(name)}_{kind}" for kind in _HARVESTS):
                    counts[key] = max(counts.get(key, 0), len(rows))
        return counts

    def warnings(self, steps: TimeSteps, first_seen: float) -> list[str]:
        found = [*self._unfished(), *self._taken_twice(), *self._gaps_after(steps)]
        if self._study.start is None:
            found += self._early_catches(steps, first_seen)
        for name in self._rows.keys() & self._study.drivers.keys():
            rows = self._rows[name]
            if rows.passed_over and not math.isnan(self._fill(name)):
                found.append(
                    f"{rows.passed_over} empty rows of {name} lie between rows that have values, "
                    "so the previous value is used for them, and not its `fill`. Write 0 where "
                    "you mean zero"
                )
        return sorted(found)

    def _is_replaced(self, name: str) -> bool:
        """Say whether a harvest rate takes over from the catch, or the catch from the rate."""
        if self._study.drivers.get(name, DriverColumn()).interim is not None:
            return False
        rows = self._harvests[name]
        last = rows.ends[-1]
        for key, other in self._harvests.items():
            if key != name and _stock_of(key) == _stock_of(name):
                beside = (other.begins < last - ROUNDING) & (other.ends > last - 1 + ROUNDING)
                side_by_side = rows.values[-1] > 0 and other.values[beside].any()
                return bool(other.ends[-1] > last + ROUNDING) and not side_by_side
        return False

    def _interims_left_to_advice(self) -> Iterator[Check]:
        for name, interim in self._interims.items():
            is_given = self._study.drivers.get(name, DriverColumn()).interim is not None
            if is_given and not interim.assumption and self._study.end is None:
                text = (
                    f"only a rule's catch advice uses the `interim` of {name}, because no "
                    f"observation is later than {interim.recorded_until:g}, where its record ends. "
                    "For the catch table and the forecasts too, add it to the table as a row"
                )
                yield Check.note(CheckId.INTERIM, text, subject=name)

    def _known_since(self, first_seen: float) -> dict[str, float]:
        """For each driver or controlled stock that keeps the model from starting any earlier."""
        since = {}
        for name, rows in self._rows.items():
            time = rows.unbroken_since(first_seen)
            had_not_begun = name in self._harvests and time == rows.begins[0]
            if math.isnan(self._fill(name)) and not had_not_begun:
                since[name] = time
        for name, series in self._study.series.items():
            if (series.stock or name) in self._study.controlled:
                since[name] = float(seen_times(self._data, name)[0])
        return since

    def _early_catches(self, steps: TimeSteps, first_seen: float) -> Iterator[str]:
        since = self._known_since(first_seen)
        for name, first in self._first_catches().items():
            if since and first < steps.start - 1e-6:
                yield (
                    f"{name} from {first:g} to {steps.start:g} is not used, because "
                    f"{max(since, key=since.__getitem__)} has no values in that period. Add them, "
                    "give a driver a `fill`, or set `start`"
                )
            begins_fished = first == self._rows[name].begins[0]
            if begins_fished and first > steps.start + steps.step and math.isnan(self._fill(name)):
                yield (
                    f"{name} has no row from {steps.start:g} to {first:g}, and is taken as 0 in "
                    "that period. If that is right, give it `fill: 0`. Otherwise set `start`"
                )

    def _gaps_after(self, steps: TimeSteps) -> Iterator[str]:
        for name, recorded in self.recorded_after(steps).items():
            later = replace(steps, start=steps.ends[-1], count=len(recorded))
            # The last step may reach beyond the last row.
            lacking = np.isnan(later.hold(self._rows[name], self._fill(name)))[:-1]
            for moment in later.starts[:-1][lacking][:1]:
                yield (
                    f"{name} has no value for time {moment:g}, so forecasts use the previous "
                    "value. Add a value, or give the driver a `fill`"
                )

    def _unfished(self) -> Iterator[str]:
        """A built-in model lets many stocks be harvested. A user's own says which are."""
        if self._study.file is None or self._study.data is None:
            return
        names = [
            f"{stock.name}_catch"
            for stock in self._equations.stocks
            if stock.harvested
            and stock.name not in self._study.controlled
            and not any(f"{stock.name}_{kind}" in self._rows for kind in _HARVESTS)
        ]
        if names:
            yield (
                f"no column is given for {listed(names)}, so nothing is caught. Name it under "
                "`drivers`, or remove `harvested=True`"
            )

    def _taken_twice(self) -> Iterator[str]:
        """Find each stock whose own drift changes with its harvest."""
        if self._study.file is None:
            return
        equations = self._equations
        stocks = {one.name: jnp.asarray(one.initial, float) for one in equations.stocks}
        values = {one.name: one.value for one in equations.parameters}
        unfished = {**equations.all_drivers, "time": 0.0}
        for name in sorted(equations.all_drivers.keys() - equations.drivers.keys()):
            stock = _stock_of(name)
            before, after = (
                equations.drift(stocks, values, unfished | {name: level})[stock]
                for level in (0.0, 1.0)
            )
            if np.any(after < before):
                yield (
                    f"the drift of {stock} falls with {name}, but shoalcast already takes that "
                    "from a harvested stock, so it is taken twice. Remove it from the drift"
                )

    def _first_catches(self) -> dict[str, float]:
        fished = {name: rows.begins[rows.values > 0] for name, rows in self._harvests.items()}
        return {name: float(times[0]) for name, times in fished.items() if len(times)}

    def _fill(self, name: str) -> float:
        column = self._study.drivers.get(name)
        if column is None or column.fill is None:
            return math.nan
        about = self._data[f"driver_{name}"].attrs
        return column.fill * about.get("scale", column.scale or 1) * about.get("fill_factor", 1)


def _stock_of(harvest: str) -> str:
    return harvest.removesuffix("_catch").removesuffix("_harvest_rate")


def with_start_row(drivers: dict[str, NDArray]) -> dict[str, NDArray]:
    rows = {name: np.append(values[0], values) for name, values in drivers.items()}
    return rows | {AT_START: 1.0 * (np.arange(len(rows["time"])) == 0)}


def later_drivers(
    drivers: dict[str, NDArray],
    recorded: dict[str, NDArray],
    latest: dict[str, float],
    steps: TimeSteps,
    count: int,
) -> dict[str, NDArray]:
    """Go on as recorded. Then keep the `latest` level, or else the mean of the last year."""
    recent = max(round(1 / steps.step), 1)
    later = {}
    for name, rows in drivers.items():
        known = recorded.get(name, rows[:0])
        usual = latest.get(name, np.append(rows, known)[-recent:].mean())
        later[name] = np.append(known, np.full(count, usual))[:count]
    clock = {
        "time": np.round(steps.ends[-1] + steps.step * np.arange(count), 9),
        AT_START: np.zeros(count),
    }
    return later | clock
