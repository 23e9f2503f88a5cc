"""How members start where the user gave no value.

With a flat prior, what the first observation says of the start is that observation with its error.
Members are drawn from that, each through its own catchability, and so do not assimilate it again.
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
    """Those that members carry. An unknown start is carried by the state instead."""
    return tuple(one for one in problem.estimated if one.name not in problem.unknown_starts)


def started_from(problem: Problem) -> list[str]:
    """The series whose first row the members start from."""
    return [start.series for start in problem.unknown_starts.values() if start.series]


def stated_sd(spread: Spread, state: str) -> float:
    return spread.sd.get(state, 0.0) if isinstance(spread.sd, dict) else spread.sd


def levels_and_sds(problem: Problem, spread: Spread) -> NDArray[np.float64]:
    """As [start, 2]. Where `initial_spread` is given, it takes the place of the default scatter."""
    rows = []
    for start in problem.unknown_starts.values():
        replaced = stated_sd(spread, start.state) > 0 and not start.guessed
        rows.append((start.level, 0.0 if replaced else start.sd))
    return np.reshape(rows, (-1, 2))


def member_start(start: UnknownStart, level_and_sd: Array, shock: Array, values: Values) -> Array:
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
