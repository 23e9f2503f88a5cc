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
    """The age classes of a species: first larvae, then juveniles, then adults.

    Neighbouring adult cohorts form a habitat group. They share the habitat and the movement of the
    group's first cohort, which is called its lead.
    """

    span: Integers
    """The number of steps that fish stay in each cohort."""
    length: Floats
    """The length, in cm."""
    weight: Floats
    """The weight, in kg."""
    maturity: Floats
    """The proportion that is mature."""
    first_juvenile: int
    first_adult: int
    leads: Integers
    """The number of the first cohort of each habitat group."""

    @classmethod
    def of(cls, species: TunaSpecies, step_days: int) -> Self:
        """Take the listed sizes, or those of L = L∞ (1 − e^(−K (t − t₀))), W = a Lᵇ."""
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
        """The age at the middle of each cohort, in steps."""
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
        """The habitat group of each adult cohort."""
        return np.searchsorted(self.leads, np.arange(self.first_adult, len(self)), "right") - 1

    @property
    def group_members(self) -> Floats:
        """A table [habitat group, adult cohort], which is 1 where the cohort is in the group."""
        return np.eye(len(self.leads))[:, self.group_of_adult]

    @property
    def first_mature_group(self) -> int:
        """The first habitat group whose lead is mature."""
        return int(np.searchsorted(self.leads, self.first_mature))

    @property
    def lead_length(self) -> Floats:
        """The length of each habitat group in cm, as [group, 1, 1], so that it multiplies maps."""
        return self.length[self.leads, None, None]

    @property
    def relative_length(self) -> Floats:
        """ℓ: each habitat group's length over that of the oldest cohort, as [group, 1, 1]."""
        return self.lead_length / self.length[-1]

    @property
    def relative_weight(self) -> Floats:
        """w: each habitat group's weight over that of the oldest cohort, as [group, 1, 1]."""
        return self.weight[self.leads, None, None] / self.weight[-1]

    @property
    def length_edges(self) -> Floats:
        """The lengths that part the adult cohorts. The first is 0, and the last is infinite."""
        lengths = self.length[self.adults]
        return np.concatenate([[0], (lengths[1:] + lengths[:-1]) / 2, [np.inf]])


def _leads(species: TunaSpecies) -> Integers:
    first = species.first_adult
    groups = species.habitat_groups
    if isinstance(groups, int):
        return np.arange(first, species.cohort_count, groups)
    return first + np.flatnonzero(np.diff(groups[first:], prepend=np.nan))
