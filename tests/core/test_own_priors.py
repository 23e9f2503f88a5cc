"""A prior from the user's own file, in every estimator, against quadrature with SciPy."""

from pathlib import Path

import cloudpickle
import jax
import numpy as np
import pytest
import xarray as xr
from scipy import stats
from support.snippets import defining

import shoalcast
from shoalcast.core.errors import InputError
from shoalcast.core.model import Parameter
from shoalcast.core.parameters import configure
from shoalcast.core.priors import prior_quantiles, prior_terms
from shoalcast.core.settings import ParameterSettings, Prior

EXAMPLE = defining("own-likelihood.md", "Beta")
BETA = {"distribution": "my_prior.py:Beta", "a": 2, "b": 5}


@pytest.fixture(autouse=True)
def project(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("my_prior.py").write_text(EXAMPLE)


def configured(prior=BETA, **change):
    return configure([Parameter("a", 7.0)], {"a": ParameterSettings(prior=prior, **change)})[0]


def test_the_manuals_prior_is_scipys_and_travels_without_its_file():
    parameter = configured(upper=0.5)
    Path("my_prior.py").unlink()
    parameter = cloudpickle.loads(cloudpickle.dumps(parameter))
    exact = stats.beta(2, 5)
    levels = np.array([1e-6, 0.1, 0.5, 0.999])
    assert (parameter.lower, parameter.upper) == (0, 0.5)
    assert parameter.value == pytest.approx(exact.ppf(exact.cdf(0.5) / 2))
    np.testing.assert_allclose(
        prior_quantiles(parameter, levels), exact.ppf(levels * exact.cdf(0.5)), 1e-9
    )
    assert str(parameter.prior) == "my_prior.py:Beta with a 2 and b 5"
    assert Prior.model_validate(parameter.prior.model_dump(mode="json")) == parameter.prior


def test_compiled_code_serves_any_numbers_of_the_same_priors():
    traces = []

    @jax.jit
    def cost(terms, values):
        traces.append(terms)
        return terms.cost(values, values)

    for sd in (1.0, 3.0):
        terms = prior_terms([configured({"distribution": "normal", "mean": 1, "sd": sd})])
        assert cost(terms, np.array([2.0])) == pytest.approx(0.5 / sd**2)
    assert len(traces) == 1


@pytest.mark.parametrize(
    ("old", "new", "prior", "message"),
    [
        ("class Beta", "class Betta", BETA, "does not define 'Beta'. Write 'Betta'"),
        ("(shoalcast.Distribution)", "", BETA, "not a subclass of shoalcast.Distribution"),
        ("def cdf", "def cumulative", BETA, "no method `cdf`"),
        ("jnp.log1p", "jnp.log1q", BETA, r"my_prior.py, line \d+: AttributeError"),
        ("(self.a - 1)", "self.a", BETA, "do not describe one distribution"),
        ("", "", BETA | {"a": -1}, "do not describe one distribution"),
        ("", "", BETA | {"c": 1}, "takes `a` and `b`, and not `c`"),
        ("@dataclass", "", BETA, "decorate it with @dataclass"),
    ],
)
def test_a_faulty_prior_is_refused(old, new, prior, message):
    assert old in EXAMPLE
    Path("my_prior.py").write_text(EXAMPLE.replace(old, new))
    with pytest.raises(InputError, match=message):
        configured(prior)


# A stock rises from 0 by `gain` a year, and is seen with normal errors.
RISING = shoalcast.Equations(
    stocks=(shoalcast.Stock("x", 0.0, positive=False),),
    parameters=(Parameter("gain", 0.3),),
    drift=lambda stocks, values, drivers: {"x": values["gain"]},
    step=1.0,
)
YEARS = np.arange(1.0, 5)
SEEN = np.array([0.9, 0.7, 2.1, 2.4])
GAINS = np.linspace(0, 1, 20001)
POSTERIOR = stats.beta(2, 5).pdf(GAINS) * stats.norm(GAINS[:, None] * YEARS).pdf(SEEN).prod(axis=1)
QUIET = {"process_sd": 1e-4, "observation_sd": "stated"}


def fitted(estimator):
    return shoalcast.fit(
        RISING,
        xr.Dataset({"x": ("time", SEEN)}, {"time": YEARS}),
        estimator,
        start=0,
        series={"x": {"error": "normal", "sd": 1}},
        parameters={"gain": {"prior": BETA}, "initial_x": 0},
    )


def test_maximum_likelihood_finds_the_posterior_mode():
    fit = fitted({"method": "maximum_likelihood", "priors": True, "starts": 1})
    assert fit["estimate"].item() == pytest.approx(GAINS[POSTERIOR.argmax()], abs=1e-4)


@pytest.mark.parametrize(
    ("estimator", "tolerance"),
    [
        ({"method": "state_space", **QUIET}, 0.02),
        ({"method": "nuts", "chains": 2, **QUIET}, 0.025),
        ({"method": "es_mda", "members": 2000}, 0.025),
    ],
    ids=["state_space", "nuts", "es_mda"],
)
def test_draws_follow_the_posterior(estimator, tolerance):
    # Without the prior, these quantiles are 0.35, 0.58 and 0.80: at least 0.12 higher.
    levels = [0.1, 0.5, 0.9]
    exact = np.interp(levels, POSTERIOR.cumsum() / POSTERIOR.sum(), GAINS)
    draws = fitted(estimator)["posterior"].values.ravel()
    np.testing.assert_allclose(np.quantile(draws, levels), exact, atol=tolerance)
