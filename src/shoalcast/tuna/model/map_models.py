"""One kind of map alone, as a model that can be fitted to such maps."""

from abc import abstractmethod
from collections.abc import Sequence
from typing import NamedTuple

import jax.numpy as jnp
from jax import Array

from shoalcast.core.model import Drivers, Fields, Model, Parameter, Values, Variable
from shoalcast.tuna.model.fish import Fish
from shoalcast.tuna.model.model import TunaModel
from shoalcast.tuna.model.process import Process
from shoalcast.tuna.model.processes.spawning import SPAWNING_TEMPERATURE, SPAWNING_TEMPERATURE_SD
from shoalcast.tuna.model.sea import Sea, sea_of


class MapModel(Model):
    """A model of one kind of map of the first species, seen as means in blocks of cells."""

    def __init__(self, tuna: TunaModel, about: Variable, parameters: Sequence[Parameter]) -> None:
        self._tuna = tuna
        self._stock = tuna.stocks[0]
        self.block = (1, 1)
        self.parameters = tuple(parameters)
        self.variables = {**tuna.variables, "maps": about}

    def observe(self, fields: Fields, values: Values, drivers: Drivers) -> Fields:
        sea = self._tuna.domain.grid.sea
        rows, columns = self.block
        shape = (sea.shape[0] // rows, rows, sea.shape[1] // columns, columns)
        sums = fields["maps"].reshape(-1, *shape).sum(axis=(2, 4))
        return {"maps": (sums / self._cells_in(sea.reshape(shape).sum(axis=(1, 3)))).ravel()}

    def _cells_in(self, at_sea: Array) -> Array | int:
        """Count the cells by which a block's sum is divided."""
        return at_sea.clip(min=1)


class _HabitatMaps(MapModel):
    def initial_state(self, values: Values) -> Fields:
        return {"nothing": jnp.zeros(())}

    def step(self, state: Fields, values: Values, drivers: Drivers) -> Fields:
        stock = self._stock
        own = {one.name.partition(".")[2]: values[one.name] for one in self.parameters}
        sea = sea_of(self._tuna.domain, drivers, stock.species.quirks)
        return state | {"maps": self._habitats(Fish(stock.species, stock.cohorts, own), sea)}

    @abstractmethod
    def _habitats(self, fish: Fish, sea: Sea) -> Array:
        """Compute the maps, as [map, row, column]."""


class SpawningHabitat(_HabitatMaps):
    def __init__(self, tuna: TunaModel) -> None:
        parameters = _read_by(tuna, [tuna.processes.spawning_habitat])
        stock = tuna.stocks[0]
        if stock.species.own_larval_temperature:
            unused = {
                f"{stock.name}.{SPAWNING_TEMPERATURE.name}",
                f"{stock.name}.{SPAWNING_TEMPERATURE_SD.name}",
            }
            parameters = [parameter for parameter in parameters if parameter.name not in unused]
        super().__init__(tuna, _map_of("1", "spawning habitat"), parameters)

    def _habitats(self, fish: Fish, sea: Sea) -> Array:
        return self._tuna.processes.spawning_habitat(fish, sea, 1.0)[None]


class FeedingAge(NamedTuple):
    group: int
    migrates: bool


class FeedingHabitat(_HabitatMaps):
    """The habitat of adults, with one map for each of the `ages`."""

    def __init__(self, tuna: TunaModel, ages: Sequence[FeedingAge]) -> None:
        processes = tuna.processes
        self._ages = ages
        self._migrating = any(age.migrates for age in ages)
        used: list[Process[object]] = [processes.feeding]
        if self._migrating:
            used += [processes.migration, processes.spawning_habitat]
        super().__init__(tuna, _map_of("1", "feeding habitat"), _read_by(tuna, used))

    def _habitats(self, fish: Fish, sea: Sea) -> Array:
        processes = self._tuna.processes
        sought = feeding = processes.feeding(fish, sea).habitat
        if self._migrating:
            sought = processes.migration(fish, sea, feeding, processes.spawning_habitat).habitat
        return jnp.stack([(sought if age.migrates else feeding)[age.group] for age in self._ages])


class BiomassMaps(MapModel):
    """The biomass of adults. Land counts as 0 in the mean of a block."""

    def __init__(self, tuna: TunaModel) -> None:
        super().__init__(tuna, _map_of("t km-2", "biomass of all adults"), tuna.parameters)

    def initial_state(self, values: Values) -> Fields:
        return self._tuna.initial_state(values)

    def step(self, state: Fields, values: Values, drivers: Drivers) -> Fields:
        fields = self._tuna.step(state, values, drivers)
        return fields | {"maps": fields[f"{self._stock.name}_biomass"][None]}

    def _cells_in(self, at_sea: Array) -> Array | int:
        return self.block[0] * self.block[1]


def _map_of(unit: str, description: str) -> Variable:
    return Variable(("map", "lat", "lon"), unit, description)


def _read_by(tuna: TunaModel, processes: Sequence[Process[object]]) -> list[Parameter]:
    """List the parameters of the first species that these processes read, in the model's order."""
    stock = tuna.stocks[0]
    names = {
        f"{stock.name}.{parameter.name}"
        for process in processes
        for parameter in process.parameters_for(stock.species, tuna.domain.prey)
    }
    return [parameter for parameter in tuna.parameters if parameter.name in names]
