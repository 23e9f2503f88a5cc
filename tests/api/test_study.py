"""`Study` and `Fit` in the surplus production starter, beside what its workflow stores."""

import doctest
import shutil
from contextlib import chdir

import jax.numpy as jnp
import numpy as np
import pandas as pd
import pytest
import yaml
from support.fits import assert_same_numbers
from support.projects import Project
from support.snippets import ROOT, snippets

import shoalcast
from shoalcast import ShoalcastError
from shoalcast.cli.main import main
from shoalcast.tuna.seapodym.dym import write_dym

FIT = "results/my_stock/fits/main/state_space/fit.nc"
FORECAST = "results/my_stock/forecast/main.nc"


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    folder = tmp_path_factory.mktemp("stock")
    assert main(["init", str(folder), "--model", "surplus_production"]) == 0
    Project(folder).make(FORECAST)
    return folder


@pytest.fixture(scope="module")
def study(project):
    """Each new `Study` starts Snakemake once, to see that its inputs are current."""
    return shoalcast.open_study(project / "config.yaml", "my_stock")


@pytest.fixture(scope="module")
def fit(project):
    return shoalcast.open_study(project / "config.yaml").load_fit()


@pytest.fixture
def copy(project, tmp_path):
    shutil.copytree(project, tmp_path, dirs_exist_ok=True)
    return Project(tmp_path)


def test_python_gives_the_workflows_numbers_and_checks_from_any_folder(project, study, fit):
    made = study.fit()
    assert_same_numbers(made.dataset, shoalcast.open_result(project / FIT))
    assert made.checks == fit.checks
    for one in (made, fit):
        assert_same_numbers(one.forecast(), shoalcast.open_result(project / FORECAST))
    assert made.dataset.attrs["data_origin"] == fit.dataset.attrs["data_origin"]
    assert "ynthetic" in made._repr_html_()


def test_a_simulation_is_the_schaefer_recursion(project, study):
    values = {"r": 0.5, "K": 120_000.0, "initial_share": 0.9}
    run = study.simulate(parameters=values)
    biomass = [0.9 * 120_000]
    for catch in pd.read_csv(project / "data/stock.csv", comment="#")["catch"][:-1]:
        biomass.append(biomass[-1] * (1.5 - 0.5 * biomass[-1] / 120_000) - catch)
    np.testing.assert_allclose(run["biomass"], biomass, rtol=1e-6)


@pytest.mark.parametrize("name", shoalcast.__all__)
def test_each_public_name_has_an_example_that_runs(project, name):
    examples = doctest.DocTestFinder().find(
        getattr(shoalcast, name), name, extraglobs={"shoalcast": shoalcast, "jnp": jnp}
    )
    if name == "open_dym":
        write_dym(
            project / "sst.dym", [1, 2], [1, 2], [2001.04], np.ones((2, 2)), np.ones((1, 2, 2))
        )
    with chdir(project):
        outcomes = [doctest.DocTestRunner().run(one) for one in examples]
    assert sum(x.attempted for x in outcomes) > 0
    assert sum(x.failed for x in outcomes) == 0


def test_a_stored_fit_says_when_it_is_stale_and_keeps_its_own_model(copy, fit):
    copy.replace("config.yaml", "production: schaefer", "production: fox")
    stale = shoalcast.open_study(copy.folder / "config.yaml").load_fit()
    assert [check.status for check in stale.checks if check.id == "stale"] == ["warn"]
    assert "stale" not in [check.id for check in fit.checks]
    ahead = stale.forecast()
    assert_same_numbers(ahead, fit.forecast())
    assert "stale" in ahead.attrs["warnings"]
    copy.replace("config.yaml", "horizon: 10", "horizon: 3")
    assert stale.forecast().sizes["time"] == 3


def test_a_stored_fit_is_not_analysed_with_other_data(copy):
    copy.replace("data/stock.csv", "1981,3519", "1981,9519")
    study = shoalcast.open_study(copy.folder / "config.yaml")
    study.simulate()  # This prepares the new table.
    with pytest.raises(ShoalcastError, match="has changed since the fit"):
        study.load_fit().forecast()


def test_the_manuals_own_harvest_rule_runs_in_the_workflow(copy, fit):
    page = ROOT / "docs" / "harvest-rules.md"
    (copy.folder / "my_rule.py").write_text(snippets(page, "python")[0].code)
    config = yaml.safe_load((copy.folder / "config.yaml").read_text())
    study = config["studies"]["my_stock"] | yaml.safe_load(snippets(page, "yaml")[-1].code)
    study["forecast"]["scenarios"]["capped"] = {
        "harvest": {"rule": "my_rule.py:escapement", "keep": 0, "cap": 3000}
    }
    copy.configure(my_stock=study)
    fitted_at = (copy.folder / FIT).stat().st_mtime_ns
    copy.make(FORECAST)
    assert (copy.folder / FIT).stat().st_mtime_ns == fitted_at
    totals = shoalcast.open_result(copy.folder / FORECAST)["biomass_total"]

    # With nothing to keep, the rule always takes its cap.
    quota = fit.forecast(scenarios={"quota": {"catch": {"biomass": 3000}}})["biomass_total"]
    np.testing.assert_allclose(totals.sel(scenario="capped"), quota.sel(scenario="quota"))
    b_msy = fit.advice()["reference_points"].sel(stock="biomass", quantity="b_msy")[0].item()
    last = totals.sel(scenario="escapement", quantile=0.5)[-1].item()
    assert 1.2 * b_msy < last < 1.2 * b_msy + 15_000

    copy.replace("my_rule.py", "keep * stock.b_msy", "keep * stock.msy")
    assert {job.partition(".")[0] for job in copy.planned(FORECAST)} == {"my_stock/look_ahead"}


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda study: study.fit("state_spase"), "Write 'state_space' instead"),
        (lambda study: study.fit({"method": "enkf", "member": 9}), "Write 'members' instead"),
        (lambda study: study.fit(experiment="fox"), "no experiment 'fox'"),
        (lambda study: study.load_fit("nuts"), "no estimator 'nuts'"),
        (lambda study: study.simulate(parameters={"k": 1}), "Write 'K' instead"),
        (lambda study: study.simulate(parameters={"K": -1}), "the arguments.*outside"),
        (lambda study: study.load_fit().forecast(horizon=-1), "horizon"),
        (lambda study: study.load_fit().plot("kobe"), "no plot 'kobe'"),
    ],
)
def test_bad_arguments_are_named(study, call, cause):
    with pytest.raises(ShoalcastError, match=cause):
        call(study)


def test_a_transect_study_prepares_its_inputs_and_gives_the_workflows_fit(tmp_path):
    assert main(["init", str(tmp_path), "--model", "transect"]) == 0
    study = shoalcast.open_study(tmp_path / "config.yaml")
    made = study.fit()
    Project(tmp_path).make("results/my_survey/fits/main/enkf/fit.nc")
    assert_same_numbers(made.dataset, study.load_fit().dataset)
    assert made.plot()._repr_png_().startswith(b"\x89PNG")
