"""The members' initial states, where the user gave no value.

Under a flat prior, the posterior of the start is the first observation with its error. Each member
is drawn from that, and divided by its own catchability. That observation is then not assimilated.
"""

import jax.numpy as jnp
import numpy as np
from jax import Array
from numpy.typing import NDArray

from shoalcast.core.checks import Check, CheckId
from shoalcast.core.model import Parameter, Values
from shoalcast.core.problem import Problem, UnknownStart
from shoalcast.estimators.ensemble.settings import Spread


def drawn_parameters(problem: Problem) -> tuple[Parameter, ...]:
    """List the estimated parameters that members carry. Unknown starts are in the state."""
    return tuple(p for p in problem.estimated if p.name not in problem.unknown_starts)


def started_from(problem: Problem) -> list[str]:
    """List the series whose first observation the members start from."""
    return [start.series for start in problem.unknown_starts.values() if start.series]


def stated_sd(spread: Spread, state: str) -> float:
    return spread.sd.get(state, 0.0) if isinstance(spread.sd, dict) else spread.sd


def levels_and_sds(problem: Problem, spread: Spread) -> NDArray[np.float64]:
    """Return the level and the SD of each unknown start, as [start, 2].

    The SD is 0 where `initial_spread` supplies the scatter instead.
    """
    rows = []
    for start in problem.unknown_starts.values():
        replaced = stated_sd(spread, start.state) > 0 and not start.guessed
        rows.append((start.level, 0.0 if replaced else start.sd))
    return np.reshape(rows, (-1, 2))


def member_start(start: UnknownStart, level_and_sd: Array, shock: Array, values: Values) -> Array:
    """Draw one member's value of an unknown start, from the standard normal `shock`."""
    level, sd = level_and_sd
    drawn = level + sd * shock if start.additive else level * jnp.exp(sd * shock)
    return drawn / values[start.catchability] if start.catchability else drawn


def too_sure(problem: Problem, spread: Spread) -> list[Check]:
    """Warn of each start that `initial_spread` trusts more than its observation deserves."""
    found = []
    for name, start in problem.unknown_starts.items():
        sd = stated_sd(spread, start.state)
        same_scale = start.additive == (spread.kind == "additive")
        if start.series and same_scale and 0 < sd < start.sd / 2:
            text = (
                f"initial_spread gives {start.state} an SD of {sd:g}, but it starts from an "
                f"observation whose SD is {start.sd:.2g}. Raise initial_spread, or remove it"
            )
            found.append(Check.warning(CheckId.ENSEMBLE_SPREAD, text, [name]))
    return found
