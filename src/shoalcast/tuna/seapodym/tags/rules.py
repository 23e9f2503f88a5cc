"""How SEAPODYM 4.1 dates, moves and scores tags. This is the setting `tags.seapodym_rules`."""

import logging
from pathlib import Path

import numpy as np

from shoalcast.core.errors import InputError
from shoalcast.tuna.fisheries.gridded import Floats, Integers
from shoalcast.tuna.seapodym.length_classes import class_edges
from shoalcast.tuna.seapodym.tags.files import date_in_name
from shoalcast.tuna.tags.records import TagRecords, calendar_dates
from shoalcast.tuna.tags.rules import Dating, Mask, TagRules
from shoalcast.tuna.tags.tracks import Releases, ageing_steps
from shoalcast.tuna.timeline import MONTHLY

_DAYS_BEFORE_MID_MONTH = 14
_log = logging.getLogger(__name__)


class SeapodymTagRules(TagRules):
    def joined(self, parts: list[TagRecords]) -> TagRecords:
        """Round the tags to single precision, which decides on which side of an edge they fall."""
        tags = TagRecords.joined(parts)
        keys = ("lon", "lat", "length", "end_lon", "end_lat")
        tags = tags._replace(**{key: getattr(tags, key).astype("f4").astype(float) for key in keys})
        if (np.concatenate([tags.lon, tags.end_lon]) < 0).any():
            _log.warning(
                "%s: tags with negative longitudes are used. SEAPODYM 4.1 drops them, unless its "
                "grid has such longitudes.",
                self.sources[0].file,
            )
        return tags

    def dating(self, parts: list[TagRecords]) -> Dating:
        """Date the tags. Each file is a pool, and the date in its name is that of the pool."""
        tags = TagRecords.joined(parts)
        timeline = self.timeline
        begins = self._day_numbers(np.array(timeline.first.timetuple()[:3]))
        if timeline.monthly:
            begins = begins - _DAYS_BEFORE_MID_MONTH
        pool_days = np.array(
            [self._day_numbers(date_in_name(source.file)) for source in self.sources]
        )
        for source, day in zip(self.sources, pool_days, strict=True):
            if day <= begins:
                problem = "the date in its name is not after the start of the run"
                raise InputError(source.file, "", problem, "Leave the file out, or start earlier")
        start, end = map(self._day_numbers, (tags.released, tags.recaptured))
        released = np.trunc((start - begins) / timeline.step_days).astype(np.int64)
        left_out = {
            "outside the dates": (released < 0) | (released >= len(timeline)),
            "recaptured before release": end < start,
        }
        pool = np.repeat(np.arange(len(parts)), [len(part.lon) for part in parts])
        pool_steps = (pool_days - begins) // timeline.step_days
        return Dating(released, pool, pool_steps, (end - start) / timeline.step_days, left_out)

    def length_edges(self) -> Floats:
        return class_edges(self.stock.cohorts)

    def first_move(self, released: Integers, cohort: Integers) -> tuple[Integers, Integers]:
        """Move a tag already in the step of its release."""
        return released, cohort

    def moving(self, releases: Releases) -> Mask:
        """Move a cohort's tags only in a step in which some are released or age into it."""
        ages = ageing_steps(self.stock, self.timeline)
        marked = np.zeros((len(releases.pool_steps), len(ages), len(self.stock.cohorts)), bool)
        marked[releases.pool, releases.step, releases.cohort] = True
        for step in np.flatnonzero(ages[:-1]):
            goes_on = (releases.pool_steps != step)[:, None]
            marked[:, step + 1, 1:] |= marked[:, step, :-1] & goes_on
        return marked

    def new_sums(self) -> Mask:
        """Clear the sums in every step of a quarter's first month."""
        return self.timeline.month % 3 == 1

    def scored_steps(self, releases: Releases) -> Mask:
        """Score every step of a quarter's last month, once the first pool is past."""
        is_past = np.arange(len(self.timeline)) > releases.pool_steps[0]
        return (self.timeline.month % 3 == 0) & is_past

    def warn_of_unscored(self, releases: Releases) -> None:
        period = np.cumsum(self.new_sums())
        steps = np.flatnonzero(np.isin(period, period[self.scored_steps(releases)]))
        lost = releases.pool[~np.isin(releases.pool_steps[releases.pool], steps)]
        if len(lost):
            _log.warning(
                "%s: as in SEAPODYM 4.1, %d of the %d tags add nothing to the objective function. "
                "A quarter is fitted only if the run reaches its last month, after the step of "
                "the first file. List the earliest file first, and check the dates in the names.",
                ", ".join(Path(self.sources[pool].file).name for pool in np.unique(lost)),
                len(lost),
                len(releases.pool),
            )

    def _day_numbers(self, dates: Integers) -> Integers:
        if self.timeline.monthly:
            return dates @ np.array([12 * MONTHLY, MONTHLY, 1])
        return calendar_dates(dates).astype(np.int64)
