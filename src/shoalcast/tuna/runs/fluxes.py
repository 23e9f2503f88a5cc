"""How much of the biomass in each region is in each other one a quarter later."""

from collections.abc import Iterator, Mapping

import jax.numpy as jnp
import numpy as np
import pandas as pd
from numpy.typing import NDArray

from shoalcast.core.errors import CONFIG, InputError
from shoalcast.core.model import Drivers, Fields
from shoalcast.tuna.inputs import DriverSeries, TunaInputs
from shoalcast.tuna.model.fluxes import FollowedFish
from shoalcast.tuna.model.stock import TunaStock
from shoalcast.tuna.region_shares import separate_shares
from shoalcast.tuna.runs.running import Runner
from shoalcast.tuna.settings.fluxes import Fluxes

ELSEWHERE = "elsewhere"
ADULTS = "adults"


class FluxRun:
    """`donors` holds each region's share of each cell, and `recipients` its km² there."""

    def __init__(
        self,
        inputs: TunaInputs,
        stock: TunaStock,
        donors: NDArray,
        recipients: NDArray,
        substeps_setting: str = "equations.substeps",
    ) -> None:
        self._inputs = inputs
        self._model = FollowedFish(inputs.model, stock, donors)
        tonnes = stock.cohorts.tonnes[:, None, None]

        def keep(fields: Fields, _: Drivers) -> jnp.ndarray:
            return jnp.einsum("cdyx,ryx->cdr", fields["followed"], recipients) * tonnes

        self.runner = Runner(self._model, keep, substeps_setting)

    def steps(
        self, start: Mapping[str, NDArray], values: Mapping[str, float], anew: NDArray[np.bool_]
    ) -> Iterator[NDArray]:
        """Tonnes after each step, as [cohort, donor, recipient], since the last that was `anew`."""
        schedule = self._inputs.schedule()
        drivers = DriverSeries(schedule.timeline, {**schedule.series, "follow_anew": anew})
        return self.runner.run({**start, **self._model.nobody()}, values, drivers)


def flux_table(
    inputs: TunaInputs, start: Mapping[str, NDArray], values: Mapping[str, float], plan: Fluxes
) -> pd.DataFrame:
    """For each whole quarter, and for each cohort and all adults together."""
    timeline = inputs.ocean.timeline
    stock = next(one for one in inputs.model.stocks if plan.species in (None, one.name))
    grid = inputs.ocean.grid
    listed = {name: inputs.study.regions[name] for name in plan.regions or inputs.study.regions}
    regions = separate_shares(listed, grid, "fluxes.regions")
    donors = np.stack(list(regions.values()))
    recipients = np.concatenate([donors, [(grid.sea - donors.sum(axis=0)).clip(min=0)]])
    changes = np.diff(timeline.shifted(-1, len(timeline) + 2).quarter) != 0
    begins = changes[:-1]
    complete = changes[1:] & (np.cumsum(begins) > 0)
    if not complete.any():
        raise InputError(CONFIG, "fluxes", "the dates include no whole quarter", "Lengthen the run")
    run = FluxRun(inputs, stock, donors, recipients * inputs.model.domain.area)
    steps = zip(run.steps(start, values, begins), complete, strict=True)
    tonnes = np.stack([matrices for matrices, kept in steps if kept])
    adults = tonnes[:, stock.cohorts.adults].sum(axis=1, keepdims=True)
    tonnes = np.concatenate([tonnes, adults], axis=1)

    cohorts = [*map(str, range(len(stock.cohorts))), ADULTS]
    labels = [np.flatnonzero(complete), cohorts, list(regions), [*regions, ELSEWHERE]]
    rows = pd.MultiIndex.from_product(labels, names=["step", "cohort", "from", "to"])
    table = rows.to_frame(index=False)
    step = table.pop("step").to_numpy()
    table.insert(0, "species", stock.name)
    table.insert(1, "year", timeline.year[step])
    table.insert(2, "quarter", timeline.quarter[step])
    among_regions = np.where(np.arange(len(recipients)) < len(donors), tonnes, np.nan)
    return table.assign(
        tonnes=tonnes.ravel(),
        share=_shares(tonnes).ravel(),
        share_among_regions=_shares(among_regions).ravel(),
    )


def _shares(tonnes: NDArray) -> NDArray:
    """NaN for a region without fish."""
    total = np.nansum(tonnes, axis=-1, keepdims=True)
    return tonnes / np.where(total > 0, total, np.nan)
