"""Settings of the species on a transect. Lengths are in km on a real survey."""

from typing import Literal, Self

from pydantic import Field, model_validator

from shoalcast.core.settings import Month, Settings


class Migration(Settings):
    """When the whole stock moves along the transect."""

    forward: list[Month] = Field(default_factory=list)
    """Months (1 to 12) of travel towards the transect's end."""
    back: list[Month] = Field(default_factory=list)
    """Months of travel towards its start."""

    @model_validator(mode="after")
    def _check_one_way(self) -> Self:
        if both := sorted(set(self.forward) & set(self.back)):
            raise ValueError(f"month {both[0]} is both forward and back. Remove it from one")
        return self


class Spawning(Settings):
    """A yearly pulse of births, shaped as a normal density."""

    peak: float = Field(0.5, ge=0, le=1)
    """Its middle, as a fraction of the year."""
    width: float = Field(0.1, gt=0, le=1)
    """Its standard deviation, in years. A width of 1 spreads births evenly over the year."""
    ground: tuple[float, float] | None = None
    """The stretch of the transect, from and to, outside which there are no births."""

    @model_validator(mode="after")
    def _check_ground(self) -> Self:
        if self.ground and self.ground[0] >= self.ground[1]:
            raise ValueError(
                "the spawning ground does not end after it starts. Write it as [from, to]"
            )
        return self


class TransectSpecies(Settings):
    """One stock. Each number is the default of the parameter `<species>_<setting>`."""

    growth: Literal["logistic", "ricker", "beverton_holt"] = "logistic"
    """How births per head fall with u = density / capacity: 1 − u, exp(−u) or 1 / (1 + u)."""
    birth_rate: float = Field(1.0, ge=0)
    """α: births per head over a year's pulse, at low density."""
    capacity: float = Field(100.0, gt=0)
    """K: the density that scales crowding."""
    mortality: float = Field(0.5, ge=0)
    """μ: deaths from fishing and all unmodelled causes, per year."""
    speed: float = Field(0.0, ge=0)
    """v: length per year, in the months of migration."""
    diffusion: float = Field(0.1, ge=0)
    """D: length² per year. Only the PDE uses it."""
    kernel: Literal["gaussian", "laplace"] = "gaussian"
    """How a month's growth is scattered. Only the integrodifference model uses it."""
    kernel_mean: float = 0.0
    """The kernel's mean displacement, a length."""
    kernel_sd: float = Field(2.0, gt=0)
    """The kernel's standard deviation, a length."""
    initial_density: float = Field(10.0, ge=0)
    """The even part of the density at the start."""
    initial_hump: float = Field(0.0, ge=0)
    """Multiplies the hump (x (3 − x))⁶ φ(x) added to it, with x from 0 to 4 along the transect."""
    migration: Migration = Migration()
    """When it migrates."""
    spawning: Spawning = Spawning()
    """When and where it spawns."""


class Predation(Settings):
    """One predator eating one prey, per year in the PDE and per month in the other model."""

    rate: float = Field(ge=0)
    """β: prey deaths per head, per unit of predator density: `<predator>_predation_on_<prey>`."""
    gain: float = Field(0.0, ge=0)
    """ε: predator growth per head, per unit of prey density: `<predator>_gain_from_<prey>`."""
