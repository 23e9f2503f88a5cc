"""What-if runs: other effort, closed areas, and years to come."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import jax.numpy as jnp
import numpy as np
import pandas as pd
from numpy.typing import NDArray

from shoalcast.assessment.intervals import interval_from_draws
from shoalcast.core.model import Drivers, Fields
from shoalcast.core.workers import spread
from shoalcast.tuna.inputs import DriverSeries, TunaInputs
from shoalcast.tuna.ocean.fields import Joined
from shoalcast.tuna.region_shares import shares_in_any, shares_of_catch
from shoalcast.tuna.runs.running import Runner
from shoalcast.tuna.runs.simulation import region_weights
from shoalcast.tuna.runs.spin_up import SpinUp
from shoalcast.tuna.settings.regions import AnyRegion
from shoalcast.tuna.settings.scenarios import Scenario

AS_FISHED = "as_fished"
NO_FISHING = "no_fishing"


def run_scenarios(
    inputs: TunaInputs,
    start: Mapping[str, NDArray],
    cases: Mapping[str, Scenario],
    draws: Sequence[Mapping[str, float]],
) -> pd.DataFrame:
    """The first of `draws` is the estimate, and the others give its 95% interval.

    Depletion is biomass over that of the same draw without any fishing from the first step on.
    """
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
    scale = (
        case.effort_scale.get(fishery, 1.0)
        if isinstance(case.effort_scale, dict)
        else case.effort_scale
    )
    left = scale * amounts * (1 - closed)
    if case.closed_effort == "removed":
        return left
    total = left.sum(axis=1, keepdims=True)
    return left * scale * amounts.sum(axis=1, keepdims=True) / np.where(total > 0, total, np.inf)


class _Runs:
    def __init__(
        self, inputs: TunaInputs, start: Mapping[str, NDArray], cases: Mapping[str, Scenario]
    ) -> None:
        fisheries = {
            name: sites.by_cell(inputs.ocean.grid) for name, sites in inputs.fisheries.items()
        }
        self._inputs = inputs = replace(inputs, fisheries=fisheries)
        self._start = {name: start[name] for name in inputs.model.blank_state()}
        self.regions = region_weights(inputs)
        self._closures = [[], *(case.closed for case in cases.values() if case.closed)]
        self._catch_shares = np.stack([self._shares_of_catch(one) for one in self._closures])
        self._schedules = {name: self._schedule(case) for name, case in cases.items()}
        self._runner = Runner(inputs.model, self._keep)
        self._spin_up = SpinUp(inputs)

    def of_draw(self, values: Mapping[str, float]) -> dict[str, NDArray]:
        """Biomass and catch of each scenario, as [kind, step, species, region]."""
        start = self._spin_up.lead_in(self._start, values)
        return {
            name: np.stack(list(self._runner.run(start, values, one)), axis=1)
            for name, one in self._schedules.items()
        }

    def _shares_of_catch(self, closed: list[AnyRegion]) -> NDArray:
        """Share out each cell's catch, as [cell, region]."""
        grid = self._inputs.ocean.grid
        regions = [self._inputs.study.regions.get(name) for name in self.regions]
        return np.stack([shares_of_catch(one, closed, grid).ravel() for one in regions], axis=-1)

    def _schedule(self, case: Scenario) -> DriverSeries:
        inputs = self._inputs
        timeline = self._inputs.ocean.timeline
        own = len(timeline)
        more = timeline.steps_in(case.forecast_years)
        series: dict = dict(inputs.schedule().series)
        if more:
            future = inputs.on_climatology(own, more, fished=True).series
            series = {name: Joined(series[name], own, future[name], own + more) for name in series}
        grid = inputs.ocean.grid
        shut = np.where(grid.sea, shares_in_any(case.closed, grid), 1)
        first = own if case.start == "forecast" else 0
        closure = self._closures.index(case.closed)
        series["closure"] = np.where(np.arange(own + more) < first, 0, closure)
        for fleet in inputs.model.fleets:
            key = f"{fleet.name}_{fleet.gear.driven_by}"
            closed = shut.ravel()[fleet.sites.cell]
            amounts = series[key][: own + more]
            series[key] = np.concatenate(
                [amounts[:first], changed_fishing(amounts[first:], case, fleet.name, closed)]
            )
        return DriverSeries(timeline.shifted(0, own + more), series)

    def _keep(self, fields: Fields, drivers: Drivers) -> jnp.ndarray:
        model = self._inputs.model
        areas = np.stack([x.ravel() for x in self.regions.values()], axis=-1)
        shares = jnp.asarray(self._catch_shares)[drivers["closure"]]
        biomass = []
        catch = []
        for stock in model.stocks:
            biomass.append(fields[f"{stock.name}_biomass"].ravel() @ areas)
            tonnes = stock.cohorts.tonnes[stock.cohorts.adults]
            total = jnp.zeros(len(self.regions))
            for fleet in model.fleets:
                if fleet.cohorts is not stock.cohorts or not fleet.gear.kills:
                    continue
                total += tonnes @ fields[f"{fleet.name}_caught"] @ shares[fleet.sites.cell]
            catch.append(total)
        return jnp.array([biomass, catch])
