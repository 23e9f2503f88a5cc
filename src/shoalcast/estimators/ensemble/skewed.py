"""An iterated update for skewed data, such as catches, whose variance grows with their mean.

The members' predictions are close to Gaussian on the log scale, but the data have zeros and cannot
be put on that scale. So the likelihood is replaced by that of a Gaussian pseudo-observation of the
logarithm, as in the fit of a generalised linear model. That stand-in is made anew around each
trial posterior until the two agree: posterior linearisation (Tronarp et al. 2018).
"""

from collections.abc import Callable, Mapping
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.scipy.linalg import cho_solve, solve_triangular

from shoalcast.core.likelihoods import Likelihood
from shoalcast.core.model import Values
from shoalcast.estimators.ensemble.analysis import anomalies
from shoalcast.estimators.ensemble.innovations import Innovations
from shoalcast.estimators.ensemble.layout import Layout

LOG_OFFSET = 1e-3
"""The share of the members' mean that is added before a logarithm, lest an empty member rule."""
_MOST_ITERATIONS = 30
_CONVERGED = 1e-3  # the last change of any logarithm
_LONGEST_STEP = 1.0
# Gauss–Hermite quadrature with three points, for the mean over a standard normal.
_NODES = np.array([-(3**0.5), 0.0, 3**0.5])[:, None]
_WEIGHTS = np.array([1 / 6, 2 / 3, 1 / 6])


class Linearised(NamedTuple):
    """The Gaussian stand-in for one step's data.

    Attributes:
        innovations: As usual, but with pseudo-observations for the skewed series.
        learnt: The members' `Tuning.learnt` after the step, on their unbounded scale.
        correction: What must be added to the stand-in's log-likelihood to give that of the data.
    """

    innovations: Innovations
    learnt: Array
    correction: Array


class _Trial(NamedTuple):
    """A posterior: the shift and the SD of each logarithm, and the learnt parameters' mean."""

    shift: Array
    sd: Array
    learnt: Array


class SkewedStep:
    """The skewed series in one step.

    Args:
        likelihoods: Those of the skewed series, by name.
        layout: The channels of all series.
        predicted: The members' predictions, as [member, channel].
        seen: The plain comparison with the data. It stays as it is for the other series.
        observed: The step's observations.
        sd: Their stated SDs.
    """

    def __init__(
        self,
        likelihoods: Mapping[str, Likelihood],
        layout: Layout,
        predicted: Array,
        seen: Innovations,
        observed: Array,
        sd: Array,
    ) -> None:
        self._likelihoods = likelihoods
        self._layout = layout
        self._seen = seen
        mean = predicted.mean(axis=0)
        is_skewed = layout.per_element(dict.fromkeys(likelihoods, 1.0), "series") > 0
        self._used = is_skewed & (seen.weight > 0) & (mean > 0)
        self._offset = jnp.where(self._used, LOG_OFFSET * mean, 1.0)
        logarithms = jnp.log(jnp.where(self._used, predicted, 1.0).clip(min=0) + self._offset)
        self._prior_mean = logarithms.mean(axis=0)
        self._observed = layout.split(jnp.where(self._used, observed, jnp.nan))
        self._sd = layout.split(sd)
        self.departures = jnp.where(self._used, anomalies(logarithms), seen.departures)

    def linearised(
        self, covariance: Array, learnt: Array, values_at: Callable[[Array], Values]
    ) -> Linearised:
        """Iterate to the stand-in.

        Args:
            covariance: That of `departures`, among the channels.
            learnt: The members' learnt parameters before the step.
            values_at: Gives all parameter values, for one vector of the learnt ones.
        """
        prior = learnt.mean(axis=0)
        prior_root = jnp.linalg.cholesky(
            anomalies(learnt).T @ anomalies(learnt) / (len(learnt) - 1)
        )
        prior_precision = cho_solve((prior_root, True), jnp.eye(len(prior)))

        def scored(trial: _Trial) -> tuple[Array, Array]:
            """Return the gradient and the curvature of the learnt parameters' log posterior."""
            scores = jax.jacfwd(lambda x: self._log_densities(trial, values_at(x)))(trial.learnt)
            gradient = scores.sum(axis=0) - prior_precision @ (trial.learnt - prior)
            return gradient, scores.T @ scores + prior_precision

        def iterate(state: tuple[int, _Trial, Array]) -> tuple[int, _Trial, Array]:
            count, trial, _ = state
            shift, sd = _posterior(covariance, self._stand_in(trial, values_at(trial.learnt)))
            step = jnp.where(self._used, shift - trial.shift, 0.0)
            trial = trial._replace(shift=trial.shift + _limited(step), sd=sd)
            if len(prior):
                gradient, curvature = scored(trial)
                change = _limited(jnp.linalg.solve(curvature, gradient)) / 2
                trial = trial._replace(learnt=trial.learnt + change)
                step = jnp.append(step, change)
            return count + 1, trial, jnp.abs(step).max()

        def unfinished(state: tuple[int, _Trial, Array]) -> Array:
            return (state[0] < _MOST_ITERATIONS) & (state[2] > _CONVERGED)

        start = _Trial(jnp.zeros(len(covariance)), jnp.zeros(len(covariance)), prior)
        trial = jax.lax.while_loop(unfinished, iterate, (0, start, jnp.array(jnp.inf)))[1]
        values = values_at(trial.learnt)
        stand_in = self._stand_in(trial, values)
        squares = ((stand_in.innovation - trial.shift) ** 2 + trial.sd**2) / stand_in.error_variance
        gaussian = -(squares + jnp.log(2 * np.pi * stand_in.error_variance)) / 2
        used = self._used & (stand_in.weight > 0)
        correction = jnp.where(used, self._log_densities(trial, values) - gaussian, 0.0).sum()
        if len(prior):
            root = jnp.linalg.cholesky(jnp.linalg.inv(scored(trial)[1]))
            scores = solve_triangular(prior_root, anomalies(learnt).T, lower=True)
            learnt = trial.learnt + (root @ scores).T
            # Laplace's approximation of the integral over the learnt parameters.
            correction += jnp.log(jnp.diagonal(root) / jnp.diagonal(prior_root)).sum()
            correction -= (trial.learnt - prior) @ prior_precision @ (trial.learnt - prior) / 2
        return Linearised(stand_in, learnt, correction)

    def _amounts(self, trial: _Trial) -> Array:
        """Return the trial's predictions at the nodes of the quadrature, as [node, channel]."""
        logarithms = self._prior_mean + trial.shift + _NODES * trial.sd
        return jnp.maximum(jnp.exp(logarithms) - self._offset, self._offset)

    def _stand_in(self, trial: _Trial, values: Values) -> Innovations:
        """Linearise the data's mean in the logarithm of the prediction, around the trial."""
        amounts = self._amounts(trial)

        def means(predicted: Array) -> Array:
            return self._by_series(predicted, lambda form, x, _, sd: form.expected(x, sd, values))

        mean, slope = (_WEIGHTS @ x for x in jax.jvp(means, (amounts,), (amounts + self._offset,)))
        variance = self._by_series(amounts, lambda form, x, _, sd: form.variance(x, sd, values))
        observed = self._by_series(amounts, lambda form, _, y, __: form.transform(y))[0]
        innovation = trial.shift + (observed - mean) / slope
        variance = _WEIGHTS @ variance / slope**2
        is_sound = jnp.isfinite(innovation) & jnp.isfinite(variance) & (variance > 0)
        weight = jnp.where(is_sound, variance**-0.5, 0.0)
        own = (self._prior_mean, innovation, variance, weight)
        rest = (jnp.where(self._used, x, y) for x, y in zip(own, self._seen[1:], strict=True))
        return Innovations(self.departures, *rest)

    def _log_densities(self, trial: _Trial, values: Values) -> Array:
        """Return each record's log density, averaged over the trial."""
        costs = self._by_series(self._amounts(trial), lambda f, x, y, sd: f.costs(y, x, sd, values))
        return -jnp.where(self._used, _WEIGHTS @ costs, 0.0)

    def _by_series(self, amounts: Array, compute: Callable[..., Array]) -> Array:
        """Call `compute(likelihood, predicted, observed, sd)` for each skewed series."""
        parts = self._layout.split(amounts)
        for name, likelihood in self._likelihoods.items():
            arguments = jnp.broadcast_arrays(parts[name], self._observed[name], self._sd[name])
            parts[name] = jnp.broadcast_to(compute(likelihood, *arguments), parts[name].shape)
        return jnp.hstack([part.reshape(len(amounts), -1) for part in parts.values()])


def innovation_root(covariance: Array, weight: Array) -> Array:
    """Return the Cholesky factor of the innovations' covariance, in units of the errors' SDs."""
    return jnp.linalg.cholesky(jnp.eye(len(weight)) + covariance * jnp.outer(weight, weight))


def _posterior(covariance: Array, seen: Innovations) -> tuple[Array, Array]:
    """Return the Kalman update of the predictions themselves: their shifts and their SDs."""
    root = innovation_root(covariance, seen.weight)
    gain = solve_triangular(root, seen.weight[:, None] * covariance, lower=True)
    shift = gain.T @ solve_triangular(root, seen.whitened()[1], lower=True)
    return shift, jnp.sqrt((jnp.diagonal(covariance) - (gain**2).sum(axis=0)).clip(min=0))


def _limited(step: Array) -> Array:
    return jnp.clip(step, -_LONGEST_STEP, _LONGEST_STEP)
