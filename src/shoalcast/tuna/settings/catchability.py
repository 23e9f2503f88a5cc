"""Settings of the ways in which a fishery's catchability may vary."""

from typing import Self

from pydantic import NonNegativeFloat, PositiveFloat, model_validator

from shoalcast.core.settings import Settings

_ANOMALY_MONTHS = 6.0


class CatchabilityEffects(Settings):
    """Random effects on the logarithm of catchability, each with a normal prior of mean 0. They
    change the predicted catch, and not the fishing mortality. An SD of 0 leaves an effect out."""

    square_sd: NonNegativeFloat = 0
    """The SD of a separate effect for each fitted square."""
    regional_sd: NonNegativeFloat = 0
    """The SD of an effect that neighbouring squares share."""
    flag_sd: NonNegativeFloat = 0
    """The SD of a separate effect for each flag. Every file of the fishery must name its `flag`."""
    drift_sd: NonNegativeFloat = 0
    """The SD of one year's change in a random walk that all squares share. After the fitted
    years, it stays at its last level."""
    regional_drift_sd: NonNegativeFloat = 0
    """The SD of one year's change in a random walk that only neighbouring squares share."""
    anomaly_sd: NonNegativeFloat = 0
    """The SD of passing changes that neighbouring squares share. They let a filter follow the
    fishery from month to month. Only filters can fit them."""
    anomaly_months: PositiveFloat = _ANOMALY_MONTHS
    """The time over which an anomaly fades by a factor of e."""
    seasonal_sd: NonNegativeFloat = 0
    """The SD of a yearly cycle that neighbouring squares share."""
    learning_sd: NonNegativeFloat = 0
    """The SD of the exponent a, where catchability is proportional to (1 + years since the first
    step) to the power a. This change becomes slower with time, and continues after the fitted
    years."""
    effort_power_sd: NonNegativeFloat = 0
    """The SD of the exponent b, where catchability is proportional to a record's effort to the
    power b. The exponent is negative if vessels in the same square interfere with each other."""
    east_west_degrees: PositiveFloat = 40
    """The east–west distance in degrees over which the correlation of the regional effects falls to
    1/e."""
    north_south_degrees: PositiveFloat = 20
    """The north–south distance in degrees over which that correlation falls to 1/e."""

    @model_validator(mode="after")
    def _check_some(self) -> Self:
        if not any(value for key, value in self if key.endswith("_sd")):
            raise ValueError("every SD is 0, so nothing varies. Give an SD, or remove the block")
        if self.anomaly_months != _ANOMALY_MONTHS and not self.anomaly_sd:
            raise ValueError("`anomaly_months` needs an `anomaly_sd`. Give one")
        return self
