"""Open one field from a constant, DYM files or NetCDF files, and keep its account."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from shoalcast.core.errors import InputError
from shoalcast.core.grid import Grid
from shoalcast.io.understood import Understood, date_span
from shoalcast.tuna.ocean.audit import plain_remarks
from shoalcast.tuna.ocean.dym_series import check_position, open_series
from shoalcast.tuna.ocean.fields import Maps, Repeating, Stacked
from shoalcast.tuna.ocean.remarks import Remarks
from shoalcast.tuna.ocean.request import Request
from shoalcast.tuna.ocean.units import UNITS, conversion
from shoalcast.tuna.settings.source import Source
from shoalcast.tuna.timeline import Timeline

if TYPE_CHECKING:
    from shoalcast.tuna.ocean.netcdf_series import NetcdfSeries

_NETCDF_SUFFIXES = (".nc", ".nc4", ".cdf", ".zarr")


class Opened(NamedTuple):
    maps: Maps
    describe: Callable[[], Understood]
    """All but the values. It is complete once every step was read."""


def is_netcdf(source: Source, trust_grid: bool) -> bool:
    """A parfile's DYM files may have any name."""
    if not source.file:
        return False
    suffix = Path(source.file[0]).suffix.lower()
    return suffix in _NETCDF_SUFFIXES or not (suffix == ".dym" or trust_grid)


def netcdf_series(request: Request, grid: Grid, timeline: Timeline) -> NetcdfSeries:
    from shoalcast.tuna.ocean.netcdf_series import NetcdfSeries  # DYM files need no xarray.

    return NetcdfSeries(request, grid, timeline)


def open_plain(request: Request, grid: Grid, timeline: Timeline, trust_grid: bool) -> Opened:
    """A constant, or DYM files."""
    source = request.source
    layered = request.layered
    remarks = plain_remarks(source, request.setting)
    describe = partial(remarks.row, request.role, UNITS[request.quantity])
    if source.constant is not None:
        value = constant_value(source, request.quantity, remarks)
        everywhere = np.full((1, *[3] * layered, *grid.shape), value)
        return Opened(Repeating(everywhere, np.zeros(len(timeline), int)), describe)
    if len(source.file) != (3 if layered else 1) or source.cycle == "mean":
        wanted = "three DYM files, one for each layer" if layered else "one DYM file"
        problem = f"{request.quantity} takes {wanted}, as a series or a climatology"
        raise InputError(source.file[0], "", problem, "Correct the setting")
    parts = [
        open_series(path, grid, timeline, source.cycle, z) for z, path in enumerate(source.file)
    ]
    for part in () if trust_grid else parts:
        check_position(part.dym, grid)
    dates = date_span(timeline.dates) if source.cycle == "series" else ""
    return Opened(Stacked(tuple(parts)) if layered else parts[0], partial(describe, dates))


def constant_value(source: Source, quantity: str, remarks: Remarks) -> float:
    assert source.constant is not None
    if not source.units:
        return source.constant
    if not (convert := conversion(quantity, source.units)):
        remedy = f"Set {remarks.key('units')} to something that converts to {UNITS[quantity]}"
        raise remarks.error(f"the units '{source.units}' are unknown to shoalcast", remedy)
    remarks.note(str(convert))
    return convert(source.constant)
