"""Turn the settings of a harvest rule into a function, and find out what that function needs."""

import inspect
from collections.abc import Callable, Collection

import jax.numpy as jnp

from shoalcast.core.advice_settings import HarvestRule
from shoalcast.core.errors import CONFIG, InputError, suggest
from shoalcast.core.extensions import OwnCode, is_own_code, look_up
from shoalcast.core.own_failures import trying
from shoalcast.management.rules import Harvest, ManagedStock
from shoalcast.registry import HARVEST_RULES

Rule = Callable[[ManagedStock], Harvest]


def chosen_rule(settings: HarvestRule, place: str, taken: Collection[str] = ()) -> Rule:
    """Find a rule, and fill in its settings.

    `taken` are the keys beside `rule` that its block has kept for itself.
    """
    function = look_up(HARVEST_RULES, settings.rule)
    if not callable(function):
        raise InputError(CONFIG, place, f"{settings.rule} is not a function", "Name a function")
    arguments = list(inspect.signature(function).parameters.values())[1:]  # the first is the stock
    names = [argument.name for argument in arguments]
    for key in settings.options:
        if key not in names:
            remedy = suggest(key, names) if names else "Remove it"
            raise InputError(CONFIG, place, f"{settings.rule} has no setting '{key}'", remedy)
    for argument in arguments:
        if argument.name in settings.options:
            continue
        if argument.name in taken:
            text = f"`{argument.name}` is a setting both of this block and of {settings.rule}"
            remedy = f"To give it to the rule, write `options: {{{argument.name}: ...}}`"
            raise InputError(CONFIG, place, text, remedy)
        if argument.default is argument.empty:
            text = f"{settings.rule} needs the setting `{argument.name}`"
            raise InputError(CONFIG, place, text, "Add it beside `rule`")
    file = OwnCode(settings.rule).file if is_own_code(settings.rule) else CONFIG

    def rule(stock: ManagedStock) -> Harvest:
        with trying(file, f"Correct the rule, or its settings in {place}"):
            return function(stock, **settings.options)

    return rule


def decision(rule: Rule, stock: ManagedStock, place: str) -> Harvest:
    """Apply a rule, and refuse a result of the wrong form."""
    harvest = rule(stock)
    if not isinstance(harvest, Harvest) or any(map(jnp.ndim, harvest)):
        text = "the rule must return shoalcast.Harvest, with single numbers"
        raise InputError(CONFIG, place, text, "Return Harvest(catch=...) or Harvest(rate=...)")
    return harvest


def fields_read(rule: Rule, stock: ManagedStock) -> set[str]:
    """Apply a rule once, and list the fields of the stock that it reads.

    So no rule has to declare that it needs an index or an assessment.
    """
    read: set[str] = set()

    class Watched(ManagedStock):
        def __getattribute__(self, name: str) -> object:
            read.add(name)
            return super().__getattribute__(name)

    rule(Watched(*stock))
    return read & set(ManagedStock._fields)
