"""Each likelihood against scipy.stats, and its sampler against its own mean and variance."""

import jax
import numpy as np
import pytest
from scipy import stats

from shoalcast.core import pooled_likelihoods as pooled
from shoalcast.core.count_likelihoods import NegativeBinomial, Poisson, TruncatedPoisson
from shoalcast.core.likelihood_choice import likelihood_named
from shoalcast.core.likelihoods import LogNormal, Normal
from shoalcast.registry import LIKELIHOODS
from shoalcast.tuna.seapodym import likelihoods as seapodym

C = np.array([0.0, 1, 4, 30, 2])
P = np.array([0.7, 2.5, 3.0, 41.0, 0.2])
SD = np.full(5, 0.5)
VALUES = {"beta": 0.4, "p": 0.25, "scale": 3.0, "k": 1.6}
steep = P + P**1.6 / 100**0.6 / 0.4  # a variance
inflated = stats.nbinom(0.4 * P / 0.75, 0.4 / 1.4).pmf(C) * 0.75 + 0.25 * (C == 0)
CASES = {
    "normal": (Normal("scale"), stats.norm(P, 1.5).logpdf(C)),
    "lognormal": (LogNormal(offset=1), stats.lognorm(0.5, scale=1 + P).logpdf(1 + C) + np.log1p(C)),
    "poisson": (Poisson(), stats.poisson(P).logpmf(C)),
    "truncated": (
        TruncatedPoisson(),
        (stats.poisson(P).logpmf(C) - stats.poisson(P).logsf(0)) * (C > 0),
    ),
    "negative_binomial": (NegativeBinomial("beta"), stats.nbinom(0.4 * P, 0.4 / 1.4).logpmf(C)),
    "zero_inflated": (NegativeBinomial("beta", "p"), np.log(inflated)),
    "power": (
        NegativeBinomial("beta", power="k"),
        stats.nbinom(P**2 / (steep - P), P / steep).logpmf(C),
    ),
    "poisson_4": (seapodym.Poisson4(), stats.poisson(2 * P).logpmf(2 * C) * (C > 1)),
}


@pytest.mark.parametrize("case", CASES)
def test_matches_scipy_and_ignores_what_is_missing(case):
    form, wanted = CASES[case]
    np.testing.assert_allclose(form.costs(C, P, SD, VALUES), -wanted, rtol=1e-10)
    gaps = np.where(C == 4, np.nan, C)
    cost, slope = jax.value_and_grad(lambda predicted: form.cost(gaps, predicted, SD, VALUES))(P)
    assert cost == pytest.approx(-wanted[C != 4].sum())
    assert np.isfinite(slope).all()
    assert slope[2] == 0


@pytest.mark.parametrize("predicted", [0.5, 6.0])
@pytest.mark.parametrize("name", [*LIKELIHOODS, "poisson_4"])
def test_residuals_of_the_true_model_have_mean_0_and_variance_1(name, predicted):
    form = CASES[name][0] if name == "poisson_4" else likelihood_named(name)
    form = form.for_series("cod.{}", "cod.error_sd" if form.uses_sd else None, 0.0)
    # At the default dispersion the tails are too long for this many draws.
    values = {x.name: x.value for x in form.parameters} | {"cod.dispersion": 2, "cod.error_sd": 3}
    given = (np.full(100_000, predicted), 0.2, values)
    drawn = form.transform(form.sample(jax.random.key(0), *given))
    residuals = (drawn - form.expected(*given)) / np.sqrt(form.variance(*given))
    assert residuals.mean() == pytest.approx(0, abs=0.015)
    assert residuals.var() == pytest.approx(1, abs=0.04)


@pytest.mark.parametrize("rate", [1e-12, 9e-5, 2e-4, 0.5, 30])
def test_the_truncated_poisson_has_the_moments_of_its_probabilities(rate):
    counts = np.arange(1, 200)
    shares = stats.poisson(rate).pmf(counts) / stats.poisson(rate).sf(0)
    mean = shares @ counts
    given = (np.array(rate), 1.0, {})
    np.testing.assert_allclose(TruncatedPoisson().expected(*given), mean, 1e-9)
    np.testing.assert_allclose(
        TruncatedPoisson().variance(*given), shares @ (counts - mean) ** 2, 1e-7
    )


def test_truncated_samples_have_no_zeros_and_the_right_mean():
    drawn = TruncatedPoisson().sample(jax.random.key(0), np.full(100_000, 0.8), 1.0, {})
    assert drawn.min() == 1
    assert drawn.mean() == pytest.approx(0.8 / (1 - np.exp(-0.8)), rel=0.01)


def test_the_concentrated_form_is_the_normal_at_its_best_variance():
    best = -stats.norm(P, np.sqrt(np.mean((C - P) ** 2))).logpdf(C).sum()
    constant = 2.5 * (1 + np.log(2 * np.pi / 5))
    assert pooled.Concentrated().cost(C, P, SD, {}) + constant == pytest.approx(best)


def test_a_prior_on_the_mean_is_one_normal_observation():
    cost = pooled.MeanLevel(steps=4).cost(np.array([np.nan, 8, 8, 8, 8]), P, 2.0 * 4**0.5, {})
    assert cost == pytest.approx(stats.norm(8, 2).logpdf(8) - stats.norm(8, 2).logpdf(P[1:].mean()))


@pytest.mark.parametrize("case", ["poisson", "truncated", "negative_binomial", "zero_inflated"])
def test_predicting_nothing_is_no_way_to_lower_the_cost(case):
    costs = [CASES[case][0].cost(C, share * P, SD, VALUES) for share in (1, 1e-20, 0)]
    assert costs[0] < costs[1] < costs[2] < np.inf
