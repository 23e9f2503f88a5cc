"""Choose the sizes of any model's noise, by the likelihood of its one-step predictions.

This is maximum likelihood by the prediction error decomposition, on a coarse grid
of factors on the stated SDs.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import product
from typing import Literal, NamedTuple

import numpy as np

from shoalcast.core.errors import NumericalError
from shoalcast.core.problem import Problem, Series
from shoalcast.estimators.ensemble.filter import EnsembleFilter
from shoalcast.estimators.ensemble.track import Analysis

_MOST_MOVES = 6
_LEAST_GAIN = 1.0  # in log-likelihood, so that chance alone moves nothing
_ERROR_RATIO = 2**0.25  # Every observation informs its error's SD, so that needs a finer grid.

Moves = tuple[int, ...]
"""A point of the grid: how many times each source's SD has been raised."""


class Source(NamedTuple):
    """A source of noise. It belongs to the state, the parameter or the series `owner`."""

    name: str
    kind: Literal["process", "effect", "error"]
    owner: str
    effect: str = ""
    """Which of the series' effects it is. Those that share a name share a factor."""

    def factor(self, moves: int) -> float:
        return (_ERROR_RATIO if self.kind == "error" else 2.0) ** moves


class Noise(NamedTuple):
    """One size for every source, in the form in which a filter takes it."""

    problem: Problem
    """The problem, with its errors and its effects scaled."""
    process_factors: dict[str, float]
    factors: dict[str, float]
    """The factor on the SD of every source, by its name."""


class _Trial(NamedTuple):
    """The filter at one point of the grid, after `reviews` of the stops."""

    reviews: int = 0
    log_likelihood: float = 0.0
    analysis: Analysis | None = None
    is_inherited: bool = False
    """Its earlier steps were run at a neighbouring point, so its likelihood is approximate."""


def state_sources(estimator: EnsembleFilter) -> list[Source]:
    """List the process noise of each state that has any."""
    noise = estimator.settings.process_noise
    state = estimator.batch.state
    sds = state.split(state.per_element(noise.sd, "process_noise.sd"))
    noisy = [name for name, sd in sds.items() if noise.adaptive or sd.any()]
    return [Source(f"{name}_process_noise", "process", name) for name in noisy]


def all_sources(estimator: EnsembleFilter, problem: Problem) -> list[Source]:
    """List the noise of the states and the parameters, and each series' effects and errors."""
    sources = state_sources(estimator)
    for name in estimator.batch.drifting:
        sources.append(Source(f"{name}_parameter_noise", "process", name))
    for name, series in problem.series.items():
        states = series.effects.states if series.effects else ()
        for effect in dict.fromkeys(state.name for state in states):
            sources.append(Source(f"{name}_{effect}", "effect", name, effect))
        if series.likelihood.uses_sd:
            sources.append(Source(f"{name}_errors", "error", name))
    return sources


class NoiseChoice:
    """Climbs the grid again at any of the `stops`, on all the steps before that stop.

    Each point has its own filter, with the same random numbers. No filter ever runs beyond the
    present stop, so later data can change no choice.
    """

    def __init__(
        self,
        estimator: EnsembleFilter,
        problem: Problem,
        seed: int,
        *,
        sources: Sequence[Source],
        stops: Sequence[int],
    ) -> None:
        self._estimator = estimator
        self._problem = problem
        self._seed = seed
        self._sources = sources
        self._stops = stops
        self._reviews = 0
        self._best: Moves = (0,) * len(sources)
        self._trials: dict[Moves, _Trial] = {}

    def choose(self, stop: int) -> tuple[Noise, Analysis | None]:
        """Return the noise that predicts the steps before `stop` best, and its members there.

        From the last choice, each SD in turn is raised or lowered for as long as that predicts
        better. Call this with stops in increasing order. The members are None if all trials fail.
        """
        is_first_choice = not self._trials
        self._reviews = self._stops.index(stop) + 1
        # A model that fits badly may blow up until it has far more noise.
        raised = [
            tuple(min(moves + count, _MOST_MOVES) for moves in self._best)
            for count in range(_MOST_MOVES + 1)
        ]
        self._best = next((x for x in raised if self._likelihood(x) > -math.inf), self._best)
        moved = True
        while moved:
            moved = False
            for index, change in product(range(len(self._sources)), (1, -1)):
                trial = _shifted(self._best, index, change)
                if abs(trial[index]) <= _MOST_MOVES and self._is_better(trial):
                    if not is_first_choice:
                        self._hand_on(index, change)
                    self._best = trial
                    moved = True
        # Only the neighbours of the best are needed again, and members fill memory.
        self._trials = {
            moves: kept
            for moves, kept in self._trials.items()
            if np.abs(np.subtract(moves, self._best)).sum() <= 1
        }
        return self.noise(), self._trials[self._best].analysis

    def noise(self, moves: Moves | None = None) -> Noise:
        """Return the noise at a point of the grid, by default that of the last choice."""
        series = dict(self._problem.series)
        process_factors = {}
        factors = {}
        for source, count in zip(self._sources, moves or self._best, strict=True):
            factor = factors[source.name] = source.factor(count)
            if source.kind == "process":
                process_factors[source.owner] = factor
            else:
                series[source.owner] = _scaled(series[source.owner], source, factor)
        return Noise(self._problem.with_series(series), process_factors, factors)

    def _is_better(self, moves: Moves) -> bool:
        needed = self._likelihood(self._best) + _LEAST_GAIN
        if self._likelihood(moves) > needed and self._trials[moves].is_inherited:
            del self._trials[moves]  # It only proposes. A run from the first step decides.
        return self._likelihood(moves) > needed

    def _hand_on(self, index: int, change: int) -> None:
        """Let the neighbours of the next best point go on from those of the present one.

        Each keeps its members, and its lead or lag in likelihood. Running them all from the first
        step after every move would cost several times as much.
        """
        gain = self._likelihood(_shifted(self._best, index, change)) - self._likelihood(self._best)
        for other, its_change in product(range(len(self._sources)), (1, -1)):
            neighbour = _shifted(self._best, other, its_change)
            kept = self._trials.get(neighbour)
            if other != index and kept and kept.analysis:
                heir = kept._replace(log_likelihood=kept.log_likelihood + gain, is_inherited=True)
                self._trials.setdefault(_shifted(neighbour, index, change), heir)

    def _likelihood(self, moves: Moves) -> float:
        """Run one point's filter on, from stop to stop, so that all points share compilations."""
        trial = self._trials.get(moves, _Trial())
        problem, factors, _ = self.noise(moves)
        while trial.reviews < self._reviews and trial.log_likelihood > -math.inf:
            stop = self._stops[trial.reviews]
            try:
                track = self._estimator.run(problem, self._seed, trial.analysis, stop, factors)
            except NumericalError:
                trial = _Trial(log_likelihood=-math.inf)
            else:
                total = trial.log_likelihood + float(track.record.log_likelihood.sum())
                trial = _Trial(trial.reviews + 1, total, track.last, trial.is_inherited)
        self._trials[moves] = trial
        return trial.log_likelihood


def _shifted(moves: Moves, index: int, change: int) -> Moves:
    return (*moves[:index], moves[index] + change, *moves[index + 1 :])


def _scaled(series: Series, source: Source, factor: float) -> Series:
    """Scale only numbers that a filter takes as arguments, so that nothing compiles again."""
    if source.kind == "error":
        return replace(series, sd=factor * series.sd)
    assert series.effects
    states = tuple(
        state._replace(by_record=factor * state.by_record) if state.name == source.effect else state
        for state in series.effects.states
    )
    return replace(series, effects=replace(series.effects, states=states))
