"""The stored run of each climate, and its change against the run without a change of climate."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from shoalcast.assessment.intervals import interval_from_draws
from shoalcast.core.datasets import labelled
from shoalcast.core.grid import Grid
from shoalcast.tuna.projection.run import QUANTITIES, Projected, Year
from shoalcast.tuna.settings.projection import Projection
from shoalcast.tuna.store import map_coordinates

Floats = NDArray[np.float64]
KEYS = ["climate", "region", "period", "species", "quantity"]
_ABOUT = {
    "biomass": ("t", "mean biomass of adults"),
    "spawning_biomass": ("t", "mean spawning biomass"),
    "catch": ("t year-1", "catch"),
}


def run_dataset(
    projected: Projected, plan: Projection, grid: Grid, species: Sequence[str], zones: Sequence[str]
) -> xr.Dataset:
    """Label a climate's yearly totals of every draw, and the estimate's maps of the periods."""
    variables = {"forage_total": labelled("year", projected.forage, "t", "mean biomass of forage")}
    for index, name in enumerate(QUANTITIES):
        unit, text = _ABOUT[name]
        totals = projected.totals[:, :, :, index]
        variables[f"{name}_total"] = labelled(
            ("draw", "year", "species", "region"), totals, unit, f"{text}; draw 0 is the estimate"
        )
        maps = _densities(projected.maps[:, :, index], grid)
        variables[name] = labelled(("period", "species", "lat", "lon"), maps, f"{unit} km-2", text)
    first, last = np.array(list(plan.periods.values()), np.int32).T
    coordinates = {
        "year": labelled("year", np.array(projected.years, np.int32), "1", "calendar year"),
        "first_year": labelled("period", first, "1", "first year of the period"),
        "last_year": labelled("period", last, "1", "last year of the period"),
        "period_name": ("period", list(plan.periods), {"long_name": "period"}),
        "species_name": ("species", list(species), {"long_name": "species"}),
        "region_name": ("region", list(zones), {"long_name": "region"}),
    }
    return xr.Dataset(variables, coordinates | map_coordinates(grid))


def step_maps(year: Year, grid: Grid, species: Sequence[str]) -> Iterator[dict[str, xr.Variable]]:
    """Label the maps of each step of a year."""
    for tonnes in year.tonnes:
        maps = _densities(tonnes, grid)
        yield {
            f"{name}_{quantity}": labelled(
                ("lat", "lon"), maps[at, index], "t km-2", f"{quantity} in the step"
            )
            for at, name in enumerate(species)
            for index, quantity in enumerate(QUANTITIES)
        }


def change_table(climates: Mapping[str, xr.Dataset], unchanged: xr.Dataset) -> pd.DataFrame:
    """Compare each climate with the unchanged run, draw by draw.

    The change is level / unchanged level − 1, and 0 where both are 0. Each draw is divided by its
    own unchanged run, so that the doubt about the size of the stock cancels.
    """
    reference = _levels(unchanged)
    labels = [unchanged[f"{key}_name"].values for key in ("region", "period", "species")]
    rows = pd.MultiIndex.from_product([*labels, QUANTITIES], names=KEYS[1:]).to_frame(index=False)
    tables = []
    for name, run in climates.items():
        levels = _levels(run)
        ratios = ratio_of(levels, reference)
        lower, upper = interval_from_draws(ratios[0], ratios[1:])
        level_lower, level_upper = interval_from_draws(levels[0], levels[1:])
        deviations = ratios[1:] - ratios[0]
        table = rows.assign(
            change=ratios[0] - 1,
            lower=lower - 1,
            upper=upper - 1,
            sd=np.sqrt(np.mean(deviations**2, axis=0)) if len(deviations) else np.nan,
            level=levels[0],
            level_lower=level_lower,
            level_upper=level_upper,
            unchanged_level=reference[0],
        )
        table.insert(0, "climate", name)
        tables.append(table)
    return pd.concat(tables, ignore_index=True)


def spread_table(changes: pd.DataFrame) -> pd.DataFrame:
    """Set the SD of the change among climates beside its mean SD among the draws of parameters."""
    by_climate = changes.assign(variance=changes["sd"] ** 2, falls=changes["change"] < 0)
    table = by_climate.groupby(KEYS[1:], sort=False).agg(
        mean_change=("change", "mean"),
        lowest=("change", "min"),
        highest=("change", "max"),
        share_falling=("falls", "mean"),
        sd_climates=("change", "std"),
        sd_parameters=("variance", "mean"),
    )
    return table.assign(sd_parameters=np.sqrt(table["sd_parameters"])).reset_index()


def ratio_of(levels: Floats, reference: Floats) -> Floats:
    """Divide. Nothing over nothing is 1, and anything else over nothing is unknown."""
    without = np.where(levels == reference, 1.0, np.nan)
    return np.divide(levels, reference, out=without, where=reference > 0)


def period_means(run: xr.Dataset, name: str) -> xr.DataArray:
    """Average a yearly variable over each period."""
    spans = zip(run["first_year"].values, run["last_year"].values, strict=True)
    return xr.concat([run[name].sel(year=slice(*span)).mean("year") for span in spans], "period")


def _levels(run: xr.Dataset) -> Floats:
    """Give the means of the periods as [draw, row], with rows in the order of the `KEYS`."""
    means = xr.concat([period_means(run, f"{name}_total") for name in QUANTITIES], "quantity")
    return means.transpose("draw", *KEYS[1:]).values.reshape(run.sizes["draw"], -1)


def _densities(tonnes: Floats, grid: Grid) -> NDArray[np.float32]:
    maps = tonnes.reshape(*tonnes.shape[:-1], *grid.shape)
    return np.where(grid.sea, maps / grid.area, np.nan).astype(np.float32)
