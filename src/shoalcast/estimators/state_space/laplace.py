"""The marginal likelihood by the Laplace approximation, and its exact gradient.

The mode of the states is found by Newton's method on the Lagrangian
L = Σ misfit + ½ u·u + λ·(x − f − S u). The approximation is that of Kristensen et al. (2016, TMB),
with the exact Hessian.
"""

from functools import partial
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import Array

from shoalcast.core.model import Values
from shoalcast.estimators.state_space import tridiagonal
from shoalcast.estimators.state_space.system import Inputs, Row, System, previous_states
from shoalcast.estimators.state_space.tridiagonal import Blocks, Factor

_MOST_STEPS = 60
_SHORTEST_STEP = 1e-4
# Squared distances from the mode, in SDs. Rounding may keep a stiff problem from the first.
_AT_MODE, _NEAR_MODE = 1e-17, 1e-9


class Course(NamedTuple):
    """A path that a run steers for: its shocks are `shocks` − `gains` (f − `means`)."""

    means: Any
    shocks: Any
    gains: Any
    multipliers: Any


class Mode(NamedTuple):
    """The likeliest states. Given p, x has the mean `closed` p and the root `fresh`."""

    course: Course
    states: Any
    covariance: Any
    information: Any
    closed: Any
    fresh: Any
    costs: Any
    """Each row's part of the negative log marginal likelihood."""


class _Path(NamedTuple):
    means: Array
    shocks: Array
    states: Array
    costs: Array


class _Newton(NamedTuple):
    """The search at `path`, with the step that it would take next."""

    count: Any
    path: _Path
    course: Course
    step: Course
    blocks: Blocks
    factor: Factor
    exact: Any
    distance: Any
    done: Any


def marginal_cost(
    system: System, exact: bool, point: Array, course: Course, inputs: Inputs
) -> tuple[Array, Mode]:
    """The negative log marginal likelihood with the priors' cost, and then its gradient.

    The search starts from `course`. The cost is NaN if it finds no mode. Unless `exact`, the
    determinant leaves out the curvature of f, as Gauss and Newton do, and so cannot come near 0.
    """
    values = system.values(point, inputs.values)
    found = _find_mode(system, values, course, inputs)
    blocks = found.blocks
    factor = found.factor
    if not exact:
        states = found.path.states
        blocks = _linearise(system, values, states, jnp.zeros_like(states), inputs)[0]
        factor = tridiagonal.factorise(blocks)
    covariance = tridiagonal.covariances(blocks, factor)
    costs = found.path.costs + factor.half_log_determinant
    prior, prior_slope = jax.value_and_grad(
        lambda at: inputs.priors.cost(system.natural_point(at), at)
    )(point)
    cost = jnp.where(found.exact & (found.distance < _NEAR_MODE), costs.sum() + prior, jnp.nan)
    weights = tridiagonal.determinant_slopes(blocks, factor, covariance)
    gradient = _gradient(system, exact, point, found, weights, inputs) + prior_slope
    fresh = blocks.noise @ factor.spread
    mode = Mode(
        found.course, found.path.states, covariance, factor.information, factor.closed, fresh, costs
    )
    return jnp.append(cost, gradient), mode


def _gradient(
    system: System, exact: bool, point: Array, found: _Newton, weights: Blocks, inputs: Inputs
) -> Array:
    """The mode moves with the parameters. One more solve gives that move's effect on the cost."""
    path = found.path
    multipliers = found.course.multipliers

    def determinant(at: Array, states: Array, multipliers: Array) -> Array:
        multipliers = multipliers if exact else jnp.zeros_like(multipliers)
        blocks = _linearise(system, system.values(at, inputs.values), states, multipliers, inputs)[
            0
        ]
        return jnp.asarray(sum(map(jnp.vdot, weights, blocks)))

    direct, by_states, by_multipliers = jax.grad(determinant, (0, 1, 2))(
        point, path.states, multipliers
    )
    move = tridiagonal.solve(
        found.blocks, found.factor, by_states, jnp.zeros_like(by_states), -by_multipliers
    )

    def lagrangian(values: Values, states: Array, shocks: Array, multipliers: Array) -> Array:
        rows = (previous_states(states), states, multipliers, inputs.rows)
        own = system.each_row(partial(_row_lagrangian, system, values), *rows)[0]
        noise = _times(system.noise.roots(values, inputs.durations), shocks)
        return own.sum() - jnp.vdot(multipliers, noise)

    def moved(at: Array) -> Array:
        function = partial(lagrangian, system.values(at, inputs.values))
        value, change = jax.jvp(function, (path.states, path.shocks, multipliers), move)
        return value + change

    return direct + jax.grad(moved)(point)


def _find_mode(system: System, values: Values, start: Course, inputs: Inputs) -> _Newton:
    def iterate(last: _Newton) -> _Newton:
        length, path = _line_search(system, values, last, inputs)
        multipliers = last.course.multipliers + length * last.step.multipliers
        blocks, on_states = _linearise(system, values, path.states, multipliers, inputs)
        on_shocks = path.shocks - _times(blocks.noise.mT, multipliers)
        exact, blocks, factor = _factorise(blocks, last.factor)
        states, shocks, change = tridiagonal.solve(
            blocks, factor, on_states, on_shocks, jnp.zeros_like(on_states)
        )
        distance = jnp.abs(jnp.vdot(on_states, states) + jnp.vdot(on_shocks, shocks))
        gains = factor.spread @ factor.spread.mT @ blocks.noise.mT @ factor.information
        course = Course(path.means, path.shocks, gains, multipliers)
        step = Course(states - _times(blocks.noise, shocks), shocks, gains, change)
        # The first pass has the multipliers of other parameters, so it never ends the search.
        arrived = (distance < _AT_MODE) | (jnp.maximum(distance, last.distance) < _NEAR_MODE)
        stuck = ~jnp.isfinite(distance) | (length < _SHORTEST_STEP) | (last.count >= _MOST_STEPS)
        done = (arrived & (last.count > 0)) | stuck
        return _Newton(last.count + 1, path, course, step, blocks, factor, exact, distance, done)

    vectors = jnp.zeros_like(start.means)
    matrices = jnp.zeros_like(start.gains)
    first = _Newton(
        count=0,
        path=_Path(vectors, vectors, vectors, jnp.full(len(vectors), jnp.inf)),
        course=start,
        step=Course(vectors, vectors, matrices, vectors),
        blocks=Blocks(*[matrices] * 5),
        factor=Factor(matrices, matrices, matrices, matrices, vectors[:, 0]),
        exact=False,
        distance=1.0,
        done=False,
    )
    return jax.lax.while_loop(lambda search: ~search.done, iterate, first)


def _line_search(
    system: System, values: Values, last: _Newton, inputs: Inputs
) -> tuple[Array, _Path]:
    before = last.path.costs.sum()
    rounding = 1e-10 * (1 + jnp.abs(last.path.costs).sum())

    def too_long(trial: tuple[Array, _Path]) -> Array:
        length, path = trial
        lower = path.costs.sum() <= before - 1e-4 * length * last.distance + rounding
        return (length > 1) | (~lower & (length >= _SHORTEST_STEP) & (last.count > 0))

    def halved(trial: tuple[Array, _Path]) -> tuple[Array, _Path]:
        length = trial[0] / 2
        course = last.course._replace(
            means=last.course.means + length * last.step.means,
            shocks=last.course.shocks + length * last.step.shocks,
        )
        return length, _run(system, values, course, inputs)

    return jax.lax.while_loop(too_long, halved, (jnp.asarray(2.0), last.path))


def _run(system: System, values: Values, course: Course, inputs: Inputs) -> _Path:
    def advance(previous: Array, now: tuple) -> tuple[Array, _Path]:
        row, noise, aim = now
        mean, fields = system.move(previous, values, row)
        shock = aim.shocks - aim.gains @ (mean - aim.means)
        state = mean + noise @ shock
        cost = system.misfit(fields, state, values, row) + shock @ shock / 2
        return state, _Path(mean, shock, state, cost)

    rows = (inputs.rows, system.noise.roots(values, inputs.durations), course)
    return jax.lax.scan(advance, system.start(values), rows)[1]


def _factorise(blocks: Blocks, like: Factor) -> tuple[Any, Blocks, Factor]:
    """Of the exact Hessian if that is positive definite. A loop, so that it is compiled once."""
    safe = tridiagonal.convex(blocks)

    def failed(trial: tuple[Any, Blocks, Factor]) -> Array:
        count, _, factor = trial
        return (count == 0) | ((count == 1) & ~jnp.isfinite(factor.half_log_determinant.sum()))

    def attempt(trial: tuple[Any, Blocks, Factor]) -> tuple[Any, Blocks, Factor]:
        chosen = jax.tree.map(partial(jnp.where, trial[0] == 0), blocks, safe)
        return trial[0] + 1, chosen, tridiagonal.factorise(chosen)

    count, chosen, factor = jax.lax.while_loop(failed, attempt, (0, blocks, like))
    return count == 1, chosen, factor


def _row_lagrangian(
    system: System, values: Values, previous: Array, state: Array, multiplier: Array, row: Row
) -> tuple[Array, Array]:
    """Without the terms in u. It also returns f."""
    mean, fields = system.move(previous, values, row)
    return system.misfit(fields, state, values, row) + multiplier @ (state - mean), mean


def _linearise(
    system: System, values: Values, states: Array, multipliers: Array, inputs: Inputs
) -> tuple[Blocks, Array]:
    """The Hessian's blocks, and the slope of L by the states."""
    slopes = jax.grad(partial(_row_lagrangian, system, values), (0, 1), has_aux=True)

    def of_row(previous: Array, state: Array, multiplier: Array, row: Row) -> tuple:
        def by_previous(at: Array) -> tuple:
            found = slopes(at, state, multiplier, row)
            return found, found[0]

        ((by_both, cross), transition), slope = jax.jacfwd(by_previous, has_aux=True)(previous)
        own = jax.jacfwd(lambda at: slopes(previous, at, multiplier, row)[0][1])(state)
        return transition, by_both, cross, own, slope

    rows = (previous_states(states), states, multipliers, inputs.rows)
    transition, previous, cross, own, (on_previous, on_own) = system.each_row(of_row, *rows)
    noise = system.noise.roots(values, inputs.durations)
    return Blocks(transition, noise, previous, cross, own), on_own.at[:-1].add(on_previous[1:])


def _times(matrices: Array, vectors: Array) -> Array:
    return (matrices * vectors[:, None, :]).sum(axis=2)
