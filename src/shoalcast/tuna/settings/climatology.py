"""Which years stand in for the times that a study's files do not cover."""

from typing import Annotated, Any

from pydantic import BeforeValidator

from shoalcast.core.settings import Settings
from shoalcast.tuna.timeline import Timeline

_FORECAST_YEARS = 10
"""Enough to average over El Niño events, and few enough to follow a changing climate."""


def first_and_last(given: Any) -> tuple[int, int]:
    """Read one year, or a list of the first and the last."""
    years = list(given) if isinstance(given, list | tuple) else [given]
    if len(years) not in (1, 2) or any(type(year) is not int for year in years):
        raise ValueError("give one year, or the first and the last, such as [2001, 2010]")
    if years[0] > years[-1]:
        raise ValueError(f"{years[0]} comes after {years[-1]}. Give the earlier year first")
    return years[0], years[-1]


Years = Annotated[tuple[int, int], BeforeValidator(first_and_last)]


class Climatology(Settings):
    """The years whose monthly means stand in for the ocean before and after the run."""

    years: Years | None = None
    """The first and the last year that the spin-ups of the forage and the tuna average, such as
    `[2001, 2010]`. The default is the first twelve months, so that a longer run starts from the
    same state. `control: climatology` uses these years too, but its default is the whole run."""
    forecast: Years | None = None
    """The first and the last year that forecasts average. The default is the last ten years of the
    run, or all of a shorter run."""

    def spin_up_steps(self, timeline: Timeline) -> range:
        if self.years:
            return timeline.steps_of_years(*self.years)
        return range(len(timeline))[: timeline.steps_in(1)]

    def forecast_steps(self, timeline: Timeline) -> range:
        if self.forecast:
            return timeline.steps_of_years(*self.forecast)
        return range(len(timeline))[-timeline.steps_in(_FORECAST_YEARS) :]


def refuse_outside(key: str, years: tuple[int, int], timeline: Timeline) -> None:
    """Refuse years that the run lacks, or that lack some of its calendar months."""
    run = timeline.span(range(len(timeline)))
    if years[0] < timeline.year[0] or years[1] > timeline.year[-1]:
        raise ValueError(
            f"`{key}` is {list(years)}, but the run is from {run}. Give years of the run, or "
            "remove the key"
        )
    if set(timeline.month[timeline.steps_of_years(*years)]) != set(timeline.month):
        raise ValueError(
            f"`{key}` lacks some calendar months, because the run is from {run}. Add a year"
        )
