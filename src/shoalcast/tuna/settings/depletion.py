"""Settings of the spawning biomass and its depletion, as a stock assessment reports them."""

from typing import Annotated

from pydantic import Field

from shoalcast.core.settings import Settings


class Depletion(Settings):
    """The spawning biomass by region, its depletion against a run without fishing, and each
    fishery's share of that depletion."""

    trends: list[Annotated[float, Field(ge=-0.2, le=0.2)]] = Field(
        default_factory=lambda: [-0.01, 0.01]
    )
    """Further trends in catchability, as shares a year. The default is `[-0.01, 0.01]`. Each is
    added to the `catchability_creep` of every fitted fishery, and the model is fitted again by
    maximum likelihood. The intervals take the lowest and the highest as the 95% limits of the true
    trend. With `[]`, they leave out that doubt."""
    draws: int = Field(10, ge=0, le=1000)
    """The number of parameter sets from the fit that are run to calculate the intervals."""
