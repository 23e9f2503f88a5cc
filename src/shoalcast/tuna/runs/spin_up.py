"""The cohorts at the start of a run: read from files, or grown on the climatology."""

from collections.abc import Mapping
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from shoalcast.core.errors import InputError
from shoalcast.core.grid import Grid
from shoalcast.tuna.inputs import TunaInputs
from shoalcast.tuna.model.stock import TunaStock
from shoalcast.tuna.runs.running import Runner
from shoalcast.tuna.seapodym.dym import read_dym

if TYPE_CHECKING:
    import xarray as xr

_SEED_TONNES_PER_KM2 = 0.01
_SAME_PLACE = 1e-3  # degrees


class Start(NamedTuple):
    """`drift` is each spun-up species' relative change of biomass over the last year."""

    state: dict[str, NDArray]
    drift: dict[str, float]


class SpinUp:
    """Compiles once, and then serves any values of the parameters."""

    def __init__(self, inputs: TunaInputs, substeps_setting: str = "equations.substeps") -> None:
        self._whole = inputs
        self._substeps_setting = substeps_setting
        self._inputs = inputs if inputs.study.spin_up.fished else inputs.without_fisheries()
        self._latest: tuple[list[float], Start] | None = None

    def __call__(self, values: Mapping[str, float]) -> Start:
        """A fit asks for one change after another, and a fishery's often changes nothing here."""
        values = {**self._whole.values, **values}  # An older fit lacks the newer parameters.
        used = [values[parameter.name] for parameter in self._inputs.model.parameters]
        if self._latest is None or self._latest[0] != used:
            self._latest = used, self._grown(values)
        return self._latest[1]

    def _grown(self, values: Mapping[str, float]) -> Start:
        inputs = self._inputs
        model = self._inputs.model
        blank = model.blank_state()
        given = {
            f"{s.name}_density": read_cohorts(s, inputs.ocean.grid)
            for s in model.stocks
            if s.species.initial_cohorts
        }
        grown = [stock for stock in model.stocks if not stock.species.initial_cohorts]
        state = blank | given | {f"{stock.name}_density": self._seed(stock) for stock in grown}
        plan = inputs.study.spin_up
        timeline = inputs.ocean.timeline
        steps = timeline.steps_in(plan.years)
        drift = {}
        if grown and steps:
            first = -steps - timeline.steps_in(plan.refitted_years)
            schedule = inputs.on_climatology(first, steps, plan.fished)
            totals = list(self._runner.run(state, values, schedule))
            before = totals[max(steps - 1 - timeline.steps_in(1), 0)]
            drift = {
                s.name: float(totals[-1][s.name] / (before[s.name] + 1e-300) - 1) for s in grown
            }
            state = {name: np.asarray(array) for name, array in self._runner.state.items()} | given
        return Start(self._whole.model.blank_state() | state, drift)

    def lead_in(
        self, state: Mapping[str, NDArray], values: Mapping[str, float]
    ) -> dict[str, NDArray]:
        """A spun-up state, after the years that a fit runs anew for every trial."""
        inputs = self._inputs
        plan = self._inputs.study.spin_up
        if not (steps := inputs.ocean.timeline.steps_in(plan.refitted_years)):
            return dict(state)
        own = {name: state[name] for name in inputs.model.blank_state()}
        for _ in self._runner.run(own, values, inputs.on_climatology(-steps, steps, plan.fished)):
            pass
        return {**state, **{name: np.asarray(array) for name, array in self._runner.state.items()}}

    @cached_property
    def _runner(self) -> Runner:
        model = self._inputs.model
        area = model.domain.area

        def totals(fields: Mapping, _: object) -> dict:
            return {s.name: (fields[f"{s.name}_biomass"] * area).sum() for s in model.stocks}

        return Runner(model, totals, self._substeps_setting)

    def _seed(self, stock: TunaStock) -> NDArray[np.float64]:
        """The same number of fish in every cohort and cell."""
        fish = _SEED_TONNES_PER_KM2 / stock.cohorts.tonnes.sum()
        return np.full(stock.initial.shape, fish) * self._inputs.ocean.grid.sea


def read_cohorts(stock: TunaStock, grid: Grid) -> NDArray[np.float64]:
    """From a DYM file, or from a restart file of an earlier run."""
    path = Path(stock.species.initial_cohorts or "")
    if path.suffix == ".nc":
        from shoalcast.io.netcdf import load_netcdf  # needs xarray

        stored = load_netcdf(path).get(f"{stock.name}_density")
        if stored is None:
            raise InputError(
                path, "", f"it has no {stock.name}_density", "Use a restart.nc with this species"
            )
        _refuse_other_grid(path, stored, grid)
        density = stored.values
    else:
        density = read_dym(path).data
    if density.shape != stock.initial.shape:
        found, wanted = (
            "{0} cohorts of {2} × {1} cells".format(*x.shape) for x in (density, stock.initial)
        )
        problem = f"it holds {found}, but {stock.name} has {wanted}"
        raise InputError(path, "header", problem, "Use a file made for this grid and age structure")
    density = np.where(grid.sea, density.astype(float), 0.0)
    lowest = -0.05 * np.nan_to_num(density, posinf=0).max(axis=(1, 2), keepdims=True)
    for cohort, row, column in np.argwhere(~((density >= lowest) & np.isfinite(density)))[:1]:
        place = f"cohort {cohort}, row {row + 1}, column {column + 1}"
        problem = f"the density at sea is {density[cohort, row, column]:g}"
        raise InputError(path, place, problem, "Correct it, or run a new spin-up")
    return density


def _refuse_other_grid(path: Path, cohorts: "xr.DataArray", grid: Grid) -> None:
    """Refuse cohorts with as many cells as the grid, but at other places."""
    for axis, ours in (("lon", grid.lon), ("lat", grid.lat)):
        if axis not in cohorts.coords or cohorts[axis].shape != ours.shape:
            continue
        theirs = cohorts[axis].values
        if np.abs((theirs - ours + 180) % 360 - 180).max() > _SAME_PLACE:
            problem = (
                f"its cells are centred from {theirs[0]:g} to {theirs[-1]:g}, but those of the "
                f"grid from {ours[0]:g} to {ours[-1]:g}"
            )
            raise InputError(path, axis, problem, "Use a file made for this grid")
