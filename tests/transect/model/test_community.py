import jax
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from shoalcast.core.model import simulate
from shoalcast.transect.model.catchability import Catchability
from shoalcast.transect.model.community import Community
from shoalcast.transect.model.integrodifference import Integrodifference
from shoalcast.transect.model.pde import AdvectionDiffusionReaction
from shoalcast.transect.model.seasons import birth_shares
from shoalcast.transect.settings.species import Predation, Spawning, TransectSpecies
from shoalcast.transect.settings.survey_errors import CatchabilitySettings

X = np.linspace(0, 4, 41)
YEAR = {"month": np.arange(1, 13)}
PAIR = {
    "herring": TransectSpecies(speed=1, initial_hump=5),
    "cod": TransectSpecies(capacity=20, initial_hump=1),
}
DIET = {"cod": {"herring": Predation(rate=0.02, gain=0.01)}}
both_models = pytest.mark.parametrize("kind", [AdvectionDiffusionReaction, Integrodifference])


def defaults(model, **changes):
    return {parameter.name: parameter.value for parameter in model.parameters} | changes


def months(model, values, start=None):
    run = jax.jit(lambda given: simulate(model, given, YEAR, lambda fields, _: fields, start)[1])
    return run(values)


@given(st.floats(0, 1), st.floats(1e-4, 1), st.integers(1, 9))
def test_a_year_holds_one_whole_pulse(peak, width, substeps):
    shares = birth_shares(Spawning(peak=peak, width=width), substeps)
    assert shares.min() >= -1e-14
    assert shares.sum() == pytest.approx(1)


@both_models
def test_a_stock_migrates_in_its_months_only(kind):
    migration = {"forward": [5, 6], "back": [11, 12]}
    fish = TransectSpecies(birth_rate=0, diffusion=0, speed=1.2, migration=migration)
    model = kind(Community(X, {"fish": fish}))
    density = months(model, defaults(model), {"fish": np.eye(41)[20]})["fish"]
    centre = density @ X / density.sum(axis=1)
    np.testing.assert_allclose(centre, [2, 2, 2, 2, 2.1, *[2.2] * 5, 2.1, 2], atol=1e-9)


def test_births_come_from_the_spawning_ground_only():
    spawning = {"ground": (1.0, 2.0)}
    fish = TransectSpecies(capacity=1e12, mortality=0, diffusion=0, spawning=spawning)
    model = AdvectionDiffusionReaction(Community(X, {"fish": fish}))
    growth = np.log(months(model, defaults(model))["fish"][-1] / 10)
    np.testing.assert_allclose(growth, [0] * 10 + [0.5] + [1] * 9 + [0.5] + [0] * 20, atol=1e-9)


def test_predation_is_per_month_in_the_integrodifference_model():
    barren = {name: TransectSpecies(birth_rate=0, mortality=0, kernel_sd=0.2) for name in PAIR}
    model = Integrodifference(Community(X, barren, DIET))
    start = {"herring": np.full(41, 30.0), "cod": np.full(41, 5.0)}
    after = jax.device_get(jax.jit(model.step)(start, defaults(model), {"month": 1}))
    assert after["herring"][20] == pytest.approx(30 - 0.02 * 30 * 5)
    assert after["cod"][20] == pytest.approx(5 + 0.01 * 30 * 5)


@both_models
def test_without_predation_a_species_is_as_if_alone(kind):
    together = kind(Community(X, PAIR, DIET))
    alone = kind(together.community.alone("herring"))
    values = defaults(together, cod_predation_on_herring=0.0)
    np.testing.assert_allclose(
        months(together, values)["herring"], months(alone, defaults(alone))["herring"]
    )


@both_models
def test_the_gradient_matches_differences(kind):
    model = kind(Community(X, PAIR, DIET))
    total = jax.jit(lambda values: sum(f.sum() for f in months(model, values).values()))
    values = defaults(model)
    for name, slope in jax.grad(total)(values).items():
        high, low = (float(total(values | {name: values[name] + step})) for step in (1e-6, -1e-6))
        assert float(slope) == pytest.approx((high - low) / 2e-6, rel=1e-4, abs=1e-4), name


def test_catchability_multiplies_the_factors_of_period_season_and_bin():
    settings = CatchabilitySettings(changes=[1985, 2009], season_sd=1, bin_sd=1)
    catchability = Catchability(settings, {"spring": 4, "fall": 10})
    model = AdvectionDiffusionReaction(
        Community(X[:2], {"cod": TransectSpecies()}, {}, catchability)
    )
    values = defaults(
        model,
        cod_catchability_from_1985=2.0,
        cod_catchability_from_2009=3.0,
        cod_catchability_fall=5.0,
        cod_availability_fall_2=7.0,
    )

    def seen(year, month):
        return model.observe({"cod": np.ones(2)}, values, {"year": year, "month": month})["cod"]

    wanted = {(1984, 4): [1, 1], (1985, 4): [2, 2], (2008, 10): [10, 70], (2009, 4): [6, 6]}
    assert {date: seen(*date).tolist() for date in wanted} == wanted
