"""What draws of the parameters and states imply for the totals and the series."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array

from shoalcast.core.model import Fields
from shoalcast.estimators.state_space.system import Inputs, Row, System, previous_states


class Described(NamedTuple):
    """The totals of each draw as [draw, row], and the fitted series as [row, channel]."""

    totals: dict[str, Array]
    fitted: dict[str, Array]
    expected: dict[str, Array]
    """The expected observations at the estimates, on the likelihood's scale."""
    fitted_sd: dict[str, Array]
    """The SD of the predictions among the draws."""


def describe_draws(system: System, points: Array, states: Array, inputs: Inputs) -> Described:
    """Compute totals and predictions. The first of `points` and `states` is the estimate."""

    def of_draw(point: Array, path: Array) -> tuple[Fields, Fields]:
        values = system.values(point, inputs.values)

        def of_row(previous: Array, state: Array, row: Row) -> tuple[Fields, Fields]:
            fields = system.step(previous, values, row.drivers)
            return system.totals(state), system.predict(fields, state, values, row)

        return jax.vmap(of_row)(previous_states(path), path, inputs.rows)

    totals, predicted = jax.vmap(of_draw)(points, states)
    best = system.values(points[0], inputs.values)
    fitted = {name: rows[0] for name, rows in predicted.items()}
    expected = {}
    for name, form in system.likelihoods.items():
        sd = system.noise.observation_sd(name, inputs.rows.sd[name], best)
        expected[name] = form.expected(fitted[name], sd, best)
    return Described(
        totals={name: rows[1:] for name, rows in totals.items()},
        fitted=fitted,
        expected=expected,
        fitted_sd={name: jnp.std(rows[1:], axis=0) for name, rows in predicted.items()},
    )
