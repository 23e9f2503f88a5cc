"""All of the catch advice that needs no fit: the rule, its data and its year.

`shoalcast check` and the run both come here, so they refuse the same settings.
"""

import math
from collections.abc import Collection
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from shoalcast.assessment.reference_points.equilibrium import Equilibria
from shoalcast.assessment.reference_points.fishing import steps_a_year
from shoalcast.assessment.reference_points.status import by_stock
from shoalcast.core.advice_settings import EVERY_STOCK, Advice
from shoalcast.core.checks import Check, CheckId
from shoalcast.core.errors import CONFIG, InputError, suggest
from shoalcast.core.model import catch_driver
from shoalcast.core.problem import Problem
from shoalcast.core.times import ROUNDING
from shoalcast.core.wording import listed
from shoalcast.management.choice import Rule, chosen_rule, decision, fields_read
from shoalcast.management.knowledge import (
    ANY_STOCK,
    catches_by_year,
    every_index,
    index_by_year,
    index_names,
    records_end,
    with_records,
)
from shoalcast.management.rules import (
    FIT_FIELDS,
    INDEX_FIELDS,
    REFERENCE_FIELDS,
    Harvest,
    ManagedStock,
)

_PLACE = "advice.rule"
_RECENT_YEARS = 5  # the window of the built-in rules that follow an index
_MOST_INTERIM_YEARS = 50


class AdvicePlan(NamedTuple):
    """How the advice for one stock is to be made."""

    stock: str
    name: str
    """The name of the rule."""
    rule: Rule
    reads: set[str]
    """The fields of `ManagedStock` that the rule reads."""
    year: float
    steps: range
    """Which of the steps after the fit make up the advice year."""
    index: pd.Series
    indices: dict[str, NDArray]
    """Every index of the study."""
    previous: float | None
    checks: list[Check]

    def known_from(self, catches: pd.Series) -> ManagedStock:
        """Give the rule its data. What a fit would add is still that of `ANY_STOCK`."""
        known = with_records(ANY_STOCK, catches, self.index)
        previous = known.latest_catch if self.previous is None else self.previous
        is_first = self.previous is None
        return known._replace(
            time=self.year, previous_advice=previous, is_first=is_first, indices=self.indices
        )

    def harvest(self, known: ManagedStock) -> Harvest:
        """Apply the rule, and refuse a harvest that is impossible."""
        catch, rate, percentile = np.array(decision(self.rule, known, _PLACE), float)
        if not (0 <= catch < math.inf and 0 <= rate < math.inf):
            text = f"{self.name} gives {self.stock} a harvest that is negative or not a number"
            remedy = "Correct the rule or its settings"
            if self.reads & INDEX_FIELDS:
                remedy += f", or give the index positive values in its last {_RECENT_YEARS} years"
            raise InputError(CONFIG, _PLACE, text, remedy)
        refuse_percentile(percentile, _PLACE)
        return Harvest(catch, rate, percentile)


def advice_plans(problem: Problem, settings: Advice) -> list[AdvicePlan]:
    """Plan the advice of each stock that has a rule."""
    stocks = list(problem.model.harvest_limits)
    previous = by_stock(settings.previous, stocks, "advice.previous")
    indices = by_stock(settings.index, stocks, "advice.index")
    rules = by_stock(settings.rule, stocks, _PLACE)
    for key in ("previous", "index"):
        _refuse_other_stocks(key, getattr(settings, key), list(rules))
    taken = settings.model_dump(exclude_defaults=True).keys()
    plans = []
    for stock, chosen in rules.items():
        rule = chosen_rule(chosen, _PLACE, taken)
        year, steps = _advice_year(problem, stock, settings.year)
        every = every_index(problem, stock)
        reads = fields_read(rule, ANY_STOCK._replace(time=year, indices=every))
        index = pd.Series(dtype=float)
        checks = []
        if reads & INDEX_FIELDS:
            name = _index_name(problem, stock, chosen.rule, indices.get(stock))
            index = index_by_year(problem, stock, name)
            checks += _gaps(index, name, records_end(problem, stock))
        elif stock in indices:
            checks.append(_unused("index", chosen.rule))
        if stock in previous and "previous_advice" not in reads:
            checks.append(_unused("previous", chosen.rule))
        plans.append(
            AdvicePlan(
                stock=stock,
                name=chosen.rule,
                rule=rule,
                reads=reads,
                year=year,
                steps=steps,
                index=index,
                indices=every,
                previous=previous.get(stock),
                checks=checks,
            )
        )
    return plans


def try_rules(problem: Problem, settings: Advice) -> list[Check]:
    """Refuse each rule that cannot give advice, as far as that shows before a fit."""
    checks = []
    for plan in advice_plans(problem, settings):
        known = plan.known_from(catches_by_year(problem, plan.stock, np.ones(len(problem.times))))
        if plan.reads & FIT_FIELDS:
            # The real harvest may be possible even if that of a made-up stock is not.
            refuse_percentile(np.array(decision(plan.rule, known, _PLACE), float)[-1], _PLACE)
        else:
            plan.harvest(known)
        if needed := sorted(plan.reads & REFERENCE_FIELDS - {"capacity"}):
            _refuse_without_peak(problem, plan, needed)
        checks += plan.checks
    return checks


def _refuse_other_stocks(key: str, given: Collection[str], ruled: list[str]) -> None:
    """Refuse a stock's own setting if it is given to several stocks, or to one without a rule."""
    for stock in given:
        if stock == EVERY_STOCK and len(ruled) > 1:
            text = f"{listed(ruled)} each have a rule, and cannot share one `{key}`"
            remedy = f"Give it by stock, as in `{key}: {{{ruled[0]}: ...}}`"
            raise InputError(CONFIG, f"advice.{key}", text, remedy)
        if stock not in (EVERY_STOCK, *ruled):
            text = f"{stock} has no rule"
            raise InputError(CONFIG, f"advice.{key}.{stock}", text, "Remove it, or add a rule")


def _advice_year(problem: Problem, stock: str, stated: float | None) -> tuple[float, range]:
    """Find the start of the advice year, and its steps."""
    step = float(problem.durations[-1])
    recorded_until = records_end(problem, stock)
    # A fit whose index outlasts its catches has already assumed a harvest up to here.
    fixed_until = problem.times[-1] + step * problem.recorded_steps.get(catch_driver(stock), 0)
    earliest = recorded_until + math.ceil(fixed_until - recorded_until - ROUNDING)
    year = max(recorded_until + 1, earliest) if stated is None else stated
    later = year - earliest
    if abs(later - round(later)) > ROUNDING or not 0 <= round(later) <= _MOST_INTERIM_YEARS:
        text = f"there can be no advice for {year:g}, as the harvest is fixed until {earliest:g}"
        remedy = f"Give {earliest:g}, or up to {_MOST_INTERIM_YEARS} whole years later"
        raise InputError(CONFIG, "advice.year", text, remedy)
    first = math.ceil((year - problem.times[-1]) / step - ROUNDING)
    return float(year), range(first, first + steps_a_year(problem))


def _index_name(problem: Problem, stock: str, rule: str, stated: str | None) -> str:
    """Choose the series that a rule follows. It is guessed only where there is no choice."""
    names = index_names(problem)
    own = [name for name in names if problem.model.observed_state(name) == stock]
    if stated is None and len(own) == 1:
        return own[0]
    if stated in names:
        return str(stated)
    remedy = suggest(stated or "", names) if names else "Add one, or choose another rule"
    if stated is None:
        text = f"{rule} needs an index of {stock}, and none is named"
    else:
        text = f"there is no index '{stated}'"
    raise InputError(CONFIG, "advice.index", text, remedy)


def _gaps(index: pd.Series, name: str, recorded_until: float) -> list[Check]:
    """Warn if the index lacks any of the latest years."""
    last = max([-1, *index.index])
    lacking = [year for year in range(last + 1 - _RECENT_YEARS, last + 1) if year not in index]
    if not lacking:
        return []
    years = listed([f"{recorded_until + year:g}" for year in lacking])
    text = f"{name} has no value in {years}, so the advice rests on fewer or older values of it"
    return [Check.warning(CheckId.SETTINGS, text)]


def _unused(key: str, rule: str) -> Check:
    return Check.warning(CheckId.SETTINGS, f"the rule {rule} does not use advice.{key}. Remove it")


def refuse_percentile(percentile: float, place: str) -> None:
    if not 1 <= percentile <= 99:
        text = f"the percentile is {percentile:g}"
        raise InputError(CONFIG, place, text, "Give a number from 1 to 99, such as 35")


def _refuse_without_peak(problem: Problem, plan: AdvicePlan, needed: list[str]) -> None:
    """Refuse a model that has no MSY at its first guesses.

    With several stocks, the MSY depends on the others' fishing, which only the fit can tell.
    """
    if len(problem.model.harvest_limits) > 1:
        return
    start = {name: np.asarray(x) for name, x in problem.model.initial_state(problem.values).items()}
    if np.isnan(Equilibria(problem, start).peaks({}, np.zeros((1, 1)), plan.stock).msy[0]):
        text = (
            f"{plan.name} needs {listed(needed)}, but the yield curve of {plan.stock} has no peak "
            "at the starting values"
        )
        remedy = "Give values at which it has one, or choose a rule without reference points"
        raise InputError(CONFIG, _PLACE, text, remedy)
