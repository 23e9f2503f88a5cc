"""A linear Gaussian problem, and its exact Kalman filter and smoother."""

import jax.numpy as jnp
import numpy as np
from scipy.stats import multivariate_normal

from shoalcast.core.likelihoods import Normal
from shoalcast.core.model import Model, Parameter, Positions, Variable
from shoalcast.core.problem import Problem, Series

TRANSITION = np.array([[0.9, 0.3], [-0.2, 0.8]])
SEEN = np.array([[1.0, 0.0], [0.5, 1.0]])
START = np.array([1.0, -1.0])
START_SD = 0.8
NOISE_SD = 0.3
NOISE = {
    "initial_spread": {"kind": "additive", "sd": START_SD},
    "process_noise": {"kind": "additive", "sd": NOISE_SD},
}


class Linear(Model):
    parameters = (Parameter("push", 0.2, estimate=True, prior_sd=0.5),)
    variables = {"x": Variable(("axis",), "1", "position", positive=False)}  # noqa: RUF012
    positions = Positions({"x": np.array([[0.0], [1.0]])}, {"y": np.array([[0.0], [1.0]])})

    def initial_state(self, values):
        return {"x": jnp.asarray(START)}

    def step(self, state, values, drivers):
        return {"x": TRANSITION @ state["x"] + values["push"] * drivers["wind"]}

    def observe(self, fields, values, drivers):
        return {"y": SEEN @ fields["x"]}


def linear_problem(steps=12):
    """With gaps, an empty step and varying precision. A shorter one is a longer one's start."""
    random = np.random.default_rng(0)
    observed = random.normal(size=(40, 2))
    sd = random.uniform(0.4, 1.0, (40, 2))
    observed[2] = np.nan
    observed[5, 0] = np.nan
    observed[8, 1] = np.nan
    series = {"y": Series(observed[:steps], Normal(), sd[:steps])}
    drivers = {"wind": np.cos(np.arange(steps))}
    return Problem(Linear(), Linear.parameters, np.arange(1.0, steps + 1), drivers, series)


def kalman(problem):
    """Filtered and smoothed (means, SDs) of (x₁, x₂, push), and the log-likelihood."""
    series = problem.series["y"]
    (push,) = problem.parameters
    mean = np.append(START, push.value)
    covariance = np.diag([START_SD, START_SD, push.prior_sd]) ** 2
    noise = np.diag([NOISE_SD**2, NOISE_SD**2, 0])
    seen = np.c_[SEEN, [0, 0]]
    ahead = []
    filtered = []
    log_likelihood = 0.0
    for wind, observed, sd in zip(problem.drivers["wind"], series.observed, series.sd, strict=True):
        move = np.block([[TRANSITION, np.full((2, 1), wind)], [np.zeros(2), 1]])
        mean = move @ mean
        covariance = move @ covariance @ move.T + noise
        ahead.append((move, mean, covariance))
        if (used := ~np.isnan(observed)).any():
            total = seen[used] @ covariance @ seen[used].T + np.diag(sd[used] ** 2)
            log_likelihood += multivariate_normal.logpdf(observed[used], seen[used] @ mean, total)
            gain = covariance @ seen[used].T @ np.linalg.inv(total)
            mean = mean + gain @ (observed[used] - seen[used] @ mean)
            covariance = covariance - gain @ seen[used] @ covariance
        filtered.append((mean, covariance))
    smoothed = [filtered[-1]]
    for (mean, covariance), (move, guess, doubt) in zip(
        filtered[-2::-1], ahead[:0:-1], strict=True
    ):
        gain = covariance @ move.T @ np.linalg.inv(doubt)
        later, spread = smoothed[0]
        smoothed.insert(
            0, (mean + gain @ (later - guess), covariance + gain @ (spread - doubt) @ gain.T)
        )

    def moments(rows):
        return np.array([m for m, _ in rows]), np.sqrt([np.diag(c) for _, c in rows])

    return moments(filtered), moments(smoothed), log_likelihood
