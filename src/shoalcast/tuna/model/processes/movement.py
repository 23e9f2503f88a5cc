"""Larvae and juveniles drift. Adults also swim up their habitat's slope, and wander."""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array

from shoalcast.numerics.cellwise import cellwise
from shoalcast.numerics.differences import differences
from shoalcast.numerics.soft_cap import soft_cap
from shoalcast.numerics.transport import Movement
from shoalcast.tuna.model.domain import LAYERS, Domain
from shoalcast.tuna.model.fish import Fish
from shoalcast.tuna.model.processes.feeding import Feeding
from shoalcast.tuna.model.processes.migration import Goal
from shoalcast.tuna.model.sea import Layered, Sea

_SLOPE_DAMPING = 0.99
"""ρ: where the habitat is steep, swimming up it leaves less time to wander."""


class Swimming(NamedTuple):
    """`taxis` is the part of the velocity that the fish direct, eastward and southward."""

    movement: Movement
    taxis: tuple[Array, Array]


class _Swimmer(NamedTuple):
    """Each habitat group's traits. `speed` is a share of `limit`, in miles per step."""

    resistance: Array
    limit: float
    speed: Array
    diffusion: Array
    fidelity: Array
    per_day: float

    def taxis(self, slopes: list[Array]) -> tuple[Array, Array]:
        east, south = (
            jnp.sign(slope) * self.limit * soft_cap(jnp.abs(slope) * self.speed) for slope in slopes
        )
        return east, south


class _Water(NamedTuple):
    """The layers that fish visit, with the share of their time in each."""

    time: tuple[Array | float, ...]
    eastward: Layered
    southward: Layered

    def currents(self) -> tuple[Array, Array]:
        east, south = (
            sum(time * flow for time, flow in zip(self.time, flows, strict=True))
            for flows in (self.eastward, self.southward)
        )
        return jnp.asarray(east), jnp.asarray(south)


def drift(fish: Fish, sea: Sea) -> Movement:
    domain = sea.domain
    diffusion = jnp.full((1, *domain.grid.shape), fish.values["drift_diffusion"] * domain.step_days)
    east = sea.eastward[0][None]
    south = sea.southward[0][None]
    return Movement(east, south, diffusion * domain.stretch, diffusion)


def swimming_4(fish: Fish, sea: Sea, feeding: Feeding, goal: Goal) -> Swimming:
    values = fish.values
    domain = sea.domain
    size = fish.cohorts.relative_length
    metres = fish.cohorts.lead_length / 100
    speed = values["swimming_speed"] * metres ** values["speed_size_power"] * domain.miles_per_step
    limit = domain.equations.substeps * domain.grid.dx  # a cell in each sub-step
    swimmer = _Swimmer(
        resistance=values["current_resistance"] * size,
        limit=limit,
        speed=speed / limit,
        diffusion=_widest_diffusion(fish, domain, jnp.asarray((1.25 - 0.25 * size) * metres)),
        fidelity=values["habitat_fidelity"],
        per_day=1 / domain.step_days,
    )
    slopes = _slopes(goal.habitat, domain, domain.grid.layers >= LAYERS)
    water = _water(fish, sea, feeding)
    dives = fish.species.vertical_movement
    movement = _movement_4(swimmer, water, goal, slopes, domain.stretch, dives=dives)
    return Swimming(movement, swimmer.taxis(slopes))


@cellwise
def _movement_4(
    swimmer: _Swimmer, water: _Water, goal: Goal, slopes: list[Array], stretch: Array, dives: bool
) -> Movement:
    east, south = water.currents()
    miles_a_day = jnp.sqrt(east**2 + south**2 + 1e-100) * swimmer.per_day
    carried = 1 - swimmer.resistance / (1 + 0.015 * miles_a_day)
    diffusion = swimmer.diffusion * (1 - swimmer.fidelity * goal.habitat**3)
    diffusion *= 1 - 0.1 * goal.season
    if dives:
        diffusion /= 1 + miles_a_day * (30 / 500)
    taxis = swimmer.taxis(slopes)
    return _movement(stretch, (carried * east, carried * south), taxis, diffusion, slopes)


def swimming_2(fish: Fish, sea: Sea, feeding: Feeding, goal: Goal) -> Swimming:
    """Manual (1.15) and (1.16)."""
    cohorts = fish.cohorts
    domain = sea.domain
    body_lengths = fish.values["swimming_speed"] * (1 - 0.1 * cohorts.relative_length)
    speed = body_lengths * cohorts.lead_length / 100
    slopes = _slopes(goal.habitat, domain, domain.grid.sea)
    east, south = (slope * (speed * domain.miles_per_step) for slope in slopes)
    half = fish.values["settling_habitat"]
    diffusion = _widest_diffusion(fish, domain, speed) * half / (half + goal.habitat + 1e-100)
    carried = _water(fish, sea, feeding).currents()
    movement = _movement(domain.stretch, carried, (east, south), diffusion, slopes)
    return Swimming(movement, (east, south))


def _movement(
    stretch: Array | np.ndarray,
    carried: tuple[Array, Array],
    taxis: tuple[Array, Array],
    diffusion: Array,
    slopes: list[Array],
) -> Movement:
    along_x, along_y = (diffusion * (1 - _SLOPE_DAMPING * jnp.abs(slope)) for slope in slopes)
    east = carried[0] + stretch * taxis[0]
    south = carried[1] + taxis[1]
    return Movement(east, south, along_x * stretch, along_y)


def _widest_diffusion(fish: Fish, domain: Domain, speed: Array) -> Array:
    """Of a fish that holds a random course for a day at `speed` m/s, in square miles per step."""
    reach = speed * domain.miles_per_step
    return fish.values["diffusion_scale"] * reach**2 / (4 * domain.step_days)


def _water(fish: Fish, sea: Sea, feeding: Feeding) -> _Water:
    if fish.species.vertical_movement:
        return _Water(feeding.time_in_layer, sea.eastward, sea.southward)
    return _Water((1.0,), sea.eastward[:1], sea.southward[:1])


def _slopes(index: Array, domain: Domain, sensed: np.ndarray) -> list[Array]:
    """The change per cell eastward and southward: central, but one-sided beside a coast."""
    weights = []
    for axis in (-1, -2):
        ahead, behind = domain.transport.open_faces(axis)
        scale = sensed / np.maximum(ahead.astype(int) + behind, 1)
        weights.append([ahead * scale, behind * scale])
    return list(differences(index, np.array(weights)))
