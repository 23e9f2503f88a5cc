"""The spawning habitat alone, as a model that can be fitted to maps of it."""

import jax.numpy as jnp

from shoalcast.core.model import Drivers, Fields, Model, Values, Variable
from shoalcast.tuna.model.fish import Fish
from shoalcast.tuna.model.model import TunaModel
from shoalcast.tuna.model.sea import sea_of


class SpawningHabitat(Model):
    """Of the first species. An observer sees its mean over the sea in blocks of cells."""

    def __init__(self, tuna: TunaModel, block: tuple[int, int] = (1, 1)) -> None:
        self._tuna = tuna
        self._stock = tuna.stocks[0]
        self._block = block
        read = {
            f"{self._stock.name}.{n}" for n in tuna.processes.spawning_habitat.parameters.split()
        }
        if self._stock.species.own_larval_temperature:
            read = {name for name in read if ".spawning_temperature" not in name}
        self.parameters = tuple(one for one in tuna.parameters if one.name in read)
        self.variables = {"habitat": Variable(("lat", "lon"), "1", "spawning habitat")}

    def initial_state(self, values: Values) -> Fields:
        return {"habitat": jnp.zeros(self._tuna.domain.grid.shape)}

    def step(self, state: Fields, values: Values, drivers: Drivers) -> Fields:
        stock = self._stock
        own = {one.name.partition(".")[2]: values[one.name] for one in self.parameters}
        sea = sea_of(self._tuna.domain, drivers, stock.species.quirks)
        fish = Fish(stock.species, stock.cohorts, own)
        return {"habitat": self._tuna.processes.spawning_habitat(fish, sea)}

    def observe(self, fields: Fields, values: Values, drivers: Drivers) -> Fields:
        sea = self._tuna.domain.grid.sea
        rows, columns = self._block
        shape = (sea.shape[0] // rows, rows, sea.shape[1] // columns, columns)
        cells = sea.reshape(shape).sum(axis=(1, 3)).clip(min=1)
        return {"habitat": (fields["habitat"].reshape(shape).sum(axis=(1, 3)) / cells).ravel()}
