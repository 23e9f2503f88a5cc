"""Warn of settings of the advice that are possible, but probably not meant."""

from collections.abc import Iterator

import numpy as np

from shoalcast.assessment.reference_points.status import by_stock
from shoalcast.core.advice_settings import Advice
from shoalcast.core.checks import Check, CheckId
from shoalcast.core.model import catch_driver, harvest_rate_driver
from shoalcast.core.problem import Problem
from shoalcast.management.knowledge import records_end

_FAR = 100  # A thousands separator or a wrong unit is a factor of 1000.


def doubtful_settings(problem: Problem, settings: Advice) -> list[Check]:
    """Give all these warnings."""
    return [*_doubtful_catches(problem, settings), *_unused_interims(problem, settings)]


def _unused_interims(problem: Problem, settings: Advice) -> Iterator[Check]:
    """Warn of an `interim` that the fit leaves to the catch advice, if that has no use for it."""
    left = {check.subject for check in problem.checks if check.id == CheckId.INTERIM}
    stocks = list(problem.model.harvest_limits)
    rules = by_stock(settings.rule, stocks, "advice.rule")
    for stock in stocks:
        has_interim_year = settings.year is None or settings.year > records_end(problem, stock)
        if stock in rules and has_interim_year:
            continue
        for name in sorted(left & {catch_driver(stock), harvest_rate_driver(stock)}):
            text = (
                f"the `interim` of {name} is not used, because no catch advice has an interim "
                "year. Add it to the table as a row, or remove it"
            )
            yield Check.warning(CheckId.SETTINGS, text)


def _doubtful_catches(problem: Problem, settings: Advice) -> list[Check]:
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
