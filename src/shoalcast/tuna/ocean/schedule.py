"""Which of a field's maps make up each step of a run, and with what weights."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from shoalcast.tuna.ocean.cf.times import Times, as_date, in_days
from shoalcast.tuna.ocean.remarks import Remarks
from shoalcast.tuna.settings.source import Reading
from shoalcast.tuna.timeline import Timeline

Floats = NDArray[np.float64]
_MONTH_DAYS = (27, 32)
_SEASON_DAYS = 100
_LONGEST_DAY = 1.1
"""A day of a calendar with 30 in each month is stretched a little."""


class Blend(NamedTuple):
    maps: tuple[int, ...]
    weights: tuple[float, ...]

    @classmethod
    def of(cls, weights: Floats) -> "Blend":
        maps = np.flatnonzero(weights > 0)
        return cls(tuple(maps.tolist()), tuple((weights[maps] / weights[maps].sum()).tolist()))


def spacing_days(files: Sequence[Floats]) -> Floats:
    """For each map, the usual time between maps: in its own file, or else among all. NaN for a
    single map."""

    def usual(stamps: Floats) -> float:
        gaps = np.diff(np.unique(in_days(stamps)))
        return float(np.quantile(gaps, 0.5, method="lower")) if len(gaps) else np.nan

    overall = usual(np.concatenate(files))
    return np.concatenate([np.full(len(f), usual(f) if len(f) > 2 else overall) for f in files])


def stamped_bounds(stamps: Floats, spacing: Floats, stamped: str) -> Floats:
    """In months, for maps whose period is the time between them."""
    share = {"start": 0, "middle": 0.5, "end": 1}[stamped]
    in_months = ~(spacing < _MONTH_DAYS[0])
    whole = np.floor(stamps)
    month_days = in_days(whole + 1) - in_days(whole)
    length = np.where(
        in_months, np.round(np.nan_to_num(spacing / 30.44, nan=1)), spacing / month_days
    )
    start = stamps - share * length
    start = np.where(in_months, whole if stamped == "start" else np.round(start - 1e-9), start)
    return np.column_stack([start, start + length])


def bounds_of_month_ends(files: Sequence[Times], remarks: Remarks) -> Floats | None:
    """Give bounds to monthly means that are dated at the first moment of the next month.

    CESM and other models date them so, and tools drop their bounds. Whole years of such a model
    run from February to January. Where the signs are fewer, there is only a warning.
    """
    stamps = np.concatenate([one.stamps for one in files])
    months = np.unique(stamps)
    if not (months % 1 == 0).all() or (np.diff(months) != 1).any():
        return None
    lost_bounds = any(one.names_bounds for one in files)
    of_model = any(one.of_model for one in files)
    from_february = len(months) % 12 == 0 and months[0] % 12 == 1
    start, end = (remarks.key("stamped", place) for place in ("start", "end"))
    problem = "its maps are dated on the 1st and have no time bounds"
    if from_february and (lost_bounds or of_model):
        problem += (
            ". They run from February to January, so each is taken as the mean of the month "
            "before its date"
        )
        remarks.flag(problem, f"If that is right, set {end}. Otherwise set {start}")
        return np.column_stack([stamps - 1, stamps])
    if from_february or lost_bounds or (of_model and months[0] % 12 != 0):
        problem += (
            ", so each is taken to start on its date. If they end on it, as FishMIP's files of "
            "CESM do, all are read one month late"
        )
        remarks.flag(problem, f"If they start on their dates, set {start}. Otherwise set {end}")
    return None


def bounds_of_whole_months(
    bounds: Floats, spacing: Floats, frequencies: set[str], remarks: Remarks
) -> Floats:
    """Widen the bounds of monthly means that span only one day, as in IITM's output for CMIP6.

    `frequencies` are those that the files state.
    """
    is_stated = frequencies == {"mon"}
    a_month_apart = (spacing >= _MONTH_DAYS[0]) & (spacing <= _MONTH_DAYS[1])
    is_monthly = a_month_apart | (np.isnan(spacing) & is_stated)
    short = is_monthly & (np.diff(in_days(bounds))[:, 0] < _LONGEST_DAY)
    if not short.any() or not frequencies <= {"mon", ""}:
        return bounds
    remarks.note("bounds of a day widened to the month")
    if not is_stated:
        problem = (
            "it has one map a month, with time bounds of only a day. Each map is taken as the "
            "mean of its month"
        )
        remedy = (
            f"If that is right, set {remarks.key('stamped', 'middle')}. Otherwise add the other "
            "days"
        )
        remarks.flag(problem, remedy)
    month = np.floor(bounds.mean(axis=1, keepdims=True).round(6))
    return np.where(short[:, None], month + np.array([0, 1]), bounds)


def dated_blends(
    times: Times, spacing: Floats, reading: Reading, timeline: Timeline, remarks: Remarks
) -> list[Blend]:
    """A map with bounds counts by its overlap. One without counts in the step of its date, unless
    maps are scarcer than steps."""
    stamps = in_days(times.stamps)
    bounds = in_days(times.bounds)
    bounded = ~np.isnan(bounds[:, 0])
    _check_bounds(times, stamps, bounds, remarks)
    edges = _step_edges(timeline)
    own_step = timeline.step_of(np.floor(stamps).astype(np.int64).astype("M8[D]"))
    periods = np.where(bounded[:, None], bounds, _assumed(times, spacing, own_step, edges))
    scarce = (spacing > 1.05 * timeline.step_days) & (spacing <= _MONTH_DAYS[1])
    by_date = ~bounded & ~(scarce & (not timeline.monthly))
    lengths = periods[:, 1] - periods[:, 0]
    slack = 0.6 * np.where(bounded, np.minimum(lengths, 2), np.nan_to_num(spacing).clip(max=16))
    rising = np.argsort(periods[:, 0])
    blends = []
    partial = []
    for step, (start, end) in enumerate(pairwise(edges)):
        within = periods.clip(start, end)
        overlap = within[:, 1] - within[:, 0]
        weights = np.where(by_date, (own_step == step) * np.fmin(spacing, end - start), overlap)
        weights[~by_date & (overlap < 1e-3 * np.minimum(lengths, 1))] = 0
        covered = _union(within[rising])
        # The last hours of the map before are no map for this step.
        is_overhang = covered < 1.5 and (overlap < 0.1 * lengths).all()
        if not weights.any() or (is_overhang and covered < end - start):
            raise _no_map(times, spacing, timeline, step, remarks)
        if end - start - covered > slack[weights > 0].max() + 1e-3:
            partial.append((covered / (end - start), step, covered, end - start))
        blends.append(Blend.of(weights))
    if partial:
        too_short = bool(bounded.all()) and not (spacing < 2 * lengths).any()
        _report_partial(partial, too_short, reading, timeline, remarks)
    _describe(blends, lengths, bounded, remarks)
    return blends


def _step_edges(timeline: Timeline) -> Floats:
    dates = timeline.shifted(0, len(timeline) + 1).dates
    starts = dates.astype("M8[M]") if timeline.monthly else dates - timeline.step_days // 2
    return starts.astype("M8[D]").astype(float)


def _assumed(times: Times, spacing: Floats, own_step: NDArray, edges: Floats) -> Floats:
    """The days that maps without bounds stand for."""
    stamps = in_days(times.stamps)
    at_midnight = np.median(stamps % 1) < 0.01
    middles = stamps + np.where(at_midnight & (abs(spacing - 1) < 0.1), 0.5, 0)
    periods = middles[:, None] + spacing[:, None] * np.array([-0.5, 0.5])
    rising = np.argsort(middles)
    # Other calendars stretch the days a little, which is no gap.
    joined = np.diff(middles[rising]) < 1.5 * spacing[rising][:-1]
    periods[rising[:-1][joined], 1] = periods[rising[1:][joined], 0]
    monthly = spacing >= _MONTH_DAYS[0]
    months = np.floor(times.stamps)[:, None] + np.array([0, 1])
    periods[monthly] = in_days(months)[monthly]
    alone = np.isnan(spacing)
    periods[alone] = np.column_stack([edges[own_step], edges[own_step + 1]])[alone]
    periods[alone & (own_step < 0)] = stamps[alone & (own_step < 0), None]
    return periods


def _union(periods: Floats) -> float:
    """Their starts must rise."""
    reached = np.maximum.accumulate(np.append(periods[0, 0], periods[:-1, 1]))
    return float((periods[:, 1] - np.maximum(periods[:, 0], reached)).clip(min=0).sum())


def _check_bounds(times: Times, stamps: Floats, bounds: Floats, remarks: Remarks) -> None:
    for odd in np.flatnonzero((stamps < bounds[:, 0] - 1.1) | (stamps > bounds[:, 1] + 1.1))[:1]:
        start, end = (as_date(one) for one in times.bounds[odd])
        problem = f"the map of {as_date(times.stamps[odd])} has the bounds {start} to {end}"
        remedy = (
            f"If the dates are right, set {remarks.key('stamped', 'middle')}. Use `start` or "
            "`end` instead if the dates are at the start or end of each map's period"
        )
        raise remarks.error(problem, remedy)


def _no_map(
    times: Times, spacing: Floats, timeline: Timeline, step: int, remarks: Remarks
) -> Exception:
    first, last = as_date(times.stamps.min()), as_date(times.stamps.max())
    span = f"{first} to {last}"
    if np.isnan(times.bounds).all() and (spacing > _MONTH_DAYS[1]).all():
        problem = f"its maps from {span} lie {spacing[0]:.0f} days apart, and have no bounds"
        remedy = (
            f"If each map is the mean of such a period, set {remarks.key('stamped', 'middle')}. "
            "Use `start` or `end` instead if its date is at the start or end of the period. "
            "Otherwise add the missing maps"
        )
    elif first < timeline.dates[step] < last:
        problem = f"there is a gap: the file runs from {span}, but has no map for this step"
        remedy = "Add the missing maps"
    else:
        problem = f"the run needs this date, but the file runs from {span}"
        remedy = (
            "Change the run's dates, or use a file that covers them. For a climatology, set "
            + remarks.key("cycle", "monthly" if len(spacing) > 1 else "mean")
        )
        month_before = as_date(times.stamps.min() - 1)
        if np.isnan(times.bounds).all() and month_before == timeline.dates[step].astype("M8[M]"):
            remedy += f". If each date ends its map's month, set {remarks.key('stamped', 'end')}"
    return remarks.error(problem, remedy, timeline.label(step))


def _report_partial(
    partial: list[tuple], too_short: bool, reading: Reading, timeline: Timeline, remarks: Remarks
) -> None:
    share, step, covered, days = min(partial)
    problem = f"the maps cover only {covered:.3g} of the {days:g} days"
    if share < reading.least_time:
        lower = remarks.key("least_time", f"{0.99 * share:.3g}")
        remedy = (
            f"Add the missing maps, or change the run's dates. To use only these maps, set {lower}"
        )
        if too_short:  # Some monthly means are published with the bounds of a day.
            middle = remarks.key("stamped", "middle")
            remedy = (
                "If the time bounds are shorter than the period that each map represents, set "
                f"{middle}. {remedy}"
            )
        raise remarks.error(problem, remedy, timeline.label(step))
    problem = (
        f"{problem} of {timeline.label(step)}, and {len(partial)} step(s) in total have missing "
        "days"
    )
    remarks.flag(problem, "Add the missing maps")


def _describe(blends: list[Blend], lengths: Floats, bounded: NDArray, remarks: Remarks) -> None:
    most = max(len(blend.maps) for blend in blends)
    used = sorted({one for blend in blends for one in blend.maps})
    if most > 1:
        remarks.note(f"means of up to {most} maps a step")
    elif not bounded[used].all():
        remarks.note("by date, without time bounds")
    if (longest := lengths[used].max()) > _SEASON_DAYS:
        problem = f"one map represents {longest:.0f} days, so there are no seasons"
        remarks.flag(problem, "Use monthly maps if there are any")
