"""Settings of what-if runs of the tuna model."""

from typing import Literal

from pydantic import Field, NonNegativeFloat

from shoalcast.core.settings import Name, Settings
from shoalcast.tuna.settings.regions import Region


class Scenario(Settings):
    """A change to the fishing. Each is reported beside the fishing as it was, and none at all."""

    effort_scale: NonNegativeFloat | dict[Name, NonNegativeFloat] = 1.0
    """Multiplies the effort, or the catch where that drives: for all fisheries, or by name."""
    closed: list[Region] = Field(default_factory=list)
    """Areas without fishing: boxes, polygons or zones."""
    closed_effort: Literal["removed", "moved"] = "removed"
    """Moved effort joins the same fishery's other effort in that step, in proportion."""
    forecast_years: int = Field(0, ge=0, le=200)
    """Run on for this long, with the mean conditions and effort of each month."""
    start: Literal["first_step", "forecast"] = "first_step"
    """When the changes begin."""


class Scenarios(Settings):
    """What-if runs, with intervals from a fit."""

    cases: dict[Name, Scenario] = Field(default_factory=dict)
    """By name. `as_fished` and `no_fishing` are always there."""
    estimator: Name | None = None
    """Whose estimates to use. The default is the first, or the configured values without any."""
    draws: int = Field(20, ge=0, le=1000)
    """How many of the fit's parameter sets to run for the intervals."""
