"""The negative log marginal likelihood, as a function of the parameters alone."""

import math
from collections.abc import Callable, Iterator
from functools import partial

import jax
import numpy as np

from shoalcast.core.model import Parameter
from shoalcast.core.priors import to_unbounded
from shoalcast.core.problem import Problem
from shoalcast.estimators.influence import nudged
from shoalcast.estimators.scale import Vector
from shoalcast.estimators.state_space.laplace import Course, Mode, marginal_cost
from shoalcast.estimators.state_space.one_step import OneStep, one_step_ahead
from shoalcast.estimators.state_space.summary import describe_draws
from shoalcast.estimators.state_space.system import System

Extra = Callable[[Vector], tuple[float, Vector]]
"""A further cost of a point, with its gradient."""

# How far an estimate may go from its first guess, on the unbounded scale. An observation's SD stops
# sooner, since the gradient divides rounding errors by its square.
_FARTHEST, _FARTHEST_SD, _FARTHEST_OBSERVATION_SD = 25.0, 11.0, 7.0
_RAISES, _RAISE = 3, 0.8  # in ln SD: a first guess can be raised about elevenfold in all


class CompiledSystem:
    """A system's compiled functions. They use a problem's structure, and none of its numbers."""

    def __init__(self, system: System) -> None:
        self.system = system
        self.marginal_cost = jax.jit(partial(marginal_cost, system), static_argnums=0)
        self.one_step_ahead = jax.jit(partial(one_step_ahead, system))
        self.describe_draws = jax.jit(partial(describe_draws, system))


class Surface:
    """The marginal cost of one problem. A point holds its estimates on their unbounded scales.

    Each evaluation looks for the mode of the states, starting from that of the best point so far.
    A change of `units` is a large one for each parameter, and a search stays within `limits`.

    Args:
        code: The compiled functions.
        problem: It must have the SDs among its parameters, from `System.with_noise`.
        exact: Whether the Hessian of the states is exact, or that of Gauss and Newton.
    """

    def __init__(self, code: CompiledSystem, problem: Problem, exact: bool = True) -> None:
        self.code = code
        self.exact = exact
        self.problem = problem
        self.inputs = code.system.inputs(problem)
        self.names = [parameter.name for parameter in problem.estimated]
        self.guess = np.array([_first_guess(parameter) for parameter in problem.estimated], float)
        self.units = np.array([_unit(parameter) for parameter in problem.estimated], float)
        noise = code.system.noise
        self.is_sd = np.isin(self.names, list(noise.sds))
        below = np.where(self.is_sd, _FARTHEST_SD, _FARTHEST)
        below[np.isin(self.names, list(noise.observation.values()))] = _FARTHEST_OBSERVATION_SD
        self.limits = self.guess - below * self.units, self.guess + _FARTHEST * self.units
        self.evaluations = 0
        self._extra: Extra | None = None
        self.lowest = math.inf
        self._course: Course | None = None

    def first_point(self) -> Vector:
        """Return the guess, with any process SD raised that the filter finds far too small.

        With too little noise the states cannot follow the data, and have many false modes. Where
        F is a state, only its noise is raised, or the stock's would stand in for changes of F.
        """
        point = self.guess
        cost = self._filter_cost(point)
        system = self.code.system
        states = [catch.state for catch in system.model.observed_catches.values()]
        sds = [system.noise.process[name] for name in states or system.noise.process]
        for index in np.flatnonzero(np.isin(self.names, sds)):
            for _ in range(_RAISES):
                raised = point.copy()
                raised[index] += _RAISE
                if not (lower := self._filter_cost(raised)) < cost:
                    break
                point = raised
                cost = lower
        return point

    def forget(self, extra: Extra | None = None) -> None:
        """Prepare a new search: forget the best mode so far, and add `extra` to the cost."""
        self._extra = extra
        self.lowest = math.inf
        self._course = None

    def __call__(self, point: Vector, afresh: bool = False) -> tuple[float, Vector, Mode]:
        """Return the cost, its gradient, and the mode of the states.

        The cost is infinite where there is no mode. `afresh` looks for it without the best so far.
        """
        found, mode = self.evaluate(point, None if afresh else self._course)
        if not np.isfinite(found).all():
            return math.inf, np.zeros_like(point), mode
        more, slope = self._extra(point) if self._extra else (0.0, 0.0)
        cost = float(found[0]) + more
        if cost < self.lowest:
            self.lowest = cost
            self._course = mode.course
        return cost, found[1:] + slope, mode

    def evaluate(self, point: Vector, known: Course | None) -> tuple[Vector, Mode]:
        """Return the cost and then its gradient in one vector, and the mode. It remembers nothing.

        The search for the mode starts from the `known` course, or else from the filter's states.
        """
        for course in self._courses(point, known):
            self.evaluations += 1
            found, mode = self.code.marginal_cost(self.exact, point, course, self.inputs)
            if np.isfinite(np.asarray(found)).all():
                break
        return np.asarray(found), mode

    def one_step_ahead(self, point: Vector, around: Vector | None = None) -> OneStep:
        return jax.device_get(self.code.one_step_ahead(point, self.inputs, around))

    def _filter_cost(self, point: Vector) -> float:
        cost = float(np.sum(np.asarray(self.code.one_step_ahead(point, self.inputs).cost)))
        return cost if math.isfinite(cost) else math.inf

    def _courses(self, point: Vector, known: Course | None) -> Iterator[Course]:
        """Yield starts for the mode: the known one, the filter's states, and a run of no noise."""
        if known is not None:
            yield known
        filtered = self.one_step_ahead(point)
        means = np.nan_to_num(filtered.states)
        zeros = np.zeros_like(means)
        gains = np.linalg.pinv(np.nan_to_num(filtered.noise, posinf=0.0))
        gains = np.where(np.isfinite(filtered.states)[:, None], gains, 0.0)
        yield Course(*jax.device_put((means, zeros, gains, zeros)))
        if known is None:
            yield Course(*jax.device_put((means, zeros, np.zeros_like(gains), zeros)))


def _first_guess(parameter: Parameter) -> float:
    value = parameter.value
    if value in (parameter.lower, parameter.upper):
        value = nudged(parameter, value, 0.01)
    return to_unbounded(parameter, value)


def _unit(parameter: Parameter) -> float:
    if math.isfinite(parameter.lower) or math.isfinite(parameter.upper):
        return 1.0
    stated = parameter.prior.sd if parameter.prior else parameter.prior_sd
    return stated or abs(parameter.value) or 1.0
