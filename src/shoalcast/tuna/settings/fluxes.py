"""Settings of the movement between regions."""

from pydantic import Field

from shoalcast.core.settings import Name, Settings


class Fluxes(Settings):
    """Movement between regions: where the fish that start a quarter in each region are at its end,
    if none die."""

    regions: list[Name] = Field(default_factory=list)
    """Which of the study's `regions` to use. The default is all of them. They must not
    overlap."""
    species: Name | None = None
    """The species to follow. The default is the first species."""
