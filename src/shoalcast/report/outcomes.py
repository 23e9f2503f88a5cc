"""Contests between a model and its rivals, in words."""

import math
from collections.abc import Mapping, Sequence

from shoalcast.core.wording import listed
from shoalcast.report import numbers

_VERBS = {True: "better than", None: "neither clearly better nor worse than", False: "worse than"}
_MOST_NAMED = 4
_NARROW = 0.05


def against(rival: str, outcomes: Mapping[str, bool | None], noun: str) -> str:
    """As "better than the rival for cod, and worse than it for herring". `noun` is a plural."""
    clauses: list[str] = []
    for outcome, verb in _VERBS.items():
        if names := [name for name, own in outcomes.items() if own is outcome]:
            counted = f"{'all ' if len(names) == len(outcomes) else ''}{len(names)} {noun}"
            which = listed(names) if len(names) <= _MOST_NAMED else counted
            clauses.append(f"{verb} {'it' if clauses else rival} for {which}")
    return joined(clauses)


def joined(clauses: Sequence[str]) -> str:
    """With a comma before the last "and", as clauses may have their own."""
    return ", and ".join(filter(None, [", ".join(clauses[:-1]), *clauses[-1:]]))


def error_change(gain: float, lower: float, upper: float, level: float = 0.95) -> str:
    """A gain is the share by which an error falls."""
    if math.isnan(gain):
        return "not known"
    if math.isnan(lower):
        return f"{numbers.change(-gain)}, over too few forecasts for an interval"
    digits = 3 if upper - lower < _NARROW else 2
    ends = f"{numbers.change(-upper, digits)} to {numbers.change(-lower, digits)}"
    if lower * upper > 0:
        nearer, farther = (numbers.change(-end, digits) for end in sorted((lower, upper), key=abs))
        ends = f"{nearer.split()[0]} to {farther}"
    return f"{numbers.change(-gain, digits)} ({numbers.percent(level, 3)} interval {ends})"
