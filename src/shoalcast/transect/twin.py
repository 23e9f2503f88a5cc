"""Synthetic stocks on a transect, and surveys of them."""

import logging
from collections.abc import Iterable
from dataclasses import replace

import jax
import numpy as np
import xarray as xr
from jax import Array
from numpy.typing import NDArray

from shoalcast.core.datasets import labelled
from shoalcast.core.errors import CONFIG, InputError, NumericalError
from shoalcast.core.model import Drivers, Fields
from shoalcast.core.problem import Problem
from shoalcast.estimators.ensemble.layout import Layout
from shoalcast.estimators.ensemble.noise import StateNoise
from shoalcast.transect.model.seasons import MONTHS
from shoalcast.transect.problem import twin_problem
from shoalcast.transect.settings.study import TransectStudy

Densities = dict[str, NDArray[np.float64]]
"""[month, point] for each species."""

_STOCKS = 0
_SURVEYS = 1
_log = logging.getLogger(__name__)


class TwinGenerator:
    """Compiles once, and then serves any seed. Its streams are apart from any estimator's."""

    def __init__(self, study: TransectStudy) -> None:
        assert study.twin
        self._study = study
        self._twin = study.twin
        self._blank = twin_problem(study, {})
        self._layout = Layout(dict.fromkeys(study.species, (self._twin.points,)))
        self._noise = StateNoise(self._twin.process_noise, self._layout, "twin.process_noise")
        self._run = jax.jit(self._simulate)

    def truth(self, seed: int) -> Densities:
        shape = (len(self._blank.times), 1, self._noise.draws)
        shocks = np.random.default_rng([seed, _STOCKS]).standard_normal(shape)
        run = self._run(self._blank.truth, self._blank.drivers, shocks)
        truth = self._layout.split(np.asarray(run))
        for name, density in truth.items():
            self._check(name, density)
        return truth

    def problem(self, truth: Densities, seed: int, months: Iterable[int] = ()) -> Problem:
        """Surveys in any `months` (default: the study's) share the errors of the seed."""
        random = np.random.default_rng([seed, _SURVEYS])
        surveyed = np.isin(self._blank.drivers["month"], list(months) or self._twin.months)[:, None]
        observed = {}
        for name, density in truth.items():
            if self._twin.likelihood == "lognormal":
                seen = density * random.lognormal(0, self._twin.noise, density.shape)
            else:
                seen = random.normal(density, self._twin.noise)
            observed[name] = np.where(surveyed, seen, np.nan)
        return replace(twin_problem(self._study, observed, truth), model=self._blank.model)

    def dataset(self, seed: int) -> xr.Dataset:
        truth = self.truth(seed)
        dims = ("time", "distance")
        problem = self.problem(truth, seed)
        variables = {}
        for name, observed in problem.observed.items():
            variables[name] = labelled(dims, truth[name], "1", f"True density of {name}")
            variables[f"{name}_observed"] = labelled(dims, observed, "1", f"Survey of {name}")
        time = labelled("time", problem.times, problem.time_unit, "Time at the end of the month")
        return xr.Dataset(variables, {"time": time, **problem.model.coordinates})

    def _simulate(self, values: dict[str, float], drivers: Drivers, shocks: Array) -> Array:
        model = self._blank.model
        layout = self._layout

        def advance(state: Fields, given: tuple[Drivers, Array]) -> tuple[Fields, Array]:
            moved = layout.join(model.step(state, values, given[0]))
            noisy = self._noise.add(moved[None], given[1], 1 / MONTHS)[0].clip(min=0)
            return layout.split(noisy), noisy

        return jax.lax.scan(advance, model.initial_state(values), (drivers, shocks))[1]

    def _check(self, name: str, density: NDArray[np.float64]) -> None:
        times = self._blank.times
        if not (finite := np.isfinite(density).all(axis=1)).all():
            raise NumericalError(
                f"the true density of {name} overflows at time {times[finite.argmin()]:.2f}. "
                "Lower its birth_rate or its gain from predation"
            )
        emptied = (density == 0).any(axis=1)
        if emptied.any() and self._twin.likelihood == "lognormal":
            problem = (
                f"the true density of {name} is zero at time {times[emptied.argmax()]:.2f}, and "
                "so has no logarithm"
            )
            remedy = "Choose normal, or lower the predation on it"
            raise InputError(CONFIG, "twin.likelihood", problem, remedy)
        if emptied.any() and name not in self._twin.may_die_out:
            _log.warning(
                "the true density of %s falls below zero and is set to zero, first at time %.2f. "
                "Lower the predation on it or its birth_rate, or list it in twin.may_die_out",
                name,
                times[emptied.argmax()],
            )
