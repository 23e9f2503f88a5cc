"""The real-data studies, through the workflow."""

import os
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
import xarray as xr
import yaml
from support.pages import assert_opens_plainly
from support.studies import ROOT

pytestmark = pytest.mark.validation


@pytest.fixture(scope="module")
def table(public_data):
    words = [
        "--configfile",
        "workflow/config/public.yaml",
        "--config",
        f"data_dir={os.path.relpath(public_data, ROOT)}",
        "public_data={download: false}",
    ]
    subprocess.run(
        [sys.executable, "-m", "snakemake", "--cores", "all", *words],
        cwd=ROOT,
        check=True,
        capture_output=True,
    )
    return lambda name, keys: pd.read_csv(ROOT / "results" / name).set_index(keys).sort_index()


def skill(table, study):
    return table(f"{study}/skill.csv", ["experiment", "metric", "series"])


def test_every_page_opens_plainly(table):
    for name in yaml.safe_load((ROOT / "workflow/config/public.yaml").read_text())["studies"]:
        assert_opens_plainly(ROOT / "results" / name)


def test_the_pacific_zones_and_the_high_seas_add_up_under_every_climate(table):
    keys = ["experiment", "climate", "period", "species", "quantity", "region"]
    levels = table("pacific_climate/projection/experiments.csv", keys)["level"].unstack()
    assert levels.shape[1] == 22 + 2
    np.testing.assert_allclose(levels.drop(columns="all").sum(axis=1), levels["all"], 1e-9)


def test_the_forage_model_beats_a_steady_state(table):
    forage = skill(table, "pacific_2000").loc["forage"]
    assert forage.loc["mean_ratio", "value"].between(0.5, 2).all()
    assert forage.loc[("spatial_correlation", "all"), "value"] > 0.71


def test_the_pacific_fit_converges_and_is_scored_on_unseen_months(table):
    scores = skill(table, "pacific_2000").loc["main"]
    assert scores.loc[("maximum_likelihood/converged", "all"), "value"] == 1
    print(
        "\n", held := scores.loc[["held_out_negative_log_likelihood", "held_out_cpue_correlation"]]
    )
    assert len(held.dropna()) == 6
    costs = scores.loc["held_out_negative_log_likelihood"]
    np.testing.assert_allclose(costs, [[311.3, 301.0], [248.1, 250.0], [53.5, 54.4]], atol=0.3)
    assert scores.loc["held_out_gain", "value"].tolist() == pytest.approx([-12, 2, -10], abs=0.5)
    assert (scores.loc["held_out_gain_lower", "value"] < 0).all()
    assert (scores.loc["held_out_gain_upper", "value"] > 0).all()


def test_the_basins_contest_is_that_in_the_manual(table):
    contest = table("pacific_basin/figures/catches/contest.csv", ["experiment", "fishery"])
    fleets = ["associated", "free_school", "pole_and_line"]
    main = contest.loc["main"].loc[fleets]
    print("\n", main)
    np.testing.assert_allclose(main["model"], [7.457, 6.828, 7.455], atol=0.005)
    np.testing.assert_allclose(main["past_cpue_with_seasons"], [7.387, 6.921, 7.520], atol=0.005)
    np.testing.assert_allclose(main["gain"], [-0.070, 0.010, 0.065], atol=0.005)
    np.testing.assert_allclose(main["without_fish"], [7.467, 6.824, 7.448], atol=0.005)
    assert (main["gain_lower"] > 0).tolist() == [False, False, True]
    assert (main["gain_upper"] < 0).tolist() == [True, False, False]
    ecology = contest.loc["ecology_only"].loc[fleets]
    assert (ecology["model"] < ecology["effort"]).all()
    assert (ecology["gain_upper"] < 0).all()


def test_the_basins_fit_is_sound_and_of_the_assessments_size(table):
    fit = xr.load_dataset(ROOT / "results/pacific_basin/fits/main/maximum_likelihood/fit.nc")
    assert fit.attrs["converged"]
    assert fit.attrs["error_blocks"] == 11
    assert not fit["on_bound"].any()
    assert "skipjack_density" not in fit
    regions = table("pacific_basin/figures/by_region/by_region.csv", ["experiment", "region"])
    assert regions.loc[("main", "these regions together"), "ratio"] == pytest.approx(1.16, abs=0.05)


def test_the_yellowfin_study_removes_its_catch(table):
    sums = (
        table("pacific_yellowfin/removals/main.csv", ["fishery", "year"]).groupby("fishery").sum()
    )
    assert sums["removed"].sum() > 0.97 * sums["reported"].sum()
    assert (sums["removed"] > 0.85 * sums["reported"]).all()


def test_the_yellowfin_stock_is_that_in_the_manual(table):
    agreement = table("pacific_yellowfin/figures/tuna/agreement.csv", ["quantity", "version"])
    found = agreement.loc["biomass"].loc[["main", "climatology", "a straight line"]]
    np.testing.assert_allclose(found["correlation"], [0.91, 0.94, 0.90], atol=0.01)
    profile = table("pacific_yellowfin/depletion/main.profile.csv", ["region", "year"])
    means = profile.loc["west"].loc[1983:].groupby("trend")["biomass_t"].mean()
    assert len(means) == 3
    assert (means / found.loc["main", "assessment_t"]).between(0.5, 2).all()


def test_the_yellowfin_maps_beat_effort_in_unseen_blocks(table):
    scores = skill(table, "pacific_yellowfin").loc["blocks", "value"].xs("longline", level="series")
    gain = scores["unseen_areas_gain"] / scores["unseen_areas_records"]
    assert gain == pytest.approx(0.19, abs=0.02)


def test_the_stock_moves_east_with_el_nino_but_not_in_the_controls(table):
    def correlation(study, experiment):
        keys = ["experiment", "quantity", "lag_months"]
        rows = table(f"{study}/figures/el_nino/el_nino.csv", keys)
        return rows.loc[(experiment, "centre of the stock", 3), "correlation"]

    assert correlation("pacific_basin", "main") == pytest.approx(0.62, abs=0.03)
    controls = ("main", "climatology", "no_currents")
    found = [correlation("pacific_basin_controls", name) for name in controls]
    assert found == pytest.approx([0.65, -0.13, 0.09], abs=0.05)


def test_the_cod_equation_agrees_with_the_paper_and_the_full_models_are_ranked(table):
    cod = table("barents_ices/estimates.csv", ["experiment", "parameter"]).loc["cod", "estimate"]
    assert cod["alpha_1"] == pytest.approx(-0.546, abs=0.133)
    assert cod["alpha_2"] == pytest.approx(15.63, abs=0.20)
    ranking = table("barents_ices/assessment/ranking.csv", "experiment")
    assert ranking.loc[["main", "alternative"], "bic"].tolist() == pytest.approx(
        [273.6, 283.1], abs=0.1
    )
    hindcasts = skill(table, "barents_ices").loc["main", "value"]
    assert hindcasts["hindcast_mase", "cod"] == pytest.approx(1.27, abs=0.01)


def test_the_real_surveys_scores_are_those_in_the_manual(table):
    verdict = table("georges_bank_survey/comparison/main.verdict.csv", "species")
    errors = verdict[["multispecies_rmse", "single_species_rmse", "baseline_rmse"]]
    np.testing.assert_allclose(errors, [[0.813, 0.827, 0.837], [2.046, 1.941, 2.007]], atol=1e-3)
    assert verdict["against_baseline"].tolist() == ["ties with", "ties with"]
    assert set(verdict["verdict"]) == {"it does not"}


@pytest.mark.parametrize("study", ["barents_ices", "moorea", "georges_bank_survey"])
def test_no_filter_diverges(table, study):
    scores = skill(table, study).reset_index()
    assert scores[scores["metric"].str.endswith("/diverged")]["value"].max() == 0
