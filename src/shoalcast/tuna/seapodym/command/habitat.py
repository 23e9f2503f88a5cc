"""The spawning habitat alone: run it, or fit it to maps by least squares."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np
from jax import Array

from shoalcast.core.errors import InputError
from shoalcast.core.problem import Problem, Series
from shoalcast.tuna.model.habitat import SpawningHabitat
from shoalcast.tuna.runs.running import Runner
from shoalcast.tuna.seapodym.command.estimation import fit_and_record
from shoalcast.tuna.seapodym.command.maps import map_writer
from shoalcast.tuna.seapodym.dym import read_dym
from shoalcast.tuna.seapodym.likelihoods import Normal4
from shoalcast.tuna.seapodym.opened import open_inputs
from shoalcast.tuna.seapodym.parfile import Parfile


class Habitat:
    def __init__(self, parfile: Parfile, output: Path) -> None:
        self._parfile = parfile
        self._name = next(iter(parfile.study.species))
        self._inputs = open_inputs(parfile.study)
        self._input = output / f"{self._name}_spawning_habitat_input.dym"

    def simulate(self, folder: Path, values: Mapping[str, float] | None = None) -> None:
        inputs = self._inputs
        model = SpawningHabitat(self._inputs.model)
        runner = Runner(model, lambda fields, _: fields["habitat"])
        with map_writer(inputs, folder / f"{self._name}_spawning_habitat_output.dym") as writer:
            for habitat in runner.run(
                model.initial_state({}), values or inputs.values, inputs.schedule()
            ):
                writer.append(habitat)

    def fit(self, folder: Path, home: Path) -> None:
        """To the maps' values above 0. They may be coarser than the grid, by a whole factor."""
        inputs = self._inputs
        maps = read_dym(self._input).data.astype(float)
        timeline = inputs.ocean.timeline
        shape = np.array(inputs.ocean.grid.shape)
        if len(maps) < len(timeline) or (shape % maps.shape[1:]).any():
            problem = f"it has {len(maps)} maps of {maps.shape[2]} × {maps.shape[1]} cells"
            remedy = (
                f"Give {len(timeline)} maps whose cells divide the grid's {shape[1]} × {shape[0]}"
            )
            raise InputError(self._input, "header", problem, remedy)
        rows, columns = (shape // maps.shape[1:]).tolist()
        model = SpawningHabitat(inputs.model, (rows, columns))
        own = {parameter.name for parameter in model.parameters}
        observed = np.where(maps > 0, maps, np.nan)[: len(timeline)].reshape(len(timeline), -1)
        # With this SD, the objective is the plain sum of squares.
        series = {"habitat": Series(observed, _Squares(), 0.5**0.5)}
        parameters = tuple(parameter for parameter in inputs.parameters if parameter.name in own)
        fitted = Problem(model, parameters, timeline.ends, inputs.schedule().whole(), series)
        self.simulate(folder, fit_and_record(self._parfile, fitted, folder, home, 1e-6).values)


class _Squares(Normal4):
    def counts(self, observed: Array, predicted: Array) -> Array:
        return observed > 0
