"""Settings of the species on a transect. Lengths are in km on a real survey."""

from typing import Literal, Self

from pydantic import Field, NonNegativeFloat, PositiveFloat, model_validator

from shoalcast.core.settings import Month, Settings


class Migration(Settings):
    """When the whole stock moves along the transect."""

    forward: list[Month] = Field(default_factory=list)
    """The months (1 to 12) in which the stock moves towards the end of the transect."""
    back: list[Month] = Field(default_factory=list)
    """The months in which it moves towards the start."""

    @model_validator(mode="after")
    def _check_one_way(self) -> Self:
        if both := sorted(set(self.forward) & set(self.back)):
            raise ValueError(f"month {both[0]} is both forward and back. Remove it from one")
        return self


class Spawning(Settings):
    """A yearly pulse of births, with the shape of a normal density."""

    peak: float = Field(0.5, ge=0, le=1)
    """The time of the peak, as a fraction of the year."""
    width: float = Field(0.1, gt=0, le=1)
    """The standard deviation of the pulse, in years. A width of 1 spreads the births evenly over
    the year."""
    ground: tuple[float, float] | None = None
    """The spawning ground, as [from, to] along the transect. There are no births outside it."""

    @model_validator(mode="after")
    def _check_ground(self) -> Self:
        if self.ground and self.ground[0] >= self.ground[1]:
            raise ValueError(
                "the spawning ground does not end after it starts. Write it as [from, to]"
            )
        return self


class TransectSpecies(Settings):
    """One stock. Each number but those of the catch is the default value of the parameter
    `<species>_<setting>`."""

    growth: Literal["logistic", "ricker", "beverton_holt"] = "logistic"
    """The form of density dependence. With u = density / capacity, births per individual are
    multiplied by 1 − u, exp(−u) or 1 / (1 + u)."""
    birth_rate: float = Field(1.0, ge=0)
    """The births per individual in one year at low density (α)."""
    capacity: float = Field(100.0, gt=0)
    """The carrying capacity (K), which sets the scale of density dependence."""
    mortality: float = Field(0.5, ge=0)
    """The mortality per year from all causes that are not modelled (μ). That includes fishing,
    unless you give a `catch`."""
    catch: NonNegativeFloat | dict[int, NonNegativeFloat] | None = None
    """The total catch of a year: one number, or numbers by year. It is taken evenly through the
    year, from each point in proportion to its density."""
    stock_per_density: PositiveFloat = 1.0
    """The amount of fish that a density of 1 at one point stands for, in the unit of the catch."""
    speed: float = Field(0.0, ge=0)
    """The speed in the months of migration, as a distance per year (v)."""
    diffusion: float = Field(0.1, ge=0)
    """The diffusion coefficient, as a distance² per year (D). Only the PDE model uses it."""
    kernel: Literal["gaussian", "laplace"] = "gaussian"
    """The dispersal kernel of each month's growth. Only the integrodifference model uses it."""
    kernel_mean: float = 0.0
    """The mean displacement of the kernel, as a distance."""
    kernel_sd: float = Field(2.0, gt=0)
    """The standard deviation of the kernel, as a distance."""
    initial_density: float = Field(10.0, ge=0)
    """The part of the initial density that is the same everywhere."""
    initial_hump: float = Field(0.0, ge=0)
    """The size of a hump that is added to the initial density. It multiplies (x (3 − x))⁶ φ(x),
    where x goes from 0 to 4 along the transect."""
    migration: Migration = Migration()
    """When the stock migrates."""
    spawning: Spawning = Spawning()
    """When and where the stock spawns."""


class Predation(Settings):
    """The predation of one predator on one prey. The rates are per year in the PDE model, and per
    month in the integrodifference model."""

    rate: float = Field(ge=0)
    """The mortality of the prey per unit of predator density (β). It is the parameter
    `<predator>_predation_on_<prey>`."""
    gain: float = Field(0.0, ge=0)
    """The growth rate of the predator per unit of prey density (ε). It is the parameter
    `<predator>_gain_from_<prey>`."""
