"""The comparison of models, and the experiment on how often to survey."""

import pandas as pd
from support.fits import warning
from support.projects import Project

from shoalcast.core.project import load_study
from shoalcast.core.settings import merge
from shoalcast.transect.comparison import DOES_NOT_PAY, FAIRNESS, compare_models
from shoalcast.transect.twin import TwinGenerator

STOCK = {"birth_rate": 1, "capacity": 20, "mortality": 0.4, "spawning": {"width": 1}}
SMALL = {
    "model": "transect",
    "substeps": 1,
    "twin": {"years": 9, "spacing": 1, "noise": 0.2, "process_noise": 0.1},
    "species": {"cod": STOCK},
    "parameters": {"cod_capacity": {"estimate": True, "value": 25}},
    "estimators": {"enkf": {"members": 60, "process_noise": 0.0125}},
}


def test_both_models_get_the_noise_that_the_earlier_years_support():
    """With one species the two models are the same, whatever noise the config gives the rival."""
    unfair = {"first_year": 5, "single_species_filter": {"process_noise": 2}}
    study = load_study(SMALL | {"comparison": unfair}, "the test", "")
    generator = TwinGenerator(study)
    found = compare_models(
        generator.problem(generator.truth(0), 0), study, study.estimators["enkf"]
    )
    (row,) = found.verdict.itertuples()
    assert (row.verdict, row.gain) == (DOES_NOT_PAY, 0)
    assert row.multispecies_noise_factor == row.single_species_noise_factor
    assert 0.05 <= 0.0125 * row.multispecies_noise_factor <= 0.2
    assert row.baseline_rmse <= min(one.baseline for one in found.skill[1:])
    assert "process_noise is not used" in warning(found.dataset, FAIRNESS).text


def test_more_surveys_narrow_the_estimate(tmp_path):
    exact = {"twin": {"process_noise": None}, "estimators": {"enkf": {"process_noise": None}}}
    plan = {"survey_frequency": {"surveys_per_year": [1, 4], "replicates": 2}}
    project = Project(tmp_path)
    project.configure(cod=merge(SMALL, exact) | plan)
    project.make(table := "results/cod/survey_frequency/main.csv")
    sds = pd.read_csv(tmp_path / table).groupby("surveys_per_year")["relative_sd"].mean()
    assert 1.5 < sds[1] / sds[4] < 2.6
