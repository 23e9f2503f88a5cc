"""A fleet's effort or catch at the times that its records do not cover."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from shoalcast.core.errors import CONFIG, InputError
from shoalcast.tuna.model.fleet import Fleet
from shoalcast.tuna.ocean.fields import monthly_means
from shoalcast.tuna.timeline import Timeline

Amounts = dict[str, NDArray[np.float64]]
"""A fleet's drivers by name, with one row for each step or for each calendar month."""


@dataclass(frozen=True, eq=False)
class Fishing:
    """A fleet's drivers before, during and after the run. `after_records` is the fishery's."""

    fleet: Fleet
    timeline: Timeline
    after_records: Literal["stopped"] | tuple[int, int] | None

    @property
    def recorded_steps(self) -> int:
        return self.fleet.recorded_steps

    @cached_property
    def repeated_steps(self) -> range:
        """The steps that stand for unchanged fishing: by default the last year of the records."""
        timeline = self.timeline
        if not isinstance(self.after_records, tuple):
            first = max(self.recorded_steps - timeline.steps_in(1), 0)
            return self._known(range(first, len(timeline)))
        last_year = timeline.year[self.recorded_steps - 1]
        if self.after_records[1] > last_year:
            raise InputError(
                CONFIG,
                f"fisheries.{self.fleet.name}.after_records",
                f"the records end in {last_year}, before {self.after_records[1]}",
                "Give years that have records",
            )
        return self._known(timeline.steps_of_years(*self.after_records))

    def in_spin_up(self, steps: range) -> Amounts:
        """Average each calendar month of the climatology's steps."""
        if self.after_records is None and steps.start < self.recorded_steps:
            steps = self._known(steps)
        return self._monthly(self.in_run(), steps)

    def in_run(self) -> Amounts:
        """Return the records. Any years that `after_records` names fill the steps after them."""
        recorded = self.fleet.drivers()
        if not isinstance(self.after_records, tuple):
            return recorded
        later_months = self.timeline.month[self.recorded_steps :] - 1
        return {
            name: np.concatenate([recorded[name][: self.recorded_steps], means[later_months]])
            for name, means in self.in_forecast().items()
        }

    def in_forecast(self) -> Amounts:
        """Average each calendar month of the `repeated_steps`."""
        means = self._monthly(self.fleet.drivers(), self.repeated_steps)
        if self.after_records == "stopped":
            return {name: np.zeros_like(rows) for name, rows in means.items()}
        return means

    def _known(self, steps: range) -> range:
        """Leave out the steps after the last record, but keep a year, for every season."""
        stop = max(self.recorded_steps, steps.start + self.timeline.steps_in(1))
        return range(steps.start, min(stop, steps.stop))

    def _monthly(self, amounts: Amounts, steps: range) -> Amounts:
        return {name: monthly_means(rows, self.timeline, steps) for name, rows in amounts.items()}
