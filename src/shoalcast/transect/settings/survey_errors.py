"""Settings of how a survey sees the stocks: its catchability and its errors."""

from pydantic import Field

from shoalcast.core.settings import Settings


class CatchabilitySettings(Settings):
    """Estimated factors between density and catch per tow. Each SD is that of a log prior."""

    changes: list[int] = Field(default_factory=list)
    """Years from which each species' catchability is multiplied by a new factor."""
    change_sd: float = Field(0.5, gt=0)
    """How large such a change may be."""
    season_sd: float = Field(0.0, ge=0)
    """How far later seasons may differ from the first. With 0 they do not."""
    bin_sd: float = Field(0.0, ge=0)
    """How far a bin may lastingly differ from the rest in one season. With 0 it does not."""


class SurveyErrors(Settings):
    """ln(offset + mean catch) of a bin of n tows has the variance tow_sd² / n + bin_sd²."""

    offset: float = Field(0.1, gt=0)
    """Lets a mean catch be zero. About one fish in a typical bin's tows is a natural value."""
    tow_sd: float = Field(1.5, ge=0)
    """The scatter that more tows average away."""
    bin_sd: float = Field(0.5, gt=0)
    """The scatter that they do not."""
