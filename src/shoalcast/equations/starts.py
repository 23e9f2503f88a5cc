"""Each stock's first value: as the user gave it, or else estimated."""

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from shoalcast.core.checks import Check, CheckId
from shoalcast.core.model import Parameter
from shoalcast.core.problem import Series, UnknownStart
from shoalcast.core.settings import ParameterSettings
from shoalcast.equations.definition import Stock
from shoalcast.equations.settings import EquationStudy

_VAGUE_SD = 0.5


class Starts(NamedTuple):
    parameters: tuple[Parameter, ...]
    unknown: dict[str, UnknownStart]
    checks: list[Check]


def with_starts(
    parameters: tuple[Parameter, ...],
    study: EquationStudy,
    stocks: list[Stock],
    series: Mapping[str, Series],
) -> Starts:
    """Only a `value`, or `estimate: false`, fixes a start. A list under `estimate` does not."""
    known = {parameter.name: parameter for parameter in parameters}
    unknown: dict[str, UnknownStart] = {}
    checks = []
    for stock in stocks:
        name = f"initial_{stock.name}"
        stated = study.parameters.get(name, ParameterSettings())
        if name not in known:
            continue
        if stated.value is not None:
            if stated.estimate:
                known[name] = replace(known[name], estimate=True)
            continue
        start = _from_data(stock, study, series)
        guess = start.level / (known[start.catchability].value if start.catchability else 1.0)
        guess = _inside_bounds(guess, known[name])
        listed = name in (study.estimate or [])
        estimate = listed or stated.estimate is not False
        known[name] = replace(known[name], value=guess, estimate=estimate)
        if not estimate:
            text = (
                f"{name} is fixed at {guess:.4g}, which is only a first guess, and the results "
                "treat it as exact. Give it a `value`, or let it be estimated"
            )
            checks.append(Check.warning(CheckId.SETTINGS, text, [name]))
        elif not (listed or stated.model_dump(exclude_none=True, exclude={"truth"})):
            unknown[name] = start
    return Starts(tuple(known.values()), unknown, checks)


def _inside_bounds(guess: float, parameter: Parameter) -> float:
    """Not on one, since the guess may become the median of a prior."""
    lower = parameter.lower
    upper = parameter.upper
    if lower < guess < upper:
        return guess
    room = (upper - lower) / 2
    if guess <= lower:
        return lower + min(room, _VAGUE_SD * (abs(lower) or 1.0))
    return upper - min(room, _VAGUE_SD * (abs(upper) or 1.0))


def _from_data(stock: Stock, study: EquationStudy, series: Mapping[str, Series]) -> UnknownStart:
    """From the stock's earliest usable observation, unless `start` is before that."""
    firsts = {}
    for name, one in series.items():
        may_be_negative = study.series[name].error == "normal" and not stock.positive
        usable = one.observed[:, 0] > (-np.inf if may_be_negative else 0)
        if (study.series[name].stock or name) == stock.name and usable.any():
            firsts[name] = int(usable.argmax())
    name = min(firsts, key=firsts.__getitem__, default="")
    if not name or (firsts[name] > 0 and study.start is not None):
        return _vague(stock, float(stock.initial))

    settings = study.series[name]
    level = float(series[name].observed[firsts[name], 0])
    catchability = f"catchability_{name}" if settings.catchability else None
    if firsts[name] > 0:
        return replace(_vague(stock, level), catchability=catchability, guessed=True)
    sd = float(np.asarray(series[name].sd)[0, 0])
    additive = settings.error == "normal"
    if settings.error == "lognormal":
        sd *= min(1 + settings.offset / level, 2.0)
    elif not additive:
        sd /= level
    return UnknownStart(stock.name, level, sd, additive, catchability, name)


def _vague(stock: Stock, level: float) -> UnknownStart:
    if stock.positive:
        return UnknownStart(stock.name, level, _VAGUE_SD)
    return UnknownStart(stock.name, level, _VAGUE_SD * (abs(level) or 1.0), additive=True)
