"""One fishery's effort, catch and toll on the adults, at its sites and on the grid."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, TypeVar

import jax.numpy as jnp
import numpy as np
from jax import Array
from numpy.typing import NDArray

from shoalcast.core.model import Drivers, Parameter
from shoalcast.tuna.fisheries.gridded import GriddedFishery
from shoalcast.tuna.model.cohorts import Cohorts
from shoalcast.tuna.model.domain import Domain
from shoalcast.tuna.model.processes.selectivity import CURVES
from shoalcast.tuna.settings.fishery import Gear

Amounts = TypeVar("Amounts", Array, np.ndarray)
"""Predictions are JAX arrays, and observations are NumPy's."""

_KM2_PER_SQUARE_DEGREE = 12347.65
"""The area of a square degree at the equator."""
_SCARCE = 0.01
"""Below this share of the reference density, the catch is proportional to the density again."""

CATCHABILITY = Parameter(
    "catchability", 1e-3, lower=0, description="q: mortality of a cell per unit of effort in it"
)
CATCHABILITY_TREND = Parameter(
    "catchability_trend", 0.0, description="Its relative rise in each step"
)
CATCHABILITY_CREEP = Parameter(
    "catchability_creep", 0.0, "year-1", description="Its exponential rise, 0.01 for 1% a year"
)
HYPERSTABILITY = Parameter(
    "hyperstability",
    0.5,
    lower=0,
    upper=1,
    description="h: the catch rate grows as the density to the power 1 − h",
)


class FleetStep(NamedTuple):
    """A fleet in one step, with the values of its own parameters and the step's drivers."""

    fleet: "Fleet"
    values: Mapping[str, Array]
    drivers: Drivers
    available: Array | None = None
    """The t/km² that it selects in each cell, if its catchability depends on that."""

    @property
    def amount(self) -> Array:
        """The effort at each site, or the catch if the fleet is driven by its catch."""
        return jnp.asarray(self.drivers[f"{self.fleet.name}_{self.fleet.gear.driven_by}"])

    @property
    def effort(self) -> Array:
        """The effort at each site, for a fleet that is driven by it or that has an index."""
        return jnp.asarray(self.drivers[f"{self.fleet.name}_effort"])

    def among(self, density: Array) -> "FleetStep":
        """Add what the fleet must know of the fish at the start of the step."""
        if not self.fleet.gear.reference_density:
            return self
        cohorts = self.fleet.cohorts
        tonnes = jnp.pad(self.selectivity, (cohorts.first_adult, 0)) * cohorts.tonnes
        return self._replace(available=jnp.tensordot(tonnes, density, 1).clip(min=0))

    @property
    def saturation(self) -> Array | float:
        """The factor (B/reference)^−h on catchability, where B is the `available` biomass."""
        reference = self.fleet.gear.reference_density
        if reference is None:
            return 1.0
        assert self.available is not None
        relative = self.available / reference
        return ((relative + _SCARCE) / (1 + _SCARCE)) ** -self.values["hyperstability"]

    @property
    def selectivity(self) -> Array:
        cohorts = self.fleet.cohorts
        return CURVES[self.fleet.gear.selectivity].at(cohorts.length[cohorts.adults], self.values)

    def catchability(self, steps_ahead: int = 0) -> Array:
        """Compute q(t) = q (1 + trend × steps) e^(creep × years), but at least 0.

        The time runs from the first step, and stops at the last record.
        """
        step = jnp.minimum(self.drivers["fishing_step"], max(self.fleet.recorded_steps - 1, 0))
        rise = self.values["catchability_trend"] * (step + steps_ahead)
        years = (step + steps_ahead) * self.fleet.domain.years_per_step
        creep = jnp.exp(self.values["catchability_creep"] * years)
        return self.values["catchability"] * jnp.maximum(1 + rise, 0) * creep


@dataclass(frozen=True, eq=False)
class Fleet:
    """A fishery in a model. Its sites are the footprints of its records.

    `cohorts` are those of the species that it catches.
    """

    name: str
    gear: Gear
    sites: GriddedFishery
    cohorts: Cohorts
    domain: Domain

    @property
    def sampled_regions(self) -> NDArray[np.float64] | None:
        """A table [site, region], which is 1 where a site's catch joins a region's lengths."""
        return self.sites.samples.holds if self.sites.samples else None

    @property
    def by_effort(self) -> bool:
        return self.gear.driven_by == "effort"

    @property
    def parameters(self) -> tuple[Parameter, ...]:
        curve = CURVES[self.gear.selectivity].parameters
        if not self.gear.uses_effort:
            return curve
        of_catchability = (CATCHABILITY, CATCHABILITY_TREND, CATCHABILITY_CREEP)
        if self.gear.reference_density:
            return (*of_catchability, HYPERSTABILITY, *curve)
        return (*of_catchability, *curve)

    @property
    def fitted_field(self) -> str:
        """The name of the model's field that is compared with the `fitted_catch`."""
        return f"{self.name}_index" if self.gear.index else f"{self.name}_catch"

    @property
    def fitted_catch(self) -> NDArray[np.float64]:
        """The catch of the records that a fit compares, as [step, site]."""
        return self.sites.catch if self.sites.index_catch is None else self.sites.index_catch

    @property
    def unit_per_fish(self) -> NDArray[np.float64]:
        tonnes = self.cohorts.tonnes[self.cohorts.adults]
        return tonnes if self.gear.catch_unit == "tonnes" else np.ones_like(tonnes)

    def drivers(self) -> dict[str, NDArray[np.float64]]:
        """List the fleet's effort, its catch or both, as [step, site]."""
        kinds = ("catch", "effort") if self.gear.index else (self.gear.driven_by,)
        return {f"{self.name}_{kind}": np.nan_to_num(getattr(self.sites, kind)) for kind in kinds}

    @cached_property
    def recorded_steps(self) -> int:
        """The number of steps up to and including that of the last record."""
        has_record = ~np.isnan(self.sites.catch).all(axis=1)
        for rows in self.drivers().values():
            has_record |= rows.reshape(len(rows), -1).any(axis=1)
        return int(np.flatnonzero(has_record).max(initial=-1)) + 1

    def fleet_step(self, values: Mapping[str, Array], drivers: Drivers) -> FleetStep:
        return FleetStep(self, values, drivers)

    def killing_effort(self, fleet_step: FleetStep) -> Array:
        """Map the effort that causes fishing mortality."""
        return self.on_grid(fleet_step.amount) * fleet_step.saturation

    def on_grid(self, by_site: Array) -> Array:
        """Spread each site's amount over its sea cells, in proportion to their overlap."""
        sites = self.sites
        shape = self.domain.grid.shape
        cells = jnp.zeros(shape[0] * shape[1]).at[sites.cell].add(by_site[sites.site] * sites.share)
        return cells.reshape(shape)

    @cached_property
    def square_of_site(self) -> NDArray[np.int64]:
        """Which of the fitted squares each site is in."""
        if not self.gear.coarsen_degrees:
            return np.arange(len(self.sites.lon))
        return self.sites.squares(self.gear.coarsen_degrees)

    @property
    def fitted_positions(self) -> NDArray[np.float64]:
        """The mean longitude and latitude of the sites in each fitted square, as [square, 2]."""
        sums = self.pooled(np.stack([self.sites.lon, self.sites.lat]))
        return (sums / self.pooled(np.ones(len(self.sites.lon)))).T

    def pooled(self, by_site: Amounts) -> Amounts:
        """Sum the sites, which are the last axis, into the squares that are fitted."""
        if not self.gear.coarsen_degrees:
            return by_site
        square = self.square_of_site
        shape = (*by_site.shape[:-1], square.max(initial=-1) + 1)
        if isinstance(by_site, Array):
            return jnp.zeros(shape).at[..., square].add(by_site)
        sums = np.zeros(shape)
        np.add.at(sums.T, square, by_site.T)
        return sums

    def as_fitted(self, catch: Amounts, effort: Amounts | None) -> Amounts:
        """Turn the sites' catch and effort into the catch or CPUE that the likelihood compares."""
        if self.gear.fit_to != "cpue":
            return self.pooled(catch)
        assert effort is not None
        effort = self.pooled(effort)
        where = jnp.where if isinstance(effort, Array) else np.where
        return self.gear.cpue_scale * self.pooled(catch) / where(effort == 0, 1, effort)

    def at_sites(self, maps: Array, weights: NDArray[np.float64]) -> Array:
        """Sum maps into [cohort, site], with a weight for each pair of a site and a cell."""
        cells = maps.reshape(len(maps), -1).T[self.sites.cell] * weights[:, None]
        return jnp.zeros((len(self.sites.lon), len(maps))).at[self.sites.site].add(cells).T

    @cached_property
    def covered_area(self) -> NDArray[np.float64]:
        """The km² that each pair of a site and a cell have in common."""
        grid = self.domain.grid
        square_degrees = self.sites.overlap * grid.lon_step * grid.lat_step
        stretch = self.domain.stretch[self.sites.cell // grid.shape[1], 0]
        return _KM2_PER_SQUARE_DEGREE * square_degrees / stretch


def fishing_mortality(fleet_step: FleetStep) -> Array:
    """Compute F = selectivity × q × effort, as [adult cohort, row, column]: equation (1.24)."""
    domain = fleet_step.fleet.domain
    effort = fleet_step.fleet.killing_effort(fleet_step)
    if domain.equations.quirks.stretched_fishing:
        return fleet_step.selectivity[:, None, None] * (
            fleet_step.catchability(1) * effort * domain.stretch
        )
    return fleet_step.selectivity[:, None, None] * (fleet_step.catchability() * effort)


def caught_by_effort(
    fleet_step: FleetStep, adults: Array, harvest: Callable[[Array], Array]
) -> Array:
    """Predict the number of fish caught, as [adult cohort, site].

    It is harvest(selectivity × q × effort per cell) times the fish at the site before they move.
    """
    fleet = fleet_step.fleet
    cells_covered = np.bincount(fleet.sites.site, fleet.sites.overlap, len(fleet.sites.lon))
    effort = fleet_step.effort
    if (available := fleet_step.available) is not None:
        maps = jnp.stack([available * fleet_step.saturation, available])
        effort *= safe_ratio(*fleet.at_sites(maps, fleet.covered_area))
    pressure = fleet_step.selectivity[:, None] * (
        fleet_step.catchability() * effort / cells_covered
    )
    # The cap rounds to 1e-17 at 0, and a record without effort must predict no catch at all.
    share = jnp.where(fleet_step.effort > 0, harvest(pressure), 0)
    return share * fleet.at_sites(adults, fleet.covered_area)


def removal_target(fleet_step: FleetStep, adults: Array) -> Array:
    """Share the reported catch among the cohorts by selectivity × density, in fish per km²."""
    fleet = fleet_step.fleet
    exposed = fleet_step.selectivity[:, None, None] * adults
    unit = fleet.unit_per_fish[:, None, None]
    if fleet.domain.equations.quirks.catch_shared_by_numbers:
        per_unit = safe_ratio(exposed, exposed.sum(axis=0)) / unit
    else:
        per_unit = safe_ratio(exposed, (exposed * unit).sum(axis=0))
    return per_unit * (fleet.on_grid(fleet_step.amount) / fleet.domain.area)


def caught_by_removal(
    fleet_steps: list[FleetStep], targets: list[Array], removed: Array
) -> list[Array]:
    """Share the density that was removed among the fleets that wanted it, as [cohort, site]."""
    domain = fleet_steps[0].fleet.domain
    reported = [fleet_step.fleet.on_grid(fleet_step.amount) for fleet_step in fleet_steps]
    claims = reported if domain.equations.quirks.catch_shared_by_numbers else targets
    caught = []
    for fleet_step, claim, in_cell in zip(fleet_steps, claims, reported, strict=True):
        fish_per_unit = safe_ratio(removed * safe_ratio(claim, sum(claims)) * domain.area, in_cell)
        caught.append(
            fleet_step.amount
            * fleet_step.fleet.at_sites(fish_per_unit, fleet_step.fleet.sites.share)
        )
    return caught


def sampled_fish(fleet_step: FleetStep, adults: Array, caught: Array) -> Array:
    """Return the fish from which the fleet's length samples are drawn, as [cohort, site]."""
    fleet = fleet_step.fleet
    if fleet.by_effort or not fleet.domain.equations.quirks.lengths_from_exposure:
        return caught
    exposed = fleet_step.selectivity[:, None] * fleet.at_sites(adults, fleet.sites.share)
    return exposed * fleet_step.amount


def safe_ratio(part: Array, whole: Array | int) -> Array:
    """Divide, but give 0, and a finite gradient, where the whole is 0."""
    some = whole > 1e-100
    return jnp.where(some, part / jnp.where(some, whole, 1), 0)
