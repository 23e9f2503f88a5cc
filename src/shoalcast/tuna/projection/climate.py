"""A changed ocean, by the delta method: a climate's changes on the study's own baseline.

In calendar month m, a field is  x(t) = baseline(m) + δ(t),  or  baseline(m) × (1 + δ(t))  for those
that cannot be negative. A climate model's own bias so drops out.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from shoalcast.io.understood import Understood
from shoalcast.tuna.ocean.fields import LAYERED, Maps, Ocean, Repeating, monthly_means, stretches
from shoalcast.tuna.ocean.holes import place
from shoalcast.tuna.ocean.origins import flag_mixed_origins
from shoalcast.tuna.ocean.request import Request
from shoalcast.tuna.ocean.units import PROXY
from shoalcast.tuna.projection.belonging import check_belonging
from shoalcast.tuna.projection.climate_files import ClimateFiles, Frame, Span, months_of, span_text
from shoalcast.tuna.settings.projection import BY_RATIO, Change, Climate, Projection
from shoalcast.tuna.timeline import Timeline

Floats = NDArray[np.float64]
_OTHER_CURRENT = {"u": "v", "v": "u"}


def future_of(timeline: Timeline, last_year: int) -> Timeline:
    """Continue a run's steps to the end of a year."""
    ample = timeline.shifted(len(timeline), timeline.steps_in(last_year + 2 - timeline.year[-1]))
    return ample.shifted(0, int((ample.year <= last_year).sum()))


def growth(timeline: Timeline, baseline: Span, full: Span) -> Floats:
    """Give the share of a change at each step: 0 to the end of `baseline`, and 1 from `full` on."""
    start = baseline[1] + 1
    if full[0] == start:
        return np.where(timeline.year >= start, 1.0, 0.0)
    return np.interp(timeline.decimal_date, [start, full[0]], [0, 1])


@dataclass(frozen=True, eq=False)
class _Growing:
    """The δ of a number or of a pair of files, which is `full` in each calendar month."""

    full: Maps
    share: Floats

    def __getitem__(self, steps: slice) -> Floats:
        full = self.full[steps]
        return full * self.share[steps].reshape(-1, *[1] * (full.ndim - 1))


@dataclass(frozen=True, eq=False)
class _Departure:
    """A climate model's departure from its own `usual` value of each calendar month."""

    usual: Floats
    by_ratio: bool
    floor: float

    def of(self, later: Floats, months: NDArray[np.int64] | slice) -> Floats:
        usual = self.usual[months]
        if not self.by_ratio:
            return later - usual
        usual = np.maximum(usual, self.floor)
        later = np.maximum(later, self.floor)
        return np.divide(later, usual, out=np.ones_like(later), where=usual > 0) - 1


@dataclass(frozen=True, eq=False)
class _OfSeries:
    """The δ of a series. Each step takes the month in which it is dated."""

    series: Maps
    departure: _Departure
    month_of_step: NDArray[np.int64]
    """Counted from the first month of the series."""
    calendar_month: NDArray[np.int64]

    def __getitem__(self, steps: slice) -> Floats:
        months = self.month_of_step[steps]
        later = self.series[months[0] : months[-1] + 1][months - months[0]]
        return self.departure.of(later, self.calendar_month[steps])


@dataclass(frozen=True, eq=False)
class _Changed:
    """A field with one more change. `reach` is the share of δ that each layer and cell gets."""

    field: Maps
    delta: Maps
    reach: Floats
    by_ratio: bool

    def __getitem__(self, steps: slice) -> Floats:
        field = self.field[steps]
        delta = self.delta[steps]
        if delta.ndim < field.ndim:
            delta = delta[:, None]
        delta = self.reach * delta
        return field * (1 + delta) if self.by_ratio else field + delta


class ChangedOcean:
    """The ocean after the study's run, under one climate. Series are read as they are needed.

    Attributes:
        baseline: The monthly means of the study's own fields, with its forage.
        ocean: The changed physical fields and production, on the steps of the projection.
    """

    def __init__(
        self,
        own: Ocean,
        plan: Projection,
        name: str,
        *,
        layer_bottoms: tuple[float, float, float],
        trust_grid: bool,
    ) -> None:
        self._name = name
        self._climate = plan.climates.get(name, Climate())
        self._years = plan.baseline_in(own.timeline)
        self._latest = plan.periods[plan.latest_period]
        steps = own.timeline.steps_of_years(*self._years)
        self.baseline = {
            key: monthly_means(x, own.timeline, steps) for key, x in own.fields.items()
        }
        self._frame = Frame(own, self.baseline.get("euphotic_depth"), layer_bottoms, trust_grid)
        self._timeline = future_of(own.timeline, plan.last_year)
        self._files: list[ClimateFiles] = []
        self._of_the_future: list[ClimateFiles] = []
        unchanged = own.repeating(self.without_forage, self._timeline)
        fields = dict(unchanged.fields)
        for field, changes in self._climate.changes().items():
            if field not in fields:
                continue  # An `sst` that the study lacks. `climate_statements` says so.
            for index in range(len(changes)):
                fields[field] = self._changed(fields[field], field, index)
        flag_mixed_origins([origin for files in self._of_the_future for origin in files.origins])
        self.ocean = replace(unchanged, fields=fields)

    @property
    def without_forage(self) -> Mapping[str, Floats]:
        """The baseline of the fields that a climate can change."""
        return {key: maps for key, maps in self.baseline.items() if not key.startswith("forage")}

    def understood(self) -> list[Understood]:
        """Say how each file was read. This reads whatever has not been read yet."""
        return [row for files in self._files for row in files.understood()]

    def changes_in(self, years: Span) -> dict[str, Floats]:
        """Map each field's mean difference from the baseline in some years."""
        steps = self._timeline.steps_of_years(*years)
        months = self._timeline.month - 1
        sums = {}
        for name, maps in self.ocean.fields.items():
            sums[name] = np.zeros_like(self.baseline[name][0])
            for stretch in stretches(len(steps)):
                part = slice(steps.start + stretch.start, steps.start + stretch.stop)
                sums[name] += (maps[part] - self.baseline[name][months[part]]).sum(axis=0)
        return {name: total / len(steps) for name, total in sums.items()}

    def _changed(self, maps: Maps, field: str, index: int) -> Maps:
        change = self._climate.changes()[field][index]
        layers = self._frame.grid.layers
        reach = (layers > 0).astype(float)
        if field in LAYERED:
            shares = np.array(change.layer_shares or (1.0, 1.0, 1.0))
            reach = shares[:, None, None] * (layers > np.arange(3)[:, None, None])
        if change.series:
            delta: Maps = self._of_series(field, index, reach)
        else:
            full = self._of_pair(field, index, reach) if change.after else _of_number(change)
            share = growth(self._timeline, self._years, change.years or self._latest)
            delta = _Growing(Repeating(full, self._timeline.month - 1), share)
        return _Changed(maps, delta, reach, field in BY_RATIO)

    def _of_pair(self, field: str, index: int, reach: Floats) -> Floats:
        change = self._climate.changes()[field][index]
        before, after = (self._open(field, index, key) for key in ("before", "after"))
        check_belonging(before, after)
        if before.years and after.years and after.years[1] < before.years[0]:
            problem = (
                f"its maps are of {span_text(after.years)}, which is earlier than those of "
                f"`before`, {span_text(before.years)}"
            )
            raise after.remarks.error(problem, "Swap `before` and `after`")
        self._of_the_future.append(after)
        if after.years and not change.years and not after.overlaps(self._latest):
            problem = (
                f"its maps are of {span_text(after.years)}, and not of the latest period, "
                f"{span_text(self._latest)}"
            )
            remedy = f"Set `{self._setting(field, index)}.years` to the years that they stand for"
            raise after.remarks.error(problem, remedy)
        if before.years and not before.overlaps(self._years):
            problem = (
                f"its maps are dated {span_text(before.years)}, and do not cover the baseline, "
                f"{span_text(self._years)}. So the change includes any that lies between the two"
            )
            before.remarks.flag(problem, "Give the model's maps of the baseline's years")
        later_years = change.years or self._latest
        before.flag_partial_cover(self._years)
        after.flag_partial_cover(later_years)
        departure = self._departure(before, before.monthly_means(self._years), change, reach)
        return departure.of(after.monthly_means(later_years), slice(None))

    def _of_series(self, field: str, index: int, reach: Floats) -> Maps:
        change = self._climate.changes()[field][index]
        files = self._open(field, index, "series")
        check_belonging(files)
        self._of_the_future.append(files)
        dates = self._timeline.dates
        self._refuse_short(files)
        baseline = months_of(self._years)
        usual = monthly_means(files.series(baseline), baseline)
        months = Timeline.between(dates[0].item(), dates[-1].item())
        return _OfSeries(
            files.series(months),
            self._departure(files, usual, change, reach),
            months.step_of(dates),
            self._timeline.month - 1,
        )

    def _refuse_short(self, files: ClimateFiles) -> None:
        if not files.variables:
            return  # The reader of DYM files names the first missing date.
        if not files.years:
            remedy = "Give the means of two periods as `before` and `after`"
            raise files.remarks.error("it is no series of dated maps", remedy)
        has = f"it runs from {files.years[0]} to {files.years[1]}"
        if files.years[0] > self._years[0] or files.years[1] < self._years[1]:
            problem = f"{has}, and does not cover the baseline, {span_text(self._years)}"
            remedy = "Add the model's files of those years, or change `projection.baseline`"
            raise files.remarks.error(problem, remedy)
        if files.years[1] < self._timeline.year[-1]:
            problem = f"{has}, but the projection goes on to {self._timeline.year[-1]}"
            raise files.remarks.error(problem, "Add files, or give earlier `projection.periods`")

    def _departure(
        self, files: ClimateFiles, usual: Floats, change: Change, reach: Floats
    ) -> _Departure:
        by_ratio = change.proxy or files.request.quantity in BY_RATIO
        if by_ratio and not change.floor:
            needed = reach > 0 if reach.ndim < usual.ndim else reach.any(axis=0)
            zeros = np.argwhere(needed & (usual <= 0))
            if len(zeros):
                month, *_, row, column = zeros[0]
                problem = (
                    f"it is zero or less in the baseline, for example in month {month + 1} at "
                    f"{place(self._frame.grid, row, column)}, and a ratio cannot divide by zero"
                )
                block = files.request.setting.rpartition(".")[0]
                remedy = (
                    f"If the zeros are land, set {files.remarks.key('missing', '[0]')}. Otherwise "
                    f"set `{block}.floor` to the least value that should count"
                )
                raise files.remarks.error(problem, remedy)
        return _Departure(usual, by_ratio, change.floor or 0.0)

    def _open(self, field: str, index: int, key: str) -> ClimateFiles:
        request = self._request(field, index, key)
        assert request
        across = self._request(_OTHER_CURRENT[field], index, key) if field in ("u", "v") else None
        self._files.append(ClimateFiles(request, self._frame, across))
        return self._files[-1]

    def _request(self, field: str, index: int, key: str) -> Request | None:
        changes = self._climate.changes().get(field, [])
        if index >= len(changes) or key not in changes[index].sources():
            return None
        change = changes[index]
        return Request(
            quantity=PROXY if change.proxy else field,
            role=f"{field} of {self._name}, {key}",
            source=change.sources()[key],
            setting=f"{self._setting(field, index)}.{key}",
            names=(field,),
            layer=int(np.argmax(np.array(change.layer_shares or (1,)) > 0)),
            one_level=change.layer_shares is not None,
        )

    def _setting(self, field: str, index: int) -> str:
        position = f".{index}" if len(self._climate.changes()[field]) > 1 else ""
        return f"projection.climates.{self._name}.{field}{position}"


def _of_number(change: Change) -> Floats:
    """Give the δ of each calendar month, as maps of one cell."""
    delta = change.add if change.multiply is None else change.multiply - 1
    return np.full((12, 1, 1), delta)
