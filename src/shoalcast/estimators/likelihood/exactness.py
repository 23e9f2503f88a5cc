"""Test a fit that takes the dynamics as exact: would process noise widen its intervals?

Near the fit, the whitened residuals are J δθ + σ G w + ε. Here δθ is the error of the parameters,
w are standard normal proportional shocks to the state, σ is their SD, and ε is the observation
error. J and G are Jacobians. The likelihood of σ is the restricted one (REML): that of the
residuals which no change of the parameters could absorb. Observation errors that are larger
than stated are the rival explanation. If that is the likelier one, σ is tested with those errors.
"""

from collections.abc import Mapping
from dataclasses import replace

import jax
import numpy as np
from jax import Array
from numpy.typing import NDArray
from scipy.linalg import null_space

from shoalcast.core.checks import Check, CheckId
from shoalcast.core.model import Drivers, Fields, Values
from shoalcast.core.problem import Problem
from shoalcast.core.scores import EXACT_BELOW, FAR_TOO_LARGE
from shoalcast.estimators.likelihood.whitening import Whitening

_LARGEST = 2000  # shocks, and observations: the test needs dense matrices of these sizes
_SDS = np.append(0, np.geomspace(0.002, 1, 80))  # the grid of σ
_LIKELY = 0.82  # a rise in log-likelihood that chance gives one time in ten
_RULED_OUT = 1.35  # one time in twenty
_MATTERS = 1.15  # on a standard error. 95% intervals then cover 91%


def exactness_check(problem: Problem, residuals: Mapping[str, NDArray]) -> list[Check]:
    """Test the fitted `residuals` of a problem at its estimates for process noise.

    Only a small model is tested. In a large one, such noise shows in the size of the residuals.
    """
    used = {name: np.isfinite(rows) for name, rows in residuals.items()}
    misses = np.concatenate([residuals[name][used[name]] for name in used])
    state = jax.eval_shape(problem.model.initial_state, problem.values)
    shock_count = len(problem.times) * sum(array.size for array in state.values())
    if max(shock_count, len(misses)) > _LARGEST or np.mean(misses**2) < EXACT_BELOW:
        return []
    by_parameter, by_shock = _jacobians(problem, used)
    if not (np.isfinite(by_parameter).all() and np.isfinite(by_shock).all() and by_parameter.any()):
        return []

    by_parameter = by_parameter[:, by_parameter.any(axis=0)]
    by_parameter = by_parameter / np.linalg.norm(by_parameter, axis=0)
    left = null_space(by_parameter.T)
    sizes, axes = np.linalg.eigh(left.T @ by_shock @ by_shock.T @ left)
    squares = (axes.T @ left.T @ misses) ** 2

    def log_likelihoods(error_variance: float) -> NDArray:
        variances = error_variance + np.outer(_SDS**2, sizes.clip(min=0))
        return -(np.log(variances) + squares / variances).sum(axis=1) / 2

    error_variance = float(squares.mean()) if squares.size else 1.0
    rival = log_likelihoods(error_variance)[0]
    if error_variance < FAR_TOO_LARGE or rival < log_likelihoods(1.0).max():
        error_variance = 1.0
    likelihoods = log_likelihoods(error_variance)

    response = np.linalg.pinv(by_parameter)
    added = np.median(((response @ by_shock) ** 2).sum(axis=1) / (response**2).sum(axis=1))
    widths = np.sqrt(1 + _SDS**2 * added / error_variance)
    best = likelihoods.argmax()
    highest = np.flatnonzero(likelihoods > likelihoods[best] - _RULED_OUT)[-1]

    def effect(index: np.intp) -> str:
        period = "unit of time" if problem.time_unit == "1" else problem.time_unit
        noise = f"{_SDS[index]:.1%} per {period}"
        return f"{noise}, which would make the intervals {widths[index]:.2g} times as wide"

    remedy = "Use an estimator with process noise, such as state_space"
    if likelihoods[best] > likelihoods[0] + _LIKELY and widths[best] > _MATTERS:
        detail = (
            f"the fit takes the dynamics as exact, but the data point to noise of {effect(best)}"
        )
        return [Check.of(CheckId.PROCESS_NOISE, False, f"{detail}. {remedy}")]
    detail = f"the fit takes the dynamics as exact. The data allow noise of up to {effect(highest)}"
    if widths[highest] > _MATTERS:
        return [Check.of(CheckId.PROCESS_NOISE, None, f"{detail}. {remedy}")]
    return [Check.of(CheckId.PROCESS_NOISE, True, detail)]


def _jacobians(problem: Problem, used: dict[str, NDArray]) -> tuple[NDArray, NDArray]:
    """Return J and G, for the `used` observations, by automatic differentiation."""
    model = problem.model
    free = {parameter.name: np.float64(parameter.value) for parameter in problem.estimated}
    state = jax.eval_shape(model.initial_state, problem.values)
    calm = {name: np.zeros((len(problem.times), *field.shape)) for name, field in state.items()}
    fitted = {
        name: replace(series, observed=np.where(used[name], series.observed, np.nan))
        for name, series in problem.series.items()
    }
    whitening = Whitening(
        fitted, jax.jit(problem.predict)(problem.values, problem.drivers), problem.values
    )

    def whitened(free: Values, shocks: Fields, drivers: Drivers) -> Array:
        values = {**problem.values, **free}

        def advance(state: Fields, given: tuple) -> tuple[Fields, Fields]:
            now, shock, length = given
            fields = model.step(state, values, now)
            shaken = {name: fields[name] * (1 + shock[name] * length**0.5) for name in state}
            return shaken, model.observe(fields | shaken, values, now)

        rows = (drivers, shocks, problem.durations)
        predicted = jax.lax.scan(advance, model.initial_state(values), rows)[1]
        return whitening(predicted, values)

    both = jax.jit(jax.jacrev(whitened, (0, 1)))(free, calm, problem.drivers)
    by_parameter, by_shock = (
        np.hstack([np.reshape(x, (len(x), -1)) for x in jax.tree.leaves(part)]) for part in both
    )
    return by_parameter, by_shock
