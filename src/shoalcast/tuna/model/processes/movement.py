"""Larvae and juveniles drift. Adults also swim up their habitat's slope, and wander."""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array

from shoalcast.numerics.differences import differences
from shoalcast.numerics.soft_cap import soft_cap
from shoalcast.numerics.transport import Movement
from shoalcast.tuna.model.domain import LAYERS, Domain
from shoalcast.tuna.model.fish import Fish
from shoalcast.tuna.model.processes.feeding import Feeding
from shoalcast.tuna.model.processes.migration import Goal
from shoalcast.tuna.model.sea import Sea

_SLOPE_DAMPING = 0.99
"""ρ: where the habitat is steep, swimming up it leaves less time to wander."""


class Swimming(NamedTuple):
    """`taxis` is the part of the velocity that the fish direct, eastward and southward."""

    movement: Movement
    taxis: tuple[Array, Array]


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
    days = domain.step_days
    east, south = _currents(fish, sea, feeding)
    current = jnp.sqrt(east**2 + south**2 + 1e-100)
    carried = 1 - values["current_resistance"] * size / (1 + current * (0.015 / days))

    slopes = _slopes(goal.habitat, domain, domain.grid.layers >= LAYERS)
    speed = values["swimming_speed"] * metres ** values["speed_size_power"] * domain.miles_per_step
    limit = domain.equations.substeps * domain.grid.dx  # a cell in each sub-step
    taxis = [
        jnp.sign(slope) * limit * soft_cap(jnp.abs(slope) * (speed / limit)) for slope in slopes
    ]

    diffusion = _widest_diffusion(fish, domain, jnp.asarray((1.25 - 0.25 * size) * metres))
    diffusion *= (1 - values["habitat_fidelity"] * goal.habitat**3) * (1 - 0.1 * goal.season)
    if fish.species.vertical_movement:
        diffusion /= 1 + current / (500 * domain.months_per_step)
    return _swimming(domain, [carried * east, carried * south], taxis, diffusion, slopes)


def swimming_2(fish: Fish, sea: Sea, feeding: Feeding, goal: Goal) -> Swimming:
    """Manual (1.15) and (1.16)."""
    cohorts = fish.cohorts
    domain = sea.domain
    body_lengths = fish.values["swimming_speed"] * (1 - 0.1 * cohorts.relative_length)
    speed = body_lengths * cohorts.lead_length / 100
    slopes = _slopes(goal.habitat, domain, domain.grid.sea)
    taxis = [slope * (speed * domain.miles_per_step) for slope in slopes]
    half = fish.values["settling_habitat"]
    diffusion = _widest_diffusion(fish, domain, speed) * half / (half + goal.habitat + 1e-100)
    return _swimming(domain, list(_currents(fish, sea, feeding)), taxis, diffusion, slopes)


def _swimming(
    domain: Domain, carried: list[Array], taxis: list[Array], diffusion: Array, slopes: list[Array]
) -> Swimming:
    along_x, along_y = (diffusion * (1 - _SLOPE_DAMPING * jnp.abs(slope)) for slope in slopes)
    east = carried[0] + domain.stretch * taxis[0]
    south = carried[1] + taxis[1]
    return Swimming(Movement(east, south, along_x * domain.stretch, along_y), (taxis[0], taxis[1]))


def _widest_diffusion(fish: Fish, domain: Domain, speed: Array) -> Array:
    """Of a fish that holds a random course for a day at `speed` m/s, in square miles per step."""
    reach = speed * domain.miles_per_step
    return fish.values["diffusion_scale"] * reach**2 / (4 * domain.step_days)


def _currents(fish: Fish, sea: Sea, feeding: Feeding) -> tuple[Array, Array]:
    if not fish.species.vertical_movement:
        return sea.eastward[0], sea.southward[0]
    east, south = (
        sum((time * flow for time, flow in zip(feeding.time_in_layer, flows, strict=True)))
        for flows in (sea.eastward, sea.southward)
    )
    return jnp.asarray(east), jnp.asarray(south)


def _slopes(index: Array, domain: Domain, sensed: np.ndarray) -> list[Array]:
    """The change per cell eastward and southward: central, but one-sided beside a coast."""
    weights = []
    for axis in (-1, -2):
        ahead, behind = domain.transport.open_faces(axis)
        scale = sensed / np.maximum(ahead.astype(int) + behind, 1)
        weights.append([ahead * scale, behind * scale])
    return list(differences(index, np.array(weights)))
