"""SEAPODYM's programs for habitats and densities: run such maps, or fit them by least squares."""

import logging
from collections.abc import Mapping
from contextlib import ExitStack
from pathlib import Path

import numpy as np
from jax import Array
from numpy.typing import NDArray

from shoalcast.core.errors import InputError
from shoalcast.core.model import Drivers, Fields
from shoalcast.core.problem import Problem, Series
from shoalcast.tuna.model.map_models import (
    BiomassMaps,
    FeedingAge,
    FeedingHabitat,
    MapModel,
    SpawningHabitat,
)
from shoalcast.tuna.model.stock import TunaStock
from shoalcast.tuna.ocean.dym_series import dated_levels
from shoalcast.tuna.runs.running import Runner
from shoalcast.tuna.runs.spin_up import SpinUp
from shoalcast.tuna.seapodym.command.case import SUBSTEPS
from shoalcast.tuna.seapodym.command.estimation import fit_and_record
from shoalcast.tuna.seapodym.command.maps import map_writer
from shoalcast.tuna.seapodym.command.simulation import print_objective
from shoalcast.tuna.seapodym.dym import read_dym
from shoalcast.tuna.seapodym.likelihoods import Normal4
from shoalcast.tuna.seapodym.opened import open_inputs
from shoalcast.tuna.seapodym.parfile import Parfile
from shoalcast.tuna.seapodym.parfile.document import Document

_TOLERANCE = 1e-6  # standard errors: such maps are often a model's own, and can be fitted exactly
_log = logging.getLogger(__name__)


class MapFit:
    """A model whose observations are whole maps, which lie in the `output` folder.

    `kind` is "habitat" or "densities".
    """

    def __init__(self, parfile: Parfile, output: Path, kind: str) -> None:
        self._parfile = parfile
        self._inputs = inputs = open_inputs(parfile.study)
        self._of_biomass = kind == "densities"
        stock = inputs.model.stocks[0]
        self._suffixes = [""]
        self._model: MapModel
        if self._of_biomass:
            self._stem = f"{stock.name}_density"
            self._model = BiomassMaps(
                inputs.model.starting_from(SpinUp(inputs, SUBSTEPS)(inputs.values).state)
            )
        elif parfile.document.is_on("habitat_run", "type"):
            ages = _feeding_ages(parfile.document, stock, inputs.model.domain.months_per_step)
            self._stem = f"{stock.name}_feeding_habitat"
            self._suffixes = [f"_age{number + 1}" for number in range(len(ages))]
            self._model = FeedingHabitat(inputs.model, ages)
        else:
            self._stem = f"{stock.name}_spawning_habitat"
            self._model = SpawningHabitat(inputs.model)
        names = [f"{self._stem}_input{suffix}.dym" for suffix in self._suffixes]
        unfished = output / "output_F0"  # where 4.1 looks if no fishery is on
        home = unfished if (unfished / names[0]).exists() else output
        self._given = [home / name for name in names]

    def simulate(self, folder: Path, values: Mapping[str, float] | None = None) -> None:
        """Write the model's maps. As in 4.1, the file without a suffix has the last age."""
        inputs = self._inputs
        model = self._model
        values = values or inputs.values
        series = self._series() if self._given[0].exists() else {}

        def keep(fields: Fields, drivers: Drivers) -> tuple[Array, Fields]:
            return fields["maps"], model.observe(fields, values, drivers)

        files = {suffix: index for index, suffix in enumerate(self._suffixes)} | {"": -1}
        seen = []
        with ExitStack() as stack:
            writers = [
                stack.enter_context(map_writer(inputs, folder / f"{self._stem}_output{suffix}.dym"))
                for suffix in files
            ]
            runner = Runner(model, keep, SUBSTEPS)
            for maps, predicted in runner.run(
                model.initial_state(values), values, inputs.schedule()
            ):
                for writer, index in zip(writers, files.values(), strict=True):
                    writer.append(maps[index])
                seen.append(predicted)
        print_objective(series, seen, values)

    def fit(self, folder: Path, home: Path) -> None:
        """Fit the maps by least squares, and write those of the estimates."""
        inputs = self._inputs
        series = self._series()
        own = {parameter.name for parameter in self._model.parameters}
        parameters = tuple(parameter for parameter in inputs.parameters if parameter.name in own)
        drivers = inputs.schedule().whole()
        fitted = Problem(self._model, parameters, inputs.ocean.timeline.ends, drivers, series)
        self.simulate(
            folder, fit_and_record(self._parfile, fitted, folder, home, _TOLERANCE).values
        )

    def _series(self) -> dict[str, Series]:
        """Take the values above 0 as data. A map may be coarser than the grid by a whole factor."""
        grid = self._inputs.ocean.grid
        parts = [self._read(path) for path in self._given]
        if len({part.shape for part in parts}) > 1:
            problem = "the maps of the ages differ in size"
            raise InputError(self._given[0], "header", problem, "Give them all on the same grid")
        maps = np.stack(parts, axis=1)
        rows, columns = grid.shape[0] // maps.shape[2], grid.shape[1] // maps.shape[3]
        self._model.block = rows, columns
        if rows * columns > 1:
            _log.warning(
                "%s: each value is compared with the cells under it. SEAPODYM 4.1 takes cells "
                "further south-east, so its objective function differs.",
                self._given[0],
            )
        used = maps > 0
        used[..., -1, :] = used[..., -1] = False  # as in 4.1
        sd = 0.5**0.5  # so that the objective is the plain sum of squares
        if self._of_biomass:
            used &= grid.sea.reshape(-1, rows, maps.shape[3], columns).any(axis=(1, 3))
            used[: self._parfile.document.whole("nb_step_to_skip", default=0)] = False
            sd /= rows * columns
        observed = np.where(used, maps, np.nan).reshape(len(maps), -1)
        return {"maps": Series(observed, Normal4(), sd)}

    def _read(self, path: Path) -> NDArray[np.float64]:
        """Read a map for each step: densities by their dates, and habitats from the first map."""
        dym = read_dym(path)
        timeline = self._inputs.ocean.timeline
        rows, columns = shape = np.array(self._inputs.ocean.grid.shape)
        if len(dym.data) < len(timeline) or (shape % dym.mask.shape).any():
            problem = f"it has {len(dym.data)} maps of {dym.mask.shape[1]} × {len(dym.mask)} cells"
            remedy = f"Give {len(timeline)} maps whose cells divide the grid's {columns} × {rows}"
            raise InputError(path, "header", problem, remedy)
        levels = dated_levels(dym, timeline) if self._of_biomass else np.arange(len(timeline))
        return dym.data[levels].astype(float)


def _feeding_ages(document: Document, stock: TunaStock, months_per_step: float) -> list[FeedingAge]:
    """Match each age that the parfile lists to the first cohort whose mean age is above it."""
    tag = "habitat_run_ages"
    cohorts = stock.cohorts
    months = document.wholes(tag, max(document.whole("habitat_run", "nb_ages"), 1))
    chosen = np.searchsorted(cohorts.age[:-1] * months_per_step, months, "right")
    if chosen.min() < cohorts.first_adult:
        problem = f"fish of {min(months)} months are not adult, and have no feeding habitat"
        raise document.error(tag, problem, "Give older ages")
    monthly = months_per_step == 1 and (cohorts.span[:-1] == 1).all()
    if not monthly or not np.isin(chosen, cohorts.leads).all() or len(cohorts) - 1 in chosen[1:]:
        problem = (
            "each age gets its own cohort's habitat. SEAPODYM 4.1 does not find that cohort for "
            "these ages"
        )
        document.warn(tag, problem)
    mature = (chosen >= cohorts.first_mature) & stock.species.seasonal_migration
    migrates = mature & np.append(False, mature[:-1])
    if (mature != migrates).any():
        problem = "as in SEAPODYM 4.1, an age migrates only if the one listed before it is mature"
        document.warn(tag, problem)
    groups = cohorts.group_of_adult[chosen - cohorts.first_adult]
    return list(map(FeedingAge, groups.tolist(), migrates.tolist()))
