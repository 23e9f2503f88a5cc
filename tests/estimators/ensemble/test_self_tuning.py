"""The parts of a filter that tunes itself, against exact answers."""

from dataclasses import replace

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from scipy.stats import nbinom, norm
from support.linear_gaussian import NOISE, Linear, kalman, linear_problem

from shoalcast.core.count_likelihoods import NegativeBinomial
from shoalcast.core.model import Model, Parameter, Positions, Variable
from shoalcast.core.problem import Problem, Series
from shoalcast.estimators.ensemble.batch import Batch
from shoalcast.estimators.ensemble.estimators import build
from shoalcast.estimators.ensemble.inflation import adaptive_factors, next_log_inflation
from shoalcast.estimators.ensemble.localisation import Places
from shoalcast.estimators.ensemble.settings import LocalFilter, PerturbedFilter, SquareRootFilter
from shoalcast.estimators.ensemble.skewed import innovation_root
from shoalcast.estimators.ensemble.tapering import Tapering
from shoalcast.estimators.interface import FitContext, fitter_for

NO_INFLATION = {"self_tuning": True, "inflation": 1, "parameter_inflation": 1}


@pytest.mark.parametrize(
    ("kind", "own"),
    [(PerturbedFilter, {}), (SquareRootFilter, {}), (LocalFilter, {"half_width": 1e6})],
)
def test_twelve_members_are_the_kalman_filter(kind, own):
    problem = linear_problem()
    (mean, sd), _, log_likelihood = kalman(problem)
    track = build(problem, kind(members=12, **NO_INFLATION, **NOISE, **own)).run(problem, seed=0)
    np.testing.assert_allclose(track.state_mean["x"], mean[:, :2], atol=1e-6)
    np.testing.assert_allclose(track.state_sd["x"], sd[:, :2], rtol=1e-6)
    assert track.posterior["push"].std(ddof=1) == pytest.approx(sd[-1, 2], rel=1e-6)
    assert track.record.log_likelihood.sum() == pytest.approx(log_likelihood, abs=1e-5)


@pytest.mark.parametrize(
    ("stated", "is_automatic", "members"),
    [
        ({}, True, 1000),
        ({"state_scale": "log"}, True, 1000),
        ({"members": 100}, False, 100),
        ({"inflation": 1}, False, 100),
        ({"half_width": 5}, False, 100),
        ({"self_tuning": False}, False, 100),
        ({"self_tuning": True, "members": 50}, True, 50),
    ],
)
def test_a_stated_setting_switches_the_tuning_off(stated, is_automatic, members):
    settings = LocalFilter.model_validate(LocalFilter(**stated).model_dump())
    tuning = Batch(linear_problem(), settings).tuning
    assert (tuning.is_automatic, tuning.members) == (is_automatic, members)


@pytest.mark.parametrize("true_factor", [0.5, 1.5])
def test_the_inflation_finds_the_missing_variance_and_never_deflates(true_factor):
    innovations = np.random.default_rng(0).normal(0, (1 + 4 * true_factor) ** 0.5, (600, 20))

    def analyse(before, innovation):
        root = jnp.eye(20) * (1 + 4 * jnp.exp(before)) ** 0.5
        return (next_log_inflation(before, root, innovation),) * 2

    found = np.exp(jax.lax.scan(analyse, 0.0, innovations)[1][300:].mean())
    assert found == pytest.approx(max(true_factor, 1), rel=0.05)


def test_inflation_never_goes_beyond_the_forecasts_spread():
    forecast = np.random.default_rng(0).normal(size=(50, 3))
    factors = adaptive_factors(forecast, forecast * [1, 0.95, 0.2], jnp.log(1.21))
    np.testing.assert_allclose(factors, [1, 1 / 0.95, 1.1])


def test_data_that_contradict_the_model_move_a_parameter_by_at_most_four_sds():
    problem = linear_problem(1)
    wild = problem.with_observed({"y": problem.observed["y"] + 1000})
    track = build(wild, PerturbedFilter(members=12, **NO_INFLATION, **NOISE)).run(wild)
    assert track.posterior["push"].mean() == pytest.approx(0.2 + 4 * 0.5, rel=0.05)


@pytest.mark.parametrize("reach", [1.5, 8.0])
def test_the_local_update_keeps_what_a_parameter_does_far_away(reach):
    """Its error from the exact update is far below that of the plain one, at any true reach."""
    random = np.random.default_rng(1)
    size, count = 120, 30
    at = np.arange(size, dtype=float)[:, None]
    field = np.exp(-(((at - at.T) / reach) ** 2) / 2) + 1e-6 * np.eye(size)
    root = np.block([[np.linalg.cholesky(field), np.ones((size, 1))], [np.zeros(size), 1]])
    ensembles = random.normal(size=(9, count, size + 1)) @ root.T
    innovation = (root @ random.normal(size=size + 1))[:size] + random.normal(size=size)

    def shift(covariance):
        return covariance[:, :size] @ np.linalg.solve(
            covariance[:size, :size] + np.eye(size), innovation
        )

    places = Places(np.vstack([at, [np.nan]]), np.arange(size + 1), at, np.array([np.inf]))
    tapering = Tapering(places, None)

    def update(members):
        parts = tapering.split((members - members.mean(0))[:, :size], members[:, size:])
        factor = innovation_root(parts.covariance, jnp.ones(size))
        moves = tapering.increment(parts, factor, jnp.ones(size), innovation, members)
        return moves.mean(axis=0), parts.half_width

    local, half_widths = jax.jit(lambda x: jax.lax.map(update, x))(ensembles)
    exact = shift(root @ root.T)
    plain = np.array([shift(np.cov(members.T)) for members in ensembles])
    assert np.std(local - exact) < 0.7 * np.std(plain - exact)
    assert reach < np.median(half_widths) < 4 * reach


def test_data_that_a_local_update_cannot_use_get_a_warning():
    class Unplaced(Linear):
        positions = Positions(Linear.positions.state, {})

    problem = replace(linear_problem(2).estimating([]), model=Unplaced())
    fitter = fitter_for(problem, LocalFilter(members=12, self_tuning=True, repeats=0, **NOISE))
    fit, other = (
        fitter.fit(problem.with_observed({"y": problem.observed["y"] + shift}), 0, FitContext())
        for shift in (0, 1)
    )
    np.testing.assert_allclose(fit.states["x"].mean, other.states["x"].mean)
    (check,) = fitter.checks(problem, fit)
    assert "the data of y change no mapped state" in check.text


class Level(Model):
    """Counts whose means are one level times a known pattern."""

    parameters = (Parameter("level", 1.0, lower=0, estimate=True, prior_sd=1.0),)
    variables = {"x": Variable((), "1", "nothing", positive=False)}  # noqa: RUF012
    pattern = np.geomspace(0.1, 300, 40)

    def initial_state(self, values):
        return {"x": jnp.zeros(())}

    def step(self, state, values, drivers):
        return state

    def observe(self, fields, values, drivers):
        return {"catch": values["level"] * self.pattern}


def test_skewed_counts_give_the_exact_posterior_of_level_and_dispersion():
    def counts(level, beta):
        return nbinom(beta * level * Level.pattern, beta / (1 + beta))

    observed = counts(4.0, 0.02).rvs((20, 40), random_state=0).astype(float)
    likelihood = NegativeBinomial()
    dispersion = replace(likelihood.parameters[0], estimate=True, prior_sd=1.0)
    series = {"catch": Series(observed, likelihood)}
    problem = Problem(Level(), (*Level.parameters, dispersion), np.arange(20.0), {}, series)
    track = build(problem, PerturbedFilter(members=200, self_tuning=True)).run(problem)

    grids = np.log(4.0) + np.linspace(-0.2, 0.2, 41), np.log(0.02) + np.linspace(-0.5, 0.5, 41)
    logs = np.array(
        [[counts(*np.exp([a, b])).logpmf(observed).sum() for b in grids[1]] for a in grids[0]]
    )
    logs += norm.logpdf(grids[0])[:, None] + norm.logpdf(grids[1], np.log(0.05))
    weights = np.exp(logs - logs.max())
    for axis, (grid, name) in enumerate(zip(grids, ["level", "dispersion"], strict=True)):
        marginal = weights.sum(axis=1 - axis)
        mean = np.average(grid, weights=marginal)
        sd = np.average((grid - mean) ** 2, weights=marginal) ** 0.5
        members = np.log(track.posterior[name])
        assert members.mean() == pytest.approx(mean, abs=0.3 * sd)
        assert members.std() == pytest.approx(sd, rel=0.1)
    evidence = logs.max() + np.log(weights.sum() * np.diff(grids[0])[0] * np.diff(grids[1])[0])
    assert track.record.log_likelihood.sum() == pytest.approx(evidence, abs=2)
