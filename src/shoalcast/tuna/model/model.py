"""Any number of species and fleets on one ocean, behind the model interface."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace

import jax.numpy as jnp
import numpy as np
from jax import Array

from shoalcast.core.model import (
    Drivers,
    Fields,
    Model,
    Parameter,
    Positions,
    Values,
    Variable,
    simulate,
)
from shoalcast.numerics.transport import Movement
from shoalcast.tuna.model.domain import Domain
from shoalcast.tuna.model.fish import Fish
from shoalcast.tuna.model.fleet import Fleet, sampled_fish
from shoalcast.tuna.model.forage import BIOMASS, ForageModel
from shoalcast.tuna.model.formulation import Formulation, species_parameters
from shoalcast.tuna.model.outputs import species_fields, species_variables
from shoalcast.tuna.model.processes import food
from shoalcast.tuna.model.processes.feeding import search_time
from shoalcast.tuna.model.sea import sea_of
from shoalcast.tuna.model.stock import Outcome, StockAtStart, TunaStock, live_one_step, movements_of


@dataclass(eq=False)
class TunaModel(Model):
    """The spatial, age-structured model of tuna and their fisheries.

    Parameters are named `<species or fishery>.<name>`, and fields `<species or fishery>_<name>`.

    Drivers are the forcing (see `sea_of`), `step`, `fishing_step` (for trends in catchability),
    `new_quarter`, and each fleet's `<name>_effort` or `<name>_catch`, or both if it has an index.
    Each fleet's series has its name. `stock_areas` gives the km² of each cell that a species'
    series `<name>_stock` counts.
    """

    domain: Domain
    processes: Formulation
    stocks: tuple[TunaStock, ...]
    fleets: tuple[Fleet, ...] = ()
    stock_areas: Mapping[str, np.ndarray] = field(default_factory=dict)
    lead_in: Drivers | None = None
    """Steps that are run before the first one, so that the start follows the parameters."""
    forage: ForageModel | None = None
    """Makes the forage a state that the tuna deplete. `forage_recruits` then feeds it."""
    initial_forage: np.ndarray | None = None
    ties: Mapping[str, str] = field(default_factory=dict)
    """For each parameter that has no value of its own, the one whose value it takes."""

    def __post_init__(self) -> None:
        self._declared: dict[str, Iterable[Parameter]] = {
            stock.name: [
                *species_parameters(stock.species, self.processes, self.domain.prey),
                *(stock.deviations.parameters if stock.deviations else ()),
            ]
            for stock in self.stocks
        }
        self._declared |= {fleet.name: fleet.parameters for fleet in self.fleets}
        named = [
            replace(parameter, name=f"{owner}.{parameter.name}")
            for owner, parameters in self._declared.items()
            for parameter in parameters
        ]
        self.parameters = tuple(p for p in named if p.name not in self.ties)
        variables = {"forage_demand": Variable(("prey", "lat", "lon"), "g m-2", "food sought")}
        for stock in self.stocks:
            variables |= species_variables(stock.name)
        for fleet in self.fleets:
            variables |= _fleet_variables(fleet)
        if self.forage:
            self.parameters += self.forage.parameters
            variables["forage"] = BIOMASS
        self.variables = variables

    @property
    def coordinates(self) -> Mapping[str, tuple[str, np.ndarray, dict[str, str]]]:
        grid = self.domain.grid
        return {
            "lat": ("lat", grid.lat, {"units": "degrees_north", "long_name": "latitude"}),
            "lon": ("lon", grid.lon, {"units": "degrees_east", "long_name": "longitude"}),
        }

    @property
    def positions(self) -> Positions:
        """The longitudes and latitudes of the cells, and of the sites that are fitted."""
        cells = np.stack(np.meshgrid(self.domain.grid.lon, self.domain.grid.lat), axis=-1)
        sites = {fleet.name: fleet.fitted_positions for fleet in self.fleets}
        state = {f"{s.name}_{key}": cells for s in self.stocks for key in ("density", "biomass")}
        for fleet in self.fleets:
            if fleet.sites.months is not None:
                state[f"{fleet.name}_so_far"] = np.column_stack([fleet.sites.lon, fleet.sites.lat])
        return Positions(state, sites, (360, np.inf) if self.domain.transport.goes_round else None)

    def total(self, name: str, state: Array) -> Array:
        """Sum a state over the sea. A species gives the tonnes of its adults."""
        area = self.domain.area * self.domain.grid.sea
        for stock in self.stocks:
            if name == f"{stock.name}_density":
                adults = stock.cohorts.adults
                return (jnp.tensordot(stock.cohorts.tonnes[adults], state[adults], 1) * area).sum()
            if name == f"{stock.name}_biomass":
                return (state * area).sum()
        return (state * area).sum() if name == "forage" else state.sum()  # g m-2 is t km-2

    def totals(self, state: Mapping[str, Array]) -> Fields:
        """Count a species as the maps do: the adults that survive a step, before they age."""
        totals = super().totals(state)
        return totals | {f"{s.name}_density": totals[f"{s.name}_biomass"] for s in self.stocks}

    def total_variable(self, name: str) -> Variable:
        if name in (f"{stock.name}_biomass" for stock in self.stocks):
            name = f"{name.removesuffix('_biomass')}_density"
        if self.variables[name].bookkeeping:
            return super().total_variable(name)
        what = "forage" if name == "forage" else f"adult {name.removesuffix('_density')}"
        return Variable((), "t", f"biomass of {what}")

    def blank_state(self) -> dict[str, np.ndarray]:
        """Return the state before any lead-in."""
        state = {f"{stock.name}_density": stock.initial for stock in self.stocks}
        for fleet in self.fleets:
            if fleet.sites.months is not None:
                state[f"{fleet.name}_so_far"] = np.zeros(len(fleet.sites.lon))
            if fleet.sampled_regions is not None:
                shape = (fleet.sampled_regions.shape[1], len(fleet.unit_per_fish))
                state[f"{fleet.name}_sampled"] = np.zeros(shape)
        return state if self.initial_forage is None else state | {"forage": self.initial_forage}

    def initial_state(self, values: Values) -> Fields:
        state = {name: jnp.asarray(array, float) for name, array in self.blank_state().items()}
        # Ageing merges cohorts, so `totals` cannot work out the biomass from the density.
        for stock in self.stocks:
            adults = stock.cohorts.adults
            density = state[f"{stock.name}_density"][adults]
            state[f"{stock.name}_biomass"] = jnp.tensordot(stock.cohorts.tonnes[adults], density, 1)
        if self.lead_in is None:
            return state
        return simulate(self, values, self.lead_in, lambda *_: None, state)[0]

    @property
    def spun_up_state(self) -> Mapping[str, np.ndarray]:
        return self.blank_state()

    def starting_from(self, state: Mapping[str, np.ndarray]) -> "TunaModel":
        stocks = (replace(s, initial=state[f"{s.name}_density"]) for s in self.stocks)
        forage = state["forage"] if self.forage else None
        return replace(self, stocks=tuple(stocks), initial_forage=forage)

    def step(self, state: Fields, values: Values, drivers: Drivers) -> Fields:
        if self.forage:
            drivers = {**drivers, "forage": state["forage"]}
        at_start = [self._at_start(stock, state, values, drivers) for stock in self.stocks]
        searching = [search_time(now.feeding, now.sea) for now in at_start]
        needs = [food.appetite(now.fish, now.sea, now.density) for now in at_start]
        demand = jnp.asarray(sum(map(food.demand, needs, searching)))
        predators = jnp.asarray(
            sum(self.processes.juvenile_predators(n.fish, n.feeding, n.density) for n in at_start)
        )
        fields = {"forage_demand": demand}
        if self.forage:
            eaten = demand / (state["forage"].clip(min=0) + 1e-9)
            recruits = jnp.asarray(drivers["forage_recruits"], float)
            fields["forage"] = self.forage.advance_biomass(
                state["forage"], recruits, values, drivers, eaten
            )
        for stock, now, search, need in zip(self.stocks, at_start, searching, needs, strict=True):
            competes = stock.species.food_competition
            hunger = food.hunger(now.fish, now.sea, search, demand) if competes else None
            fleets = [fleet for fleet in self.fleets if fleet.cohorts is stock.cohorts]
            fleet_steps = [
                fleet.fleet_step(self.own_values(fleet.name, values), drivers).among(now.density)
                for fleet in fleets
            ]
            outcome = live_one_step(
                self.processes,
                now,
                fleet_steps,
                predators=predators,
                hunger=hunger,
                step=drivers["step"],
                deviations=stock.deviations,
            )
            own = species_fields(now, outcome) | {"appetite": need}
            own["diet"] = food.diet(now.sea, search)
            fields |= {f"{stock.name}_{name}": array for name, array in own.items()}
            for fleet, fleet_step in zip(fleets, fleet_steps, strict=True):
                caught = outcome.caught[fleet.name]
                measured = sampled_fish(fleet_step, now.density[stock.cohorts.adults], caught)
                fields |= _fleet_fields(fleet, state, drivers, outcome=outcome, measured=measured)
        return fields

    def observe(self, fields: Fields, values: Values, drivers: Drivers) -> Fields:
        seen = {
            f"{name}_stock": (fields[f"{name}_biomass"] * area).sum(keepdims=True)[0]
            for name, area in self.stock_areas.items()
        }
        for fleet in self.fleets:
            effort = drivers.get(f"{fleet.name}_effort")
            catch = fields[fleet.fitted_field]
            if fleet.sites.months is not None:
                catch = fields[f"{fleet.name}_so_far"]
                effort = None if effort is None else effort * drivers[f"{fleet.name}_steps_so_far"]
            seen[fleet.name] = fleet.as_fitted(catch, effort)
            if fleet.sampled_regions is not None:
                sampled = fields[f"{fleet.name}_sampled"]
                total = sampled.sum(axis=1, keepdims=True)
                seen[f"{fleet.name}_lengths"] = (sampled / (total + 1e-30)).ravel()
        return seen

    def movements(
        self, stock: TunaStock, state: Fields, values: Values, drivers: Drivers
    ) -> tuple[list[Movement], list[int]]:
        """Return how the stock moves in the step that follows `state`. See `movements_of`."""
        if self.forage:
            drivers = {**drivers, "forage": state["forage"]}
        return movements_of(self.processes, self._at_start(stock, state, values, drivers))

    def _at_start(
        self, stock: TunaStock, state: Fields, values: Values, now: Drivers
    ) -> StockAtStart:
        fish = Fish(stock.species, stock.cohorts, self.own_values(stock.name, values))
        sea = sea_of(self.domain, now, stock.species.quirks)
        return StockAtStart(
            fish, sea, state[f"{stock.name}_density"], self.processes.feeding(fish, sea)
        )

    def own_values(self, owner: str, values: Values) -> dict[str, Array]:
        """Pick the values of one species or fishery, by their names within it."""
        names = {p.name: f"{owner}.{p.name}" for p in self._declared[owner]}
        return {name: values[self.ties.get(full, full)] for name, full in names.items()}


def _fleet_variables(fleet: Fleet) -> dict[str, Variable]:
    name = fleet.name
    unit = "t" if fleet.gear.catch_unit == "tonnes" else "1"
    return {
        f"{name}_catch": Variable((f"{name}_site",), unit, "predicted catch"),
        f"{name}_index": Variable((f"{name}_site",), unit, "catch predicted from the effort"),
        f"{name}_so_far": Variable(
            (f"{name}_site",), unit, "catch so far in a record's period", bookkeeping=True
        ),
        f"{name}_caught": Variable((f"{name}_adult", f"{name}_site"), "1", "fish caught"),
        f"{name}_sampled": Variable(
            (f"{name}_region", f"{name}_adult"),
            "1",
            "fish caught so far in the quarter",
            bookkeeping=True,
        ),
    }


def _fleet_fields(
    fleet: Fleet, state: Fields, drivers: Drivers, outcome: Outcome, measured: Array
) -> Fields:
    """Report a step's catch, and add it to the running sums of longer records and of samples."""
    caught = outcome.caught[fleet.name]
    fitted = jnp.dot(fleet.unit_per_fish, caught)
    fields = {"caught": caught, "catch": fitted}
    if fleet.gear.index:
        fitted = fields["index"] = jnp.dot(fleet.unit_per_fish, outcome.indexed[fleet.name])
    if fleet.sites.months is not None:
        goes_on = drivers[f"{fleet.name}_steps_so_far"] > 1
        fields["so_far"] = jnp.where(goes_on, state[f"{fleet.name}_so_far"], 0) + fitted
    if fleet.sampled_regions is not None:
        so_far = jnp.where(drivers["new_quarter"], 0, state[f"{fleet.name}_sampled"])
        fields["sampled"] = so_far + (measured @ fleet.sampled_regions).T
    return {f"{fleet.name}_{name}": array for name, array in fields.items()}
