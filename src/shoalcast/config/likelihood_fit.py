"""Settings of the gradient fit."""

from typing import ClassVar

from pydantic import Field

from shoalcast.config.study import Estimator


class LikelihoodFit(Estimator):
    """Maximum likelihood with exact gradients, on the model without process noise."""

    stage: ClassVar[str] = "shoalcast.stages.likelihood_fit:fit"

    max_iterations: int = Field(500, ge=1)
    """Stop here even if the fit has not converged."""
