"""One variable of one file: its axes, its units and its stored numbers."""

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from shoalcast.core.errors import InputError, suggest
from shoalcast.io.netcdf import groups_of, open_undecoded
from shoalcast.tuna.ocean.cf.axes import find_axes
from shoalcast.tuna.ocean.cf.cells import Mesh, Rectangles, read_cells, read_centres
from shoalcast.tuna.ocean.cf.levels import read_levels
from shoalcast.tuna.ocean.cf.meaning import check_other_packing, flag_other_meanings
from shoalcast.tuna.ocean.cf.packing import Packing
from shoalcast.tuna.ocean.cf.quality import find_bad_marks
from shoalcast.tuna.ocean.cf.times import read_times
from shoalcast.tuna.ocean.origins import read_origin
from shoalcast.tuna.ocean.remarks import Remarks
from shoalcast.tuna.settings.source import Source

_STANDARD_NAMES = {
    "temperature": r"sea_water_(potential_|conservative_)?temperature(_vertical_mean.*)?",
    "sst": r"sea_surface_(foundation_)?temperature",
    "u": r"(eastward_sea_water|sea_water_x)_velocity(_vertical_mean.*)?",
    "v": r"(northward_sea_water|sea_water_y)_velocity(_vertical_mean.*)?",
    "oxygen": r"(\w+_of_(dissolved_molecular_)?oxygen)(_per_unit_mass)?_in_sea_water",
    "production": r"net_primary_(mole_)?producti\w+_expressed_as_carbon.*",
    "euphotic_depth": r"euphotic_(zone_)?depth",
    "chlorophyll": r"mass_concentration_(of_)?\w*chlorophyll(_a)?(_concentration)?_in_sea_water",
    "light": r"surface_downwelling_photosynthetic_photon_flux_in_air",
    "bathymetry": r"sea_floor_depth\w*|height_above_\w+|altitude",
}
_MOST_VALUES = 4 * 10**9


class CfVariable:
    """`names` are tried in turn where the settings name no variable."""

    def __init__(
        self, path: str, quantity: str, names: Sequence[str], source: Source, remarks: Remarks
    ) -> None:
        self._file = file = open_undecoded(Path(path))
        self.name = name = _find(file, quantity, names, source, remarks.about(path, ""))
        self.remarks = remarks = remarks.about(path, name)
        self._array = array = file.variables[name]
        self.about = array.attrs
        self.origin = read_origin(file.attrs)
        self.frequency = str(file.attrs.get("frequency", "")).strip().lower()
        """How often there is a map, in CMIP's words, such as `mon` or `day`."""
        if array.dtype.kind not in "iuf":
            raise remarks.error("it holds no numbers", f"Correct {remarks.key('variable')}")
        self._axes = axes = find_axes(file, name, source.select, remarks)
        maps = file.sizes[axes.time_dim] if axes.time_dim else 1
        if not array.size or array.size // maps > _MOST_VALUES:
            problem = (
                f"one of its time steps is empty, or is over the limit of {_MOST_VALUES:,} values"
            )
            raise remarks.error(problem, "Cut out the region that you need")
        self.units = source.units or str(self.about.get("units") or self.about.get("Units") or "")
        self.packing = Packing(array, source)
        self.levels = read_levels(file, name, axes, source, remarks)
        self.times = read_times(file, name, axes, source, remarks)
        self._bad_marks = find_bad_marks(file, name, source, remarks)
        check_other_packing(array, remarks)
        flag_other_meanings(file, name, quantity, remarks)

    @property
    def description(self) -> str:
        return " ".join(str(self.about.get(key, "")) for key in ("standard_name", "long_name"))

    def centres(self) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        return read_centres(self._file, self._axes, self.remarks)

    def cells(self) -> Rectangles | Mesh:
        return read_cells(self._file, self._axes, self.remarks)

    def rest(self) -> None:
        """Free the library's buffers, which add up over a year of daily files. It opens again
        when it is read."""
        self._file.close()

    def stored(self, maps: slice, levels: slice, rows: slice, columns: slice) -> NDArray:
        """[map, level, row, column], still packed."""
        return self._part(self._array, maps, levels, rows, columns)

    def marked_bad(self, shape: tuple[int, ...], *place: slice) -> NDArray[np.bool_] | None:
        """For what `stored` gave of that place. None without such marks."""
        if not self._bad_marks:
            return None
        bad = np.zeros(shape, bool)
        for one in self._bad_marks:
            bad |= one.among(self._part(one.marks, *place))
        return bad

    def _part(self, array: xr.Variable, *place: slice) -> NDArray:
        axes = self._axes
        order = (axes.time_dim, axes.level_dim, *(None, *axes.plane)[-2:])
        order = tuple(dim if dim in array.dims else None for dim in order)
        parts = {dim: part for dim, part in zip(order, place, strict=True) if dim}
        chosen = array.isel({**axes.fixed, **parts}, missing_dims="ignore")
        try:
            values = chosen.values
        except Exception as error:  # Each of Zarr's codecs raises its own kind.
            problem = f"the data cannot be read ({error})"
            raise self.remarks.error(problem, "Copy the file again") from None
        values = values.transpose([chosen.dims.index(dim) for dim in order if dim])
        return np.expand_dims(values, [at for at, dim in enumerate(order) if not dim])


def _find(
    file: xr.Dataset, quantity: str, names: Sequence[str], source: Source, remarks: Remarks
) -> str:
    maps = {str(name): one for name, one in file.data_vars.items()}
    wanted = [source.variable] if source.variable else names
    found = [name for name in wanted if name in maps][:1]
    if not found and not source.variable and quantity in _STANDARD_NAMES:
        found = [
            name
            for name, one in maps.items()
            if re.fullmatch(_STANDARD_NAMES[quantity], str(one.attrs.get("standard_name")))
        ]
    if len(found) == 1:
        return found[0]
    key = f"`forage.variables.{names[0]}`" if quantity == "forage" else remarks.key("variable")
    remedy = f"Name it in {key}. {suggest(wanted[0], found or maps)}" if maps else "Add it"
    if not found and (groups := groups_of(Path(remarks.file))):
        remedy += f". Groups such as {groups[0]} are not read: move the variable out of its group"
    raise InputError(remarks.file, "", f"there is no variable '{wanted[0]}'", remedy)
