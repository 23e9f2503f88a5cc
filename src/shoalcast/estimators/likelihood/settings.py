"""Settings of the gradient fit."""

from typing import Any, ClassVar, Self

from pydantic import Field, PositiveInt, model_validator

from shoalcast.core.estimator import Estimator, Offers
from shoalcast.core.settings import Settings


class HoldOut(Settings):
    """Steps whose observations the fit never sees, and on which it is then scored."""

    after: float | None = None
    """Every step that ends after this time, in the model's unit."""
    last_steps: int = Field(0, ge=0)
    """This many steps at the end."""
    steps: list[PositiveInt] = Field(default_factory=list)
    """These steps. The first is 1."""

    @model_validator(mode="after")
    def _check_some(self) -> Self:
        if self.after is None and not self.last_steps and not self.steps:
            raise ValueError("no step is held out. Give `after`, `last_steps` or `steps`")
        return self


class LikelihoodFit(Estimator):
    """Maximum likelihood with exact gradients, on the model without process noise."""

    fitter: ClassVar[str] = "shoalcast.estimators.likelihood.fitter:LikelihoodFitter"
    offers: ClassVar[Offers] = Offers(likelihood="maximised", toolbox=True)

    method: str = "maximum_likelihood"
    """Which estimator this is."""
    max_iterations: int = Field(500, ge=1)
    """Stop here even if the fit has not converged."""
    tolerance: float = Field(1e-4, gt=0, le=1)
    """The fit has converged when the minimum is within this many standard errors."""
    priors: bool = False
    """Add each stated `prior` and `prior_sd` to the cost, which makes the estimates its mode."""
    hold_out: HoldOut | None = None
    """Steps to keep from the fit, as a test of it."""
    starts: int | None = Field(None, ge=1, le=1000)
    """The most searches, each from another start. By default a small model gets up to 30, and at
    least 6. A large one gets up to 4, but only while its residuals are too large."""
    spin_ups: int | None = Field(None, ge=0, le=20)
    """How many times, at most, to spin the model up anew under the estimates and fit again. By
    default that goes on until the estimates settle, up to 10 times."""
    draws: int = Field(200, ge=2, le=100_000)
    """How many parameter sets to draw around the estimates, for forecasts and scenarios."""

    @property
    def uses_priors(self) -> bool:
        return self.priors

    @property
    def stopping(self) -> dict[str, Any]:
        """The optimiser's keyword arguments."""
        return {"max_iterations": self.max_iterations, "tolerance": self.tolerance}
