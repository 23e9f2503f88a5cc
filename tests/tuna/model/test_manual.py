"""Each process of version 2.0 against the manual's equations, worked out for one cell."""

import math

import jax.numpy as jnp
import numpy as np
import pytest
from support.tiny_ocean import tiny_inputs

from shoalcast.tuna.model.fish import Fish
from shoalcast.tuna.model.processes import (
    ageing,
    feeding,
    food,
    juveniles,
    migration,
    mortality,
    movement,
    recruitment,
    spawning,
)
from shoalcast.tuna.model.processes.selectivity import CURVES
from shoalcast.tuna.model.sea import sea_of

SPECIES = {
    "growth": None,
    "span_days": [30, 30, 30, 90, 180, 360],
    "length_cm": [3, 5, 10, 30, 60, 80],
    "weight_kg": [0.001, 0.002, 0.02, 0.5, 4, 10],
    "maturity": 4,
    "habitat_groups": 1,
    "own_larval_temperature": False,
    **dict.fromkeys(("juveniles_eaten", "seasonal_migration", "food_competition"), True),
}
CELL = (4, 10)  # 2.5°S, in deep water
T = (28.0, 20.0, 10.0)
OXYGEN = (4.5, 3.0, 1.0)
F = (0.5, 0.8, 1.0, 3.0, 1.5, 1.3)
DAY = (0, 1, 1, 2, 2, 2)
NIGHT = (0, 1, 0, 2, 1, 0)
VALUES = {
    "spawning_temperature": 30,
    "spawning_temperature_sd": 3.5,
    "adult_temperature": 22,
    "adult_temperature_sd": 4,
}
VALUES |= {
    "oxygen_base": math.exp(-8),
    "oxygen_threshold": 2.8,
    "swimming_speed": 1.0,
    "diffusion_scale": 1.0,
}


def scene(day_of_year=80.0):
    """At the equinox, day and night are equal."""
    inputs = tiny_inputs(equations={"version": "seapodym_2"}, species={"skj": SPECIES})
    model = inputs.model
    ones = np.ones(inputs.ocean.grid.shape)
    fields = {
        "temperature": T,
        "oxygen": OXYGEN,
        "forage": np.array(F) - 1e-6,
        "u": (0.2, 0.1, 0),
        "v": (0, 0, 0),
        "production": 40,
    }
    drivers = {name: np.multiply.outer(value, ones) for name, value in fields.items()}
    stock = model.stocks[0]
    values = {key.removeprefix("skj."): x for key, x in inputs.values.items()}
    sea = sea_of(model.domain, drivers | {"day_of_year": day_of_year}, stock.species.quirks)
    return Fish(stock.species, stock.cohorts, values | VALUES), sea


FISH, SEA = scene()


def gauss(x, mean, sd):
    return math.exp(-((x - mean) ** 2) / (2 * sd**2))


def access_of_60_cm():
    best, tolerance = 30 + (22 - 30) * 60 / 80, 4 + 1.0 * 4 / 10  # (1.7), (1.9)
    return [
        gauss(t, best, tolerance) / (1 + math.exp(-8 * (o - 2.8)))
        for t, o in zip(T, OXYGEN, strict=True)
    ]  # (1.13)


def test_spawning_habitat_and_recruitment():
    ratio = 40 * 30 * 3e-4 / (0.5 * 0.5 + 2 / 24 * (0.5 + 1.0 + 1.3))
    assert spawning.habitat_2(FISH, SEA)[CELL] == pytest.approx(
        ratio / (0.1 + ratio) * gauss(28, 30, 3.5)
    )
    assert recruitment.recruitment_2(FISH, 5.0) == pytest.approx(20 * 5 / (1 + 0.16 * 5))


def test_juvenile_index():
    adults = juveniles.predators_2(FISH, None, jnp.arange(6.0)[:, None, None] * 10)
    assert juveniles.habitat_2(FISH, SEA, adults)[CELL] == pytest.approx(
        (1 - 120 / 220) * gauss(28, 30, 3.5)
    )


def test_feeding_habitat_diet_and_food_requirement():
    access = access_of_60_cm()
    found = feeding.feeding_2(FISH, SEA)
    reach = [(access[d] + access[n]) / 2 for d, n in zip(DAY, NIGHT, strict=True)]
    x, k = np.dot(reach, F), 0.00101482322788  # (1.12)
    assert found.habitat[1][CELL] == pytest.approx(
        (1 + x + k - math.sqrt((x - 1 + k) ** 2 + 4 * k)) / 2
    )
    search, shares = feeding.search_time(found, SEA), np.array(reach) / sum(reach)  # (1.14)
    assert np.asarray(food.diet(SEA, search))[1, :, *CELL] == pytest.approx(
        shares * F / (shares @ F)
    )
    density = np.zeros((6, *SEA.production.shape))
    density[4] = 200
    need = food.appetite(FISH, SEA, density)
    assert need[1][CELL] == pytest.approx(0.05 * 30 * 200 * 0.004)
    ratio = shares @ F / (1.2 * shares @ shares)
    assert food.hunger(FISH, SEA, search, food.demand(need, search))[1][CELL] == pytest.approx(
        1 / (1 + ratio)
    )  # (1.23)


def test_taxis_and_diffusion():
    index = jnp.broadcast_to(0.02 * jnp.arange(20.0), (3, 8, 20))
    found = movement.swimming_2(
        FISH, SEA, feeding.feeding_2(FISH, SEA), migration.Goal(index)
    ).movement
    miles = 86400 * 30 / 1852
    stretch = 1 / math.cos(math.radians(2.5))
    access = access_of_60_cm()
    speed = (1 - 0.1 * 60 / 80) * 0.6 * miles
    current = np.dot(access, (0.2, 0.1, 0)) / sum(access) * miles
    assert found.eastward[1][CELL] == pytest.approx(stretch * (current + speed * 0.02))  # (1.15)
    widest = speed**2 / (4 * 30) * (1 - 0.2 / (0.1 + 0.2))  # (1.16)
    assert found.diffusion_y[1][CELL] == pytest.approx(widest)
    assert found.diffusion_x[1][CELL] == pytest.approx(stretch * widest * (1 - 0.99 * 0.02))


def test_mature_fish_switch_to_spawning_where_days_lengthen_fast():
    fish = FISH._replace(values=FISH.values | {"day_lengthening_trigger": 0.01})
    goal = migration.migration_2(
        fish, SEA, jnp.zeros((3, 8, 20)), lambda *_: jnp.ones((8, 20))
    ).habitat
    lengthening = (
        24
        / math.pi
        * np.tan(np.radians(SEA.domain.grid.lat))
        * math.sin(math.radians(23.5))
        * 2
        * math.pi
        / 365.25
    )
    assert not goal[0].any()
    np.testing.assert_allclose(
        goal[1, :, 10], 1 / (1 + np.exp(1000 * (0.01 - lengthening))), atol=1e-4
    )  # (1.17)


def test_mortality_rises_with_age_and_with_hunger():
    def mean(months):  # (1.18) to (1.20)
        return 0.25 * math.exp(-0.066 * months) + 0.0045 / (1 + math.exp(-0.167 * (months - 31)))

    one = jnp.ones((1, 1))
    conditions = mortality.Conditions(
        0.8 * one, 0.3 * one, jnp.ones((3, 1, 1)), jnp.full((3, 1, 1), 0.9)
    )
    wanted = [
        mean(0.5) * 0.7,
        mean(1.5) * 1.2,
        mean(2.5) * 1.2,
        *(mean(age) * (1 + math.exp(0.8)) for age in (4.5, 9, 18)),
    ]
    assert np.ravel(mortality.mortality_2(FISH, SEA, conditions)) == pytest.approx(wanted)


def test_ageing_of_unequal_cohorts():
    def share(steps):  # (1.4)
        return math.exp(-steps * 0.2) / sum(math.exp(-i * 0.2) for i in range(1, steps + 1))

    density = jnp.array([60.0, 50, 40, 30, 20, 10])[:, None, None]
    aged = ageing.ageing_2(FISH, density, jnp.full((1, 1), 7.0), jnp.full_like(density, 0.2), 0)
    wanted = [
        7,
        60,
        50,
        40 + 30 * (1 - share(3)),
        30 * share(3) + 20 * (1 - share(6)),
        10 + 20 * share(6),
    ]  # (1.3)
    assert np.ravel(aged) == pytest.approx(wanted)


def test_the_manuals_dome():
    values = {"selectivity_length": 50, "selectivity_spread": 200, "selectivity_plateau": 0.3}
    wanted = [math.exp(-0.5), 1, 0.3 + 0.7 * math.exp(-2)]  # (1.25)
    assert np.asarray(CURVES["manual_dome"].at(np.array([40.0, 50, 70]), values)) == pytest.approx(
        wanted
    )
