"""A tuna study's prepared inputs, and the model and drivers that follow from them."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import NDArray

from shoalcast.core.model import Drivers, Parameter
from shoalcast.core.parameters import check_ties, configure
from shoalcast.tuna.error_models import likelihood_parameters
from shoalcast.tuna.fisheries.gridded import GriddedFishery
from shoalcast.tuna.fisheries.periods import steps_so_far
from shoalcast.tuna.fishing import Fishing
from shoalcast.tuna.model.cohorts import Cohorts
from shoalcast.tuna.model.deviations import Deviations
from shoalcast.tuna.model.domain import Domain, PreyGroup
from shoalcast.tuna.model.fleet import Fleet
from shoalcast.tuna.model.forage import ForageModel
from shoalcast.tuna.model.model import TunaModel
from shoalcast.tuna.model.stock import TunaStock
from shoalcast.tuna.ocean.fields import Maps, Ocean, Repeating, monthly_means, stretches
from shoalcast.tuna.own_processes import load_formulation, own_functions, try_own_processes
from shoalcast.tuna.region_shares import shares_in
from shoalcast.tuna.regions import holds
from shoalcast.tuna.seapodym.fisheries.fleet import SeapodymFleet
from shoalcast.tuna.settings.equations import TunaEquations
from shoalcast.tuna.settings.forage import Forage
from shoalcast.tuna.settings.regions import AnyRegion
from shoalcast.tuna.settings.study import TunaStudy
from shoalcast.tuna.timeline import Timeline


@dataclass(frozen=True, eq=False)
class DriverSeries:
    """Drivers for each step of a timeline, read a stretch at a time."""

    timeline: Timeline
    series: Mapping[str, Maps]

    def __len__(self) -> int:
        return len(self.timeline)

    def __getitem__(self, steps: slice) -> dict[str, NDArray]:
        """Maps are single precision, as in their files, which halves a long fit's memory."""
        rows = {name: maps[steps] for name, maps in self.series.items()}
        return {n: x.astype(np.float32, copy=False) if x.ndim > 2 else x for n, x in rows.items()}

    def __iter__(self) -> Iterator[Drivers]:
        for steps in stretches(len(self)):
            rows = self[steps]
            for index in range(steps.stop - steps.start):
                yield {name: array[index] for name, array in rows.items()}

    def whole(self) -> dict[str, NDArray]:
        rows = {n: np.empty((len(self), *x.shape[1:]), x.dtype) for n, x in self[:1].items()}
        for steps in stretches(len(self)):
            for name, part in self[steps].items():
                rows[name][steps] = part
        return rows


def domain_of(ocean: Ocean, forage: Forage, equations: TunaEquations) -> Domain:
    prey = tuple(PreyGroup(name, g.day_layer, g.night_layer) for name, g in forage.groups.items())
    return Domain(ocean.grid, ocean.topography, ocean.timeline.step_days, prey, equations)


def region_areas(domain: Domain, region: AnyRegion | None) -> NDArray[np.float64]:
    """Map the km² of each cell at sea that are in the region."""
    return domain.area * shares_in(region, domain.grid)


def _stock_areas(domain: Domain, region: AnyRegion | None) -> NDArray[np.float64]:
    areas = region_areas(domain, region)
    if domain.equations.quirks.stock_without_outer_rows:
        grid = domain.grid
        first, last = np.flatnonzero(grid.sea.any(axis=1))[[0, -1]]
        rows = np.arange(first, last + 1)
        if region:
            rows = rows[holds(region, grid.lon, grid.lat[rows, None], grid).any(axis=1)]
        areas[np.concatenate([rows[:1], rows[-1:]])] = 0
    return areas


@dataclass(frozen=True, eq=False)
class TunaInputs:
    """`ocean` holds the forage too. `stored_climatology` saves working it out from the ocean."""

    study: TunaStudy
    ocean: Ocean
    fisheries: Mapping[str, GriddedFishery]
    stored_climatology: Mapping[str, NDArray] | None = None

    @cached_property
    def model(self) -> TunaModel:
        """The study's model, without any fish at the start."""
        study = self.study
        ocean = self.ocean
        domain = self._domain
        areas = {name: _stock_areas(domain, one.region) for name, one in study.stock_priors.items()}
        processes = load_formulation(study.equations, list(study.species.values()), domain.prey)
        model = TunaModel(domain, processes, tuple(self._stocks.values()), self._fleets, areas)
        ties = {name: leader for name, leader in study.ties.items() if not self._is_left_out(name)}
        check_ties(model.parameters, ties, study.parameters)
        model = replace(model, ties=ties)
        if own_functions(processes):
            self._try_first_step(model)
        if not study.forage.eaten_by_tuna:
            return model
        forage = ForageModel(domain, study.forage)
        return replace(model, forage=forage, initial_forage=ocean.fields["forage"][:1][0])

    @cached_property
    def _domain(self) -> Domain:
        return domain_of(self.ocean, self.study.forage, self.study.equations)

    @cached_property
    def _stocks(self) -> dict[str, TunaStock]:
        stocks = {}
        for name, species in self.study.species.items():
            cohorts = Cohorts.of(species, self._domain.step_days)
            empty = np.zeros((len(cohorts), *self.ocean.grid.shape))
            plan = species.recruitment_deviations
            deviations = Deviations(plan, self.ocean.timeline.year) if plan else None
            stocks[name] = TunaStock(name, species, cohorts, initial=empty, deviations=deviations)
        return stocks

    @cached_property
    def _fleets(self) -> tuple[Fleet, ...]:
        fleets = []
        for name, sites in self.fisheries.items():
            kind = SeapodymFleet if sites.seapodym else Fleet
            cohorts = self._stocks[self.study.species_of(name)].cohorts
            fleets.append(kind(name, self.study.fisheries[name], sites, cohorts, self._domain))
        return tuple(fleets)

    def _try_first_step(self, model: TunaModel) -> None:
        names = {parameter.name for parameter in model.parameters}
        changes = {name: change for name, change in self.study.parameters.items() if name in names}
        values = {p.name: float(p.value) for p in configure(model.parameters, changes)}
        first_step = {name: rows[0] for name, rows in self._schedule_in(self.ocean)[:1].items()}
        try_own_processes(model, values, first_step)

    @property
    def declared(self) -> tuple[Parameter, ...]:
        errors = (likelihood_parameters(n, self.study.fisheries[n]) for n in self.fisheries)
        return (*self.model.parameters, *(one for own in errors for one in own))

    @cached_property
    def parameters(self) -> tuple[Parameter, ...]:
        """Settings for a fishery that this run leaves out are passed over."""
        changes = self.study.parameters
        kept = {name: change for name, change in changes.items() if not self._is_left_out(name)}
        return configure(self.declared, kept)

    def _is_left_out(self, parameter: str) -> bool:
        """Tell whether the parameter belongs to a fishery of the study that this run lacks."""
        owner = parameter.partition(".")[0]
        return owner in self.study.fisheries and owner not in self.fisheries

    @property
    def values(self) -> dict[str, float]:
        return {parameter.name: parameter.value for parameter in self.parameters}

    @cached_property
    def fishing(self) -> list[Fishing]:
        settings = self.study.fisheries
        timeline = self.ocean.timeline
        return [Fishing(x, timeline, settings[x.name].after_records) for x in self._fleets]

    @property
    def climatology_steps(self) -> range:
        """The steps that the spin-up and any control on the climatology average."""
        if self._averages_whole_run:
            return range(len(self.ocean.timeline))
        return self.study.climatology.spin_up_steps(self.ocean.timeline)

    @cached_property
    def climatology(self) -> Mapping[str, NDArray]:
        """The ocean's monthly means over the `climatology_steps`."""
        if self.stored_climatology and not self._averages_whole_run:
            return self.stored_climatology
        return self._monthly_ocean(self.climatology_steps)

    @property
    def _averages_whole_run(self) -> bool:
        return self.study.control == "climatology" and not self.study.climatology.years

    @cached_property
    def _later_climatology(self) -> Mapping[str, NDArray]:
        return self._monthly_ocean(self.study.climatology.forecast_steps(self.ocean.timeline))

    def _monthly_ocean(self, steps: range) -> dict[str, NDArray]:
        timeline = self.ocean.timeline
        return {name: monthly_means(x, timeline, steps) for name, x in self.ocean.fields.items()}

    def without_fisheries(self) -> Self:
        return replace(self, fisheries={})

    def schedule(self) -> DriverSeries:
        return self._schedule_in(self._under_control(self.ocean))

    def _schedule_in(self, ocean: Ocean) -> DriverSeries:
        amounts = {name: rows for one in self.fishing for name, rows in one.in_run().items()}
        return self._schedule(ocean, amounts, np.arange(len(ocean.timeline)))

    def on_climatology(self, first: int, steps: int, fished: bool) -> DriverSeries:
        """Make steps of a spin-up if `first` is negative, and otherwise of a forecast.

        Steps are numbered from the run's first, which is 0.
        """
        timeline = self.ocean.timeline.shifted(first, steps)
        if first < 0:
            means = self.climatology
            by_month = [one.in_spin_up(self.climatology_steps) for one in self.fishing]
        else:
            means = self._later_climatology
            by_month = [one.in_forecast() for one in self.fishing]
        amounts = {
            name: Repeating(rows if fished else np.zeros_like(rows), timeline.month - 1)
            for of_fleet in by_month
            for name, rows in of_fleet.items()
        }
        ocean = self._under_control(self.ocean.repeating(means, timeline))
        return self._schedule(ocean, amounts, first + np.arange(steps))

    def _under_control(self, ocean: Ocean) -> Ocean:
        if self.study.control == "climatology":
            return ocean.repeating(self.climatology, ocean.timeline)
        if self.study.control == "no_currents":
            still = Repeating(0 * ocean.fields["u"][:1], np.zeros(len(ocean.timeline), int))
            return ocean.with_fields({"u": still, "v": still})
        return ocean

    def _schedule(self, ocean: Ocean, amounts: Mapping[str, Maps], step: NDArray) -> DriverSeries:
        """Add the clocks. A trend in catchability begins with the run's first step."""
        timeline = ocean.timeline
        clocks = {
            f"{name}_steps_so_far": steps_so_far(sites.months, timeline)
            for name, sites in self.fisheries.items()
            if sites.months is not None
        }
        clocks |= {"step": step, "new_quarter": np.diff(timeline.quarter, prepend=0) != 0}
        times = {
            "day_of_year": timeline.day_of_year.astype(float),
            "fishing_step": step.clip(min=0).astype(float),
        }
        return DriverSeries(timeline, {**ocean.fields, **amounts, **clocks, **times})
