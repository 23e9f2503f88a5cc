"""Hidden areas, flags, and the tables with seasons and with recent residuals."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from support.tiny_ocean import tiny_inputs

from shoalcast.assessment.proportional import Rival
from shoalcast.core.count_likelihoods import Poisson
from shoalcast.core.errors import InputError
from shoalcast.core.problem import Series
from shoalcast.tuna.baseline import Contest, against_effort, in_unseen_areas
from shoalcast.tuna.fisheries.preparation import prepare_fishery
from shoalcast.tuna.lead_contest import against_tables
from shoalcast.tuna.observations import observed_series
from shoalcast.tuna.rate_tables import recent_factors, seasonal_factors
from shoalcast.tuna.report.catches import flag_factors
from shoalcast.tuna.settings.fishery import Fishery

YEARS = np.repeat(np.arange(1991, 2005), 12)
MONTHS = np.tile(np.arange(1, 13), 14)
LATER = YEARS > 1998
EFFORT = np.random.default_rng(0).uniform(5, 15, (len(YEARS), 6))
PLACES = np.column_stack([np.arange(6) * 50.0, np.zeros(6)])
SEASONS = 1 + 0.5 * np.sin(2 * np.pi * MONTHS[:, None] / 12 + np.arange(6))


def contest_of(rates, **more):
    catch = np.random.default_rng(1).poisson(rates * EFFORT).astype(float)
    series = Series(catch, Poisson(), exposure=EFFORT)
    return Contest("a", series, [], years=YEARS, **more)


def cost(contest, amounts, used):
    return -stats.poisson(amounts).logpmf(contest.series.observed)[used].sum()


def test_hidden_blocks_are_in_no_series_and_the_folds_cover_all():
    def series(**plan):
        inputs = tiny_inputs(hold_out_areas=plan)
        sites = inputs.fisheries["seine"]
        inputs = replace(inputs, fisheries={"seine": replace(sites, catch=sites.effort)})
        return sites, np.isfinite(observed_series(inputs)["seine"].observed).any(axis=0)

    (sites, first), (_, second) = (series(blocks=[30, 20], fold=fold) for fold in (1, 2))
    is_black = ((sites.lon - 150) // 30 + (sites.lat > 0)) % 2 == 0
    assert (first == ~is_black).all() and (second == is_black).all()
    _, seen = series(regions=[{"west": 200, "east": 250, "south": -20, "north": 20}])
    assert (seen == (sites.lon < 200)).all()
    with pytest.raises(InputError, match="they hold no record"):
        series(regions=[{"west": 240, "east": 250, "south": -20, "north": 20}])


def test_the_rival_in_unseen_areas_knows_only_the_other_areas_and_the_fitted_years():
    rates = np.array([2.0, 3, 4, 8, 9, 1]) * np.where(LATER, 5, 1)[:, None]
    contest = contest_of(rates, hidden_area=np.array([-1, -1, -1, 0, 1, 2]))
    rows = in_unseen_areas(contest, Rival(rates * EFFORT, {}), LATER)
    found = {row.metric.removeprefix("unseen_areas_"): row.value for row in rows}
    catch = contest.series.observed
    q = catch[~LATER, :3].sum() / EFFORT[~LATER, :3].sum()
    gains = [
        cost(contest, q * EFFORT, np.ix_(~LATER, [x]))
        - cost(contest, rates * EFFORT, np.ix_(~LATER, [x]))
        for x in (3, 4, 5)
    ]
    assert found["records"] == 3 * 96
    later = against_effort(contest, Rival(rates * EFFORT, {}), LATER)
    assert {row.metric: row.value for row in later}["held_out_records"] == 3 * 72
    assert found["gain"] == pytest.approx(sum(gains), rel=1e-4)
    half_width = 3 * stats.t(2).ppf(0.975) * stats.sem(gains)
    assert found["gain_upper"] - found["gain"] == pytest.approx(half_width, rel=1e-3)


def test_seasons_are_the_gamma_posterior_of_poisson_counts_and_ignore_later_years():
    contest = contest_of(3 * SEASONS * np.where(LATER, 5, 1)[:, None])
    found = seasonal_factors(contest.series, Rival(2 * EFFORT, {}), contest.fitted(LATER), MONTHS)
    catch, expected = contest.series.observed[~LATER], 2 * EFFORT[~LATER]
    level = (catch.sum(axis=0) + 4) / (expected.sum(axis=0) + 4)
    near_june = np.tile([0, 0, 0, 0.25, 0.75, 1, 0.75, 0.25, 0, 0, 0, 0], 8)
    june = (near_june @ catch + 1 / 0.09) / (level * (near_june @ expected) + 1 / 0.09)
    assert_allclose(found[MONTHS == 6], np.tile(level * june, (14, 1)))


def test_neither_seasons_nor_a_lasting_change_are_credited_to_the_fish():
    rates = 3 * SEASONS * np.where(YEARS >= 1997, 2, 1)[:, None]
    contest = contest_of(rates, months=MONTHS, recruitment_sd=0.3)
    rows = against_effort(contest, Rival(rates / SEASONS * EFFORT, {}), LATER)
    found = {row.metric.removeprefix("held_out_"): row for row in rows}
    with_seasons, without = (found[f"cost_vs_past_cpue_with_{x}"] for x in ("seasons", "trend"))
    assert with_seasons.baseline < without.baseline - 500
    assert abs(found["gain_from_fish"].value) < 0.1 * (without.baseline - without.value)


@pytest.fixture(scope="module")
def drifting():
    """Catch rates whose anomalies last about a year."""
    shocks = np.random.default_rng(2).normal(0, 0.15, EFFORT.shape)
    for step in range(1, len(shocks)):
        shocks[step] += 0.92 * shocks[step - 1]
    rates = 3 * np.exp(shocks)
    return contest_of(rates, months=MONTHS), rates


def test_recent_residuals_are_as_old_as_the_lead(drifting):
    contest, _ = drifting
    spoiled = contest.series.observed * np.where(np.arange(len(YEARS)) >= 120, 3, 1)[:, None]
    one, two = (
        recent_factors(
            replace(contest.series, observed=observed),
            Rival(3 * EFFORT, {}),
            contest.fitted(LATER),
            lead=3,
            places=PLACES,
            step_years=1 / 12,
        )
        for observed in (contest.series.observed, spoiled)
    )
    assert (one[:123] == two[:123]).all() and (two[123] > one[123]).all()


def test_recent_residuals_beat_the_table_and_the_truth_beats_both(drifting):
    contest, rates = drifting
    truth = stats.poisson(rates * EFFORT)
    costs = np.where(LATER[:, None], -truth.logpmf(contest.series.observed), np.nan)
    lower, upper = (truth.ppf(level)[None] for level in (0.05, 0.95))
    ahead = SimpleNamespace(ahead_cost=costs[None], ahead_lower=lower, ahead_upper=upper)
    fit = SimpleNamespace(series={"a": ahead}, leads=[3], times=YEARS + MONTHS / 12)
    found = {row.metric: row.value for row in against_tables(contest, fit, PLACES)}
    over_table = found["ahead_3_gain_over_past_cpue_with_seasons"]
    assert 0 < found["ahead_3_gain_over_recent_residuals"] < 0.7 * over_table
    assert found["ahead_3_records"] == 6 * 72
    assert 0.88 < found["ahead_3_coverage"] < 0.96


def test_a_change_of_flags_is_not_taken_for_a_change_of_the_stock(tmp_path):
    """One flag catches three times as well, and leaves. Both fish the same two squares."""
    rows = [
        (2001, month, lon, 2.5, flag, effort, rate * effort)
        for month in range(1, 13)
        for lon in (182.5, 202.5)
        for flag, effort, rate in (("jp", 13 - month, 3000), ("TW ", month, 1000))
    ]
    columns = ["year", "month", "lon", "lat", "fleet", "effort", "catch"]
    pd.DataFrame(rows, columns=columns).to_csv(tmp_path / "catch.csv", index=False)
    fishery = {
        "generate": None,
        "data": {"file": str(tmp_path / "catch.csv"), "degrees": 5, "flag": "fleet"},
        "likelihood": "poisson",
        "catchability_effects": {"flag_sd": 1},
    }
    inputs = tiny_inputs()
    settings = Fishery.model_validate(fishery)
    sites = prepare_fishery("seine", settings, inputs.ocean.grid, inputs.ocean.timeline)
    study = inputs.study.model_copy(update={"fisheries": {"seine": settings}})
    series = observed_series(replace(inputs, study=study, fisheries={"seine": sites}))["seine"]
    factors = np.asarray(series.found_effects(np.sqrt(3) * 1000 * series.exposure, {}).factors)
    assert_allclose(np.sqrt(3) * 1000 * series.exposure * factors, series.observed, 1e-4)
    places = pd.DataFrame({"lon": sites.lon, "lat": sites.lat})
    found = flag_factors(places, sites.flags, factors[0] * sites.lon, np.full(4, 12))
    assert found.to_dict() == pytest.approx({"JP": 1, "TW": 1 / 3}, rel=1e-3)
    (state,) = series.effects.states
    assert_allclose(state.start_root @ state.start_root.T, sites.flags[:, None] == sites.flags)
