"""Settings of how a survey sees the stocks: its catchability and its errors."""

from typing import Annotated

from pydantic import Field

from shoalcast.core.extensions import named_in
from shoalcast.core.settings import Settings
from shoalcast.registry import LIKELIHOODS


class CatchabilitySettings(Settings):
    """Estimated factors between density and catch per tow. Each SD is that of a prior on the log
    scale."""

    changes: list[int] = Field(default_factory=list)
    """The years from which the catchability of each species is multiplied by a new factor."""
    change_sd: float = Field(0.5, gt=0)
    """The prior SD of such a change."""
    season_sd: float = Field(0.0, ge=0)
    """The prior SD of the difference between a later season and the first season. With 0, they do
    not differ."""
    bin_sd: float = Field(0.0, ge=0)
    """The prior SD of a constant difference between one bin and the others in a season. With 0,
    they do not differ."""
    drift_sd: float = Field(0.0, ge=0)
    """The SD of one year's change in the factor of each bin and season, which then follows a random
    walk. Only filters can fit it."""
    survey_sd: float = Field(0.0, ge=0)
    """The SD of a factor that all bins of one survey share, and that the next survey does not
    inherit. Only filters can fit it."""


class SurveyErrors(Settings):
    """For a bin with n tows, ln(offset + mean catch) has the variance tow_sd² / n + bin_sd²."""

    likelihood: Annotated[str, named_in(LIKELIHOODS)] = "lognormal"
    """The distribution of a bin's mean catch: `lognormal`, `normal`, or `file.py:Name` for [your
    own](own-likelihood.md). If it is not on the log scale, it takes no `offset`, and you must give
    both SDs in the unit of the catch."""
    offset: float = Field(0.1, gt=0)
    """A number that is added so that a mean catch can be zero. A natural value is about one fish in
    all the tows of a typical bin."""
    tow_sd: float = Field(1.5, ge=0)
    """The SD between tows. Its effect is smaller when a bin has more tows."""
    bin_sd: float = Field(0.5, gt=0)
    """The SD of a bin that remains however many tows it has."""
