"""Both models against analytic solutions."""

import jax
import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.stats import laplace, norm

from shoalcast.core.model import simulate
from shoalcast.transect.model.community import Community
from shoalcast.transect.model.integrodifference import Integrodifference
from shoalcast.transect.model.pde import AdvectionDiffusionReaction
from shoalcast.transect.settings.species import Predation, TransectSpecies

ALL_YEAR = list(range(1, 13))
EVEN_BIRTHS = {"width": 1.0}


def run(model, start, months):
    values = {parameter.name: parameter.value for parameter in model.parameters}
    drivers = {"month": np.arange(months) % 12 + 1}
    end = jax.jit(lambda state: simulate(model, values, drivers, lambda *_: 0, state)[0])(start)
    return {name: np.asarray(field) for name, field in end.items()}


def moving(sign, **settings):
    migration = {"forward" if sign > 0 else "back": ALL_YEAR}
    return {
        "fish": TransectSpecies(
            migration=migration, spawning=EVEN_BIRTHS, capacity=1e12, **settings
        )
    }


def orders(errors):
    print("errors", errors, "orders", np.log2(errors[:-1]) - np.log2(errors[1:]))
    return np.log2(errors[:-1]) - np.log2(errors[1:])


@pytest.mark.parametrize("sign", [1, -1])
def test_the_pde_converges_at_first_order_to_a_drifting_gaussian(sign):
    species = moving(sign, speed=1.0, diffusion=0.1, birth_rate=0.8, mortality=0.3)
    errors = []
    for refinement in (1, 2, 4):
        x = np.linspace(-4, 4, 80 * refinement + 1)
        model = AdvectionDiffusionReaction(Community(x, species), 4 * refinement)
        exact = np.exp(0.5) * norm.pdf(x, sign, np.sqrt(0.25 + 2 * 0.1))
        errors.append(np.abs(run(model, {"fish": norm.pdf(x, 0, 0.5)}, 12)["fish"] - exact).max())
    assert orders(errors) == pytest.approx([1, 1], abs=0.12)
    assert errors[-1] < 0.025 * exact.max()


def test_diffusion_converges_at_second_order_with_zero_slope_ends():
    species = {"fish": TransectSpecies(diffusion=0.3, birth_rate=0, mortality=0)}
    errors = []
    for refinement in (1, 2, 4):
        x = np.linspace(0, 4, 20 * refinement + 1)
        model = AdvectionDiffusionReaction(Community(x, species), refinement)
        wave = 3 * np.pi / 4
        exact = 2 + np.exp(-0.3 * wave**2) * np.cos(wave * x)
        errors.append(np.abs(run(model, {"fish": 2 + np.cos(wave * x)}, 12)["fish"] - exact).max())
    assert orders(errors) == pytest.approx([2, 2], abs=0.1)


@pytest.mark.parametrize("sign", [1, -1])
def test_the_integrodifference_model_converges_to_a_sum_of_gaussians(sign):
    """Linear steps are binomial: each month a cohort either shifts, or is born and scattered."""
    months = 4
    survival = np.exp(-0.6 / 12)
    births = 3.0 / 12
    species = moving(sign, speed=1.6, birth_rate=3.0, mortality=0.6, kernel_sd=0.3, kernel_mean=0.1)
    errors = []
    for refinement in (1, 2, 4):  # a month's shift is always a third of a cell off the grid
        x = np.linspace(-5, 5, 100 * refinement + 1)
        exact = sum(
            ways
            * survival ** (months - born)
            * births**born
            * norm.pdf(
                x, sign * (months - born) * 1.6 / 12 + 0.1 * born, np.sqrt(0.25 + 0.09 * born)
            )
            for born, ways in enumerate([1, 4, 6, 4, 1])
        )
        end = run(Integrodifference(Community(x, species)), {"fish": norm.pdf(x, 0, 0.5)}, months)
        errors.append(np.abs(end["fish"] - exact).max())
    assert orders(errors) == pytest.approx([2, 2], abs=0.15)
    assert errors[-1] < 1e-3 * exact.max()


@pytest.mark.parametrize(
    ("kernel", "law"), [("gaussian", norm(1, 2.5)), ("laplace", laplace(1, 2.5 / 2**0.5))]
)
def test_births_beyond_the_ends_are_lost(kernel, law):
    species = moving(1, birth_rate=12, mortality=0, kernel=kernel, kernel_mean=1, kernel_sd=2.5)
    errors = []
    for points in (21, 41, 81):
        x = np.linspace(0, 4, points)
        end = run(Integrodifference(Community(x, species)), {"fish": np.ones(points)}, 1)
        errors.append(np.abs(end["fish"] - 1 - (law.cdf(x) - law.cdf(x - 4))).max())
    assert orders(errors) == pytest.approx([2, 2], abs=0.1)


def test_three_species_without_space_follow_their_differential_equations():
    species = {
        "herring": TransectSpecies(
            birth_rate=3, capacity=100, spawning={"peak": 7 / 12, "width": 0.035}
        ),
        "cod": TransectSpecies(
            growth="ricker", capacity=20, spawning={"peak": 5 / 12, "width": 0.025}
        ),
        "dogfish": TransectSpecies(
            growth="beverton_holt", capacity=5, mortality=0.2, spawning=EVEN_BIRTHS
        ),
    }
    predation = {
        "cod": {"herring": Predation(rate=0.05, gain=0.01)},
        "dogfish": {"herring": Predation(rate=0.02, gain=0.004), "cod": Predation(rate=0.03)},
    }

    def slope(t, stocks):
        h, c, d = stocks
        return stocks * [
            3 * norm.pdf(t, 7 / 12, 0.035) * (1 - h / 100) - 0.5 - 0.05 * c - 0.02 * d,
            norm.pdf(t, 5 / 12, 0.025) * np.exp(-c / 20) - 0.5 + 0.01 * h - 0.03 * d,
            1 / (1 + d / 5) - 0.2 + 0.004 * h,
        ]

    exact = solve_ivp(slope, (0, 1), [30, 10, 4], max_step=0.01, rtol=1e-9).y[:, -1]
    start = {name: np.full(3, float(n)) for name, n in zip(species, [30, 10, 4], strict=True)}
    community = Community(np.arange(3.0), species, predation)
    errors = []
    for substeps in (16, 32, 64):
        end = run(AdvectionDiffusionReaction(community, substeps), start, 12)
        errors.append(np.abs([end[name][1] for name in species] / exact - 1).max())
    assert orders(errors) == pytest.approx([1, 1], abs=0.15)
    assert errors[-1] < 0.005
