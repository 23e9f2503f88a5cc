"""Settings of the forage: the micronekton that tuna eat, and that eat their larvae."""

from typing import Literal, Self

from pydantic import Field, NonNegativeFloat, PositiveFloat, model_validator

from shoalcast.core.errors import suggest
from shoalcast.core.settings import InputPath, Name, Settings
from shoalcast.tuna.settings.source import Reading, Source, matching_paths

Layer = Literal[0, 1, 2]


class ForageGroup(Settings):
    """Animals that share a daily round between the layers, which count from 0 at the top."""

    day_layer: Layer
    """Where they spend the day."""
    night_layer: Layer
    """Where they spend the night."""
    share: float = Field(0, ge=0, le=1)
    """Their share of the energy that reaches the forage."""


_GROUPS = {
    "epi": (0, 0, 0.17),
    "meso": (1, 1, 0.10),
    "mmeso": (1, 0, 0.22),
    "bathy": (2, 2, 0.18),
    "mbathy": (2, 1, 0.13),
    "hmbathy": (2, 0, 0.20),
}


class Forage(Settings):
    """The defaults are those of the SEAPODYM manual."""

    groups: dict[Name, ForageGroup] = Field(
        default_factory=lambda: {
            name: ForageGroup.model_validate(dict(zip(ForageGroup.model_fields, row, strict=True)))
            for name, row in _GROUPS.items()
        },
        min_length=1,
    )
    """By name. The default is the manual's six: epi, meso, mmeso, bathy, mbathy and hmbathy."""
    supplied: InputPath | None = None
    """Read each group's biomass in g/m² from this file, and run no forage model. `{group}` stands
    for the group's name, which is also the variable's in a NetCDF file. Copernicus's names for its
    micronekton are known too."""
    reference: InputPath | None = None
    """Files of the same kind, to score the forage model against."""
    variables: dict[Name, str] = Field(default_factory=dict)
    """Other names of the variables in those files, by group."""
    reading: Reading = Reading()
    """How those files are read."""
    energy_transfer: PositiveFloat = 0.00316
    """E: the share of primary production that becomes forage."""
    wet_weight_per_carbon: PositiveFloat = 0.0948
    """In g per mmol. It also converts files that hold forage as carbon."""
    recruitment_days: PositiveFloat = Field(450, le=3600)
    """How long production drifts at 0°C before it joins the biomass."""
    recruitment_slope: float = Field(-0.1, le=0)
    """That time changes by the exponential of this times the temperature."""
    lifespan_days: PositiveFloat = 1825
    """The inverse of mortality at 0°C."""
    lifespan_slope: float = Field(-0.1, le=0)
    """It changes with temperature in the same way."""
    diffusion: NonNegativeFloat = 250
    """In square nautical miles per day."""
    open_edges: bool = True
    """Currents carry forage across the grid's edges. Closed, it piles up where they meet one."""
    substeps: int = Field(15, ge=1, le=10_000)
    """Of transport, in each step."""
    spin_up_years: int = Field(10, ge=0, le=200)
    """On the climatology, from each cell's own steady state."""
    eaten_by_tuna: bool = False
    """What the tuna eat is lost to the forage, which then runs along with them."""

    @model_validator(mode="after")
    def _check_supply(self) -> Self:
        if self.supplied and (self.eaten_by_tuna or self.reference):
            raise ValueError(
                "`eaten_by_tuna` and `reference` need the forage model. Remove them, or remove "
                "`supplied`"
            )
        if not self.supplied and not any(group.share for group in self.groups.values()):
            raise ValueError("no group receives any production. Give each its `share`")
        for name in self.variables.keys() - self.groups.keys():
            raise ValueError(f"there is no group '{name}'. {suggest(name, self.groups)}")
        return self

    def paths(self, pattern: str) -> dict[str, str]:
        return {name: pattern.replace("{group}", name) for name in self.groups}

    def sources(self, pattern: str) -> dict[str, Source]:
        reading = self.reading.model_dump()
        return {
            name: Source(file=[path], variable=self.variables.get(name), **reading)
            for name, path in self.paths(pattern).items()
        }

    def files(self) -> dict[str, str]:
        patterns = {"supplied": self.supplied, "reference": self.reference}
        return {
            f"{key} ({name}{f', file {index + 1}' if index else ''})": path
            for key, pattern in patterns.items()
            if pattern
            for name, own in self.paths(pattern).items()
            for index, path in enumerate(matching_paths(own))
        }
