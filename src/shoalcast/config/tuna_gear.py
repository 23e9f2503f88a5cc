"""How a fishery acts on the tuna."""

from typing import Literal

from pydantic import PositiveFloat

from shoalcast.config.base import Name, Settings

Selectivity = Literal["saturating", "logistic", "dome", "manual_dome"]


class Gear(Settings):
    """A fleet that catches two species is two fisheries."""

    species: Name | None = None
    """What it catches. The default is the first species."""
    selectivity: Selectivity = "logistic"
    """The shape of selectivity by length."""
    driven_by: Literal["effort", "catch"] = "effort"
    """Effort kills in proportion to the stock. Without usable effort, the catch is removed."""
    catch_unit: Literal["tonnes", "numbers"] = "tonnes"
    """Of the data."""
    fit_to: Literal["catch", "cpue", "nothing"] = "catch"
    """What the likelihood compares. A fishery that is fitted to `nothing` still kills."""
    cpue_scale: PositiveFloat = 1
    """Multiplies observed and predicted CPUE, to suit a likelihood of counts."""
