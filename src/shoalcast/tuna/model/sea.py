"""The ocean during one step, as a species meets it."""

from collections.abc import Iterable
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.typing import ArrayLike

from shoalcast.core.grid import Grid
from shoalcast.core.model import Drivers
from shoalcast.tuna.model.domain import LAYERS, Domain
from shoalcast.tuna.settings.species import SpeciesQuirks

Layered = tuple[Array, ...]
"""One array for each depth layer. XLA fuses a short sum of arrays, but not a sum along an axis."""

_TRACE_OF_FORAGE = 1e-6
"""SEAPODYM 4.1 adds this many g/m² to every forage group."""


class Sea(NamedTuple):
    """The forcing of one step. Each map is [row, column]."""

    domain: Domain
    temperature: Layered
    """In °C."""
    surface_temperature: Array | None
    oxygen: Layered
    """In ml/l."""
    eastward: Layered
    """The currents, in miles of the grid per step."""
    southward: Layered
    production: Array
    """The primary production, in mmol C per m² per day."""
    forage: tuple[Array, ...]
    """The biomass of each forage group, in g/m²."""
    day_of_year: Array

    @property
    def larval_temperature(self) -> Array:
        """The sea surface temperature if the forcing has one, and else that of the first layer."""
        measured = self.surface_temperature
        return self.temperature[0] if measured is None else measured

    def forage_in_layer(self, layer: int, day: Array, weights: Iterable[ArrayLike]) -> Array:
        """Sum the weighted forage in a layer, over a day that is light for the share `day`."""
        total = jnp.zeros_like(self.production)
        for group, biomass, weight in zip(self.domain.prey, self.forage, weights, strict=True):
            if layer in (group.day_layer, group.night_layer):
                total += weight * biomass * group.time_in(layer, day=day, night=1 - day)
        return total


def sea_of(domain: Domain, drivers: Drivers, quirks: SpeciesQuirks) -> Sea:
    """Convert one step's forcing to double precision, and its currents to miles per step."""

    def field(name: str) -> Array:
        return jnp.asarray(drivers[name], jnp.float64)

    layer_exists = domain.grid.layers > np.arange(LAYERS)[:, None, None]
    speed = np.where(layer_exists, domain.miles_per_step, 0.0)
    sea = Sea(
        domain=domain,
        temperature=tuple(field("temperature")),
        surface_temperature=field("sst") if "sst" in drivers else None,
        oxygen=tuple(field("oxygen")),
        eastward=tuple(field("u") * (speed * domain.stretch)),
        southward=tuple(field("v") * -speed),
        production=field("production"),
        forage=tuple(field("forage") + _TRACE_OF_FORAGE),
        day_of_year=field("day_of_year"),
    )
    if quirks.western_temperature_caps and "sst" in drivers:
        sea = _with_western_caps(sea)
    if quirks.warmer_first_layer and "sst" in drivers and "euphotic_depth" in drivers:
        sea = _with_warmer_first_layer(sea, field("euphotic_depth"))
    return sea


def _with_warmer_first_layer(sea: Sea, euphotic_depth: Array) -> Sea:
    """Add 4 δ clip(2δ/z, 0, 0.2) to T₀, where δ = SST − T₀ and z is the euphotic depth."""
    first, *deeper = sea.temperature
    excess = sea.larval_temperature - first
    gradient = jnp.clip(2 * excess / jnp.maximum(euphotic_depth, 1e-9), 0, 0.2)
    return sea._replace(temperature=(first + 4 * excess * gradient, *deeper))


def _with_western_caps(sea: Sea) -> Sea:
    surface, first, second = _western_caps(sea.domain.grid)
    upper, middle, lower = sea.temperature
    return sea._replace(
        surface_temperature=jnp.minimum(sea.larval_temperature, surface),
        temperature=(jnp.minimum(upper, first), jnp.minimum(middle, second), lower),
    )


def _western_caps(grid: Grid) -> np.ndarray:
    """Map the highest temperatures that 4.1 allows at the surface and in the first two layers."""

    def row(latitude: float) -> int:
        return max(int((grid.north - latitude) / grid.lat_step + 1) - 1, -1)

    boxes = [
        (118, slice(row(-3) + 1), (22, 20, 15)),
        (130, slice(row(3) + 1, None), (24, np.inf, np.inf)),
        (140, slice(max(row(-3), 0), None), (24, 20, 15)),
        (146, slice(max(row(-8), 0), None), (22, 18, 15)),
    ]
    caps = np.full((*grid.shape, 3), np.inf)
    for east, rows, limits in boxes:
        box = caps[rows, : max(int((east - grid.west) / grid.lon_step), 0)]
        np.minimum(box, limits, out=box)
    return np.moveaxis(caps, -1, 0)
