"""What-if runs: other effort, closed areas, and years to come."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import jax.numpy as jnp
import numpy as np
import pandas as pd
from jax import Array
from numpy.typing import NDArray

from shoalcast.assessment.intervals import interval_from_draws
from shoalcast.core.checks import Check, CheckId, announce
from shoalcast.core.errors import CONFIG, InputError
from shoalcast.core.model import Drivers, Fields
from shoalcast.core.workers import spread
from shoalcast.tuna.fishing import Fishing
from shoalcast.tuna.inputs import DriverSeries, TunaInputs
from shoalcast.tuna.model.fleet import Fleet
from shoalcast.tuna.model.model import TunaModel
from shoalcast.tuna.model.stock import TunaStock
from shoalcast.tuna.ocean.fields import Repeating, monthly_means
from shoalcast.tuna.region_shares import shares_in_any, shares_of_catch
from shoalcast.tuna.runs.harvest import RuledSpecies
from shoalcast.tuna.runs.running import Runner
from shoalcast.tuna.runs.simulation import region_weights
from shoalcast.tuna.runs.spin_up import SpinUp
from shoalcast.tuna.settings.regions import AnyRegion
from shoalcast.tuna.settings.scenarios import AS_FISHED, NO_FISHING, Scenario, StatedReferencePoints

_MOST_UNKNOWN = 0.01
"""Of a fleet's effort. A few records without a catch hardly change the catch that is repeated."""


def run_scenarios(
    inputs: TunaInputs,
    start: Mapping[str, NDArray],
    cases: Mapping[str, Scenario],
    draws: Sequence[Mapping[str, float]],
) -> pd.DataFrame:
    """Tabulate each scenario's biomass, catch and depletion by region and step.

    The first of `draws` is the estimate, and the others give its 95% interval. Depletion is biomass
    over that of the same draw without any fishing from the first step on.
    """
    for case in cases.values():
        announce(CaseFishing(inputs, case).doubts())
    longest = max((case.forecast_years for case in cases.values()), default=0)
    plain = {
        AS_FISHED: Scenario(forecast_years=longest),
        NO_FISHING: Scenario(effort_scale=0, forecast_years=longest),
    }
    runs = _Runs(
        inputs, start, plain | {name: case for name, case in cases.items() if name not in plain}
    )
    results = spread(_Runs.of_draw, runs, draws)
    tables = []
    for name in results[0]:
        biomass, catch = (np.stack([draw[name][kind] for draw in results]) for kind in (0, 1))
        unfished = np.stack([draw[NO_FISHING][0] for draw in results])[:, : biomass.shape[1]]
        dates = inputs.ocean.timeline.shifted(0, biomass.shape[1]).dates
        labels = [dates, list(inputs.study.species), list(runs.regions)]
        rows = pd.MultiIndex.from_product(labels, names=["date", "species", "region"]).to_frame(
            index=False
        )
        depletion = np.where(unfished > 0, biomass / unfished.clip(min=1e-300), 1.0)
        for quantity, values in (
            ("biomass_t", biomass),
            ("catch_t", catch),
            ("depletion", depletion),
        ):
            flat = values.reshape(len(values), -1)
            lower, upper = interval_from_draws(flat[0], flat[1:])
            tables.append(
                rows.assign(
                    scenario=name, quantity=quantity, value=flat[0], lower=lower, upper=upper
                )
            )
    columns = ["scenario", "species", "region", "date", "quantity", "value", "lower", "upper"]
    return pd.concat(tables, ignore_index=True)[columns]


def changed_fishing(amounts: NDArray, case: Scenario, fishery: str, closed: NDArray) -> NDArray:
    """Change the effort or catch, which is [step, site]. `closed` is each site's closed share.

    Effort that has nowhere to go in a step is lost.
    """
    scale = case.scale_of(fishery)
    left = scale * amounts * (1 - closed)
    if case.closed_effort == "removed":
        return left
    total = left.sum(axis=1, keepdims=True)
    return left * scale * amounts.sum(axis=1, keepdims=True) / np.where(total > 0, total, np.inf)


def by_cell(inputs: TunaInputs) -> TunaInputs:
    """Give each fishery one site for each cell, so that a closed area can cut through a record."""
    grid = inputs.ocean.grid
    return replace(
        inputs, fisheries={name: x.by_cell(grid) for name, x in inputs.fisheries.items()}
    )


def catch_map(model: TunaModel, stock: TunaStock, fields: Fields) -> Array:
    """Add up a step's tonnes of one species in each cell, for fisheries that are `by_cell`."""
    tonnes = stock.cohorts.tonnes[stock.cohorts.adults]
    total = jnp.zeros(model.domain.grid.sea.size)
    for fleet in model.fleets:
        if fleet.cohorts is stock.cohorts and fleet.gear.kills:
            total = total.at[fleet.sites.cell].add(tonnes @ fields[f"{fleet.name}_caught"])
    return total


@dataclass(frozen=True, eq=False)
class CaseFishing:
    """A scenario's drivers in the run and after it, for fisheries that are `by_cell`."""

    inputs: TunaInputs
    case: Scenario

    def past(self) -> DriverSeries:
        """Make the steps of the study's own run."""
        schedule = self.inputs.schedule()
        series = dict(schedule.series)
        if self.case.start == "first_step":
            for fleet in self.inputs.model.fleets:
                key = _driver_of(fleet)
                series[key] = self._changed(series[key][:], fleet)
        return DriverSeries(schedule.timeline, series)

    def future(self, steps: int) -> DriverSeries:
        """Make the steps after the run, on the ocean of `climatology.forecast`."""
        schedule = self.inputs.on_climatology(len(self.inputs.ocean.timeline), steps, fished=False)
        series = dict(schedule.series)
        for fishing in self.in_future:
            by_month = self._changed(self._monthly(fishing), fishing.fleet)
            series[_driver_of(fishing.fleet)] = Repeating(by_month, schedule.timeline.month - 1)
        return DriverSeries(schedule.timeline, series)

    def under_rules(self, year: DriverSeries, biomass: NDArray) -> DriverSeries:
        """Scale one year's catches to what any rules allow, given each species' tonnes."""
        series = dict(year.series)
        for species, tonnes in zip(self.inputs.study.species, biomass.tolist(), strict=True):
            if species in self.rules:
                scale = self.rules[species].scale(tonnes, int(year.timeline.year[0]))
                for key in (_driver_of(one.fleet) for one in self._killing(species)):
                    series[key] = scale * series[key][:]
        return replace(year, series=series)

    @cached_property
    def in_future(self) -> list[Fishing]:
        """The fleets as they are driven after the run."""
        plans = []
        for fishing in self.inputs.fishing:
            fleet = fishing.fleet
            has_rule = self.case.rule_of(self.inputs.study.species_of(fleet.name))
            if fleet.gear.kills and (has_rule or self.case.repeat == "catch"):
                fleet = replace(fleet, gear=fleet.gear.model_copy(update={"driven_by": "catch"}))
            plans.append(replace(fishing, fleet=fleet))
        return plans

    @cached_property
    def rules(self) -> dict[str, RuledSpecies]:
        """The species that have a harvest rule, by name."""
        timeline = self.inputs.ocean.timeline
        rules = {}
        for species in self.inputs.study.species:
            if settings := self.case.rule_of(species):
                stated = self.case.reference_points.get(species, StatedReferencePoints())
                in_step = sum(self._monthly(one).sum() / 12 for one in self._killing(species))
                rules[species] = RuledSpecies(
                    species,
                    settings,
                    reference_points=stated.model_dump(exclude_none=True),
                    usual_catch=in_step * timeline.steps_per_year,
                    first_year=int(timeline.year[-1]) + 1,
                )
        return rules

    def check(self) -> None:
        """Refuse years without records, and rules that cannot be used. This runs no model.

        A job calls it before it hands work to Dask, so that a user's own rule is among its inputs.
        """
        for fishing in self.in_future:
            self.repeated_steps(fishing)
        _ = self.rules

    def doubts(self) -> list[Check]:
        """Warn of each fleet that is to repeat its catch, although some of its records lack one."""
        checks = []
        for usual, later in zip(self.inputs.fishing, self.in_future, strict=True):
            if usual.fleet.by_effort == later.fleet.by_effort:
                continue
            name = later.fleet.name
            steps = self.repeated_steps(later)
            effort = later.fleet.sites.effort[steps]
            catch = later.fleet.sites.catch[steps]
            unknown = effort[np.isnan(catch)].sum() if np.nansum(catch) else effort.sum()
            if unknown > _MOST_UNKNOWN * effort.sum():
                text = (
                    f"future fishing repeats the catch of {name} in {later.timeline.span(steps)}, "
                    f"but {unknown / effort.sum():.0%} of its effort then has no reported catch, "
                    "and so takes nothing. Fill in those catches, or give other `years`"
                )
                checks.append(Check.warning(CheckId.FORECAST, text))
        return checks

    def _killing(self, species: str) -> list[Fishing]:
        species_of = self.inputs.study.species_of
        return [
            one
            for one in self.in_future
            if one.fleet.gear.kills and species_of(one.fleet.name) == species
        ]

    def repeated_steps(self, fishing: Fishing) -> range:
        """Find the steps whose monthly means a fleet repeats after the run."""
        if not self.case.years:
            return fishing.repeated_steps
        timeline = self.inputs.ocean.timeline
        if fishing.after_records or not fishing.fleet.gear.kills:
            return timeline.steps_of_years(*self.case.years)
        last_year = timeline.year[fishing.recorded_steps - 1]
        if self.case.years[1] > last_year:
            raise InputError(
                CONFIG,
                f"fisheries.{fishing.fleet.name}.after_records",
                f"the records end in {last_year}, but a scenario repeats the `years` up to "
                f"{self.case.years[1]}",
                "Say what the fishery did after its records, or repeat earlier years",
            )
        # The months after the last record are unknown, and must not count as months of no fishing.
        return replace(fishing, after_records=self.case.years).repeated_steps

    def _monthly(self, fishing: Fishing) -> NDArray:
        key = _driver_of(fishing.fleet)
        if not self.case.years:
            return fishing.in_forecast()[key]
        return monthly_means(fishing.in_run()[key], fishing.timeline, self.repeated_steps(fishing))

    def _changed(self, amounts: NDArray, fleet: Fleet) -> NDArray:
        closed = self._shut.ravel()[fleet.sites.cell]
        return changed_fishing(amounts, self.case, fleet.name, closed)

    @cached_property
    def _shut(self) -> NDArray:
        grid = self.inputs.ocean.grid
        return np.where(grid.sea, shares_in_any(self.case.closed, grid), 1)


class CaseRunners:
    """Compiles the model once, and again only where a fleet is driven otherwise after the run."""

    def __init__(self, model: TunaModel, keep: Callable[[Fields, Drivers], Array]) -> None:
        self._model = model
        self._keep = keep
        self.in_run = Runner(model, keep)
        self._by_drivers = {tuple(map(_driver_of, model.fleets)): self.in_run}

    def in_future(self, fishing: CaseFishing) -> Runner:
        fleets = tuple(one.fleet for one in fishing.in_future)
        drivers = tuple(map(_driver_of, fleets))
        if drivers not in self._by_drivers:
            model = replace(self._model, fleets=fleets)
            # A fleet that loses its catchability may have another fleet's tied to it.
            model.parameters = self._model.parameters
            self._by_drivers[drivers] = Runner(model, self._keep)
        return self._by_drivers[drivers]


def by_year(schedule: DriverSeries) -> Iterator[DriverSeries]:
    """Read a schedule into memory, one calendar year at a time."""
    timeline = schedule.timeline
    for year in np.unique(timeline.year).tolist():
        steps = timeline.steps_of_years(year, year)
        rows = schedule[steps.start : steps.stop]
        yield DriverSeries(timeline.shifted(steps.start, len(steps)), rows)


def _driver_of(fleet: Fleet) -> str:
    return f"{fleet.name}_{fleet.gear.driven_by}"


class _Runs:
    def __init__(
        self, inputs: TunaInputs, start: Mapping[str, NDArray], cases: Mapping[str, Scenario]
    ) -> None:
        self._inputs = inputs = by_cell(inputs)
        self._start = {name: start[name] for name in inputs.model.blank_state()}
        self.regions = region_weights(inputs)
        self._fishing = {name: CaseFishing(inputs, case) for name, case in cases.items()}
        for fishing in self._fishing.values():
            fishing.check()
        self._closures = [[], *(case.closed for case in cases.values() if case.closed)]
        self._catch_shares = np.stack([self._shares_of_catch(one) for one in self._closures])
        self._schedules = {name: self._schedules_of(x) for name, x in self._fishing.items()}
        self._runners = CaseRunners(inputs.model, self._keep)
        self._spin_up = SpinUp(inputs)

    def of_draw(self, values: Mapping[str, float]) -> dict[str, NDArray]:
        """Biomass and catch of each scenario, as [kind, step, species, region]."""
        start = self._spin_up.lead_in(self._start, values)
        return {name: np.stack(self._steps(name, start, values), axis=1) for name in self._fishing}

    def _steps(
        self, name: str, start: Mapping[str, NDArray], values: Mapping[str, float]
    ) -> list[NDArray]:
        """Run one scenario through the study's own steps, and then through any years after them."""
        past, future = self._schedules[name]
        steps = list(self._runners.in_run.run(start, values, past))
        if future is None:
            return steps
        fishing = self._fishing[name]
        state = self._runners.in_run.state
        runner = self._runners.in_future(fishing)
        for year in by_year(future):
            biomass = steps[-1][0, :, 0]  # The whole grid is the first region.
            steps += runner.run(state, values, fishing.under_rules(year, biomass))
            state = runner.state
        return steps

    def _shares_of_catch(self, closed: list[AnyRegion]) -> NDArray:
        """Share out each cell's catch, as [cell, region]."""
        grid = self._inputs.ocean.grid
        regions = [self._inputs.study.regions.get(name) for name in self.regions]
        return np.stack([shares_of_catch(one, closed, grid).ravel() for one in regions], axis=-1)

    def _schedules_of(self, fishing: CaseFishing) -> tuple[DriverSeries, DriverSeries | None]:
        case = fishing.case
        closure = self._closures.index(case.closed)
        past = _with_closure(fishing.past(), closure if case.start == "first_step" else 0)
        more = self._inputs.ocean.timeline.steps_in(case.forecast_years)
        return past, _with_closure(fishing.future(more), closure) if more else None

    def _keep(self, fields: Fields, drivers: Drivers) -> Array:
        model = self._inputs.model
        areas = np.stack([x.ravel() for x in self.regions.values()], axis=-1)
        shares = jnp.asarray(self._catch_shares)[drivers["closure"]]
        biomass = [fields[f"{stock.name}_biomass"].ravel() @ areas for stock in model.stocks]
        catch = [catch_map(model, stock, fields) @ shares for stock in model.stocks]
        return jnp.array([biomass, catch])


def _with_closure(schedule: DriverSeries, closure: int) -> DriverSeries:
    return replace(schedule, series={**schedule.series, "closure": np.full(len(schedule), closure)})
