"""Settings of the forage: the micronekton that tuna eat, and that eat their larvae."""

from typing import Literal, Self

from pydantic import Field, NonNegativeFloat, PositiveFloat, model_validator

from shoalcast.core.errors import suggest
from shoalcast.core.settings import InputPath, Name, Settings
from shoalcast.tuna.settings.source import Reading, Source, matching_paths

Layer = Literal[0, 1, 2]


class ForageGroup(Settings):
    """Forage animals with the same daily vertical migration. The layers are numbered from 0 at the
    surface."""

    day_layer: Layer
    """The layer in which they spend the day."""
    night_layer: Layer
    """The layer in which they spend the night."""
    share: float = Field(0, ge=0, le=1)
    """Their fraction of the energy that reaches the forage."""


_GROUPS = {
    "epi": (0, 0, 0.17),
    "meso": (1, 1, 0.10),
    "mmeso": (1, 0, 0.22),
    "bathy": (2, 2, 0.18),
    "mbathy": (2, 1, 0.13),
    "hmbathy": (2, 0, 0.20),
}


class Forage(Settings):
    """The prey of the tuna (micronekton). The defaults are those of the SEAPODYM manual."""

    groups: dict[Name, ForageGroup] = Field(
        default_factory=lambda: {
            name: ForageGroup.model_validate(dict(zip(ForageGroup.model_fields, row, strict=True)))
            for name, row in _GROUPS.items()
        },
        min_length=1,
    )
    """The forage groups, by name. The default is the six groups of the manual: epi, meso, mmeso,
    bathy, mbathy and hmbathy."""
    supplied: InputPath | None = None
    """Read the biomass of each group, in g/m², from this file, instead of running the forage model.
    `{group}` is replaced by the name of the group, which is also the name of the variable in a
    NetCDF file. The names of Copernicus's micronekton product are also recognised."""
    reference: InputPath | None = None
    """Files of the same kind as `supplied`, to compare with the output of the forage model."""
    variables: dict[Name, str] = Field(default_factory=dict)
    """Your own names for the variables in those files, by group."""
    reading: Reading = Reading()
    """How those files are read."""
    energy_transfer: PositiveFloat = 0.00316
    """The fraction of primary production that becomes forage (E)."""
    wet_weight_per_carbon: PositiveFloat = 0.0948
    """The wet weight per unit of carbon, in g per mmol. It is also used to convert files that give
    forage as carbon."""
    recruitment_days: PositiveFloat = Field(450, le=3600)
    """The number of days for which production drifts at 0°C before it is recruited to the forage
    biomass."""
    recruitment_slope: float = Field(-0.1, le=0)
    """The recruitment time is multiplied by exp(this number × temperature)."""
    lifespan_days: PositiveFloat = 1825
    """The lifespan at 0°C, which is the inverse of the mortality rate."""
    lifespan_slope: float = Field(-0.1, le=0)
    """The lifespan is multiplied by exp(this number × temperature)."""
    diffusion: NonNegativeFloat = 250
    """The diffusion coefficient, in square nautical miles per day."""
    open_edges: bool = True
    """Let currents carry forage across the edges of the grid. With closed edges, forage accumulates
    where a current meets an edge."""
    substeps: int = Field(15, ge=1, le=10_000)
    """The number of sub-steps of transport in each time step."""
    spin_up_years: int = Field(10, ge=0, le=200)
    """The years of spin-up with the climatology. It starts from the steady state of each cell."""
    eaten_by_tuna: bool = False
    """Remove from the forage what the tuna eat. The forage model then runs together with the tuna
    model."""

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
