"""Twin experiments on the tuna model, on a small synthetic grid."""

from dataclasses import replace

import jax
import numpy as np
import pytest
from support.tiny_ocean import GROUND, GROWTH, tiny_inputs

from shoalcast.assessment.toolbox.twin import EXACT, twin_experiment
from shoalcast.estimators.likelihood.objective import Objective
from shoalcast.estimators.likelihood.search import minimise
from shoalcast.estimators.likelihood.uncertainty import uncertainty
from shoalcast.tuna.problem import problem_of
from shoalcast.tuna.runs.spin_up import SpinUp
from shoalcast.tuna.runs.tags import generated_tags
from shoalcast.tuna.tags.placement import GENERATED_FILE, place_tags

pytestmark = pytest.mark.validation
ESTIMATED = [
    *("skj.predation_mortality", "skj.senescence_mortality", "skj.mortality_range"),
    *(
        "skj.adult_temperature",
        "skj.adult_temperature_sd",
        "skj.larval_temperature",
        "skj.oxygen_threshold",
    ),
    *("skj.swimming_speed", "skj.diffusion_scale", "skj.habitat_fidelity"),
    *(
        "seine.catchability",
        "seine.selectivity_length",
        "line.catchability",
        "line.selectivity_length",
    ),
]


@pytest.fixture(scope="module")
def problem():
    line = {"generate": {"ground": GROUND | {"east": 250, "south": -20, "north": 20}, "effort": 40}}
    inputs = tiny_inputs(
        ocean={"last": "2003-12"},
        species={"skj": {"growth": GROWTH | {"cohorts": 14, "rate": 1.5}}},
        spin_up={"years": 10},
        fisheries={"seine": {"selectivity": "dome"}, "line": line},
        parameters={name: {"estimate": True} for name in ESTIMATED}
        | {"line.dispersion": 0.5, "seine.dispersion": 0.5},
    )
    fisheries = {name: replace(one, catch=one.effort) for name, one in inputs.fisheries.items()}
    return problem_of(replace(inputs, fisheries=fisheries), SpinUp(inputs)(inputs.values).state)


def test_exact_data_give_back_14_parameters_from_20_percent_off(problem):
    (found,) = twin_experiment(problem, {}, 0.2, [EXACT], seed=0)
    print(
        f"\nexact twin: largest error {found.errors[-1].max():.1e} after {len(found.path) - 1} "
        "iterations"
    )
    assert found.errors[0] == pytest.approx([0.2] * 14)
    assert found.errors[-1].max() < 1e-3


def test_intervals_cover_the_truth_over_20_noisy_replicates(problem):
    found = twin_experiment(problem, {}, 0.2, range(1, 21), seed=0)
    covered = np.array([(one.lower <= one.truth) & (one.truth <= one.upper) for one in found])
    widths = np.median([(one.upper - one.lower) / one.truth for one in found], axis=0)
    print(
        f"\nnoisy twins: coverage {covered.mean():.1%}, lowest {covered.mean(axis=0).min():.0%}, "
        f"median width {np.median(widths):.1%}, widest {widths.max():.0%}, "
        f"{sum(one.converged for one in found)} converged, "
        f"{sum(one.starts > 1 for one in found)} started again"
    )
    assert covered.mean() >= 0.85
    assert np.median(widths) < 0.1


@pytest.mark.parametrize("catch_cv", [0.05, 1])
def test_tags_narrow_the_errors_of_the_movement_parameters(catch_cv, tmp_path):
    """`catch_cv` is the error of a record of the mean size."""
    movement = ["skj.swimming_speed", "skj.diffusion_scale", "skj.habitat_fidelity"]
    others = ["skj.adult_temperature", "skj.predation_mortality", "seine.catchability"]
    inputs = tiny_inputs(
        ocean={"last": "2002-12"},
        spin_up={"years": 10},
        tags={"generate": {"ground": GROUND, "releases": 40, "tags_each": 50}},
        parameters={name: {"estimate": True} for name in (*movement, *others)},
    )
    truth = inputs.values
    start = SpinUp(inputs)(truth).state
    table = generated_tags(inputs, inputs.study.tags, start, truth, seed=0)
    table.to_csv(tmp_path / GENERATED_FILE, index=False)
    fisheries = {name: replace(one, catch=one.effort) for name, one in inputs.fisheries.items()}
    inputs = replace(inputs, fisheries=fisheries)
    plain = problem_of(inputs, start)
    exact = jax.jit(plain.predict)(truth, plain.drivers)
    mean_catch = float(exact["seine"].sum() / (exact["seine"] > 0).sum())
    scatter = {"seine.dispersion": 1 / (catch_cv**2 * mean_catch - 1)}
    catches = plain.sample_observations(jax.random.key(0), exact, truth | scatter)
    tagged = problem_of(inputs, start, place_tags(inputs, tmp_path))
    records = np.isfinite(catches["seine"]).sum()
    errors = {}
    for name, problem in {"without": plain, "with": tagged}.items():
        off = {one.name: 0.9 * one.value for one in problem.estimated}
        objective = Objective(
            problem.with_observed(problem.observed | catches).with_values(off | scatter)
        )
        found = minimise(objective)
        sd = uncertainty(objective, found.values)
        errors[name] = dict(zip(sd.names, sd.sd, strict=True))
        print(f"\n{name} {len(table)} tags, {records} records, CV {catch_cv}:")
        for key, error in errors[name].items():
            print(f"  {key}: {found.values[key]:.4g} ± {error:.3g}, truly {truth[key]:g}")
            assert abs(found.values[key] - truth[key]) < 3 * error
        assert found.converged
    if catch_cv == 1:  # precise catches leave the tags little to add
        assert all(errors["with"][key] < errors["without"][key] for key in movement)


def test_many_tags_alone_give_back_the_movement_parameters(tmp_path):
    names = ["skj.swimming_speed", "skj.diffusion_scale", "skj.habitat_fidelity"]
    inputs = tiny_inputs(
        fisheries={"seine": None},
        tags={"generate": {"ground": GROUND, "releases": 40, "tags_each": 2500}},
        parameters={name: {"estimate": True} for name in names},
    )
    truth = inputs.values
    start = inputs.model.blank_state()
    misses = []
    scores = []
    for seed in range(4):
        table = generated_tags(inputs, inputs.study.tags, start, truth, seed)
        table.to_csv(tmp_path / GENERATED_FILE, index=False)
        problem = problem_of(inputs, start, place_tags(inputs, tmp_path))
        objective = Objective(problem.with_values({name: 0.8 * truth[name] for name in names}))
        errors = uncertainty(objective, minimise(objective).values)
        true = np.array([truth[name] for name in errors.names])
        misses += list(errors.estimates / true - 1)
        scores += list((errors.estimates - true) / errors.sd)
    spread = np.sqrt(np.mean(np.square(scores)))
    print(
        f"\ntags alone: largest miss {np.abs(misses).max():.1%}; in standard errors, "
        f"root mean square {spread:.2f} and largest {np.abs(scores).max():.1f}"
    )
    assert np.abs(misses).max() < 0.05
    assert spread < 1.5
