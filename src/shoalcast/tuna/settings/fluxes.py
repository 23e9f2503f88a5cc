"""Settings of the movement between regions."""

from pydantic import Field

from shoalcast.core.settings import Name, Settings


class Fluxes(Settings):
    """Where the fish that start a quarter in each region are at its end, if none die."""

    regions: list[Name] = Field(default_factory=list)
    """Which of the study's `regions`. The default is all. They must not share a cell."""
    species: Name | None = None
    """The default is the first."""
