"""Tune one setting of a rule, until a metric meets its target."""

import inspect
from collections.abc import Callable
from typing import NamedTuple

from scipy.optimize import brentq

from shoalcast.core.checks import Check, CheckId
from shoalcast.core.errors import CONFIG, InputError, suggest
from shoalcast.core.extensions import look_up
from shoalcast.core.management_settings import METRICS
from shoalcast.management.closed_loop.procedures import StockRule
from shoalcast.registry import HARVEST_RULES

_USUAL_RANGE = (0.1, 3.0)  # times the setting's own value
_MOST_RUNS = 12  # between the two ends
_CLOSE = 0.005  # for a share. For another metric it is relative.
_NEAR_ENOUGH = 0.02  # in the same way: what a share of few replicates can reach


class Tuned(NamedTuple):
    """A row of tuning.csv."""

    procedure: str
    stock: str
    setting: str
    value: float
    metric: str
    target: float
    reached: float


def tuning_range(rule: StockRule) -> tuple[float, float]:
    """Give the ends of the search, and refuse a setting that cannot be tuned."""
    tune = rule.settings.tune
    assert tune
    place = f"{rule.place}.tune"
    function = look_up(HARVEST_RULES, rule.settings.rule)
    arguments = list(inspect.signature(function).parameters.values())[1:]
    own = {argument.name: argument.default for argument in arguments} | rule.settings.options
    if tune.setting not in own:
        text = f"{rule.settings.rule} has no setting '{tune.setting}'"
        raise InputError(CONFIG, f"{place}.setting", text, suggest(tune.setting, own))
    if tune.between:
        return tune.between
    value = own[tune.setting]
    if isinstance(value, bool) or not isinstance(value, int | float) or not 0 < value < 1e300:
        text = f"{tune.setting} has no value around which to search"
        raise InputError(CONFIG, place, text, "Add `between: [lowest, highest]`")
    return _USUAL_RANGE[0] * value, _USUAL_RANGE[1] * value


def tuned(
    procedure: str, rule: StockRule, metric_at: Callable[[float], float]
) -> tuple[Tuned, Check]:
    """Search by Brent's method. `metric_at` runs the whole loop, always with the same noise."""
    tune = rule.settings.tune
    assert tune
    scale = 1.0 if METRICS[tune.metric].is_share else tune.target
    tried: dict[float, float] = {}

    def miss(value: float) -> float:
        if value not in tried:
            tried[value] = metric_at(value)
        gap = tried[value] - tune.target
        return 0.0 if abs(gap) <= _CLOSE * scale else gap

    low, high = tuning_range(rule)
    if miss(low) * miss(high) < 0:
        brentq(miss, low, high, xtol=1e-4 * (high - low), maxiter=_MOST_RUNS, disp=False)
    value = min(tried, key=lambda value: abs(tried[value] - tune.target))
    found = Tuned(
        procedure, rule.stock, tune.setting, value, tune.metric, tune.target, tried[value]
    )
    text = (
        f"{procedure} has {tune.setting} = {value:.4g}, which gives {tune.metric} = "
        f"{tried[value]:.3g}"
    )
    if abs(tried[value] - tune.target) <= _NEAR_ENOUGH * scale:
        return found, Check.of(CheckId.TUNING, True, text)
    text += (
        f". No value from {low:.4g} to {high:.4g} was found that gives the target of "
        f"{tune.target:g}. Change `between` or the target"
    )
    return found, Check.warning(CheckId.TUNING, text)
