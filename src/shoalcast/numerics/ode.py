"""Fixed-step schemes for dx/dt = slope(t, x), where x is a dict of arrays."""

from collections.abc import Callable, Collection

import jax
import jax.numpy as jnp
from jax import Array
from jax.typing import ArrayLike

State = dict[str, Array]
Slope = Callable[[ArrayLike, State], State]


def euler(slope: Slope, time: ArrayLike, state: State, step: float) -> State:
    return _moved(state, slope(time, state), step)


def log_euler(
    slope: Slope, time: ArrayLike, state: State, step: float, positive: Collection[str] = ()
) -> State:
    """Take Euler's step of ln x for the `positive` variables, and that of x for the others."""
    rates = slope(time, state)
    moved = _moved(state, rates, step)
    for name in positive:
        amount = state[name]
        moved[name] = amount * jnp.exp(step * rates[name] / jnp.where(amount > 0, amount, jnp.inf))
    return moved


def runge_kutta(slope: Slope, time: ArrayLike, state: State, step: float) -> State:
    """The classical scheme of fourth order."""
    first = slope(time, state)
    second = slope(time + step / 2, _moved(state, first, step / 2))
    third = slope(time + step / 2, _moved(state, second, step / 2))
    fourth = slope(time + step, _moved(state, third, step))
    mean = jax.tree.map(lambda a, b, c, d: (a + 2 * (b + c) + d) / 6, first, second, third, fourth)
    return _moved(state, mean, step)


SCHEMES: dict[str, Callable[..., State]] = {
    "euler": euler,
    "log_euler": log_euler,
    "rk4": runge_kutta,
}


def _moved(state: State, slope: State, step: float) -> State:
    return {name: amount + step * slope[name] for name, amount in state.items()}
