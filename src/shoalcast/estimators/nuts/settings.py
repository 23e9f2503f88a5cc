"""Settings of the sampler."""

from typing import ClassVar

from pydantic import Field

from shoalcast.core.estimator import Offers
from shoalcast.estimators.state_space.settings import RandomStates


class Nuts(RandomStates):
    """MCMC sampling of the posterior of the parameters and the states, with the No-U-Turn sampler
    of BlackJAX."""

    fitter: ClassVar[str] = "shoalcast.estimators.nuts.fitter:NutsFitter"
    offers: ClassVar[Offers] = Offers(process_noise=True, priors=True, chains=True)

    method: str = "nuts"
    """The name of the estimation method."""
    chains: int = Field(4, ge=2, le=64)
    """The number of chains. Each starts from a different point."""
    warmup: int = Field(400, ge=50, le=100_000)
    """The number of draws in each chain that tune the sampler, and are then discarded."""
    draws: int = Field(1000, ge=20, le=1_000_000)
    """The number of draws in each chain that are kept."""
    target_accept: float = Field(0.9, gt=0.5, lt=1)
    """The target acceptance rate. A higher rate gives shorter steps and fewer divergences."""
    max_tree_depth: int = Field(8, ge=1, le=15)
    """One draw uses at most 2ⁿ steps, where n is this number."""
