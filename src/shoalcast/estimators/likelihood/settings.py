"""Settings of the gradient fit."""

from typing import ClassVar, Self

from pydantic import Field, PositiveFloat, PositiveInt, model_validator

from shoalcast.core.estimator import Estimator, Offers
from shoalcast.core.settings import Settings


class HoldOut(Settings):
    """Time steps whose observations are hidden from the fit, and then used to test its
    predictions."""

    after: float | None = None
    """Hold out every step that ends after this time, in the model's unit."""
    last_steps: int = Field(0, ge=0)
    """Hold out this many steps at the end."""
    steps: list[PositiveInt] = Field(default_factory=list)
    """Hold out these steps. The first step is number 1."""

    @model_validator(mode="after")
    def _check_some(self) -> Self:
        if self.after is None and not self.last_steps and not self.steps:
            raise ValueError("no step is held out. Give `after`, `last_steps` or `steps`")
        return self


class LikelihoodFit(Estimator):
    """Maximum likelihood with exact gradients. The model has no process noise."""

    fitter: ClassVar[str] = "shoalcast.estimators.likelihood.fitter:LikelihoodFitter"
    offers: ClassVar[Offers] = Offers(likelihood="maximised", effects=True, toolbox=True)

    method: str = "maximum_likelihood"
    """The name of the estimation method."""
    max_iterations: int = Field(500, ge=1)
    """Stop each search after this many iterations, even if it has not converged."""
    tolerance: float | None = Field(None, gt=0, le=1)
    """The fit has converged when it is within this many standard errors of the minimum. The
    default is 0.0001 for a small model. For a large one it is 0.01, or less if the residuals are
    smaller than the stated errors. A search that can make no more progress is accepted at 0.05."""
    priors: bool = False
    """Add each stated `prior` and `prior_sd` to the objective function. The estimates are then the
    posterior mode."""
    hold_out: HoldOut | None = None
    """Time steps to hide from the fit, in order to test it."""
    starts: int | None = Field(None, ge=1, le=1000)
    """The maximum number of optimisations from different starting values. By default a small model
    gets between 6 and 30. A large model gets up to 4, and stops as soon as its residuals are not
    too large."""
    spin_ups: int | None = Field(None, ge=0, le=20)
    """The maximum number of times to repeat the spin-up with the estimates and fit again. By
    default this continues until the estimates stop changing, up to 10 times."""
    error_blocks: PositiveFloat | None = None
    """Allow for residuals that are correlated within blocks of this length, in the model's unit of
    time, such as years. The standard errors are then sandwich estimates. It needs at least 5
    blocks, and 10 or more are better. Without it, all residuals are taken as independent."""
    draws: int = Field(200, ge=2, le=100_000)
    """The number of parameter sets to draw around the estimates, for forecasts and scenarios."""

    @property
    def uses_priors(self) -> bool:
        return self.priors
