"""What a tuna study fits, and what it reports of a stock."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats
from support.tiny_ocean import tiny_inputs

from shoalcast.assessment.proportional import Rival
from shoalcast.core.likelihoods import Normal
from shoalcast.core.problem import Series
from shoalcast.tuna.baseline import Contest, against_effort
from shoalcast.tuna.observations import observed_series


def with_catch(**changes):
    """Each record has caught ten tonnes for a unit of effort."""
    inputs = tiny_inputs(**changes)
    caught = {name: replace(one, catch=10 * one.effort) for name, one in inputs.fisheries.items()}
    return replace(inputs, fisheries=caught)


def test_skipped_steps_are_not_fitted():
    whole = observed_series(with_catch())["seine"].observed
    later = observed_series(with_catch(skip_steps=4))["seine"].observed
    assert np.isnan(later[:4]).all()
    np.testing.assert_array_equal(later[4:], whole[4:])


def test_coarser_squares_sum_their_records_and_their_effort():
    fine = observed_series(with_catch())["seine"]
    coarse = observed_series(with_catch(fisheries={"seine": {"coarsen_degrees": 10}}))["seine"]
    assert coarse.observed.shape[1] < fine.observed.shape[1] / 2
    np.testing.assert_allclose(np.nansum(coarse.observed, 1), np.nansum(fine.observed, 1))
    np.testing.assert_allclose(np.nan_to_num(coarse.observed), 10 * coarse.exposure)


@pytest.mark.parametrize("first_hidden", [12, 6])
def test_a_stock_prior_is_one_normal_observation_of_the_fitted_mean(first_hidden):
    prior = {"skj": {"tonnes": 5e5, "sd_tonnes": 1e5}}
    series = observed_series(with_catch(stock_priors=prior, skip_steps=2))["skj_stock"]
    biomass = np.linspace(1e5, 9e5, 12)[:, None]
    observed = np.where(np.arange(12)[:, None] < first_hidden, series.observed, np.nan)
    arrays = observed, biomass, series.sd
    cost = series.likelihood.cost(*arrays, {}) + series.likelihood.omitted_costs(*arrays).sum()
    assert cost == pytest.approx(-stats.norm(5e5, 1e5).logpdf(biomass[2:first_hidden].mean()))
    assert series.likelihood.weights(*arrays, {}).sum() ** -0.5 == pytest.approx(1e5)


def test_a_stocks_total_is_the_tonnes_of_its_adults():
    model = tiny_inputs().model
    (stock,) = model.stocks
    density = np.zeros(stock.initial.shape)
    density[0] = 1e9  # larvae
    density[5, 3, 4] = 2
    tonnes = (
        2 * stock.cohorts.tonnes[5] * np.broadcast_to(model.domain.area, density.shape[1:])[3, 4]
    )
    assert model.total("skj_density", density) == pytest.approx(tonnes)
    assert model.total_variable("skj_density").unit == "t"


def test_a_model_that_beats_effort_can_lose_to_past_catch_rates():
    random = np.random.default_rng(0)
    effort = random.uniform(1, 2, (30, 8))
    rates = np.linspace(5, 15, 8)
    series = Series(random.normal(rates * effort), Normal(), exposure=effort)
    held = np.arange(30) >= 20
    contest = Contest("a", series, [], years=np.zeros(30, int))
    rows = against_effort(contest, Rival((rates + 10) / 2 * effort, {}), held)
    found = {row.metric: row for row in rows}

    seen = series.observed
    q = (seen * effort)[~held].sum() / (effort[~held] ** 2).sum()
    plain = found["held_out_negative_log_likelihood"]
    assert plain.baseline == pytest.approx(
        -stats.norm(q * effort).logpdf(seen)[held].sum(), rel=1e-3
    )
    assert plain.value < plain.baseline
    assert found["held_out_gain_upper"].value < 0
