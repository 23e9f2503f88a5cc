"""A species' age structure, as arrays with one entry for each cohort."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from shoalcast.tuna.settings.species import FIRST_MATURE, TunaSpecies

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]


@dataclass(frozen=True, eq=False)
class Cohorts:
    """Adults form habitat groups, which move as their first cohort does: the group's lead."""

    span: Integers
    """In steps."""
    length: Floats
    """In cm."""
    weight: Floats
    """In kg."""
    maturity: Floats
    first_juvenile: int
    first_adult: int
    leads: Integers

    @classmethod
    def of(cls, species: TunaSpecies, step_days: int) -> Self:
        days = np.array(species.spans)
        length = np.array(species.length_cm)
        weight = np.array(species.weight_kg)
        if growth := species.growth:
            years = (np.cumsum(days) - days / 2) / 360
            length = -growth.max_length_cm * np.expm1(-growth.rate * (years - growth.start_years))
            weight = growth.weight_factor * length**growth.weight_power
        maturity = np.array(species.mature_share)
        first_adult = species.first_adult
        spans = days // step_days
        leads = _leads(species)
        return cls(spans, length, weight, maturity, species.larval_cohorts, first_adult, leads)

    def __len__(self) -> int:
        return len(self.span)

    @property
    def age(self) -> Floats:
        """At the middle of each cohort, in steps."""
        return np.cumsum(self.span) - self.span / 2

    @property
    def tonnes(self) -> Floats:
        return self.weight / 1000

    @property
    def adults(self) -> slice:
        return slice(self.first_adult, None)

    @property
    def first_mature(self) -> int:
        return int(np.argmax(self.maturity >= FIRST_MATURE))

    @property
    def group_of_adult(self) -> Integers:
        return np.searchsorted(self.leads, np.arange(self.first_adult, len(self)), "right") - 1

    @property
    def lead_length(self) -> Floats:
        """This and the next two are [group, 1, 1], to multiply maps."""
        return self.length[self.leads, None, None]

    @property
    def relative_length(self) -> Floats:
        return self.lead_length / self.length[-1]

    @property
    def relative_weight(self) -> Floats:
        return self.weight[self.leads, None, None] / self.weight[-1]

    @property
    def length_edges(self) -> Floats:
        """Between the adult cohorts. The first and the last take all smaller and larger fish."""
        lengths = self.length[self.adults]
        return np.concatenate([[0], (lengths[1:] + lengths[:-1]) / 2, [np.inf]])


def _leads(species: TunaSpecies) -> Integers:
    first = species.first_adult
    groups = species.habitat_groups
    if isinstance(groups, int):
        return np.arange(first, species.cohort_count, groups)
    return first + np.flatnonzero(np.diff(groups[first:], prepend=np.nan))
