"""Corrections to a table of catch rates, for its seasons and for its recent residuals.

Each is a factor (Σ w I r + 1/σ²) / (Σ w I + 1/σ²). Here r is a record's observed over its predicted
amount, I is its Fisher information on the logarithm of that prediction, and w is its weight by
season, age or distance. For Poisson counts this is the posterior mean under a gamma prior with
mean 1 and SD σ.
"""

from itertools import product
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from numpy.typing import NDArray
from scipy.signal import lfilter

from shoalcast.assessment.proportional import Rival
from shoalcast.core.fit_record import Flags, Floats
from shoalcast.core.problem import Series

_SQUARE_SD = 0.5
_SEASON_SD = 0.3
"""These priors are wide, so that they matter only where a square has few records."""
_REACH_DEGREES = (20, 10)
"""The distances east and north over which a neighbour's weight falls by a factor of e."""
# The fitted records choose among these, for each lead.
_MEMORY_YEARS = (0.25, 1.0, 3.0)
_NEIGHBOUR_WEIGHTS = (0.0, 0.03, 0.1, 0.3)
_RECENT_SDS = (0.05, 0.1, 0.2, 0.4)


class _Evidence(NamedTuple):
    """The sums Σ I r and Σ I, or their terms."""

    ratios: Floats
    information: Floats

    def factors(self, sd: float) -> Floats:
        return (self.ratios + sd**-2) / (self.information + sd**-2)


def seasonal_factors(series: Series, table: Rival, fitted: Flags, months: NDArray) -> Floats:
    """Correct each square's level, and then its rate in each calendar month, as [step, square].

    The months next to it count too, with a weight of cos² of their angle in the year.
    """
    level = _Evidence(*(x.sum(axis=0) for x in _evidence(series, table, fitted))).factors(
        _SQUARE_SD
    )
    evidence = _evidence(series, table._replace(amounts=table.amounts * level), fitted)
    weights = np.cos(2 * np.pi * (np.arange(1, 13)[:, None] - months) / 12).clip(min=0) ** 2
    by_month = _Evidence(*(weights @ x for x in evidence)).factors(_SEASON_SD)
    return level * by_month[months - 1]


def recent_factors(
    series: Series, table: Rival, fitted: Flags, *, lead: int, places: Floats, step_years: float
) -> Floats:
    """Correct each record by the residuals up to `lead` steps before it, as [step, square].

    Their memory, the weight of the neighbours and the shrinkage are those that predict the `fitted`
    records best. `places` has each square's longitude and latitude.
    """
    evidence = _evidence(series, table, np.isfinite(series.observed))
    east, north = (places[:, None] - places).transpose(2, 0, 1)
    east = (east + 180) % 360 - 180
    nearness = np.exp(-np.hypot(east / _REACH_DEGREES[0], north / _REACH_DEGREES[1]))

    def factors(memory: float, weight: float, sd: float) -> Floats:
        kept = np.exp(-step_years / memory)
        kernel = (1 - weight) * np.eye(len(places)) + weight * nearness
        delay = np.append(np.zeros(lead), kept**lead)
        sums = (lfilter(delay, [1, -kept], x, axis=0) @ kernel for x in evidence)
        return _Evidence(*sums).factors(sd)

    scored = np.nonzero(fitted)
    observed = jnp.asarray(series.observed[scored])
    stated_sd = jnp.asarray(np.broadcast_to(series.sd, fitted.shape)[scored])

    @jax.jit
    def cost(amounts: Array) -> Array:
        return series.likelihood.cost(observed, amounts, stated_sd, table.values)

    choices = product(_MEMORY_YEARS, _NEIGHBOUR_WEIGHTS, _RECENT_SDS)
    best = min(choices, key=lambda choice: float(cost((table.amounts * factors(*choice))[scored])))
    return factors(*best)


def _evidence(series: Series, table: Rival, known: Flags) -> _Evidence:
    """Weigh each `known` record against the table, as [step, square]."""
    form = series.likelihood
    used = known & (table.amounts > 0)
    amounts = np.where(used, table.amounts, 1.0)

    @jax.jit
    def information_of(observed: Array, amounts: Array, sd: Array) -> Array:
        _, slope = jax.jvp(lambda x: form.expected(x, sd, table.values), (amounts,), (amounts,))
        return slope**2 * form.weights(observed, amounts, sd, table.values)

    observed = np.where(used, series.observed, np.nan)
    sd = np.broadcast_to(series.sd, used.shape)
    information = np.where(used, information_of(observed, amounts, sd), 0.0)
    return _Evidence(information * np.nan_to_num(observed).clip(min=0) / amounts, information)
