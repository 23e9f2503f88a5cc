"""What an ensemble estimator returns."""

from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from numpy.typing import NDArray

from shoalcast.core.priors import from_gaussian
from shoalcast.estimators.ensemble.batch import Batch

_LARGEST_NOISE_MATRIX = 12


class Analysis(NamedTuple):
    """The ensemble after `steps` steps: all that is needed to go on from there."""

    steps: Any
    state: Any
    parameters: Any
    noise_root: Any


class Summary(NamedTuple):
    """Of the members' states and noise-free observations. `totals` sum each state variable."""

    state_mean: Any
    state_sd: Any
    totals: Any
    fitted_mean: Any
    fitted_sd: Any


class Prediction(NamedTuple):
    """Made before the step's analysis. All but `mean` are on the likelihood's scale."""

    mean: Any
    expected: Any
    spread: Any
    error_variance: Any
    innovation: Any


class Record(NamedTuple):
    """One row a step. The analysis's moments are empty unless the state is small."""

    summary: Summary
    prediction: Prediction
    parameters: Any
    analysis_mean: Any
    covariance: Any
    chi_square: Any
    log_likelihood: Any
    blown: Any
    shrinkage: Any = 1.0
    """Of a parameter's SD, by chance correlations and inflation alone."""


def summarise(batch: Batch, state: Array, fitted: Array) -> Summary:
    fields = batch.state.split(state)
    each = [jax.vmap(partial(batch.model.total, name))(rows) for name, rows in fields.items()]
    totals = jnp.stack(each, axis=1)
    mean, sd = (
        batch.kept.join(batch.state.split(moment))
        for moment in (state.mean(0), state.std(0, ddof=1))
    )
    return Summary(mean, sd, totals, fitted.mean(0), fitted.std(0, ddof=1))


def small_moments(state: Array) -> tuple[Array, Array]:
    """The mean and covariance of a state that is small enough to tabulate."""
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

    @property
    def state_mean(self) -> dict[str, NDArray]:
        return self.batch.kept.split(self.record.summary.state_mean)

    @property
    def state_sd(self) -> dict[str, NDArray]:
        return self.batch.kept.split(self.record.summary.state_sd)

    @property
    def totals(self) -> dict[str, NDArray]:
        """The sum of each state variable, as [step, member]."""
        totals = self.record.summary.totals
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
        """Like `predicted`, but averaged on the likelihood's scale."""
        return self.batch.series.split(self.record.prediction.expected)

    @property
    def residuals(self) -> dict[str, NDArray]:
        """Innovations over their predicted SD; NaN where nothing was observed."""
        ahead = self.record.prediction
        sd = np.sqrt(ahead.spread**2 + ahead.error_variance)
        return self.batch.series.split(ahead.innovation / sd)

    @property
    def parameters(self) -> dict[str, NDArray]:
        """The members' estimated parameters, as [step, member]. The last row is the posterior."""
        return {
            p.name: np.asarray(from_gaussian(p, self.record.parameters[..., index]))
            for index, p in enumerate(self.batch.estimated)
        }

    @property
    def posterior(self) -> dict[str, NDArray]:
        """The members' final parameters."""
        return {
            p.name: np.asarray(from_gaussian(p, self.last.parameters[:, index]))
            for index, p in enumerate(self.batch.estimated)
        }

    @property
    def blow_ups(self) -> int:
        return int(self.record.blown.sum())

    @property
    def bic(self) -> float:
        """−2 ln L. The predictive likelihood has integrated over the parameters already."""
        return -2 * float(self.record.log_likelihood.sum())
