"""Fishery data in the form that a spatial model takes. NumPy alone, so any layer can use it."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from shoalcast.core.grid import Grid

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]


class Tally(NamedTuple):
    records: int
    effort: float
    catch: float


class LengthSamples(NamedTuple):
    """All arrays but the first have one entry for each bin of each sample."""

    holds: Floats
    """[site, region]: 1 where a site's catch joins a region's lengths."""
    step: Integers
    region: Integers
    shortest: Floats
    longest: Floats
    fish: Floats
    left_out: int
    """Samples where the fishery had no effort."""


class SeapodymExtras(NamedTuple):
    """Under SEAPODYM 4.1's rules, effort does not always kill where its catch is predicted."""

    killing_cell: Integers
    killing_effort: Floats
    """[step, killing cell]."""
    records: Integers
    """How many there are in each step, which some of its likelihoods count."""
    mean_cpue: float
    """Over all records."""


@dataclass(frozen=True, eq=False)
class GriddedFishery:
    """One fishery's catch and effort at its sites, which are the footprints of its records.

    `site`, `cell` and `overlap` list each pair of a site and a sea cell that it covers. Cells are
    flat indices into the grid.
    """

    effort: Floats
    """[step, site], 0 where there is no record."""
    catch: Floats
    """[step, site], NaN where there is no record."""
    site: Integers
    cell: Integers
    overlap: Floats
    """The fraction of the cell that the site covers."""
    lon: Floats
    lat: Floats
    lon_size: Floats
    lat_size: Floats
    centre_cell: Integers
    """Of each site: the nearest to its centre among the sea cells that it covers."""
    ledger: dict[str, Tally]
    """What became of the records: used, withheld, on land, and so on."""
    samples: LengthSamples | None = None
    months: Integers | None = None
    """Of each site's records, if any span several steps. They are spread evenly over those."""
    seapodym: SeapodymExtras | None = None
    index_catch: Floats | None = None
    """For an index: the catch that goes with `effort`. It is never raised, as `catch` may be."""
    flags: NDArray[np.str_] | None = None
    """The flag of each site, if the flags are kept apart. A footprint then has a site for each."""

    @property
    def share(self) -> Floats:
        """For each pair, the fraction of the site's effort that falls in the cell."""
        return self.overlap / np.bincount(self.site, self.overlap)[self.site]

    def on_grid(self, by_site: Floats, shape: tuple[int, int]) -> Floats:
        """Spread [..., site] over the sea cells by overlap, as [..., lat, lon]. NaN counts as 0."""
        maps = np.zeros((shape[0] * shape[1], *by_site.shape[-2::-1]))
        np.add.at(maps, self.cell, (np.nan_to_num(by_site)[..., self.site] * self.share).T)
        return maps.T.reshape(*by_site.shape[:-1], *shape)

    def by_cell(self, grid: Grid) -> "GriddedFishery":
        """The same fishing with a site for each cell that it covers, and without lengths."""
        killing = self.seapodym.killing_cell if self.seapodym else self.cell
        cells = np.union1d(self.cell, killing)
        effort, catch, reported = (
            self.on_grid(amounts, grid.shape).reshape(len(amounts), -1)[:, cells]
            for amounts in (self.effort, self.catch, 1.0 * ~np.isnan(self.catch))
        )
        if self.seapodym:
            effort[:] = 0
            effort[:, np.searchsorted(cells, killing)] = self.seapodym.killing_effort
        rows, columns = np.divmod(cells, grid.shape[1])
        ones = np.ones(len(cells))
        place = grid.lon[columns], grid.lat[rows], ones * grid.lon_step, ones * grid.lat_step
        catch[reported == 0] = np.nan
        return GriddedFishery(
            effort, catch, np.arange(len(cells)), cells, ones, *place, cells, self.ledger
        )

    def flags_of_squares(self, degrees: float | None) -> NDArray[np.str_] | None:
        """Give the flag of each of the `squares`, or without `degrees` of each site."""
        if self.flags is None or not degrees:
            return self.flags
        return self.flags[np.unique(self.squares(degrees), return_index=True)[1]]

    def squares(self, degrees: float) -> Integers:
        """The number of the square that holds each site. A site that large keeps its own.

        Records of different periods or flags are never in one square.
        """
        finer = np.maximum(self.lon_size, self.lat_size) < degrees
        centres = np.column_stack([self.lon, self.lat])
        keys = np.where(
            finer[:, None], degrees * (np.floor(centres / degrees + 1e-9) + 0.5), centres
        )
        if self.months is not None:
            keys = np.column_stack([keys, self.months])
        if self.flags is not None:
            keys = np.column_stack([keys, np.unique(self.flags, return_inverse=True)[1]])
        return np.unique(keys, axis=0, return_inverse=True)[1].ravel()
