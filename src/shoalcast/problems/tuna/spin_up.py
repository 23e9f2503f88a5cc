"""The cohorts at the start of a run: read from files, or grown on the climatology."""

from collections.abc import Mapping
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from shoalcast.errors import InputError
from shoalcast.io.dym import read_dym
from shoalcast.io.dym_series import check_shape
from shoalcast.models.seapodym.stock import Stock
from shoalcast.problems.tuna.running import Runner
from shoalcast.problems.tuna.setting import Setting

_SEED_TONNES_PER_KM2 = 0.01


class Start(NamedTuple):
    """`drift` is each spun-up species' relative change of biomass over the last year."""

    state: dict[str, NDArray]
    drift: dict[str, float]


class SpinUp:
    """Compiles once, and then serves any values of the parameters."""

    def __init__(self, setting: Setting, substeps_setting: str = "equations.substeps") -> None:
        self._whole, self._substeps_setting = setting, substeps_setting
        self._setting = setting if setting.study.spin_up.fished else setting.without_fisheries()

    def __call__(self, values: Mapping[str, float]) -> Start:
        setting, model = self._setting, self._setting.model
        blank = model.blank_state()
        given = {
            f"{s.name}_density": _read(s, setting)
            for s in model.stocks
            if s.species.initial_cohorts
        }
        grown = [stock for stock in model.stocks if not stock.species.initial_cohorts]
        state = blank | given | {f"{stock.name}_density": self._seed(stock) for stock in grown}
        plan, timeline = setting.study.spin_up, setting.ocean.timeline
        steps, drift = timeline.steps_in(plan.years), {}
        if grown and steps:
            first = -steps - timeline.steps_in(plan.refitted_years)
            schedule = setting.on_climatology(first, steps, plan.fished)
            totals = list(self._runner.run(state, values, schedule))
            before = totals[max(steps - 1 - timeline.steps_in(1), 0)]
            drift = {
                s.name: float(totals[-1][s.name] / (before[s.name] + 1e-300) - 1) for s in grown
            }
            state = {name: np.asarray(array) for name, array in self._runner.state.items()} | given
        return Start(self._whole.model.blank_state() | state, drift)

    @cached_property
    def _runner(self) -> Runner:
        model = self._setting.model
        area = model.domain.area

        def totals(fields: Mapping, _: object) -> dict:
            return {s.name: (fields[f"{s.name}_biomass"] * area).sum() for s in model.stocks}

        return Runner(model, totals, self._substeps_setting)

    def _seed(self, stock: Stock) -> NDArray[np.float64]:
        """The same number of fish in every cohort and cell."""
        fish = _SEED_TONNES_PER_KM2 / stock.cohorts.tonnes.sum()
        return np.full(stock.initial.shape, fish) * self._setting.ocean.grid.sea


def _read(stock: Stock, setting: Setting) -> NDArray[np.float64]:
    assert stock.species.initial_cohorts
    dym, grid = read_dym(stock.species.initial_cohorts), setting.ocean.grid
    check_shape(dym, grid)
    if len(dym.data) != len(stock.cohorts):
        problem = f"it holds {len(dym.data)} cohorts, but {stock.name} has {len(stock.cohorts)}"
        raise InputError(dym.path, "header", problem, "Use a file made for this age structure")
    density = np.where(grid.sea, dym.data.astype(float), 0.0)
    lowest = -0.05 * np.nan_to_num(density, posinf=0).max(axis=(1, 2), keepdims=True)
    for cohort, row, column in np.argwhere(~((density >= lowest) & np.isfinite(density)))[:1]:
        place = f"cohort {cohort}, row {row + 1}, column {column + 1}"
        problem = f"the density at sea is {density[cohort, row, column]:g}"
        raise InputError(dym.path, place, problem, "Correct it, or spin the stock up anew")
    return density
