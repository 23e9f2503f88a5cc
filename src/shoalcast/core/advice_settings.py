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
    by default. With a `rule`, there is also [catch advice](harvest-rules.md#catch-advice)."""

    rule: ByStock[HarvestRule] = Field(default_factory=dict)
    """The harvest rule that gives the advised catch. Name it, and write its own settings beside it.
    Or give a block for each stock by name."""
    year: float | None = None
    """The start of the advice year. By default, one interim year lies between it and the last
    catch on record."""
    previous: ByStock[NonNegativeFloat] = Field(default_factory=dict)
    """The previous advice, for a rule that starts from it or limits the change from it. If several
    stocks have a rule, give it by stock. The default is the last catch on record."""
    index: ByStock[Name] = Field(default_factory=dict)
    """The series that a rule uses as its index, if the stock has several. If several stocks have
    a rule, give it by stock."""
    starts: int = Field(5, ge=0, le=1000)
    """The number of searches from random starting values with which the acceptance checklist tests
    a `state_space` fit."""
    catches: ByStock[list[NonNegativeFloat]] = Field(default_factory=dict)
    """The constant catches to put in the catch table, per unit of time. Give one list, or a list
    for each stock by name. The default is the latest catch, and round numbers from 0 to 1.25 times
    MSY."""
    horizon: int = Field(10, ge=1, le=200)
    """How far ahead the catch table goes, in the model's unit of time."""
    harvest_rate: dict[Name, NonNegativeFloat] = Field(default_factory=dict)
    """The harvest rate of each stock, by name, while the MSY of another stock is calculated. The
    default is its latest harvest rate."""

    @model_validator(mode="before")
    @classmethod
    def _gather_rule(cls, given: Any) -> Any:
        """Keys that the advice does not have are the settings of the rule that it names."""
        if not isinstance(given, Mapping) or not isinstance(given.get("rule"), str):
            return given
        own = {key: value for key, value in given.items() if key in cls.model_fields}
        others = {key: value for key, value in given.items() if key not in own}
        return own | {"rule": {"rule": given["rule"], **others}}

    @model_validator(mode="after")
    def _check_rule_is_named(self) -> Self:
        stated = self.model_dump(exclude_defaults=True)
        for key in ("year", "previous", "index", "starts"):
            if key in stated and not self.rule:
                raise ValueError(f"`{key}` is a setting of the catch advice. Add a `rule`")
        return self
