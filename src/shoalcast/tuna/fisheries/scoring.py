"""Which of a fleet's records are fitted, and how its length samples are shared among cohorts."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from shoalcast.core.likelihoods import Likelihood
from shoalcast.tuna.fisheries.gridded import Floats, Integers, LengthSamples
from shoalcast.tuna.model.fleet import Fleet
from shoalcast.tuna.timeline import Timeline


@dataclass(frozen=True)
class Scoring:
    """The ordinary rules for fitting a fleet. A subclass may follow those of another program."""

    fleet: Fleet

    def recorded(self) -> NDArray[np.bool_]:
        """Mark the records whose catch can be fitted, as [step, site]."""
        sites = self.fleet.sites
        return sites.effort > 0 if self.fleet.gear.uses_effort else ~np.isnan(sites.catch)

    def catch_likelihood(self, chosen: Likelihood, observed: Floats, skip_steps: int) -> Likelihood:
        """Adapt the chosen likelihood to the observations, which are NaN where none is fitted."""
        return chosen

    def measured_fish(self, steps: int) -> Floats:
        """Count the fish in the length samples, as [step, region, cohort]."""
        assert self.fleet.sites.samples
        return fish_by_cohort(self.fleet.sites.samples, self.fleet.cohorts.length_edges, steps)

    def sample_steps(self, timeline: Timeline) -> Integers:
        """Give, for each step, the step that decides whether its samples are skipped."""
        return np.arange(len(timeline))

    def likelihood_by_sample_size(self, chosen: Likelihood, fish: Floats) -> Likelihood:
        """Adapt the likelihood of lengths to the `fish` measured in the steps that are fitted."""
        return chosen


def fish_by_cohort(samples: LengthSamples, edges: NDArray, steps: int) -> NDArray[np.float64]:
    """Share each bin among the cohorts whose lengths it overlaps, as [step, region, cohort]."""
    low = samples.shortest[:, None]
    high = samples.longest[:, None]
    shares = (np.minimum(high, edges[1:]) - np.maximum(low, edges[:-1])).clip(min=0) / (high - low)
    fish = np.zeros((steps, samples.holds.shape[1], len(edges) - 1))
    np.add.at(fish, (samples.step, samples.region), samples.fish[:, None] * shares)
    return fish
