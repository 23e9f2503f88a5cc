"""Settings of the reference points and the advice that any harvested model gets."""

from collections.abc import Mapping
from typing import Annotated, Any, Self, TypeVar

from pydantic import BeforeValidator, Field, NonNegativeFloat, PositiveFloat, model_validator

from shoalcast.core.settings import Name, Settings

EVERY_STOCK = "all"
_Entry = TypeVar("_Entry")


def _for_every_stock(given: Any) -> Any:
    if given is True:
        return {EVERY_STOCK: {}}
    named = isinstance(given, Mapping) and not given.keys() & HockeyStick.model_fields.keys()
    return given if named else {EVERY_STOCK: given}


ByStock = Annotated[dict[Name, _Entry], BeforeValidator(_for_every_stock)]
"""One entry for every harvested stock, or some by name."""


class HockeyStick(Settings):
    """A harvest rate that falls in a straight line from the trigger, to none at the limit.
    `hockey_stick: true` takes the defaults."""

    f_msy_share: NonNegativeFloat = 1.0
    """The rate above the trigger, as a share of F_MSY."""
    trigger: PositiveFloat = 1.0
    """As a share of B_MSY."""
    limit: NonNegativeFloat = 0.0
    """As a share of B_MSY."""

    @model_validator(mode="after")
    def _check_order(self) -> Self:
        if self.limit >= self.trigger:
            raise ValueError("the limit is not below the trigger. Lower the limit")
        return self


class Advice(Settings):
    """Reference points, status and the table of catches. A harvested model has them by default."""

    catches: ByStock[list[NonNegativeFloat]] = Field(default_factory=dict)
    """The catches of the table, per unit of time: one list, or one for each stock by name. The
    default is the latest catch, and round numbers from 0 to 1.25 times MSY."""
    horizon: int = Field(10, ge=1, le=200)
    """How many units of time the table covers."""
    harvest_rate: dict[Name, NonNegativeFloat] = Field(default_factory=dict)
    """By stock: the rate at which it is fished while another stock's MSY is found. The default is
    its latest one."""
