"""Let a harvest rule set a species' total catch for each year after the run."""

from collections.abc import Mapping

import numpy as np

from shoalcast.core.advice_settings import HarvestRule
from shoalcast.core.errors import CONFIG, InputError
from shoalcast.core.wording import listed
from shoalcast.management.choice import chosen_rule, decision, fields_read
from shoalcast.management.control import harvests_of
from shoalcast.management.knowledge import ANY_STOCK
from shoalcast.management.rules import REFERENCE_FIELDS

_PLACE = "the `harvest` of a scenario"


class RuledSpecies:
    """One species under one rule, which knows the true biomass of adults as the year begins.

    Args:
        species: Its name.
        settings: The rule.
        reference_points: Those that the user states, by the names of `ManagedStock`.
        usual_catch: The tonnes that its fleets took in a year of those that are repeated.
        first_year: The first year that the rule decides.
    """

    def __init__(
        self,
        species: str,
        settings: HarvestRule,
        *,
        reference_points: Mapping[str, float],
        usual_catch: float,
        first_year: int,
    ) -> None:
        if not usual_catch > 0:
            problem = f"no catch of {species} is repeated, so a rule's catch cannot be shared out"
            raise InputError(CONFIG, _PLACE, problem, "Give `years` in which it was fished")
        self._species = species
        self._usual_catch = usual_catch
        self._rule = chosen_rule(settings, _PLACE)
        self._known = ANY_STOCK._replace(
            biomass=usual_catch, time=first_year, latest_catch=usual_catch
        )._replace(**reference_points)  # type: ignore[arg-type]
        needed = fields_read(self._rule, self._known) & REFERENCE_FIELDS
        harvests_of(self._rule, species, self._known, _PLACE)  # It refuses rules that need data.
        if lacking := sorted(needed - reference_points.keys()):
            problem = f"the rule of {species} needs {listed(lacking)}"
            remedy = f"State that in the scenario's `reference_points.{species}`"
            raise InputError(CONFIG, _PLACE, problem, remedy)

    def scale(self, biomass: float, year: int) -> float:
        """Give the year's catch, which is catch + rate × biomass, over the usual catch."""
        stock = self._known._replace(biomass=biomass, time=float(year))
        harvest = decision(self._rule, stock, _PLACE)
        catch, rate = (float(np.asarray(part)) for part in (harvest.catch, harvest.rate))
        if not (0 <= catch < np.inf and 0 <= rate < np.inf):
            problem = (
                f"the rule of {self._species} gives a harvest that is negative or not a number, at "
                f"a biomass of {biomass:.4g} t in {year}"
            )
            raise InputError(CONFIG, _PLACE, problem, "Correct the rule or its settings")
        return (catch + rate * biomass) / self._usual_catch
