"""Each form of prior against SciPy's distribution."""

from dataclasses import replace

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from pydantic import ValidationError
from scipy import stats
from support.fits import fit_dataset
from support.linear_gaussian import NOISE, linear_problem

from shoalcast.core.errors import InputError
from shoalcast.core.model import Parameter
from shoalcast.core.parameters import configure
from shoalcast.core.priors import from_gaussian, prior_moments, prior_terms, to_natural
from shoalcast.core.settings import ParameterSettings
from shoalcast.estimators.ensemble.settings import PerturbedFilter
from shoalcast.estimators.likelihood.settings import LikelihoodFit

GAMMA = {"distribution": "gamma", "shape": 3, "rate": 2}
INVERSE = {"distribution": "inverse_gamma", "shape": 3, "scale": 2}
PRIORS = [
    ({"distribution": "normal", "mean": 1, "sd": 0.4}, stats.norm(1, 0.4)),
    ({"distribution": "log-normal", "median": 1, "sd": 0.4}, stats.lognorm(0.4)),
    (GAMMA, stats.gamma(3, scale=0.5)),
    (INVERSE, stats.invgamma(3, scale=2)),
    (GAMMA | {"of": "precision"}, stats.gengamma(3, -2, scale=2**0.5)),
    (INVERSE | {"of": "variance"}, stats.gengamma(3, -2, scale=2**0.5)),
    ({"distribution": "uniform", "lower": 0.2, "upper": 3}, stats.uniform(0.2, 2.8)),
]


def configured(declared=None, **change):
    declared = declared or Parameter("a", 1.0)
    return configure([declared], {declared.name: ParameterSettings(**change)})[0]


@pytest.mark.parametrize("bounds", [{}, {"lower": 0.2, "upper": 3}])
@pytest.mark.parametrize(("prior", "exact"), PRIORS)
def test_a_sampler_and_an_ensemble_get_the_stated_distribution(prior, exact, bounds):
    parameter = configured(prior=prior, **bounds)
    assert parameter.estimate
    (mean,), (sd,) = prior_moments([parameter])
    scores = np.linspace(-2.5, 2.5, 7)
    first, last = exact.cdf([parameter.lower + 1e-99, parameter.upper])
    quantiles = exact.ppf(first + (last - first) * stats.norm.cdf(scores))
    np.testing.assert_allclose(from_gaussian(parameter, mean + sd * scores), quantiles, 1e-3, 1e-9)

    points = jnp.asarray(mean + sd * scores)[:, None]
    values, slopes = jax.jvp(lambda x: to_natural(parameter, x), (points,), (1 + 0 * points,))
    costs = jax.vmap(prior_terms([parameter]).unbounded_cost)(values, points, jnp.log(slopes))
    assert np.ptp(costs + (exact.logpdf(values) + np.log(slopes))[:, 0]) < 1e-9


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"prior": {"distribution": "lognormal", "mean": 1, "sd": 1}}, "takes `median` and `sd`"),
        ({"prior": GAMMA, "prior_sd": 1}, "Keep one"),
        ({"prior": GAMMA | {"upper": 2}, "upper": 3}, "different values of `upper`"),
        ({"prior": "uniform"}, "needs two bounds"),
        ({"prior": GAMMA, "lower": 500}, "almost none of the prior"),
    ],
)
def test_a_prior_that_cannot_hold_is_refused(change, message):
    with pytest.raises((InputError, ValidationError), match=message):
        configured(**change)


def pushed(**change):
    problem = linear_problem()
    return replace(problem, parameters=(configured(problem.parameters[0], **change),))


def estimate(problem, settings):
    fit = fit_dataset(problem, settings)
    return fit["estimate"].item(), fit["standard_error"].item()


def test_maximum_likelihood_uses_a_prior_only_on_request():
    problem = pushed(prior={"distribution": "normal", "mean": 2, "sd": 0.1})
    alone, error = estimate(problem, LikelihoodFit(starts=1))
    assert abs(alone - 2) > 1
    precision = error**-2 + 0.1**-2
    combined = ((alone / error**2 + 2 / 0.1**2) / precision, precision**-0.5)
    assert estimate(problem, LikelihoodFit(starts=1, priors=True)) == pytest.approx(combined, 1e-4)


def test_an_ensemble_that_sees_nothing_keeps_its_prior():
    problem = pushed(prior=GAMMA)
    problem = problem.seeing_only(problem.times < 0)
    fit = fit_dataset(problem, PerturbedFilter(members=2000, **NOISE))
    assert stats.kstest(fit["posterior"].values[:, 0], stats.gamma(3, scale=0.5).cdf).pvalue > 0.01
