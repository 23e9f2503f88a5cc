"""Spawning biomass, its depletion against a run without fishing, and each fishery's share of that.

Depletion is SB / SB(F=0), of yearly means. The run without fishing has the same start, ocean and
recruitment deviations, so SB(F=0) changes from year to year.
"""

from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
import pandas as pd
from jax import Array
from numpy.typing import NDArray

from shoalcast.assessment.intervals import interval_from_draws
from shoalcast.core.model import Drivers, Fields
from shoalcast.tuna.inputs import DriverSeries, TunaInputs
from shoalcast.tuna.runs.running import Runner
from shoalcast.tuna.runs.simulation import region_weights
from shoalcast.tuna.runs.spin_up import SpinUp
from shoalcast.tuna.trend_profile import TrendFit

SPAWNERS = "spawning_biomass_t"
UNFISHED = "unfished_spawning_biomass_t"
_NO_LOSS = 1e-9  # of the spawning biomass: so small a loss is rounding, and has no shares


class DepletionTables(NamedTuple):
    """The contents of the three files in `depletion/`."""

    table: pd.DataFrame
    fisheries: pd.DataFrame
    profile: pd.DataFrame


def depletion_tables(
    inputs: TunaInputs,
    own: TrendFit,
    draws: Sequence[Mapping[str, float]],
    others: Sequence[TrendFit],
) -> DepletionTables:
    """Run the study's `own` fit, its `draws`, and the fits with `others` trends in catchability."""
    runs = _Runs(inputs)
    best = runs.status(own.start, own.values)
    drawn = [runs.status(runs.spun_up(values), values) for values in draws]
    refitted = [runs.status(other.start, other.values) for other in others]

    estimate = best.to_numpy()
    lower, upper = joint_interval(
        estimate, *(np.reshape(tables, (-1, *estimate.shape)) for tables in (drawn, refitted))
    )
    is_share = (best.columns == "depletion") & (estimate <= 1)
    upper = np.where(is_share, upper.clip(max=1), upper)
    ends = {"value": estimate, "lower": lower, "upper": upper}
    table = pd.DataFrame(
        {key: array.ravel() for key, array in ends.items()},
        best.rename_axis(columns="quantity").stack(future_stack=True).index,
    )
    profile = pd.concat(
        status.assign(trend=one.trend, rise=one.rise, converged=one.converged)
        for one, status in zip([own, *others], [best, *refitted], strict=True)
    )
    return DepletionTables(
        table.reset_index(),
        runs.shares(own, best[SPAWNERS]).reset_index(),
        profile.sort_values("trend", kind="stable").reset_index(),
    )


def joint_interval(estimate: NDArray, draws: NDArray, refits: NDArray) -> tuple[NDArray, NDArray]:
    """Join the 95% interval of the `draws` with the range of the `refits`, as independent errors.

    On each side, the two distances from the estimate are added in quadrature on the log scale.
    """
    lower, upper = interval_from_draws(estimate, draws)
    if not len(refits):
        return lower, upper
    if not len(draws):
        lower = upper = estimate

    def distance(ends: Sequence[NDArray]) -> NDArray:
        with np.errstate(divide="ignore", invalid="ignore"):
            logarithms = np.log(np.where(estimate > 0, np.divide(ends, estimate), 1.0))
        return np.hypot(*logarithms)

    below = distance([lower, np.minimum(refits.min(axis=0), estimate).clip(min=0)])
    above = distance([upper, np.maximum(refits.max(axis=0), estimate)])
    return estimate * np.exp(-below), estimate * np.exp(above)


class _Runs:
    """Runs of one model with some of its fisheries stopped. They share one compilation."""

    def __init__(self, inputs: TunaInputs) -> None:
        self._inputs = inputs
        self._regions = region_weights(inputs)
        self._fleets = {fleet.name: fleet for fleet in inputs.model.fleets if fleet.gear.kills}
        self._schedule = inputs.schedule()
        self._runner = Runner(inputs.model, self._keep)
        self._spin_up = SpinUp(inputs)

    def spun_up(self, values: Mapping[str, float]) -> Mapping[str, NDArray]:
        """Return the start that goes with these values. A shared one would hide the early doubt."""
        return self._spin_up(values).state

    def status(self, start: Mapping[str, NDArray], values: Mapping[str, float]) -> pd.DataFrame:
        """Give the biomass, the spawning biomass and its depletion, by species, region and year."""
        fished = self._yearly(start, values, stopped=())
        unfished = self._yearly(start, values, stopped=self._fleets)[SPAWNERS]
        depletion = (fished[SPAWNERS] / unfished).where(unfished > 0)
        return fished.assign(**{UNFISHED: unfished, "depletion": depletion})

    def shares(self, fit: TrendFit, spawners: pd.Series) -> pd.Series:
        """Share out the depletion, in proportion to the spawners gained without each fishery."""
        gains = pd.DataFrame(
            {
                name: self._yearly(fit.start, fit.values, stopped=[name])[SPAWNERS] - spawners
                for name in self._fleets
            },
            spawners.index,
        )
        total = gains.sum(axis=1)
        shares = gains.div(total.where(total.abs() > _NO_LOSS * spawners), axis=0)
        return shares.rename_axis(columns="fishery").stack(future_stack=True).rename("share")

    def _yearly(
        self, start: Mapping[str, NDArray], values: Mapping[str, float], stopped: Collection[str]
    ) -> pd.DataFrame:
        timeline = self._schedule.timeline
        series = dict(self._schedule.series)
        for name in stopped:
            key = f"{name}_{self._fleets[name].gear.driven_by}"
            series[key] = np.zeros_like(series[key][:])
        state = self._spin_up.lead_in(start, values)
        steps = np.stack(list(self._runner.run(state, values, DriverSeries(timeline, series))))
        rows = pd.MultiIndex.from_product(
            [timeline.year, list(self._inputs.study.species), list(self._regions)],
            names=["year", "species", "region"],
        )
        table = pd.DataFrame(steps.reshape(len(rows), -1), rows, ["biomass_t", SPAWNERS])
        return table.groupby(["species", "region", "year"], sort=False).mean()

    def _keep(self, fields: Fields, drivers: Drivers) -> Array:
        """Sum the biomass and the spawning biomass, as [species, region, kind]."""
        areas = np.stack(list(self._regions.values()))
        maps = [
            [fields[f"{name}_biomass"], fields[f"{name}_spawning_biomass"]]
            for name in self._inputs.study.species
        ]
        return jnp.einsum("skyx,ryx->srk", jnp.array(maps), areas)
