"""The real-data studies with their noise estimated, each scored on years that no choice saw."""

import pandas as pd
import pytest
from support.studies import shipped

from shoalcast.assessment.retrospective import retrospective
from shoalcast.equations.loading import load_equations
from shoalcast.equations.problem import problem_from
from shoalcast.equations.stages import read_tables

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
    peels, scores = retrospective(problem, settings, study.retrospective, study.seed)
    table = pd.DataFrame(scores).pivot(index="metric", columns="series", values="value")
    print(f"\n{name}, {experiment}: {peels.attrs['warnings']}\n{table.round(2).to_string()}")
    assert "not converged" not in peels.attrs["warnings"]
