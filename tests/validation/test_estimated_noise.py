"""The real-data studies with their noise estimated, each scored on years that no choice saw."""

import numpy as np
import pandas as pd
import pytest
from support.studies import shipped

from shoalcast.assessment.baselines import LAST_OBSERVATION, known_after_each_step, lagged
from shoalcast.assessment.retrospective import retrospective
from shoalcast.assessment.verdict import forecast_gain
from shoalcast.core.datasets import scores_of
from shoalcast.equations.loading import load_equations
from shoalcast.equations.problem import problem_from
from shoalcast.equations.stages import read_tables
from shoalcast.estimators.interface import FitContext, fitter_for
from shoalcast.estimators.state_space.settings import StateSpace
from shoalcast.transect.problem import survey_problem
from shoalcast.transect.survey.preparation import prepare_survey

pytestmark = pytest.mark.validation


@pytest.mark.parametrize(
    ("name", "experiment"),
    [
        ("barents_ices", "temperature"),
        ("barents_ices", "estimated_noise"),
        ("moorea", "estimated_noise"),
    ],
)
def test_hindcasts(public_data, name, experiment):
    study = shipped(name, public_data).variants[experiment]
    equations = load_equations(study.model, None)
    problem = problem_from(study, equations, read_tables(study, equations))
    settings = study.estimators["state_space"]
    peels = retrospective(problem, settings, study.retrospective, study.seed)
    table = pd.DataFrame(scores_of(peels)).pivot(index="metric", columns="series", values="value")
    print(f"\n{name}, {experiment}: {peels.attrs['warnings']}\n{table.round(2).to_string()}")
    assert "not converged" not in peels.attrs["warnings"]


def georges_bank(study):
    return survey_problem(study, prepare_survey(study.survey, study.species)[0])


def test_the_noise_on_georges_bank_is_that_of_the_years_before_the_scored_ones(public_data):
    """Herring keeps its stated error: its many zeros would take an estimated one to nothing."""
    study = shipped(
        "georges_bank_survey",
        public_data,
        survey={"years": [1968, 1984]},
        catchability={"changes": []},
    )
    settings = StateSpace(
        hessian="gauss_newton",
        process_correlation="estimate",
        initial_sd=0.5,
        observation_sd={"herring": "stated"},
    )
    problem = georges_bank(study)
    found = fitter_for(problem, settings).fit(problem, 0, FitContext(brief=True)).estimates
    noise = study.variants["estimated_noise"].estimators["enkf"].process_noise
    assert {n: found[f"process_sd_{n}"] for n in noise.sd} == pytest.approx(noise.sd, abs=0.02)
    correlations = [found[f"process_correlation_{name}"] for name in noise.sd]
    assert np.mean(correlations) == pytest.approx(noise.correlation, abs=0.02)


def test_forecasts_of_georges_bank(public_data):
    study = shipped("georges_bank_survey", public_data).variants["estimated_noise"]
    problem = georges_bank(study)
    first = int(np.searchsorted(problem.drivers["year"], study.comparison.first_year))
    fitter = fitter_for(problem, study.estimators["enkf"])
    ahead = fitter.lead_forecasts(problem, study.seed, 12, first)
    for name, series in problem.series.items():
        scaled = np.asarray(series.likelihood.transform(series.observed))
        known = known_after_each_step(scaled, 12, count_gaps=True)
        rivals = {key: lagged(rows, 12) for key, rows in known.items()}
        forecasts = {"model": ahead.expected[name], **rivals}
        errors = {key: (scaled - x).reshape(len(x) // 12, -1) for key, x in forecasts.items()}
        own = errors.pop("model")
        gains = {key: forecast_gain(own, rival, 0.95) for key, rival in errors.items()}
        print(f"\n{name}, noise times {ahead.noise_factors}", *gains.items(), sep="\n")
        assert gains[LAST_OBSERVATION].gain > 0
