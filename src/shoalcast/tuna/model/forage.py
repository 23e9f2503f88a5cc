"""The forage: production that drifts while it ages, and the biomass that it then joins."""

from collections.abc import Mapping
from math import ceil

import jax.numpy as jnp
import numpy as np
from jax import Array

from shoalcast.core.model import Drivers, Fields, Model, Parameter, Values, Variable
from shoalcast.numerics.daylight import day_fraction
from shoalcast.numerics.transport import Movement
from shoalcast.tuna.model.domain import Domain
from shoalcast.tuna.settings.forage import Forage

BIOMASS = Variable(("prey", "lat", "lon"), "g m-2", "forage biomass")


def _parameters(settings: Forage) -> tuple[Parameter, ...]:
    """Declare the parameters. Their values and their meanings are those of the settings."""
    return (
        Parameter("forage.energy_transfer", settings.energy_transfer, lower=0, upper=1),
        Parameter(
            "forage.wet_weight_per_carbon", settings.wet_weight_per_carbon, "g mmol-1", lower=0
        ),
        Parameter("forage.lifespan_days", settings.lifespan_days, "day", lower=0),
        Parameter("forage.lifespan_slope", settings.lifespan_slope, "K-1", upper=0),
        Parameter("forage.recruitment_slope", settings.recruitment_slope, "K-1", upper=0),
        Parameter("forage.diffusion", settings.diffusion, "nautical_mile2 day-1", lower=0),
    )


class ForageModel(Model):
    """The micronekton model of SEAPODYM. Its drivers are the forcing and `day_of_year`.

    It starts from the steady state that each cell would reach alone under `start`, which is one
    step's drivers.
    """

    def __init__(self, domain: Domain, settings: Forage, start: Drivers | None = None) -> None:
        self._domain = domain
        self._settings = settings
        self._start = start
        self._ages = ceil(settings.recruitment_days / domain.step_days) + 1
        self.parameters = _parameters(settings)
        self.variables = {
            "forage": BIOMASS,
            "forage_recruits": Variable(BIOMASS.dims, "g m-2", "forage recruited in the step"),
            "forage_production": Variable(("prey", "age", "lat", "lon"), "g m-2", "young forage"),
        }

    def initial_state(self, values: Values) -> Fields:
        assert self._start is not None
        born = self._born(values, self._start)
        biomass = born / self._mortality(values, self._start)
        waiting = 1 - self._recruited_share(values, self._start)
        return {"forage": biomass, "forage_production": born[:, None] * waiting}

    def step(self, state: Fields, values: Values, drivers: Drivers) -> Fields:
        older = state["forage_production"]
        born = self._born(values, drivers)
        production = jnp.concatenate([born[:, None], older[:, :-1]], axis=1)
        production = self._moved(production, born[:, None], values, drivers)
        ready = self._recruited_share(values, drivers)
        recruits = (production * ready).sum(axis=1)
        return {
            "forage": self.advance_biomass(state["forage"], recruits, values, drivers),
            "forage_recruits": recruits,
            "forage_production": production * (1 - ready),
        }

    def observe(self, fields: Fields, values: Values, drivers: Drivers) -> Fields:
        return {"forage": fields["forage"].ravel()}

    def advance_biomass(
        self,
        biomass: Array,
        recruits: Array,
        values: Values,
        drivers: Drivers,
        eaten: Array | float = 0.0,
    ) -> Array:
        """Move the biomass F, and then solve dF/dt = recruits − (λ + ω) F over one step.

        λ is the natural mortality, and ω is `eaten`, the mortality that the tuna cause.
        """
        natural = self._mortality(values, drivers)
        steady = self._born(values, drivers) / natural
        mortality = natural + eaten
        # Moved without deaths, which are exact this way however fast they are.
        moved = self._moved(biomass[:, None], steady[:, None], values, drivers)[:, 0]
        return moved * jnp.exp(-mortality) - recruits * jnp.expm1(-mortality) / mortality

    def _moved(self, amount: Array, outside: Array, values: Values, drivers: Drivers) -> Array:
        """Move `amount`, which is [group, age, row, column], by currents and diffusion.

        At an open edge, currents carry forage out. They bring in what the edge cell holds, but
        never more than `outside`.
        """
        movement = self._movement(values, drivers)
        grid = self._domain.grid
        loss = jnp.zeros(())
        if self._settings.open_edges:
            rows, columns = (np.eye(size)[-1] - np.eye(size)[0] for size in grid.shape)
            outward = (
                movement.eastward * (columns / grid.dx),
                movement.southward * (rows[:, None] / grid.dy),
            )
            brought = jnp.minimum(outside / (amount.clip(min=0) + 1e-30), 1)
            loss = sum(
                jnp.where(rate > 0, rate, rate * brought)
                for rate in (x[:, None] * grid.sea for x in outward)
            )  # type: ignore[assignment]
        flat = amount.reshape(-1, *grid.shape)
        ages = amount.shape[1]
        loss = jnp.broadcast_to(loss, amount.shape).reshape(flat.shape)
        moved, _ = self._domain.transport(flat, [movement], range(0, len(flat) + 1, ages), loss)
        return moved.reshape(amount.shape)

    def _born(self, values: Values, drivers: Drivers) -> Array:
        """Give each group its share of a step's primary production, as wet weight in g/m²."""
        layers = self._domain.grid.layers
        groups = zip(self._settings.groups.values(), self._domain.prey, strict=True)
        shares = np.stack([settings.share * group.presence(layers) for settings, group in groups])
        weight = values["forage.energy_transfer"] * values["forage.wet_weight_per_carbon"]
        return (
            jnp.asarray(drivers["production"], float) * (weight * self._domain.step_days) * shares
        )

    def _recruited_share(self, values: Values, drivers: Drivers) -> Array:
        """Find the part of each age class that passes the age of recruitment by the step's end.

        That age is recruitment_days × e^(recruitment_slope × T).
        """
        warmth = self._experienced(drivers, "temperature").clip(min=0)
        days = self._settings.recruitment_days * jnp.exp(
            values["forage.recruitment_slope"] * warmth
        )
        ages = np.arange(1, self._ages + 1)[:, None, None]
        return jnp.clip(ages - days[:, None] / self._domain.step_days, 0, 1)

    def _mortality(self, values: Values, drivers: Drivers) -> Array:
        """Compute λ = e^(−lifespan_slope × T)/lifespan_days, and convert it to a rate per step."""
        rate = jnp.exp(-values["forage.lifespan_slope"] * self._experienced(drivers, "temperature"))
        return rate * self._domain.step_days / values["forage.lifespan_days"]

    def _movement(self, values: Values, drivers: Drivers) -> Movement:
        domain = self._domain
        east, north = (
            self._experienced(drivers, name) * domain.miles_per_step for name in ("u", "v")
        )
        diffusion = jnp.full(east.shape, values["forage.diffusion"] * domain.step_days)
        # A mile eastward is more of the grid's miles, and diffusion goes with their square.
        return Movement(east * domain.stretch, -north, diffusion * domain.stretch**2, diffusion)

    def _experienced(self, drivers: Mapping[str, Array], name: str) -> Array:
        """Average a field over each group's day and night layers.

        Where the sea is too shallow for a layer, the lowest one stands in for it.
        """
        field = jnp.asarray(drivers[name], float)
        layers = self._domain.grid.layers
        levels = [field[0]]
        for layer in (1, 2):
            levels.append(jnp.where(layers > layer, field[layer], levels[-1]))
        day = day_fraction(self._domain.latitude, drivers["day_of_year"])
        groups = self._domain.prey
        return jnp.stack(
            [day * levels[g.day_layer] + (1 - day) * levels[g.night_layer] for g in groups]
        )
