"""Settings of the sampler."""

from typing import ClassVar

from pydantic import Field

from shoalcast.core.estimator import Offers
from shoalcast.estimators.state_space.settings import RandomStates


class Nuts(RandomStates):
    """The posterior of the parameters and the states, by BlackJAX's No-U-Turn sampler."""

    fitter: ClassVar[str] = "shoalcast.estimators.nuts.fitter:NutsFitter"
    offers: ClassVar[Offers] = Offers(process_noise=True, priors=True, chains=True)

    method: str = "nuts"
    """Which estimator this is."""
    chains: int = Field(4, ge=2, le=64)
    """How many chains to run, each from a start of its own."""
    warmup: int = Field(400, ge=50, le=100_000)
    """Draws of each chain that tune the sampler, and are then thrown away."""
    draws: int = Field(1000, ge=20, le=1_000_000)
    """Draws of each chain that are kept."""
    target_accept: float = Field(0.9, gt=0.5, lt=1)
    """The share of steps to accept. A higher one takes shorter steps, and diverges less."""
    max_tree_depth: int = Field(8, ge=1, le=15)
    """A draw takes at most 2 to this power of steps."""
