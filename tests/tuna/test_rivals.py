"""The rivals' costs against their definitions, written out with SciPy."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats
from scipy.optimize import minimize

from shoalcast.assessment.proportional import Rival
from shoalcast.core.count_likelihoods import NegativeBinomial
from shoalcast.core.effects import Effects, Term
from shoalcast.core.model import Parameter
from shoalcast.core.problem import Series
from shoalcast.tuna.baseline import Contest, against_effort

YEARS = np.repeat(np.arange(1991, 2005), 12)
HELD = YEARS > 1998
RATES = np.linspace(5, 30, 10) * np.exp(0.04 * (YEARS[:, None] - 1991))
BETA = [Parameter("beta", 0.05, lower=0)]


@pytest.fixture(scope="module")
def series():
    random = np.random.default_rng(0)
    effort = random.gamma(2, 10, RATES.shape) * (random.uniform(size=RATES.shape) < 0.7)
    effort[~HELD, 0] = 0  # a square that is first fished in the held-out years
    catch = random.negative_binomial(0.05 * RATES * effort + 1e-9, 0.05 / 1.05)
    return Series(np.where(effort > 0, catch, np.nan), NegativeBinomial("beta"), exposure=effort)


def scores(series, predicted, **more):
    contest = Contest("a", series, BETA, years=YEARS, **more)
    rows = against_effort(contest, Rival(predicted, {"beta": 0.05}), HELD)
    return {row.metric.removeprefix("held_out_"): row for row in rows}


def yearly_costs(series, shape, trend):
    """Of each held-out year, with a factor, any trend and β fitted to the earlier ones."""
    clock = trend * np.arange(len(YEARS))[:, None] / 100

    def costs(free):
        mean = shape * np.exp(free[0] + free[1] * clock) + 1e-300
        beta = np.exp(free[2])
        logs = stats.nbinom(beta * mean, beta / (1 + beta)).logpmf(np.nan_to_num(series.observed))
        return -np.where(series.exposure > 0, logs, 0).sum(axis=1)

    best = minimize(lambda free: costs(free)[~HELD].sum(), [0, 0, -3]).x
    return costs(best)[HELD].reshape(-1, 12).sum(axis=1)


def test_the_three_rivals_and_the_gain_over_the_best(series):
    found = scores(series, RATES * series.exposure)
    catch, effort = np.nan_to_num(series.observed)[~HELD], series.exposure[~HELD]
    records = (effort > 0).sum()
    past = (catch.sum(0) + catch.sum() / records) / (effort.sum(0) + effort.sum() / records)
    wanted = {
        "effort": yearly_costs(series, 20 * series.exposure, False),
        "past_cpue": yearly_costs(series, past * series.exposure, False),
        "past_cpue_with_trend": yearly_costs(series, past * series.exposure, True),
    }
    for name, costs in wanted.items():
        assert found[f"cost_vs_{name}"].baseline == pytest.approx(costs.sum(), rel=1e-3)

    best = min(wanted.values(), key=sum)
    own = stats.nbinom(0.05 * RATES * series.exposure, 0.05 / 1.05).logpmf(series.observed)
    gains = best + np.nansum(own[HELD].reshape(6, -1), axis=1)
    by_year = np.array([found[f"gain_in_{year}"].value for year in range(1999, 2005)])
    np.testing.assert_allclose(by_year, gains, atol=0.5)
    assert found["gain"].value == pytest.approx(by_year.sum())
    students = 6 * stats.t(5).ppf(0.975) * stats.sem(by_year)
    assert 0.999 * students < found["gain"].value - found["gain_lower"].value < 2.5 * students


def test_loose_effects_without_fish_are_about_the_rival_with_a_trend(series):
    by_square = Term(np.ones((len(YEARS), 1)), np.eye(10))
    rising = Term((YEARS[:, None] - 1991.0) / 10, np.ones((10, 1)))
    known_squares = np.where(np.arange(10) > 0, series.observed, np.nan)
    effects = Effects((by_square, rising), series.exposure)
    series = replace(series, observed=known_squares, effects=effects)
    found = scores(series, RATES * series.exposure)
    own, fishless = found["cost_without_fish"][2:]
    assert fishless == pytest.approx(found["cost_vs_past_cpue_with_trend"].baseline, rel=0.005)
    assert fishless < 0.98 * found["cost_vs_past_cpue"].baseline
    assert found["gain_from_fish"].value == pytest.approx(fishless - own)


def test_a_plain_trend_is_not_credited_to_the_fish(series):
    """The catch rates rise by 4% a year everywhere, and the effects are only by square."""
    by_square = Term(np.ones((len(YEARS), 1)), np.eye(10))
    known_squares = np.where(np.arange(10) > 0, series.observed, np.nan)
    series = replace(series, observed=known_squares, effects=Effects((by_square,), series.exposure))
    found = scores(series, RATES * series.exposure)
    with_trend = found["cost_vs_past_cpue_with_trend"].baseline
    assert found["cost_without_fish"].baseline == pytest.approx(with_trend, rel=0.005)
    _, _, own, without_trend = found["cost_vs_past_cpue"]
    assert found["gain_from_fish"].value < 0.1 * (without_trend - own)


@pytest.mark.parametrize("estimate", [True, False])
def test_a_rival_finds_an_estimated_variance_power_and_keeps_a_fixed_one(estimate):
    random = np.random.default_rng(1)
    effort = random.gamma(0.7, 60, RATES.shape)

    def of_power(power, mean, beta):
        beta = beta * (mean / 100) ** (1 - power)
        return stats.nbinom(beta * mean, beta / (1 + beta))

    catch = of_power(1.4, 20 * effort, 0.01).rvs(random_state=random).astype(float)
    series = Series(catch, NegativeBinomial("beta", power="variance_power"), exposure=effort)
    parameters = [*BETA, Parameter("variance_power", 1.9, "1", 1, 2, estimate=estimate)]
    values = {"beta": 0.01, "variance_power": 1.9}
    rows = against_effort(
        Contest("a", series, parameters, years=YEARS), Rival(20 * effort, values), HELD
    )
    found = next(row for row in rows if row.metric == "in_sample_negative_log_likelihood")

    def cost(free):
        errors = of_power(free[2] if estimate else 1.9, np.exp(free[0]) * effort, np.exp(free[1]))
        return -errors.logpmf(catch)[~HELD].sum()

    assert found.baseline == pytest.approx(minimize(cost, [3, -4.6, 1.4]).fun, abs=0.05)
