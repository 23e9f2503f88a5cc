"""The comparison of models, and the experiment on how often to survey."""

import numpy as np
import pandas as pd
import pytest
from support.fits import warning
from support.projects import Project

from shoalcast.core.errors import InputError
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


def test_a_twin_survey_can_have_lognormal_errors():
    twin = {"years": 100, "likelihood": "lognormal", "noise": 0.7}
    generator = TwinGenerator(load_study(merge(SMALL, {"twin": twin}), "the test", ""))
    series = generator.problem(generator.truth(0), 0).series["cod"]
    errors = np.log(series.observed / series.truth)
    assert [np.nanmean(errors), np.nanstd(errors)] == pytest.approx([0, 0.7], abs=0.07)
    assert series.likelihood.log_scale


def test_a_true_stock_may_die_out_only_if_that_is_meant(caplog):
    def simulate(**twin):
        block = merge(SMALL, {"species": {"cod": {"initial_density": 0}}, "twin": twin})
        TwinGenerator(load_study(block, "the test", "")).truth(0)

    simulate(may_die_out=["cod"])
    assert not caplog.text
    simulate()
    assert "the true density of cod falls below zero" in caplog.text
    with pytest.raises(InputError, match="has no logarithm"):
        simulate(may_die_out=["cod"], likelihood="lognormal")
    with pytest.raises(InputError, match="unknown species 'cdo'"):
        simulate(may_die_out=["cdo"])


@pytest.mark.validation
def test_the_page_sets_a_noisy_verdict_in_brief_beside_one_from_almost_exact_data(tmp_path):
    exact = {"twin": {"noise": 0.01}}
    noisy = {"twin": {"noise": 3}, "in_brief": True, "comparison": {"learn_noise": True}}
    sound = {"repeats": 0, "process_noise": 0.1}
    quick = {"comparison": {"first_year": 5}, "estimators": {"enkf": sound}}
    project = Project(tmp_path)
    project.configure(cod=merge(SMALL, quick) | {"experiments": {"exact": exact, "noisy": noisy}})
    project.make(report := "results/cod/report.html")
    page = (tmp_path / report).read_text()
    summary = page[page.index('id="answer"') : page.index('id="key-figure"')]
    assert "almost exact data" in summary
    assert summary.lower().count("forecasting the species together") == 2
    assert page.count("The fit (blue)") == 2  # One figure, with its caption and its `alt`.
    assert (tmp_path / "results/cod/figures/fits/noisy.enkf.png").exists()
    assert "Estimates, with 95% intervals" in page
    assert "Cod errors" in page


def test_more_surveys_narrow_the_estimate(tmp_path):
    exact = {"twin": {"process_noise": None}, "estimators": {"enkf": {"process_noise": None}}}
    plan = {"survey_frequency": {"surveys_per_year": [1, 4], "replicates": 2}}
    project = Project(tmp_path)
    project.configure(cod=merge(SMALL, exact) | plan)
    project.make(table := "results/cod/survey_frequency/main.csv")
    sds = pd.read_csv(tmp_path / table).groupby("surveys_per_year")["relative_sd"].mean()
    assert 1.5 < sds[1] / sds[4] < 2.6
