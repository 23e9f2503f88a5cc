"""Settings of the reference points and the advice that any harvested model gets."""

from collections.abc import Mapping
from typing import Annotated, Any, Self, TypeVar

from pydantic import BeforeValidator, Field, NonNegativeFloat, PositiveFloat, model_validator

from shoalcast.core.extensions import named_in
from shoalcast.core.settings import Name, Settings
from shoalcast.registry import HARVEST_RULES

EVERY_STOCK = "all"
_Entry = TypeVar("_Entry")


def _for_every_stock(given: Any) -> Any:
    if given is True:
        return {EVERY_STOCK: {}}
    own_keys = {"rule", *HockeyStick.model_fields}
    named = isinstance(given, Mapping) and not given.keys() & own_keys
    return given if named else {EVERY_STOCK: given}


ByStock = Annotated[dict[Name, _Entry], BeforeValidator(_for_every_stock)]
"""One entry for every harvested stock, or some by name."""


class HockeyStick(Settings):
    """A harvest control rule. Below the trigger, the harvest rate falls in a straight line, and it
    is zero at the limit. `hockey_stick: true` uses the defaults."""

    f_msy_share: NonNegativeFloat = 1.0
    """The harvest rate above the trigger, as a fraction of F_MSY."""
    trigger: PositiveFloat = 1.0
    """The biomass below which the harvest rate is reduced, as a fraction of B_MSY."""
    limit: NonNegativeFloat = 0.0
    """The biomass at which fishing stops, as a fraction of B_MSY."""

    @model_validator(mode="after")
    def _check_order(self) -> Self:
        if self.limit >= self.trigger:
            raise ValueError("the limit is not below the trigger. Lower the limit")
        return self


class HarvestRule(Settings):
    """A [harvest rule](harvest-rules.md). Write its own settings beside `rule`."""

    rule: Annotated[str, named_in(HARVEST_RULES)]
    """The name of a rule, or `file.py:function` for your own."""
    options: dict[str, float | bool | str | list[float]] = Field(default_factory=dict)
    """The rule's own settings. You need not write this key: all other keys of the block go here."""

    @model_validator(mode="before")
    @classmethod
    def _gather_options(cls, given: Any) -> Any:
        if isinstance(given, str) or callable(given):
            given = {"rule": given}
        if not isinstance(given, Mapping) or not isinstance(given.get("options", {}), Mapping):
            return given
        if callable(given.get("rule")):
            raise ValueError(
                "a rule is named, not passed. Save it in a file, and write file.py:name"
            )
        own = {key: value for key, value in given.items() if key in cls.model_fields}
        others = {key: value for key, value in given.items() if key not in own}
        return own | {"options": {**own.get("options", {}), **others}}


class Advice(Settings):
    """Reference points, stock status and the catch table. A model with a harvested stock has them
    by default."""

    catches: ByStock[list[NonNegativeFloat]] = Field(default_factory=dict)
    """The constant catches to put in the catch table, per unit of time. Give one list, or a list
    for each stock by name. The default is the latest catch, and round numbers from 0 to 1.25 times
    MSY."""
    horizon: int = Field(10, ge=1, le=200)
    """How far ahead the catch table goes, in the model's unit of time."""
    harvest_rate: dict[Name, NonNegativeFloat] = Field(default_factory=dict)
    """The harvest rate of each stock, by name, while the MSY of another stock is calculated. The
    default is its latest harvest rate."""
