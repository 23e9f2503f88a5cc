"""How often 95% intervals hold the truth, with the settings that ship.

Each replicate is fitted as a user's data would be: from the study's own first guesses and priors.
Where coverage is outside 90% to 98%, most fits must carry a warning.
"""

from dataclasses import replace

import jax
import numpy as np
import pytest
from support.starters import TUNA_TRUTH, starter
from support.studies import ROOT, generated_problems, shipped

from shoalcast.assessment.fitting import checked_fit
from shoalcast.assessment.realisation import Realiser, noisy_observations
from shoalcast.core.checks import CheckId
from shoalcast.core.project import load_study
from shoalcast.core.settings import merge, settings_class
from shoalcast.equations.generator import SeriesGenerator
from shoalcast.equations.loading import load_equations
from shoalcast.equations.problem import problem_from
from shoalcast.estimators.interface import FitContext, fitter_for
from shoalcast.estimators.likelihood.fit import maximum_likelihood
from shoalcast.estimators.likelihood.objective import Objective
from shoalcast.io.yaml_file import read_yaml
from shoalcast.registry import ESTIMATORS
from shoalcast.transect.twin import TwinGenerator

pytestmark = pytest.mark.validation

SEEDS = range(50)
CHECKED = 10
"""Replicates whose warnings are counted, where coverage is out of range."""
LIKELIHOOD = "maximum_likelihood"
STARTER = ROOT / "workflow" / "starters" / "equations"


def estimator_of(study, method, **changes):
    """The study's own. Another ensemble method takes over the settings that it shares with that."""
    if method in study.estimators:
        return study.estimators[method]
    kind = settings_class(ESTIMATORS, "method", {"method": method})
    own = next(iter(study.estimators.values())).model_dump(exclude_defaults=True)
    shared = {key: x for key, x in own.items() if key in kind.model_fields}
    return kind.model_validate(shared | changes | {"method": method})


def intervals(problems, settings):
    """The names, and each replicate's lower and upper ends."""
    if settings.method == LIKELIHOOD:  # Its record would only add to the time.
        compiled = Objective(problems[0])
        fits = [maximum_likelihood(one, settings, compiled=compiled) for one in problems]
        return fits[0].uncertainty.names, [fit.uncertainty.interval() for fit in fits]
    fitter = fitter_for(problems[0], settings)
    fits = [fitter.fit(one, seed, FitContext(brief=True)) for seed, one in enumerate(problems)]
    ends = [(fit.parameters.lower, fit.parameters.upper) for fit in fits]
    return fits[0].parameters.names.tolist(), ends


def calibrate(label, study, problems, settings):
    names, ends = intervals(problems, settings)
    truth = np.array([[one.truth[name] for name in names] for one in problems])
    lower, upper = np.moveaxis(ends, 1, 0)
    covered = (lower <= truth) & (truth <= upper)
    each = covered.mean(axis=0)
    print(
        f"\n{label}, {settings.method}: {len(names)} parameters, coverage {covered.mean():.1%}, "
        f"lowest {each.min():.0%} ({names[each.argmin()]})",
        end="",
    )
    if 0.90 <= covered.mean() <= 0.98:
        return
    fitter = fitter_for(problems[0], settings)
    warned = []
    for seed, problem in enumerate(problems[:CHECKED]):
        blind = replace(problem, truth={}, checks=())  # A user has no truth to be warned by.
        plain = study.model_copy(update={"seed": seed, "parameters": {}})
        checks = checked_fit(fitter, blind, plain, FitContext()).checks
        doubts = [one for one in checks if not one.passed and one.id != CheckId.SETTINGS]
        warned.append({f"{one.id} (open)" if one.passed is None else one.id for one in doubts})
    kinds = {name: sum(name in one for one in warned) for name in set().union(*warned)}
    print(f"; {sum(map(bool, warned))} of {CHECKED} fits warn: {kinds}", end="")
    assert sum(map(bool, warned)) > CHECKED / 2


def stock_study(process_noise, series):
    """The starter `equations`, on a stock like its example's."""
    block = read_yaml(STARTER / "config.yaml")["studies"]["my_stock"]
    harvest = {"median": 0.2, "sd": 0.6, "persistence": 0.7}
    changes = {
        "file": str(STARTER / "model.py"),
        "data": None,
        "drivers": None,
        "start": 1985,
        "end": 2020,
        "generate": {"process_noise": process_noise, "drivers": {"biomass_harvest_rate": harvest}},
        "parameters": {"growth": {"truth": 0.4}, "capacity": {"truth": 1000}},
    }
    study = load_study(merge(merge(block, changes), series), "the starter", "")
    equations = load_equations(study.model, study.file)
    generator = SeriesGenerator(study, equations)
    return study, [problem_from(study, equations, generator.generate(seed)) for seed in SEEDS]


AS_INDEX = {
    "series": {"biomass": {"catchability": 0.013}},
    "parameters": {"catchability_biomass": {"truth": 0.01}},
}


@pytest.mark.parametrize("method", ["enks", "enkf", "square_root", "es_mda", LIKELIHOOD])
def test_one_stock_with_process_noise(method):
    study, problems = stock_study(0.05, {})
    calibrate("one stock, 5% process noise", study, problems, estimator_of(study, method))


def test_one_stock_seen_by_an_index():
    study, problems = stock_study(0.05, AS_INDEX)
    calibrate("one stock by an index, 5% process noise", study, problems, study.estimators["enks"])


def test_one_stock_without_process_noise():
    study, problems = stock_study(0.0, AS_INDEX)
    calibrate("one stock by an index", study, problems, estimator_of(study, LIKELIHOOD))


@pytest.mark.parametrize(
    ("name", "method"),
    [("reef", "es_mda"), ("reef", LIKELIHOOD), ("chemostat", "enkf"), ("predator_prey", "enkf")],
)
def test_a_default_study(name, method):
    study = shipped(name)
    calibrate(name, study, generated_problems(study, SEEDS), study.estimators[method])


def test_the_barents_sea():
    study = shipped("barents", experiments=None)
    calibrate("barents", study, generated_problems(study, SEEDS), study.estimators["enks"])


@pytest.fixture(scope="module")
def surveys(tmp_path_factory):
    """The starter `transect`: its tows, and stocks that have the noise that it expects."""
    study, problem = starter("transect", tmp_path_factory.mktemp("transect"))
    filter_ = study.estimators["enkf"]
    truth = problem.values | {
        "cod_capacity": 10,
        "herring_capacity": 24,
        "cod_predation_on_herring": 0.025,
    }
    true = problem.with_values(truth)
    realiser = Realiser(true, filter_.initial_spread, filter_.process_noise)
    problems = []
    for seed in SEEDS:
        exact = {name: rows[1:] for name, rows in realiser.run(true, seed).series.items()}
        seen = noisy_observations(true, exact, seed)
        seen = {
            name: np.where(np.isnan(problem.observed[name]), np.nan, x) for name, x in seen.items()
        }
        problems.append(replace(problem.with_observed(seen), truth=truth))
    return study, problems


@pytest.mark.parametrize("method", ["enkf", "square_root", "letkf", "enks", LIKELIHOOD])
def test_a_trawl_survey(surveys, method):
    study, problems = surveys
    settings = estimator_of(study, method, **({"half_width": 120} if method == "letkf" else {}))
    calibrate("trawl survey", study, problems, settings)


@pytest.mark.parametrize("method", ["enkf", LIKELIHOOD])
def test_a_georges_bank_twin(method):
    study = shipped("georges_bank").variants["ide_both"]
    generator = TwinGenerator(study)
    problems = [generator.problem(generator.truth(seed), seed) for seed in SEEDS]
    calibrate("georges_bank ide_both", study, problems, study.estimators[method])


@pytest.mark.parametrize("method", [LIKELIHOOD, "enkf"])
def test_tuna(tmp_path_factory, method):
    study, problem = starter("tuna", tmp_path_factory.getbasetemp() / "tuna")
    truth = problem.values | TUNA_TRUTH
    true = problem.spun_up(truth)
    exact = jax.jit(true.predict)(truth, true.drivers)
    if method != LIKELIHOOD:  # It cannot estimate the dispersion, so it is told the true one.
        name = "purse_seine.dispersion"
        problem = problem.estimating(TUNA_TRUTH.keys() - {name}).with_values({name: truth[name]})
    problems = [
        replace(problem.with_observed(true.sample_observations(key, exact, truth)), truth=truth)
        for key in map(jax.random.key, SEEDS)
    ]
    calibrate("tuna", study, problems, estimator_of(study, method))
