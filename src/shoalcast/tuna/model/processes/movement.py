"""Movement: larvae and juveniles drift, and adults also swim up the gradient of their habitat.

Velocities are in nautical miles per step, and diffusion is in square miles per step. ∇H is the
change of the habitat from one cell to the next. L is a fish's length in metres, and ℓ is its length
divided by that of the oldest cohort.
"""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array

from shoalcast.core.model import Parameter
from shoalcast.numerics.cellwise import cellwise
from shoalcast.numerics.differences import differences
from shoalcast.numerics.soft_cap import soft_cap
from shoalcast.numerics.transport import Movement
from shoalcast.tuna.model.domain import LAYERS, Domain
from shoalcast.tuna.model.fish import Fish
from shoalcast.tuna.model.process import Process
from shoalcast.tuna.model.processes.feeding import Feeding
from shoalcast.tuna.model.processes.migration import Goal
from shoalcast.tuna.model.sea import Layered, Sea

_GRADIENT_DAMPING = 0.99
"""ρ of equation (1.16): where the habitat is steep, swimming up it leaves less time to wander."""
_SLOWING_WITH_SIZE_2 = 0.1
"""The oldest fish swim this share fewer body lengths a second."""

# The constants of SEAPODYM 4.1.
_LOSS_OF_RESISTANCE = 0.015
"""How fast fish give way to a current, per mile a day of its speed."""
_LOSS_OF_DIFFUSION = 30 / 500
"""A current of 500 miles in 30 days halves the diffusion of fish that dive."""
_SEASON_DAMPING = 0.1
"""Diffusion falls by this share during the spawning migration."""

DRIFT_DIFFUSION = Parameter(
    "drift_diffusion",
    10.0,
    "nautical_mile2 day-1",
    lower=0,
    description="The diffusion coefficient of larvae and juveniles (δ)",
)
DIFFUSION_SCALE = Parameter(
    "diffusion_scale", 2.0, lower=0, description="A factor that multiplies the diffusion of adults"
)
HABITAT_FIDELITY = Parameter(
    "habitat_fidelity",
    0.9,
    lower=0,
    upper=1,
    description="The fraction by which a perfect habitat reduces diffusion",
)
SETTLING_HABITAT = Parameter(
    "settling_habitat", 0.1, lower=0, description="The habitat index that halves diffusion (c)"
)
SWIMMING_SPEED = Parameter(
    "swimming_speed",
    0.5,
    "s-1",
    lower=0,
    description="The swimming speed of a fish of 1 m, in body lengths (V_m)",
)
SPEED_SIZE_POWER = Parameter(
    "speed_size_power",
    0.43,
    lower=0,
    upper=3,
    description="The power of length by which the swimming speed increases",
)
CURRENT_RESISTANCE = Parameter(
    "current_resistance",
    0.99,
    lower=0,
    upper=1,
    description="The fraction of a weak current that the oldest fish can resist",
)


class Swimming(NamedTuple):
    """How adults move. Each array is [habitat group, row, column]."""

    movement: Movement
    taxis: tuple[Array, Array]
    """The part of the velocity that the fish direct, eastward and southward."""


class _Swimmer(NamedTuple):
    """The traits of each habitat group in SEAPODYM 4.1."""

    resistance: Array
    """The share of a weak current that the fish can resist."""
    limit: float
    """The highest speed of taxis."""
    speed: Array
    """The speed up a gradient of 1, as a share of `limit`."""
    diffusion: Array
    """D_max."""
    fidelity: Array
    steps_per_day: float

    def taxis(self, gradient: list[Array]) -> tuple[Array, Array]:
        east, south = (
            jnp.sign(slope) * self.limit * soft_cap(jnp.abs(slope) * self.speed)
            for slope in gradient
        )
        return east, south


class _Water(NamedTuple):
    """The layers that fish visit, with the share of their time in each."""

    time: tuple[Array | float, ...]
    eastward: Layered
    southward: Layered

    def currents(self) -> tuple[Array, Array]:
        """Average the eastward and the southward currents over a fish's time."""
        east, south = (
            sum(time * flow for time, flow in zip(self.time, flows, strict=True))
            for flows in (self.eastward, self.southward)
        )
        return jnp.asarray(east), jnp.asarray(south)


def drift(fish: Fish, sea: Sea) -> Movement:
    """Move larvae and juveniles with the currents of the first layer, and a constant diffusion."""
    domain = sea.domain
    diffusion = jnp.full((1, *domain.grid.shape), fish.values["drift_diffusion"] * domain.step_days)
    east = sea.eastward[0][None]
    south = sea.southward[0][None]
    return Movement(east, south, diffusion * domain.stretch, diffusion)


DRIFT = Process(drift, (DRIFT_DIFFUSION,))


def swimming_4(fish: Fish, sea: Sea, feeding: Feeding, goal: Goal) -> Swimming:
    """Move adults by taxis, by the part of the current that they cannot resist, and by diffusion.

        velocity = V_m L^power ∇H + (1 − ℓ R/(1 + 0.015 C)) × current
        D = D_max (1 − c H³)(1 − 0.1 S)(1 − ρ |∇H|)

    R is `current_resistance`, C is the speed of the current in miles a day, c is
    `habitat_fidelity`, and S is the season of migration. D_max is that of a fish that swims at
    (1.25 − 0.25ℓ) L m/s. Taxis is capped at one cell in each sub-step, and is 0 in shallow water.
    With `vertical_movement`, D is also divided by 1 + 0.06 C.
    """
    values = fish.values
    domain = sea.domain
    size = fish.cohorts.relative_length
    metres = fish.cohorts.lead_length / 100
    speed = values["swimming_speed"] * metres ** values["speed_size_power"] * domain.miles_per_step
    limit = domain.equations.substeps * domain.grid.dx
    swimmer = _Swimmer(
        resistance=values["current_resistance"] * size,
        limit=limit,
        speed=speed / limit,
        diffusion=_greatest_diffusion(fish, domain, jnp.asarray((1.25 - 0.25 * size) * metres)),
        fidelity=values["habitat_fidelity"],
        steps_per_day=1 / domain.step_days,
    )
    gradient = _gradient(goal.habitat, domain, sensed=domain.grid.layers >= LAYERS)
    water = _water(fish, sea, feeding)
    dives = fish.species.vertical_movement
    movement = _movement_4(swimmer, water, goal, gradient, domain.stretch, dives=dives)
    return Swimming(movement, swimmer.taxis(gradient))


SWIMMING_4 = Process(
    swimming_4,
    (DIFFUSION_SCALE, HABITAT_FIDELITY, SWIMMING_SPEED, SPEED_SIZE_POWER, CURRENT_RESISTANCE),
)


@cellwise
def _movement_4(
    swimmer: _Swimmer, water: _Water, goal: Goal, gradient: list[Array], stretch: Array, dives: bool
) -> Movement:
    east, south = water.currents()
    miles_a_day = jnp.sqrt(east**2 + south**2 + 1e-100) * swimmer.steps_per_day
    carried = 1 - swimmer.resistance / (1 + _LOSS_OF_RESISTANCE * miles_a_day)
    diffusion = swimmer.diffusion * (1 - swimmer.fidelity * goal.habitat**3)
    diffusion *= 1 - _SEASON_DAMPING * goal.season
    if dives:
        diffusion /= 1 + miles_a_day * _LOSS_OF_DIFFUSION
    taxis = swimmer.taxis(gradient)
    return _on_grid(stretch, (carried * east, carried * south), taxis, diffusion, gradient)


def swimming_2(fish: Fish, sea: Sea, feeding: Feeding, goal: Goal) -> Swimming:
    """Move adults by taxis, the whole current and diffusion: equations (1.15) and (1.16).

        velocity = V_m (1 − 0.1ℓ) L ∇H + current
        D = D_max c/(c + H) (1 − ρ |∇H|)

    c is `settling_habitat`.
    """
    cohorts = fish.cohorts
    domain = sea.domain
    slowing = 1 - _SLOWING_WITH_SIZE_2 * cohorts.relative_length
    speed = fish.values["swimming_speed"] * slowing * cohorts.lead_length / 100
    gradient = _gradient(goal.habitat, domain, sensed=domain.grid.sea)
    east, south = (slope * (speed * domain.miles_per_step) for slope in gradient)
    half = fish.values["settling_habitat"]
    diffusion = _greatest_diffusion(fish, domain, speed) * half / (half + goal.habitat + 1e-100)
    carried = _water(fish, sea, feeding).currents()
    movement = _on_grid(domain.stretch, carried, (east, south), diffusion, gradient)
    return Swimming(movement, (east, south))


SWIMMING_2 = Process(swimming_2, (DIFFUSION_SCALE, SETTLING_HABITAT, SWIMMING_SPEED))


def _on_grid(
    stretch: Array | np.ndarray,
    carried: tuple[Array, Array],
    taxis: tuple[Array, Array],
    diffusion: Array,
    gradient: list[Array],
) -> Movement:
    """Add taxis to the current, damp diffusion by 1 − ρ |∇H|, and stretch both eastward."""
    along_x, along_y = (diffusion * (1 - _GRADIENT_DAMPING * jnp.abs(slope)) for slope in gradient)
    east = carried[0] + stretch * taxis[0]
    south = carried[1] + taxis[1]
    return Movement(east, south, along_x * stretch, along_y)


def _greatest_diffusion(fish: Fish, domain: Domain, speed: Array) -> Array:
    """Compute D_max = V² t/4, for a fish that holds a random course for t = 1 day at V m/s."""
    miles = speed * domain.miles_per_step
    return fish.values["diffusion_scale"] * miles**2 / (4 * domain.step_days)


def _water(fish: Fish, sea: Sea, feeding: Feeding) -> _Water:
    if fish.species.vertical_movement:
        return _Water(feeding.time_in_layer, sea.eastward, sea.southward)
    return _Water((1.0,), sea.eastward[:1], sea.southward[:1])


def _gradient(habitat: Array, domain: Domain, sensed: np.ndarray) -> list[Array]:
    """Take ∇H eastward and southward in the cells where it is `sensed`, and 0 elsewhere.

    Differences are central, but one-sided beside a coast.
    """
    weights = []
    for axis in (-1, -2):
        ahead, behind = domain.transport.open_faces(axis)
        open_faces = np.count_nonzero([ahead, behind], axis=0)
        scale = np.where(sensed, 1 / np.maximum(open_faces, 1), 0)
        weights.append([np.where(ahead, scale, 0), np.where(behind, scale, 0)])
    return list(differences(habitat, np.array(weights)))
