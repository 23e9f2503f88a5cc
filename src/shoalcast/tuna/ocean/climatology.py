"""Which maps of a climatology make up each step of a run."""

import calendar

import numpy as np
from numpy.typing import NDArray

from shoalcast.tuna.ocean.cf.times import Times, in_days
from shoalcast.tuna.ocean.remarks import Remarks
from shoalcast.tuna.ocean.schedule import Blend
from shoalcast.tuna.settings.source import Reading
from shoalcast.tuna.timeline import Timeline

Floats = NDArray[np.float64]
_MONTHS = np.arange(12)


def mean_blend(times: Times) -> Blend:
    """Of all maps: by their lengths, where those differ by more than months do."""
    lengths = np.diff(in_days(times.bounds))[:, 0]
    unequal = lengths.max() > 1.15 * lengths.min() and not times.climatology
    return Blend.of(lengths if unequal else np.ones(len(lengths)))


def seasonal_blends(
    times: Times, spacing: Floats, reading: Reading, timeline: Timeline, remarks: Remarks
) -> list[Blend]:
    """Each step takes the maps of its calendar month, of whatever year."""
    count = len(times.stamps)
    quarterly = reading.cycle == "quarterly" or (reading.cycle == "series" and count == 4)
    weights = _by_bounds(times)
    if weights is None:
        weights = _by_dates(times, spacing, reading, 3 if quarterly else 1, remarks)
    if reading.cycle == "quarterly" and (weights.sum(axis=1) < 1.5).all():
        weights = weights.reshape(count, 4, 3).sum(axis=2).repeat(3, axis=1)
    if times.climatology and weights.sum(axis=0).max() > 1.5 and reading.cycle != "quarterly":
        month = calendar.month_name[weights.sum(axis=0).argmax() + 1]
        remedy = "Give only the monthly maps of one climatology, or only its seasonal ones"
        raise remarks.error(f"several climatologies contain {month}", remedy)
    for month in np.unique(timeline.month):
        if weights[:, month - 1].sum() < reading.least_time:
            problem = f"the climatology has few or no maps for {calendar.month_name[month]}"
            remedy = (
                f"Add them, or correct {remarks.key('cycle')}. To use the mean of all maps in "
                f"every step, set {remarks.key('cycle', 'mean')}"
            )
            raise remarks.error(problem, remedy)
    remarks.note(f"a climatology from {count} map(s)")
    blends = {month: Blend.of(weights[:, month - 1]) for month in np.unique(timeline.month)}
    return [blends[month] for month in timeline.month]


def _by_bounds(times: Times) -> Floats | None:
    """[map, month]: the share of each month that each map covers."""
    start, end = times.bounds.T
    if np.isnan(start).any():
        return None
    # Bounds over several years run from the season's start in the first to its end in the last.
    length = (end - start - 1e-3) % 12 + 1e-3
    weights = _covering(start, length)
    own_month = weights[np.arange(len(start)), np.floor(times.stamps).astype(int) % 12]
    # Some atlases give every month the bounds of the whole period.
    whole_period = len(start) in (4, 12) and (length > 11).all()
    at_end = np.isclose((times.stamps - end + 6) % 12, 6, atol=0.05)
    return None if whole_period or not ((own_month > 0) | at_end).all() else weights


def _by_dates(
    times: Times, spacing: Floats, reading: Reading, length: int, remarks: Remarks
) -> Floats:
    stamps = times.stamps
    count = len(stamps)
    in_order = np.arange(count, dtype=np.float64) * length
    if np.isnan(stamps).any():
        if count != 12 // length:
            problem = (
                f"a {reading.cycle} climatology has {12 // length} times, but this has {count}"
            )
            raise remarks.error(problem, f"Correct {remarks.key('cycle')}")
        remarks.note("undated maps, taken in order from January")
        return _covering(in_order, np.full(count, length))
    starts = np.floor(stamps / length) * length
    if length == 3 and (stamps % 3 == 2).all():
        starts = stamps  # Seasons that are dated at their start, from 1 December.
    repeats = len(np.unique(starts % 12)) < count == 12 // length
    if repeats and np.ptp(stamps) < 12 and starts.min() % 12 == 0 and not times.climatology:
        problem = (
            "it does not have one date in each part of the year, so the dates are used only to "
            "order the maps"
        )
        remarks.flag(problem, "Check that the first map is for January")
        starts = in_order[stamps.argsort().argsort()]
    weights = _covering(starts, np.full(count, length))
    if count > 12 // length and spacing.max() < 27:
        weights *= spacing[:, None] / (30.44 * length)
    return weights


def _covering(start: Floats, length: NDArray) -> Floats:
    first = start[:, None] % 12
    weights = sum(
        (np.minimum(first + length[:, None], months + 1) - np.maximum(first, months)).clip(min=0)
        for months in (_MONTHS, _MONTHS + 12)
    )
    return np.where(weights > 0.02 * np.minimum(length[:, None], 1), weights, 0.0)
