"""The files that hold one variable on one grid, as one series of maps."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from shoalcast.tuna.ocean.cf.times import Times, as_date
from shoalcast.tuna.ocean.cf.variable import CfVariable
from shoalcast.tuna.ocean.climatology import mean_blend, seasonal_blends
from shoalcast.tuna.ocean.plausible import codes_among
from shoalcast.tuna.ocean.remarks import Remarks
from shoalcast.tuna.ocean.schedule import (
    Blend,
    bounds_of_month_ends,
    bounds_of_whole_months,
    dated_blends,
    spacing_days,
    stamped_bounds,
)
from shoalcast.tuna.ocean.units import Conversion
from shoalcast.tuna.settings.source import Reading
from shoalcast.tuna.timeline import Timeline

Floats = NDArray[np.float64]
VALUES_AT_ONCE = 4_000_000
_MAPS_AT_ONCE = 24


class MeanMap(NamedTuple):
    """[level, row, column]. `impossible` holds such a value of any of the maps, and else 0."""

    values: Floats
    impossible: Floats | None


class FileSeries:
    """It reads only the given rows and columns."""

    def __init__(
        self,
        variables: Sequence[CfVariable],
        conversions: Sequence[Conversion],
        rows: slice,
        columns: NDArray[np.bool_],
    ) -> None:
        self._variables = variables
        self._conversions = conversions
        self._rows = rows
        self._width = int(columns.sum())
        ends = np.flatnonzero(np.diff(columns, prepend=False, append=False)).tolist()
        self._runs = [slice(*pair) for pair in zip(ends[::2], ends[1::2], strict=True)]
        self._maps = [
            (file, index)
            for file, variable in enumerate(variables)
            for index in range(len(variable.times.stamps))
        ]
        self._block: tuple[tuple, NDArray, NDArray | None] = ((), np.empty(0), None)
        self.filled_share: dict[Blend, float] = {}
        """Of each mean that was taken, the weight of the maps that have any value."""
        self.codes: set[float] = set()
        """The impossible values, in the files' unit, that were taken to mean no value."""

    def __len__(self) -> int:
        return len(self._maps)

    def read(self, which: int, levels: slice, band: slice = slice(None)) -> Floats:
        """[level, row, column] in the model's unit, with NaN where there is no value."""
        values = self._unpacked(which, levels, band)[1]
        return self._converted(which, values)

    def _converted(self, which: int, values: Floats) -> Floats:
        convert = self._conversions[self._maps[which][0]]
        return values if convert[1:] == (1, 0) else convert(values)

    def _unpacked(self, which: int, levels: slice, band: slice) -> tuple[NDArray, Floats]:
        """The stored numbers, and the values in the file's unit."""
        file, index = self._maps[which]
        variable = self._variables[file]
        rows = range(self._rows.start, self._rows.stop)[band]
        size = (levels.stop - levels.start) * len(rows) * self._width
        # Each call to the file costs more than a small map does, so the next maps come along.
        count = min(max(VALUES_AT_ONCE // size, 1), _MAPS_AT_ONCE)
        first = index - index % count
        if self._block[0] != (key := (file, first, levels, rows)):
            if self._block[0] and self._block[0][0] != file:
                self._variables[self._block[0][0]].rest()
            place = slice(first, first + count), levels, slice(rows.start, rows.stop)
            parts = [variable.stored(*place, run) for run in self._runs]
            marks = [
                bad
                for part, run in zip(parts, self._runs, strict=True)
                if (bad := variable.marked_bad(part.shape, *place, run)) is not None
            ]
            marked = np.concatenate(marks, axis=-1) if marks else None
            self._block = key, np.concatenate(parts, axis=-1), marked
        _, stored, marked = self._block
        values = variable.packing(stored[index - first])
        if marked is not None:
            values[marked[index - first]] = np.nan
        return stored[index - first], values

    def _screened(self, which: int, levels: slice, limits: tuple[float, float]) -> MeanMap:
        """Each map by itself, as one bad day hides in the mean of a month."""
        stored, stated = self._unpacked(which, levels, slice(None))
        values = self._converted(which, stated)
        wrong = (values < limits[0]) | (values > limits[1])
        if not wrong.any():
            return MeanMap(values, None)
        coded = np.zeros_like(wrong)
        for numbers in (stored, stated):
            coded |= wrong & np.isin(numbers, codes_among(numbers[wrong]))
        self.codes.update(np.unique(stated[coded]).tolist())
        return MeanMap(np.where(coded, np.nan, values), np.where(wrong & ~coded, values, 0.0))

    def mean(self, blend: Blend, levels: slice, limits: tuple[float, float]) -> MeanMap:
        """Each point takes the mean of the maps in which it has a value."""
        if len(blend.maps) == 1:
            return self._screened(blend.maps[0], levels, limits)
        total: Floats | float = 0.0
        weight: Floats | float = 0.0
        filled = 0.0
        impossible = None
        for which, share in zip(*blend, strict=True):
            values, odd = self._screened(which, levels, limits)
            if odd is not None:
                impossible = odd if impossible is None else np.where(odd, odd, impossible)
            known = ~np.isnan(values)
            total += np.where(known, share * values, 0.0)
            weight += share * known
            filled += share * known.any()
        self.filled_share[blend] = max(filled, self.filled_share.get(blend, 0.0))
        return MeanMap(total / np.where(weight > 0, weight, np.nan), impossible)

    def blends(self, reading: Reading, timeline: Timeline, remarks: Remarks) -> list[Blend]:
        """For each step."""
        files = [variable.times for variable in self._variables]
        stamps = np.concatenate([one.stamps for one in files])
        spacing = spacing_days([one.stamps for one in files])
        bounds = np.concatenate([one.bounds for one in files])
        dated = not np.isnan(stamps).any()
        if reading.stamped and dated:
            bounds = stamped_bounds(stamps, spacing, reading.stamped)
        is_climatology = all(one.climatology for one in files)
        if dated and not reading.stamped and reading.cycle != "mean" and not is_climatology:
            bounds = self._mended(bounds, spacing, remarks)
        times = Times(stamps, bounds, is_climatology)
        if reading.cycle == "mean" or self._is_timeless(times, timeline, remarks):
            remarks.note(f"the mean of {len(stamps)} map(s) in every step")
            return [mean_blend(times)] * len(timeline)
        kept = np.unique(stamps.round(5), return_index=True)[1] if dated else np.arange(len(stamps))
        distinct = Times(stamps[kept], bounds[kept], times.climatology)
        if reading.cycle != "series" or times.climatology:
            blends = seasonal_blends(distinct, spacing[kept], reading, timeline, remarks)
        elif dated:
            blends = dated_blends(distinct, spacing[kept], reading, timeline, remarks)
        else:
            raise self._undated()
        blends = [Blend(tuple(kept[list(one.maps)].tolist()), one.weights) for one in blends]
        for copy in np.setdiff1d(np.arange(len(stamps)), kept):
            original = int(np.argmax(stamps.round(5) == stamps[copy].round(5)))
            if any(original in one.maps for one in blends):
                self._check_copy(original, int(copy), stamps[copy], remarks)
        return blends

    def _mended(self, bounds: Floats, spacing: Floats, remarks: Remarks) -> Floats:
        """Mend the bounds of monthly means, where they are lost or too short."""
        if np.isnan(bounds).all():
            ends = bounds_of_month_ends([variable.times for variable in self._variables], remarks)
            return bounds if ends is None else ends
        frequencies = {variable.frequency for variable in self._variables}
        return bounds_of_whole_months(bounds, spacing, frequencies, remarks)

    def dates_of(self, blends: Sequence[Blend]) -> list[np.datetime64]:
        """Of the first and the last map in use, if they are dated."""
        used = [self._maps[which] for blend in set(blends) for which in blend.maps]
        times = [(self._variables[file].times, index) for file, index in used]
        stamps = np.array([one.stamps[index] for one, index in times if not one.climatology])
        stamps = stamps[~np.isnan(stamps)]
        return [as_date(stamps.min()), as_date(stamps.max())] if len(stamps) else []

    def _is_timeless(self, times: Times, timeline: Timeline, remarks: Remarks) -> bool:
        """A single map without an axis of time serves every step."""
        if len(times.stamps) > 1:
            return False
        if np.isnan(times.stamps[0]):
            return True
        if not self._variables[0].times.incidental:
            return False
        date = as_date(times.stamps[0])
        if len(timeline) > 1 or timeline.step_of([date])[0] < 0:
            problem = f"its one map is dated {date}, and is used in every step"
            remarks.flag(problem, f"If that is right, set {remarks.key('cycle', 'mean')}")
        return True

    def _undated(self) -> Exception:
        variable = next(one for one in self._variables if np.isnan(one.times.stamps).any())
        remarks = variable.remarks
        count = len(self._maps)
        cycle = {12: "monthly", 4: "quarterly"}.get(count, "mean")
        remedy = (
            f"For a climatology, set {remarks.key('cycle', cycle)}. For a series, set "
            f"{remarks.key('time_units')} to something like `days since 2000-01-01`. If an axis "
            f"is not time, choose one of its values in {remarks.key('select')}"
        )
        return remarks.error(f"the times of its {count} maps are not dates", remedy)

    def _check_copy(self, original: int, copy: int, stamp: float, remarks: Remarks) -> None:
        """Downloads often overlap by a day. Two runs of a model also share their dates."""
        for level in range(len(self._variables[0].levels.order)):
            maps = (self.read(which, slice(level, level + 1)) for which in (original, copy))
            if not np.allclose(next(maps), next(maps), 1e-3, 1e-3, equal_nan=True):
                one, other = (self._variables[self._maps[k][0]].remarks for k in (original, copy))
                problem = f"its map of {as_date(stamp)} differs from another one in {one.file}"
                raise other.error(problem, "Keep one map for each date")
        remarks.note("repeated maps count once")
