"""A problem's negative log-likelihood, compiled once for any values, drivers and data."""

import hashlib
from collections.abc import Callable, Mapping
from copy import copy
from functools import cached_property
from typing import NamedTuple, Self

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from shoalcast.core.model import Drivers
from shoalcast.core.problem import Problem, Series
from shoalcast.estimators.likelihood.journal import Journal
from shoalcast.estimators.likelihood.penalty import Penalty
from shoalcast.estimators.scale import Vector

Point = Mapping[str, float]
"""Parameter values by name. Those left out keep the problem's."""


class Scores(NamedTuple):
    """How one series fits. The arrays are flat, and may leave out what was not observed."""

    cost: Array
    """The negative log-likelihood."""
    predicted: Array
    expected: Array
    """The expected observation, on the likelihood's scale."""
    weights: Array
    """1 / variance on that scale, and 0 for an observation that does not count."""


class _Observations(NamedTuple):
    """The data of a series. With `entries`, they are only those of the flattened series."""

    entries: Array | None
    observed: Array
    sd: Array


class _Data(NamedTuple):
    """A problem's numbers, other than its parameters. They are arguments of the compiled code."""

    start: Drivers
    drivers: Drivers
    records: Mapping[str, _Observations]


class Objective:
    """The objective function of a fit: the negative log-likelihood, plus the cost of any priors.

    Gradients are with respect to `problem.estimated`, in that order.

    Args:
        problem: The model and the data to fit.
        journal: It keeps the costly evaluations, for a rerun to read.
        label: It keeps apart the entries of objectives that share a journal.
        priors: Whether to add the cost of the stated priors.
    """

    def __init__(
        self,
        problem: Problem,
        journal: Journal | None = None,
        label: str = "",
        priors: bool = False,
    ) -> None:
        self.problem = problem
        self.penalty = Penalty(problem.estimated) if priors else None
        self._journal = journal
        self._label = label
        self.names = tuple(parameter.name for parameter in problem.estimated)
        self._code = _Code(problem)
        self._start = jax.device_put(problem.spun_up_state)
        self._records = {name: _records(series) for name, series in problem.series.items()}

    def __reduce__(self) -> tuple[type, tuple]:
        return Objective, (self.problem, None, "", self.penalty is not None)

    def on(self, problem: Problem, journal: Journal | None = None, label: str = "") -> Self:
        """Reuse the compiled code for a problem with other values, drivers, data or spin-up."""
        other = copy(self)
        other.problem = problem
        other.penalty = self.penalty and Penalty(problem.estimated)
        other._journal = journal
        other._label = label
        other._records = {
            name: _records(series, self._records[name].entries)
            for name, series in problem.series.items()
        }
        if problem.drivers is not self.problem.drivers:
            other.__dict__.pop("_drivers", None)
        other._start = jax.device_put(problem.spun_up_state)
        return other

    def __copy__(self) -> Self:
        other = object.__new__(type(self))
        other.__dict__.update(self.__dict__)
        return other

    def scores(self, point: Point) -> dict[str, Scores]:
        """Run the model, and score each series. One with effects has an entry for their prior."""
        return jax.device_get(self._code.scores(self._all(point), self._data))

    def cost(self, point: Point) -> float:
        return total_cost(self.scores(point)) + (self.penalty(point)[0] if self.penalty else 0.0)

    def squared_residuals(self, point: Point) -> Vector:
        """Return the squared standardised residual of every observation that counts."""
        parts = []
        scores = self.scores(point)
        for name, series in self.problem.series.items():
            fit = scores[name]
            observed = series.likelihood.transform(self._records[name].observed)
            squares = fit.weights * (np.ravel(observed) - fit.expected) ** 2
            parts.append(squares[fit.weights > 0])
        return np.concatenate(parts)

    def skipped_share(self, point: Point) -> float:
        """Return the share of positive observations that cost nothing, as nothing is predicted."""
        skipped = positive = 0
        scores = self.scores(point)
        for name, records in self._records.items():
            fit = scores[name]
            is_positive = np.ravel(records.observed) > 0
            skipped += int(np.sum(is_positive & (fit.predicted <= 0) & (fit.weights == 0)))
            positive += int(is_positive.sum())
        return skipped / max(positive, 1)

    def cost_and_gradient(self, point: Point) -> tuple[float, Vector]:
        def compute() -> Vector:
            values = self._all(point)
            free = values[self._code.estimated]
            return np.append(*self._code.gradient(free, values, self._data))

        both = self.remembered("gradient", point, compute)
        if self.penalty:
            both = both + self.penalty(point)
        return float(both[0]), both[1:]

    def remembered(self, what: str, point: Point, compute: Callable[[], Vector]) -> Vector:
        """Return `compute()`, unless the journal already holds `what` for this point."""
        if self._journal is None:
            return compute()
        place = hashlib.sha256(self._all(point).tobytes()).hexdigest()[:24]
        return self._journal.recall(f"{self._label}/{what}/{place}", compute)

    @property
    def _data(self) -> _Data:
        return _Data(self._start, self._drivers, self._records)

    @cached_property
    def _drivers(self) -> Drivers:
        return jax.device_put(self.problem.drivers)

    def _all(self, point: Point) -> Vector:
        return np.array([point.get(p.name, p.value) for p in self.problem.parameters], float)


def total_cost(scores: Mapping[str, Scores]) -> float:
    return float(sum(series.cost for series in scores.values()))


class _Code:
    """The compiled functions. They use the problem's structure, and none of its numbers."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self.estimated = np.flatnonzero([parameter.estimate for parameter in problem.parameters])
        self._score = jax.jit(self._scores_of)  # Traced once, for both of the next two.
        self.scores = jax.jit(lambda values, data: self._score(list(values), data))
        self.gradient = jax.jit(jax.value_and_grad(self._cost))

    def _cost(self, free: Array, values: Array, data: _Data) -> Array:
        # Scalar by scalar, so that nothing is differentiated that only fixed parameters reach.
        merged = list(values)
        for place, value in zip(self.estimated, free, strict=True):
            merged[place] = value
        return jnp.asarray(sum(series.cost for series in self._score(merged, data).values()))

    def _scores_of(self, scalars: list[Array], data: _Data) -> dict[str, Scores]:
        values = dict(zip(self._problem.values, scalars, strict=True))
        predictions = self._problem.starting_from(data.start).predict(values, data.drivers)
        scores = {}
        for name, (index, observed, sd) in data.records.items():
            form = self._problem.series[name].likelihood
            if effects := self._problem.series[name].effects:
                assert index is not None  # Effects are refused with a pooled likelihood.
                factors, z, _ = effects.found(form, index, observed, predictions[name], sd, values)
                predictions[name] *= factors
                scores[f"{name} effects"] = Scores(z @ z / 2, z, z, jnp.ones_like(z))
            predicted = predictions[name] if index is None else predictions[name].ravel()[index]
            seen = ~jnp.isnan(observed)
            used = form.counts(observed, predicted)
            cost = form.cost(observed, predicted, sd, values)
            # A form that skips some predictions must not hide a model that has blown up.
            sound = jnp.all(jnp.isfinite(predicted) | ~seen)
            # Nor may it reward one that predicts nothing at all, as with a catchability of 0.
            sound &= jnp.any(used | (predicted > 0)) | ~jnp.any(observed > 0)
            scores[name] = Scores(
                jnp.where(sound, cost, jnp.nan),
                jnp.where(seen, predicted, 0.0).ravel(),
                jnp.where(used, form.expected(predicted, sd, values), 0.0).ravel(),
                form.weights(observed, predicted, sd, values).ravel(),
            )
        return scores


def _records(series: Series, earlier: Array | None = None) -> _Observations:
    """Gather the observed entries: most of a fishery's are missing, and likelihoods can be slow.

    An `earlier` index is kept if it covers the observations, as a new shape is a new compilation.
    """
    observed = np.asarray(series.observed, float)
    sd = np.broadcast_to(np.asarray(series.sd, float), observed.shape)
    if not series.likelihood.elementwise:
        return _Observations(None, *jax.device_put((observed, sd)))
    index = np.flatnonzero(~np.isnan(observed))
    if earlier is not None and np.isin(index, earlier).all():
        index = np.asarray(earlier)
    return _Observations(*jax.device_put((index, observed.ravel()[index], sd.ravel()[index])))
