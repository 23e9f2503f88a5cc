"""Run the forage and the tuna under one climate, a year at a time."""

from collections import deque
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array
from numpy.typing import NDArray

from shoalcast.core.model import Drivers, Fields
from shoalcast.core.workers import spread, worker_count
from shoalcast.io.understood import Understood
from shoalcast.tuna.inputs import DriverSeries, TunaInputs
from shoalcast.tuna.ocean.fields import Maps, Ocean
from shoalcast.tuna.projection.climate import ChangedOcean
from shoalcast.tuna.projection.zones import Zones
from shoalcast.tuna.runs.forage import FutureForage
from shoalcast.tuna.runs.scenarios import CaseFishing, CaseRunners, by_cell, by_year, catch_map
from shoalcast.tuna.runs.spin_up import SpinUp
from shoalcast.tuna.settings.projection import Projection
from shoalcast.tuna.settings.scenarios import Scenario

Floats = NDArray[np.float64]
Values = Mapping[str, float]
QUANTITIES = ("biomass", "spawning_biomass", "catch")
_BIOMASS = QUANTITIES.index("biomass")
_CATCH = QUANTITIES.index("catch")


class Year(NamedTuple):
    """One year of one draw."""

    year: int
    draw: int
    tonnes: Floats
    """In each cell, as [step, species, quantity, cell]."""
    forage: Floats
    """The ocean's forage in g/m², as [step, group, row, column]."""


class Projected(NamedTuple):
    """The results of some draws. Biomass is a mean, and catch is in tonnes per year."""

    years: list[int]
    """The whole calendar years of the projection."""
    totals: Floats
    """[draw, year, species, quantity, zone]."""
    maps: Floats
    """The first draw's tonnes in each cell, as [period, species, quantity, cell]."""
    forage: Floats
    """The tonnes of all groups, in each year."""
    understood: list[Understood]


class _End(NamedTuple):
    """One draw after its latest step, with that step's tonnes as [species, quantity, cell]."""

    state: Fields
    tonnes: Floats


class ClimateRun:
    """The study's own run, and then its future under one climate and one scenario of fishing.

    The draws advance together, so that each year's ocean is read once, and its forage run once.
    """

    def __init__(
        self,
        inputs: TunaInputs,
        start: Mapping[str, NDArray],
        plan: Projection,
        *,
        climate: ChangedOcean,
        case: Scenario,
        zones: Zones,
    ) -> None:
        self._inputs = inputs = by_cell(inputs)
        self._start = {name: start[name] for name in inputs.model.blank_state()}
        self._plan = plan
        self._climate = climate
        self._zones = zones
        self._fishing = CaseFishing(inputs, case)
        self._fishing.check()
        self._runners = CaseRunners(inputs.model, self._keep)
        self._spin_up = SpinUp(inputs)

    def of_draws(self, draws: Sequence[Values]) -> Projected:
        """Share the draws among any Dask workers. Each of them runs the forage for itself."""
        groups = np.array_split(np.arange(len(draws)), min(max(worker_count(), 1), len(draws)))
        parts = spread(ClimateRun._summed, self, [[draws[n] for n in group] for group in groups])
        return parts[0]._replace(totals=np.concatenate([part.totals for part in parts]))

    def years(self, draws: Sequence[Values]) -> Iterator[Year]:
        """Yield each year of the projection, for one draw after another."""
        ends = [self._at_end_of_run(values) for values in draws]
        changed = self._climate.ocean
        runner = self._runners.in_future(self._fishing)
        forage = FutureForage(self._inputs.study.forage, self._inputs.ocean, self._climate.baseline)
        for usual in by_year(self._fishing.future(len(changed.timeline))):
            year = int(usual.timeline.year[0])
            ocean = changed.part(changed.timeline.steps_of_years(year, year))
            prey = forage.advance(ocean)
            schedule = replace(usual, series={**usual.series, **self._felt(ocean), **prey})
            for draw, values in enumerate(draws):
                state, last = ends[draw]
                ruled = self._fishing.under_rules(schedule, last[:, _BIOMASS].sum(axis=-1))
                tonnes = np.stack(list(runner.run(state, values, ruled)))
                ends[draw] = _End(runner.state, tonnes[-1].copy())
                yield Year(year, draw, tonnes, prey["forage"])

    def _felt(self, ocean: Ocean) -> Mapping[str, Maps]:
        """Leave out the currents where a control has stilled them for the tuna."""
        if self._inputs.study.control == "no_currents":
            return {name: maps for name, maps in ocean.fields.items() if name not in ("u", "v")}
        return ocean.fields

    def _at_end_of_run(self, values: Values) -> _End:
        runner = self._runners.in_run
        start = self._spin_up.lead_in(self._start, values)
        (last,) = deque(runner.run(start, values, self._past), maxlen=1)
        return _End(runner.state, last)

    @cached_property
    def _past(self) -> DriverSeries:
        return self._fishing.past()

    def _summed(self, draws: Sequence[Values]) -> Projected:
        own = self._inputs.ocean.timeline
        periods = self._plan.periods.values()
        years = list(range(own.year[-1] + 1, self._plan.last_year + 1))
        kinds = (len(self._inputs.model.stocks), len(QUANTITIES))
        totals = np.zeros((len(draws), len(years), *kinds, len(self._zones.names)))
        maps = np.zeros((len(periods), *kinds, self._zones.shares.shape[1]))
        forage = np.zeros(len(years))
        area = self._inputs.model.domain.area * self._inputs.ocean.grid.sea
        for year, draw, tonnes, prey in self.years(draws):
            if year < years[0]:
                continue  # The study's own run ended within this year.
            means = tonnes.mean(axis=0)
            means[:, _CATCH] *= own.steps_per_year
            sums = means @ self._zones.shares.T
            sums[:, _CATCH] = means[:, _CATCH] @ self._zones.shares_of_catch.T
            totals[draw, year - years[0]] = sums
            if draw == 0:
                forage[year - years[0]] = (prey.mean(axis=0, dtype=float) * area).sum()
                for period, (first, last) in enumerate(periods):
                    if first <= year <= last:
                        maps[period] += means / (last - first + 1)
        return Projected(years, totals, maps, forage, self._climate.understood())

    def _keep(self, fields: Fields, _: Drivers) -> Array:
        model = self._inputs.model
        area = model.domain.area * model.domain.grid.sea
        kept = []
        for stock in model.stocks:
            spawners = fields[f"{stock.name}_spawning_biomass"]
            biomass = fields[f"{stock.name}_biomass"]
            catch = catch_map(model, stock, fields)
            kept.append([(biomass * area).ravel(), (spawners * area).ravel(), catch])
        return jnp.array(kept)
