"""How tags are dated, put into cohorts, moved and scored."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from shoalcast.tuna.fisheries.gridded import Floats, Integers
from shoalcast.tuna.model.stock import TunaStock
from shoalcast.tuna.seapodym.length_classes import class_edges
from shoalcast.tuna.settings.tags import TagFile
from shoalcast.tuna.tags.records import TagRecords, calendar_dates
from shoalcast.tuna.tags.tracks import Releases, ageing_steps
from shoalcast.tuna.timeline import Timeline

Mask = NDArray[np.bool_]


class Dating(NamedTuple):
    """When each tag is released, and when it is compared with its recapture."""

    released: Integers
    """The step of each tag's release."""
    pool: Integers
    """Each tag's index into `pool_steps`."""
    pool_steps: Integers
    steps_at_liberty: Floats
    left_out: dict[str, Mask]
    """The tags that cannot be used, by the reason."""


@dataclass(frozen=True, eq=False)
class TagRules:
    """The ordinary rules for tags. A subclass may follow those of another program."""

    stock: TunaStock
    timeline: Timeline
    sources: list[TagFile]

    def joined(self, parts: list[TagRecords]) -> TagRecords:
        """Join the tags of all the files."""
        return TagRecords.joined(parts)

    def dating(self, parts: list[TagRecords]) -> Dating:
        """Date the tags of all the files. Those that are recaptured in one step form a pool."""
        tags = TagRecords.joined(parts)
        timeline = self.timeline
        start, end = map(calendar_dates, (tags.released, tags.recaptured))
        released, recaptured = map(timeline.step_of, (start, end))
        left_out = {
            "recaptured before release": end < start,
            "outside the dates": (released < 0) | (recaptured < 0),
            "recaptured in the step of release": released == recaptured,
        }
        at_liberty = (end - start).astype(int) / timeline.step_days
        return Dating(released, recaptured, np.arange(len(timeline)), at_liberty, left_out)

    def length_edges(self) -> Floats:
        """List the lengths that bound the adult cohorts. A smaller fish is not an adult."""
        cohorts = self.stock.cohorts
        return np.array([class_edges(cohorts)[0], *cohorts.length_edges[1:]])

    def first_move(self, released: Integers, cohort: Integers) -> tuple[Integers, Integers]:
        """Give the step in which each tag first moves, and its cohort by then.

        It is the step after its release. On average, release and recapture are equally far into
        their steps.
        """
        older = np.minimum(cohort + 1, len(self.stock.cohorts) - 1)
        has_aged = ageing_steps(self.stock, self.timeline)[released]
        return released + 1, np.where(has_aged, older, cohort)

    def moving(self, releases: Releases) -> Mask | None:
        """Mark when tags move, as [pool, step, cohort]. None means that they always do."""
        return None

    def new_sums(self) -> Mask:
        """Mark the steps that start a new sum of recaptures: the first of each quarter."""
        return np.diff(self.timeline.quarter, prepend=0) != 0

    def scored_steps(self, releases: Releases) -> Mask:
        """Mark the steps in which those sums are fitted: the last of each quarter."""
        return np.diff(self.timeline.quarter, append=0) != 0

    def warn_of_unscored(self, releases: Releases) -> None:
        """Warn of tags that join no sum that is fitted. Under these rules there are none."""
