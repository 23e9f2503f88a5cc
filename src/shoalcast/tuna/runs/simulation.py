"""One run of the tuna model, as the maps and series that are stored and drawn."""

from collections.abc import Iterator, Mapping

import jax.numpy as jnp
import numpy as np
import xarray as xr
from numpy.typing import NDArray

from shoalcast.core.datasets import labelled
from shoalcast.core.model import Drivers, Fields
from shoalcast.tuna.inputs import TunaInputs, region_areas
from shoalcast.tuna.model.fleet import Fleet
from shoalcast.tuna.model.stock import TunaStock
from shoalcast.tuna.runs.running import Runner
from shoalcast.tuna.store import map_coordinates, time_coordinate

STAGES = ("larvae", "juveniles", "recruits", "young", "mature", "biomass")
_TOTALS = (*STAGES, "spawning_biomass")
WHOLE_GRID = "all"


def region_weights(inputs: TunaInputs) -> dict[str, NDArray[np.float64]]:
    boxes = {WHOLE_GRID: None, **inputs.study.regions}
    return {name: region_areas(inputs.model.domain, box) for name, box in boxes.items()}


class Simulation:
    """`steps` yields the variables that have a time axis. `frame` has their coordinates.

    `factors` multiply what the effort of some fisheries is predicted to catch, as [step, site].
    """

    def __init__(self, inputs: TunaInputs, factors: Mapping[str, NDArray] | None = None) -> None:
        self._inputs = inputs
        self._factors = factors or {}
        self._model = inputs.model
        self._regions = region_weights(inputs)
        self._weights = np.stack(list(self._regions.values()), axis=-1)
        self.runner = Runner(self._model, self._keep)

    def frame(self) -> xr.Dataset:
        ocean = self._inputs.ocean
        labels = {
            "region_name": ("region", list(self._regions), {"long_name": "region"}),
            "prey_name": (
                "prey",
                list(self._inputs.study.forage.groups),
                {"long_name": "forage group"},
            ),
        }
        return xr.Dataset(
            coords=map_coordinates(ocean.grid) | time_coordinate(ocean.timeline) | labels
        )

    def steps(
        self, start: Mapping[str, NDArray], values: Mapping[str, float]
    ) -> Iterator[dict[str, xr.Variable]]:
        inputs = self._inputs
        sea = self._inputs.ocean.grid.sea
        for step, (maps, others) in enumerate(self.runner.run(start, values, inputs.schedule())):
            variables = {}
            for name, field in maps.items():
                about = self._model.variables[name]
                variables[name] = labelled(
                    ("lat", "lon"), np.where(sea, field, np.nan), about.unit, about.description
                )
            for stock in self._model.stocks:
                variables |= self._of_stock(stock, others)
            for fleet in self._model.fleets:
                variables |= self._of_fleet(fleet, step, others)
            yield variables

    def _of_fleet(
        self, fleet: Fleet, step: int, others: Mapping[str, NDArray]
    ) -> dict[str, xr.Variable]:
        sea = self._inputs.ocean.grid.sea
        unit = self._model.variables[f"{fleet.name}_catch"].unit
        site = f"{fleet.name}_site"
        factor = self._factors[fleet.name][step] if fleet.name in self._factors else 1.0
        catch = others[f"{fleet.name}_catch"]
        variables = {}
        if fleet.gear.kills:
            text = "catch that the model removes, without any effects on catchability"
            variables["removed"] = labelled(site, catch, unit, text)
            variables["removed"].attrs["driven_by"] = fleet.gear.driven_by
        if fleet.gear.index:
            text = "catch of the records that have effort"
            variables["index_observed"] = labelled(site, fleet.fitted_catch[step], unit, text)
            text = "catch predicted from the effort"
            index = factor * others[fleet.fitted_field]
            variables["index_predicted"] = labelled(site, index, unit, text)
        else:
            catch = factor * catch
        for kind, amounts in (("observed", fleet.sites.catch[step]), ("predicted", catch)):
            spread = np.where(sea, fleet.sites.on_grid(amounts, sea.shape), np.nan)
            variables[f"{kind}_map"] = labelled(
                ("lat", "lon"), spread.astype(np.float32), unit, f"{kind} catch in the cell"
            )
            variables[kind] = labelled(site, amounts, unit, f"{kind} catch at each site")
        return {f"{fleet.name}_{key}": variable for key, variable in variables.items()}

    def _of_stock(self, stock: TunaStock, others: Mapping[str, NDArray]) -> dict[str, xr.Variable]:
        name = stock.name
        variables = {}
        for stage in _TOTALS:
            about = self._model.variables[f"{name}_{stage}"]
            unit = "t" if about.unit.startswith("t") else "1"
            variables[f"{name}_{stage}_total"] = labelled(
                "region", others[f"{name}_{stage}"], unit, about.description
            )
        dims = (f"{name}_habitat_group", "prey", "region")
        variables[f"{name}_eaten"] = labelled(
            dims, others[f"{name}_eaten"], "t", "forage eaten by each age group"
        )
        return variables

    def _keep(self, fields: Fields, drivers: Drivers) -> tuple[Fields, Fields]:
        maps: Fields = {}
        others = {
            key: fields[key]
            for fleet in self._model.fleets
            for key in (f"{fleet.name}_catch", fleet.fitted_field)
        }
        for name in (stock.name for stock in self._model.stocks):
            for stage in _TOTALS:
                others[f"{name}_{stage}"] = jnp.tensordot(fields[f"{name}_{stage}"], self._weights)
            maps |= {
                f"{name}_{key}": fields[f"{name}_{key}"] for key in (*STAGES, "spawning_habitat")
            }
            habitat = fields[f"{name}_adult_habitat"]
            maps[f"{name}_adult_habitat"] = habitat[len(habitat) // 2]
            meals = fields[f"{name}_appetite"][:, None] * fields[f"{name}_diet"]
            others[f"{name}_eaten"] = jnp.tensordot(meals, self._weights)
        return {name: field.astype(jnp.float32) for name, field in maps.items()}, others
