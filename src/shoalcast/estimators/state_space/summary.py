"""What draws of the parameters and states imply for the totals and the series."""

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import Array

from shoalcast.core.model import Fields
from shoalcast.estimators.state_space.system import Inputs, Row, System, previous_states


class Described(NamedTuple):
    """`totals` are [draw, row]. The others are at the estimates, as [row, channel]."""

    totals: dict[str, Any]
    fitted: dict[str, Any]
    expected: dict[str, Any]
    """The fit on the likelihood's scale."""
    fitted_sd: dict[str, Any]


def describe_draws(system: System, points: Array, states: Array, inputs: Inputs) -> Described:
    """The first of `points` and `states` is the estimate, and the rest are draws."""

    def of_draw(point: Array, path: Array) -> tuple[Fields, Fields]:
        values = system.values(point, inputs.values)

        def of_row(previous: Array, state: Array, row: Row) -> tuple[Fields, Fields]:
            fields = system.step(previous, values, row.drivers)
            return system.totals(state), system.predict(fields, state, values, row)

        return jax.vmap(of_row)(previous_states(path), path, inputs.rows)

    totals, predicted = jax.vmap(of_draw)(points, states)
    return Described(
        {name: rows[1:] for name, rows in totals.items()},
        {name: rows[0] for name, rows in predicted.items()},
        {name: system.likelihoods[name].transform(rows[0]) for name, rows in predicted.items()},
        {name: jnp.std(rows[1:], axis=0) for name, rows in predicted.items()},
    )
