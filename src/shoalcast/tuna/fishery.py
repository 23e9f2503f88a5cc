"""A tuna model as the truth of a closed loop, in which each species has one total catch.

That catch is shared among the fleets, their sites and the seasons as in each fleet's last years of
records, and is removed exactly. What a site cannot give is taken at the fleet's other sites. A
fleet's effort of those years then gives only its catch rate.
"""

from dataclasses import replace

import jax.numpy as jnp
import numpy as np
import pandas as pd
from jax import Array
from numpy.typing import NDArray

from shoalcast.core.checks import Check, CheckId
from shoalcast.core.errors import CONFIG, InputError
from shoalcast.core.fit_record import FitRecord
from shoalcast.core.model import Drivers, Fields, Values, catch_driver
from shoalcast.core.problem import Problem
from shoalcast.core.wording import listed
from shoalcast.management.closed_loop.fishery import Fishery, Index
from shoalcast.tuna.model.fleet import Fleet, safe_ratio
from shoalcast.tuna.model.model import TunaModel

_RECENT_YEARS = 3
_MID_YEAR = 0.5
_MOST_TAKEN = 0.5  # of the selected fish at a site, by one fleet in one step
_PASSES = 8


class TunaFishery(Fishery):
    """The stocks are the species, in tonnes of adults. Each index is a fleet's catch / effort."""

    def __init__(self, problem: Problem, fit: FitRecord | None) -> None:
        super().__init__(problem, fit)
        model = problem.model
        assert isinstance(model, TunaModel)
        self._species = {
            fleet.name: next(x.name for x in model.stocks if x.cohorts is fleet.cohorts)
            for fleet in model.fleets
        }
        self._calendar = np.floor(problem.times - self.step_length / 2).astype(int)
        killing = [fleet for fleet in model.fleets if fleet.gear.kills]
        self._sharing = [fleet for fleet in killing if self._has_tonnes(fleet)]
        going_on = [fleet for fleet in self._sharing if not _has_stopped(fleet)]
        if not going_on:
            text = "no fishery that goes on has a whole year of catches in tonnes"
            raise InputError(CONFIG, "management", text, "Add one, since a total catch is shared")
        self.records_end = float(max(self._whole_years(fleet)[-1] for fleet in going_on) + 1)
        self.units = {self._species[fleet.name]: "t" for fleet in going_on}
        self.catches = {species: self._catches(species) for species in self.stocks}
        self.productivity = [f"{species}.recruitment_rate" for species in self.stocks]
        if not set(self.productivity) <= problem.values.keys():  # under a user's own recruitment
            self.productivity = []

        self._sharing = [x for x in self._sharing if self._species[x.name] in self.units]
        self._patterns = self._shares(going_on)
        self.indices = {}
        for fleet in model.fleets:
            if fleet.gear.uses_effort and (fleet in going_on or not fleet.gear.kills):
                self._add_index(fleet)
        fleets = tuple(_removing(x) if x in self._sharing else x for x in model.fleets)
        self._model = replace(model, fleets=fleets)
        outside = [x.name for x in killing if x not in self._sharing and not _has_stopped(x)]
        self.checks = self._warnings(outside)

    def drivers(self, steps: int) -> Drivers:
        place_in_year = (np.arange(steps) - self.lead_in) % self.period
        patterns = {name: rows[place_in_year] for name, rows in self._patterns.items()}
        totals = {catch_driver(x): np.full(steps, self.standing_catch(x)) for x in self.stocks}
        return {**super().drivers(steps), **patterns, **totals}

    def biomass(self, state: Fields) -> Fields:
        return {x: self._model.total(f"{x}_biomass", state[f"{x}_biomass"]) for x in self.stocks}

    def step(self, state: Fields, values: Values, drivers: Drivers) -> tuple[Fields, Fields]:
        shared = dict(drivers)
        for fleet in self._sharing:
            total = drivers[catch_driver(self._species[fleet.name])]
            density = state[f"{self._species[fleet.name]}_density"]
            room = _MOST_TAKEN * self._selected_tonnes(fleet, density, values)
            shared[catch_driver(fleet.name)] = spilt_over(
                total * drivers[_share_driver(fleet)], room
            )
        fields = self._model.step(state, values, shared)
        taken = dict.fromkeys(self.stocks, jnp.zeros(()))
        for fleet in self._sharing:
            taken[self._species[fleet.name]] += fields[f"{fleet.name}_catch"].sum()
        return fields, taken

    def observe(self, before: Fields, after: Fields, values: Values, drivers: Drivers) -> Fields:
        return {
            fleet.name: after[fleet.fitted_field].sum()
            / self._patterns[f"{fleet.name}_effort"].sum()
            for fleet in self._model.fleets
            if fleet.name in self.indices
        }

    def _selected_tonnes(self, fleet: Fleet, density: Array, values: Values) -> Array:
        """Give the tonnes of the fish that the fleet's gear selects, at each of its sites."""
        selectivity = fleet.fleet_step(self._model.own_values(fleet.name, values), {}).selectivity
        adults = density[fleet.cohorts.adults].clip(min=0)
        return (selectivity * fleet.unit_per_fish) @ fleet.at_sites(adults, fleet.covered_area)

    def _whole_years(self, fleet: Fleet) -> list[int]:
        """List the calendar years that the run and the fleet's records cover wholly.

        Its last year is only a part if the records end sooner than in each of the years before.
        """
        is_recorded = (np.isfinite(fleet.sites.catch) | (fleet.sites.effort > 0)).sum(axis=1) > 0
        season_ends = {
            int(year): np.flatnonzero(is_recorded[self._calendar == year]).max(initial=-1)
            for year in np.unique(self._calendar)
            if np.sum(self._calendar == year) >= self.period
        }
        last = self._calendar[is_recorded].max(initial=0)
        years = [year for year in season_ends if year <= last]
        earlier = [season_ends[x] for x in years[:-1][-_RECENT_YEARS:] if season_ends[x] >= 0]
        if earlier and years[-1] == last and season_ends[last] < min(*earlier, self.period - 1):
            years.pop()
        return years

    def _has_tonnes(self, fleet: Fleet) -> bool:
        has_catches = bool(self._recent(fleet, fleet.sites.catch).any())
        return has_catches and fleet.gear.catch_unit == "tonnes"

    def _recent(self, fleet: Fleet, amounts: NDArray) -> NDArray:
        """Average the fleet's last whole years, or those of `after_records`, as [step, site]."""
        years = self._whole_years(fleet)
        stated = getattr(fleet.gear, "after_records", None)
        if isinstance(stated, tuple):
            years = [year for year in years if stated[0] <= year <= stated[1]]
        else:
            years = years[-_RECENT_YEARS:]
        total = np.zeros((self.period, amounts.shape[1]))
        for year in years:
            total += np.nan_to_num(amounts[self._calendar == year][: self.period])
        return total / max(len(years), 1)

    def _catches(self, species: str) -> pd.Series:
        """Add up the records. After its own, a fleet that goes on takes its usual catch."""
        years = [x for x in np.unique(self._calendar) if x < self.records_end]
        years = [x for x in years if np.sum(self._calendar == x) >= self.period]
        total = pd.Series(0.0, years)
        for fleet in (x for x in self._sharing if self._species[x.name] == species):
            own = pd.Series(np.nansum(fleet.sites.catch, axis=1)).groupby(self._calendar).sum()
            if not _has_stopped(fleet):
                usual = self._recent(fleet, fleet.sites.catch).sum()
                own[own.index > self._whole_years(fleet)[-1]] = usual
            total += own[years]
        return total.set_axis(total.index - int(self.records_end))

    def _shares(self, going_on: list[Fleet]) -> dict[str, NDArray]:
        """Give each fleet's share of its species' yearly catch, as [step of the year, site]."""
        catches = {fleet: self._recent(fleet, fleet.sites.catch) for fleet in going_on}
        shares = {
            _share_driver(x): np.zeros((self.period, len(x.sites.lon))) for x in self._sharing
        }
        for fleet, own in catches.items():
            alike = [x for x in going_on if self._species[x.name] == self._species[fleet.name]]
            shares[_share_driver(fleet)] = own / sum(catches[x].sum() for x in alike)
        return shares

    def _add_index(self, fleet: Fleet) -> None:
        """Take the fleet's yearly catch over its effort, in the records that have both."""
        has_both = (fleet.sites.effort > 0) & np.isfinite(fleet.fitted_catch)
        catch, effort = (
            np.where(has_both, x, 0.0) for x in (fleet.fitted_catch, fleet.sites.effort)
        )
        usual = self._recent(fleet, effort)
        if not usual.any() or _has_stopped(fleet):
            return
        sums = pd.DataFrame({"catch": catch.sum(axis=1), "effort": effort.sum(axis=1)})
        sums = sums.groupby(self._calendar).sum().loc[self._whole_years(fleet)]
        rates = (sums["catch"] / sums["effort"]).dropna()
        self._patterns[f"{fleet.name}_effort"] = usual
        self.indices[fleet.name] = Index(
            stock=self._species[fleet.name],
            history=rates.set_axis(rates.index - int(self.records_end)),
            weights=np.ones(self.period),
            timing=_MID_YEAR,
        )

    def _warnings(self, outside: list[str]) -> list[Check]:
        if not outside:
            return []
        text = (
            f"the total catch of a closed loop leaves out {listed(outside)}, for lack of a year of "
            "catches in tonnes. That fishing goes on unchanged under every procedure"
        )
        return [Check.warning(CheckId.CLOSED_LOOP, text)]


def spilt_over(wanted: Array, room: Array) -> Array:
    """Keep each site's catch within its `room`, and raise all the others' to keep the total.

    The result is min(λ × wanted, room). Each pass finds λ for the sites that are not yet full.
    """
    factor = jnp.ones(())
    for _ in range(_PASSES):
        is_full = factor * wanted >= room
        left = wanted.sum() - jnp.where(is_full, room, 0.0).sum()
        factor = jnp.maximum(factor, safe_ratio(left, jnp.where(is_full, 0.0, wanted).sum()))
    return jnp.minimum(factor * wanted, room)


def _removing(fleet: Fleet) -> Fleet:
    """Make the fleet remove a stated catch. If it has a catchability, that gives its index."""
    gear = fleet.gear.model_copy(update={"driven_by": "catch", "index": fleet.gear.uses_effort})
    return Fleet(fleet.name, gear, fleet.sites, fleet.cohorts, fleet.domain)


def _has_stopped(fleet: Fleet) -> bool:
    return getattr(fleet.gear, "after_records", None) == "stopped"


def _share_driver(fleet: Fleet) -> str:
    return f"{fleet.name}_share_of_total"
