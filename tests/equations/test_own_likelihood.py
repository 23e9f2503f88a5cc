"""The manual's likelihood from a user's file, and the built-in ones, on a series. SciPy judges."""

from pathlib import Path

import cloudpickle
import numpy as np
import pytest
import xarray as xr
from scipy import optimize, stats
from support.snippets import defining

import shoalcast
from shoalcast.core.errors import InputError
from shoalcast.equations.observing import observed_series, series_likelihood
from shoalcast.equations.series_settings import ObservedSeries

EXAMPLE = defining("own-likelihood.md", "StudentT")
STUDENT = {"likelihood": "student.py:StudentT"}
# The stock stays at `level`, so a fit of it is a fit of the likelihood alone.
STEADY = shoalcast.Equations(
    stocks=(shoalcast.Stock("x", 10.0),),
    parameters=(shoalcast.Parameter("level", 10.0, lower=0, estimate=True),),
    drift=lambda stocks, values, drivers: {"x": 0 * stocks["x"]},
    start=lambda values: {"x": values["level"]},
    substeps=1,
)
LOGS = np.log(12) + 0.2 * stats.t(3).ppf(np.linspace(0.01, 0.99, 40))
LOGS[-1] += 3  # This outlier moves the mean by 0.075, and the t's location hardly at all.
SEEN = np.exp(np.random.default_rng(0).permutation(LOGS))


@pytest.fixture(autouse=True)
def project(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("student.py").write_text(EXAMPLE)


def fitted(estimator, series=STUDENT, seen=SEEN, **parameters):
    data = xr.Dataset({"x": ("time", seen)}, {"time": np.arange(len(seen), dtype=float)})
    return shoalcast.fit(STEADY, data, estimator, series={"x": series}, parameters=parameters)


def estimates(fit):
    return fit["estimate"].to_series().to_dict()


def test_it_is_scipys_t_with_an_offset_and_travels_without_its_file():
    likelihood = series_likelihood("x", ObservedSeries(**STUDENT, offset=0.5))
    Path("student.py").unlink()
    likelihood = cloudpickle.loads(cloudpickle.dumps(likelihood))
    assert "0x" not in repr(likelihood)
    given = (np.full(3, 2.0), np.full(3, 0.3), {"freedom_x": 6.0})
    exact = stats.t(6, np.log(2.5), 0.3)
    costs = likelihood.costs(np.array([0.0, 3.0, np.nan]), *given)
    np.testing.assert_allclose(costs, [*-exact.logpdf(np.log([0.5, 3.5])), 0])
    np.testing.assert_allclose(likelihood.expected(*given), exact.mean())
    np.testing.assert_allclose(likelihood.variance(*given), exact.var())


def test_synthetic_data_are_drawn_from_it():
    settings = {"series": {"x": STUDENT | {"sd": 0.3}}, "parameters": {"freedom_x": 2.5}}
    errors = np.log(shoalcast.synthesize(STEADY, 0, 3000, **settings)["x"] / 10)
    assert stats.kstest(errors, stats.t(2.5, 0, 0.3).cdf).pvalue > 0.01
    assert stats.kstest(errors, stats.norm(0, 0.3).cdf).pvalue < 1e-4

    Path("student.py").write_text(EXAMPLE.partition("    def sample")[0])
    with pytest.raises(InputError, match="StudentT cannot simulate data"):
        shoalcast.synthesize(STEADY, 0, 3, **settings)


def test_maximum_likelihood_estimates_its_parameter():
    fit = fitted(
        {"method": "maximum_likelihood", "starts": 1},
        seen=np.sort(SEEN)[:-1],
        freedom_x={"estimate": True},
    )
    logs = np.sort(LOGS)[:-1]
    best = optimize.minimize(
        lambda x: -stats.t(x[1], np.log(x[0]), 0.2).logpdf(logs).sum(),
        [10, 4],
        method="Nelder-Mead",
    )
    assert estimates(fit) == pytest.approx({"level": best.x[0], "freedom_x": best.x[1]}, rel=1e-3)
    assert fit.attrs["negative_log_likelihood"] == pytest.approx(best.fun)


def test_state_space_estimates_its_sd_as_observation_sd():
    fit = fitted({"method": "state_space", "process_sd": 1e-5, "intervals": "wald"})
    _, location, scale = stats.t.fit(LOGS, fdf=4)
    wanted = {"level": np.exp(location), "observation_sd_x": scale}
    assert estimates(fit) == pytest.approx(wanted, rel=1e-3)


def test_nuts_samples_its_posterior():
    quiet = {"process_sd": 1e-5, "observation_sd": "stated"}
    fit = fitted({"method": "nuts", "chains": 2, **quiet}, STUDENT | {"sd": 0.2})
    grid = np.linspace(2, 3, 2001)
    density = stats.t(4, grid[:, None], 0.2).pdf(LOGS).prod(axis=1)
    density *= stats.norm(np.log(10), 0.5).pdf(grid)
    levels = [0.1, 0.5, 0.9]
    exact = np.interp(levels, density.cumsum() / density.sum(), grid)
    np.testing.assert_allclose(np.quantile(np.log(fit["posterior"]), levels), exact, atol=0.015)


def test_an_ensemble_uses_its_variance_and_refuses_to_estimate_its_parameter():
    estimator = {"method": "es_mda", "members": 500}
    logs = np.log(fitted(estimator)["posterior"].values)
    precision = len(LOGS) / stats.t(4, 0, 0.2).var()
    mean = np.average([LOGS.mean(), np.log(10)], weights=[precision, 0.5**-2])
    assert logs.mean() == pytest.approx(mean, abs=0.01)
    assert logs.std() == pytest.approx((precision + 0.5**-2) ** -0.5, rel=0.1)
    with pytest.raises(InputError, match="es_mda cannot estimate freedom_x"):
        fitted(estimator, freedom_x={"estimate": True})


def test_a_series_of_counts_has_scipys_negative_binomial():
    counts = np.array([0.0, 3, 25, 9, 14, 2, 31, 7, 0, 12])
    fit = fitted(
        {"method": "maximum_likelihood", "starts": 1},
        {"likelihood": "negative_binomial"},
        counts,
        dispersion_x={"estimate": True},
    )
    best = optimize.minimize_scalar(
        lambda beta: -stats.nbinom(beta * counts.mean(), beta / (1 + beta)).logpmf(counts).sum(),
        bounds=(0.01, 5),
    )
    assert estimates(fit) == pytest.approx({"level": counts.mean(), "dispersion_x": best.x}, 1e-3)


@pytest.mark.parametrize(
    ("series", "first", "message"),
    [
        ({"likelihood": "poisson", "sd": 0.3}, 1, "series.x.sd: the likelihood poisson does not"),
        ({"likelihood": "poisson", "offset": 1}, 1, "series.x.offset: the likelihood poisson"),
        ({"likelihood": "truncated_poisson"}, 0, "cannot give the value 0"),
        ({"likelihood": "poison"}, 1, "Write 'poisson' instead"),
        ({"likelihood": "normal", "error": "normal"}, 1, "Use only `likelihood`"),
        (STUDENT, 0, "is not above zero"),
    ],
)
def test_what_does_not_suit_the_likelihood_is_refused(series, first, message):
    with pytest.raises(InputError, match=message):
        fitted("maximum_likelihood", series, np.array([first, 2.0, 3.0]))


def test_a_negative_count_is_refused():
    with pytest.raises(InputError, match="cannot give the value -2"):
        observed_series("x", ObservedSeries(likelihood="poisson"), np.array([[-2.0]]), 0.2, "1")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("class StudentT", "class Student", "does not define 'StudentT'. Write 'Student'"),
        ("(shoalcast.Likelihood)", "", "not a subclass of shoalcast.Likelihood"),
        ("def variance", "def spread", "no method `variance`"),
        ("import jax\n", "import jaks\n", "student.py, line 1: ModuleNotFoundError"),
        ('values["freedom"], jnp', 'values["df"], jnp', "student.py, line 13: KeyError: 'df'"),
        ("import jax.numpy", "import numpy", "student.py, line 13: .*Use jax.numpy"),
        ("upper=100),)", "upper=100))", "not a list of shoalcast.Parameter"),
        ("(predicted), sd)", "(predicted), sd).sum()", "one number for each observation"),
        ("(predicted), sd)", "(predicted), 0.2)", "Set `uses_sd = False`"),
        ("t.logpdf", "t.pdf", "adds up to .* and not to 1"),
        ("return t.logpdf", "return -t.logpdf", "adds up to .* and not to 1"),
        ("log_scale = True", "log_scale = False", "adds up to .* and not to 1"),
        ("4.0, lower=2.1", "1.0, lower=0", "`variance` is not a positive number"),
    ],
)
def test_a_faulty_file_is_refused(old, new, message):
    assert old in EXAMPLE
    Path("student.py").write_text(EXAMPLE.replace(old, new))
    with pytest.raises(InputError, match=message):
        series_likelihood("x", ObservedSeries(**STUDENT))
