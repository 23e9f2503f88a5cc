"""What the PDE and the integrodifference model share: species, births, predation and the survey."""

from abc import abstractmethod
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar, Self

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from numpy.typing import NDArray

from shoalcast.core.checks import Check, CheckId
from shoalcast.core.model import (
    Drivers,
    Fields,
    Model,
    Parameter,
    Positions,
    Values,
    Variable,
    catch_driver,
)
from shoalcast.transect.model.catchability import Catchability
from shoalcast.transect.model.seasons import MONTHS, birth_shares, ground_cover, headings
from shoalcast.transect.settings.species import Predation, TransectSpecies

# Births per head relative to an empty sea. All three start at 1 with slope −1.
_CROWDING: dict[str, Callable[[Array], Array]] = {
    "logistic": lambda u: 1 - u,
    "ricker": lambda u: jnp.exp(-u),
    "beverton_holt": lambda u: 1 / (1 + u),
}
_PRIOR_SD = 0.5
MOST_CAUGHT = 0.5  # of a stock in one month
_TRACE = 1e-100


@dataclass(frozen=True, eq=False)
class Community:
    """Who lives on the transect and who eats whom. `predation` is by predator, then prey."""

    positions: NDArray[np.float64]
    species: Mapping[str, TransectSpecies]
    predation: Mapping[str, Mapping[str, Predation]] = field(default_factory=dict)
    catchability: Catchability = field(default_factory=Catchability)
    length_unit: str = "1"
    density_unit: str = "1"

    @property
    def spacing(self) -> float:
        return float(self.positions[1] - self.positions[0])

    @property
    def links(self) -> list[tuple[str, str, Predation]]:
        """Predator, prey and their rates."""
        diets = self.predation.items()
        return [(predator, prey, link) for predator, diet in diets for prey, link in diet.items()]

    @property
    def sampling_parameters(self) -> list[str]:
        """The names of the survey's catchabilities."""
        of_species = (self.catchability.parameters(x, self.positions.size) for x in self.species)
        return [parameter.name for parameters in of_species for parameter in parameters]

    def alone(self, name: str) -> Self:
        """One species without the others. It keeps any cannibalism."""
        link = self.predation.get(name, {}).get(name)
        own = {name: {name: link}} if link else {}
        return replace(self, species={name: self.species[name]}, predation=own)


class TransectModel(Model):
    """A step is one month. Its drivers are `year`, `month` from 1, and any `<species>_catch`."""

    predation_period: ClassVar[str]

    def __init__(self, community: Community, substeps: int = 1) -> None:
        self.community = community
        self.substeps = substeps
        stocks = community.species.values()
        self._headings = np.stack([headings(one.migration) for one in stocks], axis=-1)
        self._births = np.stack([birth_shares(one.spawning, substeps) for one in stocks], axis=-1)
        self._grounds = np.stack(
            [ground_cover(one.spawning, community.positions) for one in stocks]
        )
        self.parameters = tuple(self._declare())
        self.variables = {
            name: Variable(("distance",), community.density_unit, f"Density of {name}")
            for name in community.species
        }

    @property
    def coordinates(self) -> Mapping[str, Any]:
        labels = {"units": self.community.length_unit, "long_name": "Distance along the transect"}
        return {"distance": ("distance", self.community.positions, labels)}

    @property
    def positions(self) -> Positions:
        places = dict.fromkeys(self.community.species, self.community.positions[:, None])
        return Positions(state=places, series=places)

    def initial_state(self, values: Values) -> Fields:
        x = np.linspace(0, 4, self.community.positions.size)
        hump = jnp.asarray((x * (3 - x)) ** 6 * np.exp(-(x**2) / 2) / np.sqrt(2 * np.pi))
        return {
            name: values[f"{name}_initial_density"] + values[f"{name}_initial_hump"] * hump
            for name in self.community.species
        }

    def step(self, state: Fields, values: Values, drivers: Drivers) -> Fields:
        month = jnp.asarray(drivers["month"]).astype(int) - 1
        # A filter's noise or update can leave a density below zero.
        density = jnp.maximum(jnp.stack([state[name] for name in self.community.species]), 0.0)
        if caught := self._caught_shares(state, drivers):
            density *= (
                1 - jnp.array([caught.get(name, 0.0) for name in self.community.species])[:, None]
            )
        velocity = jnp.asarray(self._headings)[month][:, None] * self._each(values, "speed")
        shares = jnp.asarray(self._births)[month][..., None]
        moved = self._advance(density, velocity, shares, values)
        return dict(zip(self.community.species, jnp.maximum(moved, 0.0), strict=True))

    def stock_size(self, name: str, density: Array) -> Array:
        """Give the amount of a species, in the unit of its catch."""
        return self.community.species[name].stock_per_density * jnp.maximum(density, 0.0).sum()

    def catches(self, state: Fields, values: Values, drivers: Drivers) -> Fields:
        shares = self._caught_shares(state, drivers)
        return {name: share * self.stock_size(name, state[name]) for name, share in shares.items()}

    def observe(self, fields: Fields, values: Values, drivers: Drivers) -> Fields:
        bins = self.community.positions.size
        return {
            name: self.community.catchability(name, bins, values, drivers) * fields[name]
            for name in self.community.species
        }

    @abstractmethod
    def _advance(self, density: Array, velocity: Array, shares: Array, values: Values) -> Array:
        """A month on, as [species, point]. `shares` of births are [sub-step, species, 1]."""

    @abstractmethod
    def _movement_parameters(self, name: str) -> Iterator[Parameter]: ...

    def _caught_shares(self, state: Fields, drivers: Drivers) -> Fields:
        """Give the share of each fished species that is taken at the start of the month."""
        shares = {}
        for name in self.community.species:
            if catch_driver(name) in drivers:
                size = jnp.maximum(self.stock_size(name, state[name]), _TRACE)
                shares[name] = jnp.minimum(drivers[catch_driver(name)] / MONTHS / size, MOST_CAUGHT)
        return shares

    def step_checks(
        self, states: Mapping[str, NDArray], values: Values, drivers: Drivers, times: NDArray
    ) -> list[Check]:
        """Warn of each species whose catch is more than a month can take."""
        shares = jax.vmap(self._caught_shares)(jax.device_put(dict(states)), dict(drivers))
        text = (
            "the catch of {} is more than half of the fitted stock in {} months, so not all of it "
            "is removed. Check its unit, and `stock_per_density`"
        )
        counts = {name: int(np.sum(rows >= MOST_CAUGHT)) for name, rows in shares.items()}
        return [Check.warning(CheckId.TIME_STEPS, text.format(*x)) for x in counts.items() if x[1]]

    def _births_per_head(self, density: Array, share: Array, values: Values) -> Array:
        crowds = density / self._each(values, "capacity")
        stocks = zip(self.community.species.values(), crowds, strict=True)
        room = jnp.stack([_CROWDING[one.growth](crowd) for one, crowd in stocks])
        return self._each(values, "birth_rate") * share * self._grounds * room

    def _predation_per_head(self, density: Array, values: Values) -> Array:
        """Growth from eating, less deaths from being eaten: the β and ε terms of (2.37), (2.38)."""
        stocks = dict(zip(self.community.species, density, strict=True))
        rates = {name: jnp.zeros_like(row) for name, row in stocks.items()}
        for predator, prey, _ in self.community.links:
            rates[prey] -= values[f"{predator}_predation_on_{prey}"] * stocks[predator]
            rates[predator] += values[f"{predator}_gain_from_{prey}"] * stocks[prey]
        return jnp.stack(list(rates.values()))

    def _each(self, values: Values, setting: str) -> Array:
        """One parameter of every species, as a column."""
        return jnp.array([values[f"{name}_{setting}"] for name in self.community.species])[:, None]

    def _parameter(self, name: str, setting: str, unit: str, what: str, **bounds: Any) -> Parameter:
        value = getattr(self.community.species[name], setting)
        bounds = {"lower": 0.0, "prior_sd": _PRIOR_SD, **bounds}
        return Parameter(
            f"{name}_{setting}", value, unit, description=f"{what} of {name}", **bounds
        )

    def _declare(self) -> Iterator[Parameter]:
        density = self.community.density_unit
        for name in self.community.species:
            yield self._parameter(name, "birth_rate", "1", "Yearly births per head (α)")
            yield self._parameter(name, "capacity", density, "Carrying capacity (K)")
            yield self._parameter(name, "mortality", "year-1", "Mortality (μ)")
            yield self._parameter(name, "initial_density", density, "Even initial density")
            yield self._parameter(name, "initial_hump", density, "Initial hump")
            yield from self._movement_parameters(name)
            yield from self.community.catchability.parameters(name, self.community.positions.size)
        unit = f"{self.predation_period}-1" + ("" if density == "1" else f" {density}-1")
        for predator, prey, link in self.community.links:
            for name, value, what in (
                (
                    f"{predator}_predation_on_{prey}",
                    link.rate,
                    f"Predation of {predator} on {prey} (β)",
                ),
                (
                    f"{predator}_gain_from_{prey}",
                    link.gain,
                    f"Gain of {predator} from eating {prey} (ε)",
                ),
            ):
                yield Parameter(name, value, unit, 0.0, description=what, prior_sd=_PRIOR_SD)

    def _per_year(self, power: str = "") -> str:
        length = self.community.length_unit
        return "year-1" if length == "1" else f"{length}{power} year-1"
