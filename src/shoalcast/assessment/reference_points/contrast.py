"""Test the data for contrast. Without a change in the stock, they cannot show its productivity."""

import math

import numpy as np
from numpy.typing import NDArray

from shoalcast.core.checks import Check, CheckId
from shoalcast.core.model import catch_driver, harvest_rate_driver
from shoalcast.core.problem import Problem
from shoalcast.core.wording import listed

_FEWEST_VALUES = 4
_LEAST_RANGE = 1.2  # the highest running mean over the lowest
_RUNNING_WINDOW = 3
# Noise alone passes each of these in about one series of 40.
_SERIAL_SCORE, _TREND_SCORE = 2.0, 2.3


def has_contrast(values: NDArray) -> bool:
    """Say whether a series changes by 20%, in a trend or a swing that noise would not make.

    A swing is serial correlation, by the z-score of von Neumann's ratio. A trend is the t-statistic
    of a linear regression on time.
    """
    count = len(values)
    if count < _FEWEST_VALUES:
        return False
    means = np.convolve(values, np.ones(_RUNNING_WINDOW) / _RUNNING_WINDOW, "valid")
    if means.max() <= _LEAST_RANGE * means.min() or not np.ptp(values):
        return False
    scaled = np.log(values) if (values > 0).all() else values
    centred = scaled - scaled.mean()
    # Von Neumann's ratio, which is 2 for independent values.
    ratio = np.sum(np.diff(scaled) ** 2) / (centred @ centred)
    serial = (1 - ratio / 2) * math.sqrt((count**2 - 1) / (count - 2))
    r_squared = np.corrcoef(np.arange(count), scaled)[0, 1] ** 2
    return serial > _SERIAL_SCORE or r_squared * (count - 2) > _TREND_SCORE**2 * (1 - r_squared)


def contrast_checks(problem: Problem) -> list[Check]:
    """Check that at least one time series of a harvested model has contrast."""
    series = {name: rows[:, 0] for name, rows in problem.observed.items() if rows.shape[1] == 1}
    if not problem.model.harvest_limits or len(series) < len(problem.series):
        return []
    has_index = any(role.kind == "catchability" for role in problem.roles.values())
    if not has_index and not _is_fished(problem):
        return []  # The stocks' sizes are seen as they are, and no catch is set against them.
    for catch in problem.model.observed_catches.values():
        del series[catch.series]
    with_contrast = [name for name, rows in series.items() if has_contrast(rows[~np.isnan(rows)])]
    if with_contrast:
        text = f"there is a clear change in {listed(with_contrast, 8)}"
        return [Check.of(CheckId.CONTRAST, True, text)]
    detail = (
        f"there is no contrast in {listed(list(series), 8)}: no rise or fall of 20% is clearly "
        "more than noise. So the data cannot distinguish a small, productive stock from a large, "
        "unproductive one"
    )
    return [Check.warning(CheckId.CONTRAST, detail)]


def _is_fished(problem: Problem) -> bool:
    stocks = problem.model.harvest_limits
    harvests = [*map(catch_driver, stocks), *map(harvest_rate_driver, stocks)]
    is_driven = any(np.any(problem.drivers.get(name, 0)) for name in harvests)
    return is_driven or bool(problem.model.observed_catches)
