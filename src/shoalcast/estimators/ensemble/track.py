"""What an ensemble estimator returns.

The tuples hold JAX arrays within compiled code, and NumPy arrays once they are in a `Track`.
"""

from dataclasses import dataclass
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from numpy.typing import NDArray

from shoalcast.core.priors import from_gaussian
from shoalcast.estimators.ensemble.batch import Batch

_LARGEST_NOISE_MATRIX = 12  # elements of the state, for its covariance to be kept


class Analysis(NamedTuple):
    """The ensemble after `steps` steps: all that is needed to go on from there.

    Attributes:
        state: The members' states, as [member, element].
        parameters: Their parameters on the unbounded scale, as [member, parameter].
        noise_root: The root of the covariance of adaptive process noise. It is otherwise empty.
        effects: The members' effects on the series, as [member, element].
        log_inflation: ln λ of the adaptive inflation.
    """

    steps: Array
    state: Array
    parameters: Array
    noise_root: Array
    effects: Array
    log_inflation: Array


class Summary(NamedTuple):
    """The mean and SD of the members' states, and of their series without observation error.

    `totals` has each member's total of each state variable, as [member, variable].
    """

    state_mean: Array
    state_sd: Array
    totals: Array
    fitted_mean: Array
    fitted_sd: Array


class Prediction(NamedTuple):
    """The members' forecast of each channel, before the step's analysis.

    `mean` is in the unit of the series. The rest are on the likelihood's scale, as in
    `Innovations`, and `spread` is the members' SD.
    """

    mean: Array
    expected: Array
    spread: Array
    error_variance: Array
    innovation: Array


class Record(NamedTuple):
    """What a run keeps, with one row for each step.

    `analysis_mean` and `covariance` are empty unless the state is small. `chi_square` is the
    squared whitened innovation, and `blown` counts the members that were replaced.
    """

    summary: Summary
    prediction: Prediction
    parameters: Array
    analysis_mean: Array
    covariance: Array
    chi_square: Array
    log_likelihood: Array
    blown: Array
    shrinkage: Array | float = 1.0
    """The factor on a parameter's SD from spurious correlations and inflation alone."""
    log_inflation: Array | float = 0.0
    half_width: Array | float = np.nan
    factors: Array | float = 1.0
    """The members' mean factor on each channel from its effects, after the analysis."""


def summarise(batch: Batch, state: Array, fitted: Array) -> Summary:
    fields = batch.state.split(state)
    each = jax.vmap(batch.model.totals)(fields)
    totals = jnp.stack([each[name] for name in fields], axis=1)
    mean, sd = (
        batch.kept.join(batch.state.split(moment))
        for moment in (state.mean(0), state.std(0, ddof=1))
    )
    return Summary(mean, sd, totals, fitted.mean(0), fitted.std(0, ddof=1))


def small_moments(state: Array) -> tuple[Array, Array]:
    """Return the members' mean and covariance, or empty arrays if the state is too large."""
    if state.shape[1] > _LARGEST_NOISE_MATRIX:
        return jnp.zeros(0), jnp.zeros((0, 0))
    departures = state - state.mean(axis=0)
    return state.mean(axis=0), departures.T @ departures / (len(state) - 1)


@dataclass(frozen=True)
class Track:
    """The result of a run, in NumPy arrays by name, with the step as their first axis.

    A smoother's states and fitted series have seen all the data; a filter's, those up to the step.
    """

    batch: Batch
    times: NDArray[np.float64]
    record: Record
    last: Analysis
    crashed_in_prior: float = 0.0
    """The share of members whose stock crashed, where all the data are assimilated at once."""
    in_stages: bool = False
    """So many crashed that the data were taken in from early to late."""

    @property
    def state_mean(self) -> dict[str, NDArray]:
        return self.batch.kept.split(self.record.summary.state_mean)

    @property
    def state_sd(self) -> dict[str, NDArray]:
        return self.batch.kept.split(self.record.summary.state_sd)

    @property
    def totals(self) -> dict[str, NDArray]:
        """The sum of each state variable, as [step, member]."""
        totals = np.asarray(self.record.summary.totals)
        return {name: totals[..., index] for index, name in enumerate(self.batch.state.shapes)}

    @property
    def fitted(self) -> dict[str, NDArray]:
        """The members' mean of each series, after the analysis."""
        return self.batch.series.split(self.record.summary.fitted_mean)

    @property
    def predicted(self) -> dict[str, NDArray]:
        """The members' mean of each series, before the analysis."""
        return self.batch.series.split(self.record.prediction.mean)

    @property
    def expected(self) -> dict[str, NDArray]:
        """The members' mean of each series on its likelihood's scale, before the analysis."""
        return self.batch.series.split(self.record.prediction.expected)

    @property
    def residuals(self) -> dict[str, NDArray]:
        """Innovations over their predicted SD; NaN where nothing was observed."""
        ahead = self.record.prediction
        sd = np.sqrt(ahead.spread**2 + ahead.error_variance)
        return self.batch.series.split(ahead.innovation / sd)

    @property
    def posterior(self) -> dict[str, NDArray]:
        """The members' final parameters."""
        return {
            p.name: np.asarray(from_gaussian(p, self.last.parameters[:, index]))
            for index, p in enumerate(self.batch.estimated)
        }

    @property
    def bic(self) -> float:
        """The deviance −2 ln L. A predictive likelihood needs no penalty for its parameters."""
        return -2 * float(self.record.log_likelihood.sum())
