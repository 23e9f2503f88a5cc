"""The marginal likelihood by the Laplace approximation, and its exact gradient.

Each row's state is x = f(previous x) + S u, with standard normal shocks u and process noise S. The
states are random effects. The negative log marginal likelihood is taken as the joint one at their
mode, plus ½ ln det of its Hessian there, as in TMB (Kristensen et al. 2016).

The mode is found by Newton's method on the Lagrangian L = Σ misfit + ½ u·u + λ·(x − f − S u), where
the misfit is the negative log-likelihood of a row's observations, and λ are the multipliers.
"""

from functools import partial
from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array

from shoalcast.core.model import Values
from shoalcast.estimators.state_space import tridiagonal
from shoalcast.estimators.state_space.system import Inputs, Row, System, previous_states
from shoalcast.estimators.state_space.tridiagonal import Blocks, Factor
from shoalcast.numerics.fused_scan import fused_scan

_MOST_STEPS = 60  # Newton's method needs only a few where there is a mode.
_SHORTEST_STEP = 1e-4  # as a share of Newton's: a line search that needs less is stuck
# Squared distances from the mode, in SDs. Rounding may keep a stiff problem from the first.
_AT_MODE, _NEAR_MODE = 1e-17, 1e-9


class Course(NamedTuple):
    """A feedback rule that steers a run along a path: u = `shocks` − `gains` (f − `means`).

    With other parameters, fixed shocks would let an unstable model drift far from the data. This
    rule keeps it near them, so one point's mode is a good start for the next point's.
    """

    means: Array
    """f along the path, [row, element]."""
    shocks: Array
    """u along the path, [row, element]."""
    gains: Array
    """[row, element, element]."""
    multipliers: Array
    """λ, [row, element]."""


class Mode(NamedTuple):
    """The mode of the states. Departures from it follow x[t] ~ N(A x[t−1], L Lᵀ)."""

    course: Course
    states: Array
    """[row, element]."""
    covariance: Array
    """Of each row's state given all the data, [row, element, element]."""
    information: Array
    """The curvature in each row's state of its own and all later costs, in the same shape."""
    transition: Array
    """A, in the same shape."""
    conditional_root: Array
    """L, in the same shape."""
    costs: Array
    """Each row's part of the negative log marginal likelihood."""


class _Path(NamedTuple):
    means: Array
    shocks: Array
    states: Array
    costs: Array


class _Newton(NamedTuple):
    """The search at `path`, with the step that it would take next."""

    steps: Array
    path: _Path
    course: Course
    step: Course
    blocks: Blocks
    factor: Factor
    exact: Array
    """Whether the Hessian was positive definite as it stood."""
    distance: Array
    """The squared Newton decrement."""
    done: Array


def marginal_cost(
    system: System, exact: bool, point: Array, course: Course, inputs: Inputs
) -> tuple[Array, Mode]:
    """Return the marginal cost and then its gradient in one vector, and the mode of the states.

    The cost is the negative log marginal likelihood at `point`, plus that of the priors. The search
    for the mode starts from `course`. The cost is NaN if it finds none. Unless `exact`, the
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
    prior, prior_gradient = jax.value_and_grad(system.prior_cost)(point, inputs)
    cost = jnp.where(found.exact & (found.distance < _NEAR_MODE), costs.sum() + prior, jnp.nan)
    weights = tridiagonal.determinant_gradient(blocks, factor, covariance)
    gradient = _gradient(system, exact, point, found, weights, inputs) + prior_gradient
    conditional_root = blocks.noise @ factor.spread
    mode = Mode(
        found.course,
        found.path.states,
        covariance,
        factor.information,
        factor.closed_loop,
        conditional_root,
        costs,
    )
    return jnp.append(cost, gradient), mode


def _gradient(
    system: System, exact: bool, point: Array, found: _Newton, weights: Blocks, inputs: Inputs
) -> Array:
    """Differentiate the marginal cost by the parameters, with the adjoint method.

    The mode moves with the parameters, and the determinant with it. One more solve with the
    Hessian gives that effect. `weights` is the gradient of ½ ln det by the Hessian's blocks.
    """
    path = found.path
    multipliers = found.course.multipliers
    values, to_point = jax.vjp(lambda at: system.values(at, inputs.values), point)
    at_mode = (previous_states(path.states), path.states, multipliers)

    def determinant(values: Values, where: tuple, row: Row, weights: Blocks) -> Array:
        previous, state, multiplier = where
        multiplier = multiplier if exact else jnp.zeros_like(multiplier)
        blocks, _ = _row_blocks(system, values, previous, state, multiplier, row)
        own = weights.transition, weights.previous, weights.cross, weights.own
        return jnp.asarray(sum(map(jnp.vdot, own, blocks)))

    direct, (by_previous, by_states, by_multipliers) = system.each_row(
        partial(jax.grad(determinant, (0, 1)), values), at_mode, inputs.rows, weights
    )
    by_states = by_states.at[:-1].add(by_previous[1:])
    states, shocks, change = tridiagonal.solve(
        found.blocks, found.factor, by_states, jnp.zeros_like(by_states), -by_multipliers
    )

    def moved(values: Values, where: tuple, move: tuple, row: Row) -> Array:
        lagrangian = partial(_row_lagrangian, system, values, row=row)
        value, change, _ = jax.jvp(lagrangian, where, move, has_aux=True)
        return value + change

    move = (previous_states(states), states, change)
    through_mode = system.each_row(partial(jax.grad(moved), values), at_mode, move, inputs.rows)

    # L has the noise only in the term −λ·S u, whose λ and u move too.
    by_noise = (
        weights.noise
        - (multipliers + change)[:, :, None] * path.shocks[:, None, :]
        - multipliers[:, :, None] * shocks[:, None, :]
    )
    of_noise = jax.grad(lambda at: jnp.vdot(by_noise, system.noise.roots(at, inputs.durations)))
    total = jax.tree.map(lambda a, b, c: (a + b).sum() + c, direct, through_mode, of_noise(values))
    return to_point(total)[0]


def _find_mode(system: System, values: Values, start: Course, inputs: Inputs) -> _Newton:
    """Take Newton steps from `start` until they arrive at the mode, or get stuck."""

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
        stuck = ~jnp.isfinite(distance) | (length < _SHORTEST_STEP) | (last.steps >= _MOST_STEPS)
        done = (arrived & (last.steps > 0)) | stuck
        return _Newton(last.steps + 1, path, course, step, blocks, factor, exact, distance, done)

    vectors = jnp.zeros_like(start.means)
    matrices = jnp.zeros_like(start.gains)
    first = _Newton(
        steps=jnp.asarray(0),
        path=_Path(vectors, vectors, vectors, jnp.full(len(vectors), jnp.inf)),
        course=start,
        step=Course(vectors, vectors, matrices, vectors),
        blocks=Blocks(*[matrices] * 5),
        factor=Factor(matrices, matrices, matrices, matrices, vectors[:, 0]),
        exact=jnp.asarray(False),
        distance=jnp.asarray(1.0),
        done=jnp.asarray(False),
    )
    return jax.lax.while_loop(lambda search: ~search.done, iterate, first)


def _line_search(
    system: System, values: Values, last: _Newton, inputs: Inputs
) -> tuple[Array, _Path]:
    """Halve Newton's step until Armijo's condition holds. Return its length, and the new path."""
    before = last.path.costs.sum()
    rounding = 1e-10 * (1 + jnp.abs(last.path.costs).sum())

    def too_long(trial: tuple[Array, _Path]) -> Array:
        length, path = trial
        lower = path.costs.sum() <= before - 1e-4 * length * last.distance + rounding
        return (length > 1) | (~lower & (length >= _SHORTEST_STEP) & (last.steps > 0))

    def halved(trial: tuple[Array, _Path]) -> tuple[Array, _Path]:
        length = trial[0] / 2
        course = last.course._replace(
            means=last.course.means + length * last.step.means,
            shocks=last.course.shocks + length * last.step.shocks,
        )
        return length, _run(system, values, course, inputs)

    return jax.lax.while_loop(too_long, halved, (jnp.asarray(2.0), last.path))


def _run(system: System, values: Values, course: Course, inputs: Inputs) -> _Path:
    """Run the model with the shocks that `course` prescribes."""

    def advance(previous: Array, now: tuple) -> tuple[Array, _Path]:
        row, noise, aim = now
        mean, fields = system.move(previous, values, row)
        shock = aim.shocks - aim.gains @ (mean - aim.means)
        state = mean + noise @ shock
        cost = system.misfit(fields, state, values, row) + shock @ shock / 2
        return state, _Path(mean, shock, state, cost)

    rows = (inputs.rows, system.noise.roots(values, inputs.durations), course)
    return fused_scan(advance, system.start(values), rows)


def _factorise(blocks: Blocks, like: Factor) -> tuple[Array, Blocks, Factor]:
    """Factorise the exact Hessian if it is positive definite, and otherwise a convex stand-in.

    The first result says which. The two tries are a loop, so that they are compiled only once.
    """
    safe = tridiagonal.convex(blocks)

    def failed(trial: tuple[Array, Blocks, Factor]) -> Array:
        count, _, factor = trial
        return (count == 0) | ((count == 1) & ~jnp.isfinite(factor.half_log_determinant.sum()))

    def attempt(trial: tuple[Array, Blocks, Factor]) -> tuple[Array, Blocks, Factor]:
        chosen = jax.tree.map(partial(jnp.where, trial[0] == 0), blocks, safe)
        return trial[0] + 1, chosen, tridiagonal.factorise(chosen)

    count, chosen, factor = jax.lax.while_loop(failed, attempt, (jnp.asarray(0), blocks, like))
    return count == 1, chosen, factor


def _row_lagrangian(
    system: System, values: Values, previous: Array, state: Array, multiplier: Array, row: Row
) -> tuple[Array, Array]:
    """Return one row's part of L without the terms in u, and also f."""
    mean, fields = system.move(previous, values, row)
    return system.misfit(fields, state, values, row) + multiplier @ (state - mean), mean


def _row_blocks(
    system: System, values: Values, previous: Array, state: Array, multiplier: Array, row: Row
) -> tuple[tuple, tuple]:
    """Return a row's `Blocks` without the noise, and the gradients of L by its two states."""
    gradients = jax.grad(partial(_row_lagrangian, system, values), (0, 1), has_aux=True)

    def by_previous(at: Array) -> tuple:
        found = gradients(at, state, multiplier, row)
        return found, found[0]

    ((by_both, cross), transition), gradient = jax.jacfwd(by_previous, has_aux=True)(previous)
    own = jax.jacfwd(lambda at: gradients(previous, at, multiplier, row)[0][1])(state)
    return (transition, by_both, cross, own), gradient


def _linearise(
    system: System, values: Values, states: Array, multipliers: Array, inputs: Inputs
) -> tuple[Blocks, Array]:
    """Return the blocks of the Hessian, and the gradient of L by the states."""
    rows = (previous_states(states), states, multipliers, inputs.rows)
    found = system.each_row(partial(_row_blocks, system, values), *rows)
    (transition, previous, cross, own), (on_previous, on_own) = found
    noise = system.noise.roots(values, inputs.durations)
    return Blocks(transition, noise, previous, cross, own), on_own.at[:-1].add(on_previous[1:])


def _times(matrices: Array, vectors: Array) -> Array:
    return (matrices * vectors[:, None, :]).sum(axis=2)
