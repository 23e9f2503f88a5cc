"""The number of layers in each cell, from a bathymetry and the ocean model's own coast."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from shoalcast.core.grid import Grid
from shoalcast.tuna.ocean.fields import Maps, stretches
from shoalcast.tuna.ocean.holes import filled, place
from shoalcast.tuna.ocean.netcdf_series import NetcdfSeries
from shoalcast.tuna.ocean.regrid import layer_edges
from shoalcast.tuna.ocean.remarks import Remarks
from shoalcast.tuna.settings.ocean import OceanSettings

Floats = NDArray[np.float64]
Layers = NDArray[np.int32]
_OCEAN_MODEL = ("temperature", "u", "v")
_STEPS_TO_ASK = 6
_MOST_LOST = 0.25
"""Of a bathymetry's sea, to the ocean model's land."""


@dataclass(frozen=True, eq=False)
class RoughEuphoticDepth:
    """Before the coast is known, with a value in every cell. `derive` makes it of the series."""

    series: NetcdfSeries
    derive: Callable[[Floats], Floats]
    grid: Grid
    steps: int

    def __getitem__(self, steps: slice) -> Floats:
        return self.derive(np.stack([self._whole(step) for step in range(self.steps)[steps]]))

    def _whole(self, step: int) -> Floats:
        values = self.series.unchecked(step)[0]
        if np.isnan(values).all():
            return self.series[step : step + 1][0]  # It says what is wrong.
        values = filled(values, self.grid.sea, self.grid, self.series.request.source)
        return np.where(np.isnan(values), np.nanmean(values), values)


def count_layers(
    depth: Floats, euphotic: Maps, steps: range, settings: OceanSettings, remarks: Remarks
) -> Layers:
    """A layer exists where the floor is below its top even in clear water: manual §2.1.3.

    Only `steps` count, so that a longer run has the same layers.
    """
    total, squares = np.zeros((2, *depth.shape))
    for part in stretches(len(steps)):
        maps = euphotic[steps.start + part.start : steps.start + part.stop]
        total = total + maps.sum(axis=0)
        squares = squares + (maps**2).sum(axis=0)
    mean = total / len(steps)
    clearest = mean + 2 * np.sqrt((squares / len(steps) - mean**2).clip(min=0))
    tops = layer_edges(clearest, settings.layer_bottoms)[:-1]
    if count := ((depth > 0) & ~(mean > 0)).sum():
        problem = f"{count} cells at sea became land, because their euphotic depth is 0"
        remarks.flag(problem, "If they are land, leave them out of `ocean.basin`")
    return ((depth > tops).sum(axis=0) * (mean > 0)).astype(np.int32)


def within_ocean_model(
    grid: Grid, files: Mapping[str, NetcdfSeries], settings: OceanSettings
) -> Layers:
    """A layer needs the ocean model's temperature and currents, and the layers above it.

    What they lack at all times, next to the bathymetry's land or floor, is their own land or
    floor. Any other gap is a hole, and moves nothing.
    """
    assert settings.bathymetry
    is_flat = settings.bathymetry.constant is not None
    layers = grid.layers.astype(np.int32)
    for series in (files[name] for name in _OCEAN_MODEL if name in files):
        wet = layers > np.arange(3)[:, None, None]
        absent = _always_absent(series, wet, len(settings.timeline))
        if not absent.any() or (absent[0] == wet[0]).all():
            continue
        if not is_flat:
            absent = np.stack([_joined(*pair) for pair in zip(absent, ~wet, strict=True)])
        fewer = (wet & ~absent).cumprod(axis=0).sum(axis=0).astype(np.int32)
        _report(series.remarks, layers, fewer, grid, is_flat)
        layers = fewer
    return layers


def _always_absent(series: NetcdfSeries, wet: NDArray[np.bool_], steps: int) -> NDArray[np.bool_]:
    absent = wet
    for step in np.unique(np.linspace(0, steps - 1, _STEPS_TO_ASK).round().astype(int)):
        absent = absent & np.isnan(series.unchecked(int(step)))
        if not absent.any():
            break
    return absent


def _joined(absent: NDArray[np.bool_], dry: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """Those patches that touch a dry cell."""
    from scipy.ndimage import binary_propagation  # It is slow to import.

    return absent & binary_propagation(dry, np.ones((3, 3), bool), dry | absent)


def _report(remarks: Remarks, before: Layers, after: Layers, grid: Grid, is_flat: bool) -> None:
    sea = (before > 0).sum()
    if len(lost := np.argwhere((before > 0) & (after == 0))):
        problem = (
            f"it never has a value in {len(lost)} of the bathymetry's {sea} cells at sea, for "
            f"example at {place(grid, *lost[0])}"
        )
        remedy = "If they are land, leave them out of `ocean.basin`, or give `ocean.mask`"
        if len(lost) > _MOST_LOST * sea and not is_flat:
            raise remarks.error(problem, f"Use a file that covers them. {remedy}")
        remarks.flag(f"{problem}, and they became land", remedy)
        remarks.note(f"{len(lost)} cells became land")
    if count := ((after > 0) & (after < before)).sum():
        remarks.note(f"{count} cells lost a layer that is below this file's sea floor")
        if count > 0.1 * sea:
            problem = (
                f"{count} of {sea} cells lost a layer, because this field never has a value there"
            )
            remarks.flag(problem, "Check that it and the bathymetry have the same sea floor")
