"""The tuna and forage models as wholes."""

from dataclasses import replace

import jax
import numpy as np
import pytest
from support.tiny_ocean import GROWTH, tiny_inputs

from shoalcast.assessment.toolbox.derivatives import check_gradient
from shoalcast.estimators.ensemble.estimators import build
from shoalcast.estimators.ensemble.settings import IterativeSmoother
from shoalcast.estimators.likelihood.objective import Objective
from shoalcast.io.netcdf import write_netcdf
from shoalcast.tuna.inputs import DriverSeries
from shoalcast.tuna.ocean.fields import monthly_means
from shoalcast.tuna.problem import problem_of
from shoalcast.tuna.runs.forage import ForageRun
from shoalcast.tuna.runs.running import Runner
from shoalcast.tuna.runs.scenarios import changed_fishing, run_scenarios
from shoalcast.tuna.runs.spin_up import SpinUp
from shoalcast.tuna.settings.scenarios import Scenario
from shoalcast.tuna.stages.stored import load_state, state_dataset

COMPETING = {"food_competition": True, "juveniles_eaten": True}
TWO = {
    "skj": COMPETING,
    "bet": {
        **COMPETING,
        "growth": GROWTH | {"max_length_cm": 150},
        "maturity": 7,
        "habitat_groups": 3,
    },
}


def evenly(inputs, fish=20.0):
    return {
        name: blank + fish * inputs.ocean.grid.sea * (name != "forage")
        for name, blank in inputs.model.blank_state().items()
    }


def twin_problem(inputs, start, **truth):
    """With catches drawn from the model at `truth`, wherever there is effort."""
    fisheries = {name: replace(one, catch=one.effort) for name, one in inputs.fisheries.items()}
    problem = problem_of(replace(inputs, fisheries=fisheries), start)
    values = problem.values | truth
    predicted = jax.jit(problem.predict)(values, problem.drivers)
    return problem.with_observed(problem.sample_observations(jax.random.key(0), predicted, values))


def test_without_births_and_deaths_the_whole_model_conserves_fish():
    barren = dict.fromkeys(
        ("skj.recruitment_rate", "skj.predation_mortality", "skj.senescence_mortality"), 0
    )
    inputs = tiny_inputs(fisheries=None, parameters=barren)
    runner = Runner(inputs.model, lambda fields, _: fields["skj_density"])
    area = inputs.ocean.grid.area
    *_, last = runner.run(start := evenly(inputs), inputs.values, inputs.schedule())
    assert (last * area).sum() == pytest.approx((start["skj_density"] * area).sum(), rel=1e-12)
    assert last.max() > 2 * 9 * 20


def test_a_restart_from_the_stored_state_changes_nothing(tmp_path):
    inputs = tiny_inputs(
        forage={"eaten_by_tuna": True}, parameters={"seine.catchability_trend": 0.1}
    )
    runner = Runner(inputs.model, lambda fields, _: fields["seine_catch"])
    whole = inputs.schedule()
    once = list(runner.run(evenly(inputs), inputs.values, whole))

    def part(first, stop):
        return DriverSeries(whole.timeline.shifted(first, stop - first), whole[first:stop])

    early = list(runner.run(evenly(inputs), inputs.values, part(0, 5)))
    write_netcdf(state_dataset(inputs.model, runner.state), tmp_path / "state.nc")
    late = list(runner.run(load_state(tmp_path / "state.nc"), inputs.values, part(5, 12)))
    np.testing.assert_array_equal([*early, *late], once)


@pytest.mark.parametrize("version", ["seapodym_4", "seapodym_2"])
def test_the_gradient_is_exact_with_two_species_that_deplete_the_forage(version):
    names = [
        "bet.daily_ration",
        "bet.adult_temperature",
        "skj.juvenile_predators_half",
        "skj.swimming_speed",
        "forage.lifespan_days",
    ]
    estimated = {name: {"estimate": True} for name in [*names, "seine.catchability"]}
    inputs = tiny_inputs(
        species=TWO,
        forage={"eaten_by_tuna": True},
        equations={"version": version},
        parameters=estimated,
    )
    problem = twin_problem(inputs, evenly(inputs))
    for slope in check_gradient(Objective(problem), problem.values):
        assert slope.gradient != 0
        assert slope.relative_error < 1e-4, slope


def test_competitors_lower_each_others_biomass():
    def biomass(species):
        inputs = tiny_inputs(
            species=species, fisheries=None, parameters={"skj.other_predators": 20}
        )
        return SpinUp(inputs)(inputs.values).state["skj_density"].sum()

    assert biomass(TWO) < 0.99 * biomass({"skj": COMPETING})


def test_an_ensemble_estimator_recovers_movement_and_catchability():
    truth = {"skj.swimming_speed": 0.5, "seine.catchability": 0.001}
    inputs = tiny_inputs(
        parameters={name: {"estimate": True, "value": 1.5 * x} for name, x in truth.items()}
    )
    problem = twin_problem(inputs, evenly(inputs), **truth)
    posterior = build(problem, IterativeSmoother(members=24, iterations=6)).run(problem).posterior
    for name, members in posterior.items():
        print(f"{name}: {members.mean():.4g} ± {members.std():.2g}, truth {truth[name]}")
        assert members.mean() == pytest.approx(truth[name], rel=0.1)
        assert members.std() < 0.1 * truth[name]


def test_forage_in_a_still_sea_reaches_production_times_lifespan():
    inputs = tiny_inputs(forage={"spin_up_years": 3, "diffusion": 0})
    ocean = inputs.ocean
    shape = (12, 3, 8, 20)
    still = {
        "u": np.zeros(shape),
        "v": np.zeros(shape),
        "temperature": np.full(shape, 20.0),
        "production": np.full((12, 8, 20), 40.0),
    }
    ocean = replace(ocean, fields=still)
    run = ForageRun(
        inputs.study.forage, ocean, {n: monthly_means(x, ocean.timeline) for n, x in still.items()}
    )
    *_, last = run.steps()
    wanted = (
        0.00316 * np.array([0.17, 0.10, 0.22, 0.18, 0.13, 0.20]) * 0.0948 * 40 * 1825 * np.exp(-2)
    )
    np.testing.assert_allclose(last["forage"][:, 4, 10], wanted, rtol=1e-6)


def test_closed_effort_is_removed_or_moved():
    effort = np.array([[1.0, 2, 3], [4, 0, 0]])
    closed = np.array([True, False, False])
    moved = Scenario(closed_effort="moved", effort_scale={"seine": 2})
    assert changed_fishing(effort, Scenario(), "seine", closed).tolist() == [[0, 2, 3], [0, 0, 0]]
    np.testing.assert_allclose(
        changed_fishing(effort, moved, "seine", closed), [[0, 4.8, 7.2], [0, 0, 0]]
    )


def test_scenarios_order_as_fishing_does():
    west = {"west": 150, "east": 192, "south": -20, "north": 20}
    inputs = tiny_inputs(regions={"west": west})
    cases = {
        "doubled": Scenario(effort_scale=2),
        "closed": Scenario(closed=[west]),
        "later": Scenario(effort_scale=0, forecast_years=1, start="forecast"),
    }
    draws = [inputs.values | {"seine.catchability": q} for q in (1e-3, 8e-4, 12e-4)]
    table = (
        run_scenarios(inputs, evenly(inputs), cases, draws)
        .set_index(["quantity", "region", "scenario", "date"])
        .sort_index()
    )
    end = table.loc["depletion", "all"].xs("2001-12-15", level="date")
    assert end["value"].sort_values().index[[0, -2, -1]].tolist() == [
        "doubled",
        "closed",
        "no_fishing",
    ]
    assert end.loc["later", "value"] == end.loc["as_fished", "value"] < 1
    assert end.loc["doubled", "lower"] < end.loc["doubled", "value"] < end.loc["doubled", "upper"]
    catch = table.loc["catch_t", "value"]
    assert catch["west", "closed"].sum() == 0 == catch["all", "later"]["2002":].sum()
    assert catch["all", "as_fished"]["2002":].min() > 0
