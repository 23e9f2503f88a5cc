"""Which of a fleet's records SEAPODYM 4.1 fits, and how it counts them."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from shoalcast.core.likelihoods import Likelihood
from shoalcast.tuna.fisheries.gridded import Floats, Integers
from shoalcast.tuna.fisheries.scoring import Scoring, fish_by_cohort
from shoalcast.tuna.seapodym.fisheries.sample_size import likelihood_with_constants
from shoalcast.tuna.seapodym.length_classes import class_edges, within_classes
from shoalcast.tuna.seapodym.likelihoods import Concentrated4, LogNormal4
from shoalcast.tuna.timeline import Timeline


class SeapodymScoring(Scoring):
    """The rules for a fleet whose sites have `SeapodymExtras`."""

    def recorded(self) -> NDArray[np.bool_]:
        """Mark every catch, even one in a closed area, where no effort is left."""
        return ~np.isnan(self.fleet.sites.catch)

    def catch_likelihood(self, chosen: Likelihood, observed: Floats, skip_steps: int) -> Likelihood:
        """Take n to be the number of records, before those of one cell are summed."""
        if self.fleet.gear.coarsen_degrees:
            return chosen
        assert self.fleet.sites.seapodym
        records = self.fleet.sites.seapodym.records.copy()
        records[:skip_steps] = 0
        seen = np.count_nonzero(np.isfinite(observed), axis=1)
        if isinstance(chosen, LogNormal4):
            return replace(chosen, records_each=float(records.sum() / max(seen.sum(), 1)))
        if isinstance(chosen, Concentrated4):
            return replace(chosen, records_each=tuple((records / seen.clip(min=1)).tolist()))
        return chosen

    def measured_fish(self, steps: int) -> Floats:
        samples = self.fleet.sites.samples
        assert samples
        edges = class_edges(self.fleet.cohorts)
        shortest, longest = within_classes(samples.shortest, samples.longest, edges)
        return fish_by_cohort(samples._replace(shortest=shortest, longest=longest), edges, steps)

    def sample_steps(self, timeline: Timeline) -> Integers:
        """Give each quarter's first step, since 4.1 loads its samples then or not at all."""
        quarter = 4 * timeline.year + timeline.quarter
        return np.searchsorted(quarter, quarter)

    def likelihood_by_sample_size(self, chosen: Likelihood, fish: Floats) -> Likelihood:
        return likelihood_with_constants(fish)
