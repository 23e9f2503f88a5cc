"""A problem's negative log-likelihood, compiled once for any values, drivers and data."""

import hashlib
from collections.abc import Callable, Mapping
from copy import copy
from functools import cached_property
from typing import Any, NamedTuple, Self

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from numpy.typing import NDArray

from shoalcast.core.model import Drivers
from shoalcast.core.problem import Problem, Series
from shoalcast.estimators.likelihood.journal import Journal
from shoalcast.estimators.likelihood.penalty import Penalty

Point = Mapping[str, float]
"""Parameter values by name. Those left out keep the problem's."""

Vector = NDArray[np.float64]


class Scores(NamedTuple):
    """One series at one point. The arrays are flat, and may leave out what was not observed."""

    cost: Any
    predicted: Any
    expected: Any
    """The prediction on the likelihood's scale."""
    weights: Any


class _Observations(NamedTuple):
    """A series' data. With an `index`, only those entries of the flattened series."""

    index: Any
    observed: Any
    sd: Any


class Objective:
    """Gradients are with respect to `problem.estimated`, in that order."""

    def __init__(
        self,
        problem: Problem,
        journal: Journal | None = None,
        label: str = "",
        priors: bool = False,
    ) -> None:
        """`label` keeps apart the entries of objectives that share a journal."""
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
        """The same compiled code, for a problem with other values, drivers, data or spin-up."""
        other = copy(self)
        other.problem = problem
        other.penalty = self.penalty and Penalty(problem.estimated)
        other._journal = journal
        other._label = label
        other._records = {
            name: _records(series, self._records[name].index)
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
        """By series. One with effects has a second entry, for their prior."""
        return jax.device_get(self._code.scores(self._all(point), *self._data))

    def cost(self, point: Point) -> float:
        return total_cost(self.scores(point)) + (self.penalty(point)[0] if self.penalty else 0.0)

    def squared_residuals(self, point: Point) -> Vector:
        """In units of their variance, of every observation that counts."""
        parts = []
        scores = self.scores(point)
        for name, series in self.problem.series.items():
            one = scores[name]
            observed = series.likelihood.transform(self._records[name].observed)
            squares = one.weights * (np.ravel(observed) - one.expected) ** 2
            parts.append(squares[one.weights > 0])
        return np.concatenate(parts)

    def skipped_share(self, point: Point) -> float:
        """Of the positive observations: those that cost nothing, since nothing is predicted."""
        skipped = positive = 0
        scores = self.scores(point)
        for name, records in self._records.items():
            one = scores[name]
            is_positive = np.ravel(records.observed) > 0
            skipped += int(np.sum(is_positive & (one.predicted <= 0) & (one.weights == 0)))
            positive += int(is_positive.sum())
        return skipped / max(positive, 1)

    def cost_and_gradient(self, point: Point) -> tuple[float, Vector]:
        def compute() -> Vector:
            values = self._all(point)
            free = values[self._code.estimated]
            return np.append(*self._code.gradient(free, values, *self._data))

        both = self.remembered("gradient", point, compute)
        if self.penalty:
            both = both + self.penalty(point)
        return float(both[0]), both[1:]

    def remembered(self, what: str, point: Point, compute: Callable[[], Vector]) -> Vector:
        """`compute()`, unless the journal already holds `what` for this point."""
        if self._journal is None:
            return compute()
        place = hashlib.sha256(self._all(point).tobytes()).hexdigest()[:24]
        return self._journal.recall(f"{self._label}/{what}/{place}", compute)

    @property
    def _data(self) -> tuple:
        return self._start, self._drivers, self._records

    @cached_property
    def _drivers(self) -> Drivers:
        return jax.device_put(self.problem.drivers)

    def _all(self, point: Point) -> Vector:
        return np.array([point.get(p.name, p.value) for p in self.problem.parameters], float)


def total_cost(scores: Mapping[str, Scores]) -> float:
    return float(sum(one.cost for one in scores.values()))


class _Code:
    """The compiled functions. They use the problem's structure, and none of its numbers."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self.estimated = np.flatnonzero([parameter.estimate for parameter in problem.parameters])
        self._score = jax.jit(self._scores_of)  # Traced once, for both of the next two.
        self.scores = jax.jit(lambda values, *data: self._score(list(values), *data))
        self.gradient = jax.jit(jax.value_and_grad(self._cost))

    def _cost(self, free: Array, values: Array, *data: Any) -> Array:
        # Scalar by scalar, so that nothing is differentiated that only fixed parameters reach.
        merged = list(values)
        for place, value in zip(self.estimated, free, strict=True):
            merged[place] = value
        return jnp.asarray(sum(one.cost for one in self._score(merged, *data).values()))

    def _scores_of(
        self,
        scalars: list[Array],
        start: Drivers,
        drivers: Drivers,
        records: Mapping[str, _Observations],
    ) -> dict[str, Scores]:
        values = dict(zip(self._problem.values, scalars, strict=True))
        predictions = self._problem.starting_from(start).predict(values, drivers)
        scores = {}
        for name, (index, observed, sd) in records.items():
            form = self._problem.series[name].likelihood
            if effects := self._problem.series[name].effects:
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
                jnp.where(used, form.transform(predicted), 0.0).ravel(),
                form.weights(observed, predicted, sd, values).ravel(),
            )
        return scores


def _records(series: Series, index: Any = None) -> _Observations:
    """Most of a fishery's series is missing, and the count likelihoods are slow to evaluate.

    An earlier `index` is kept if it covers the observations, as a new shape is a new compilation.
    """
    observed = np.asarray(series.observed, float)
    sd = np.broadcast_to(np.asarray(series.sd, float), observed.shape)
    if not series.likelihood.elementwise:
        return jax.device_put(_Observations(None, observed, sd))
    seen = np.flatnonzero(~np.isnan(observed))
    index = np.asarray(index) if index is not None and np.isin(seen, index).all() else seen
    return jax.device_put(_Observations(index, observed.ravel()[index], sd.ravel()[index]))
