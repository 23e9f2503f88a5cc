"""Warn of settings of the advice that are possible, but probably not meant."""

import numpy as np

from shoalcast.assessment.reference_points.status import by_stock
from shoalcast.core.advice_settings import Advice
from shoalcast.core.checks import Check, CheckId
from shoalcast.core.model import catch_driver
from shoalcast.core.problem import Problem

_FAR = 100  # A thousands separator or a wrong unit is a factor of 1000.


def doubtful_catches(problem: Problem, settings: Advice) -> list[Check]:
    """Warn of a catch in `advice.catches` that is far from the usual one in the data."""
    found = []
    stocks = list(problem.model.harvest_limits)
    for stock, catches in by_stock(settings.catches, stocks, "advice.catches").items():
        recorded = np.asarray(problem.drivers.get(catch_driver(stock), 0.0))
        if not (recorded > 0).any():
            continue
        usual = float(np.median(recorded[recorded > 0]))
        if far := [x for x in catches if x > 0 and not usual / _FAR < x < usual * _FAR]:
            text = (
                f"advice.catches has {far[0]:g} for {stock}, but the median catch in the data is "
                f"{usual:.5g}. Check its unit, and write numbers with no thousands separator"
            )
            found.append(Check.warning(CheckId.SETTINGS, text))
    return found
