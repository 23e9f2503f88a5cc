"""One variable of NetCDF files or Zarr stores, in the model's unit and on the model's grid."""

import numpy as np
from numpy.typing import NDArray

from shoalcast.core.grid import Grid
from shoalcast.tuna.ocean.cf.cells import Mesh, Rectangles
from shoalcast.tuna.ocean.cf.variable import CfVariable
from shoalcast.tuna.ocean.file_series import FileSeries
from shoalcast.tuna.ocean.regrid import RectangleRegridder, Regridder
from shoalcast.tuna.ocean.remarks import Remarks, naming
from shoalcast.tuna.ocean.request import Request
from shoalcast.tuna.ocean.units import UNITS, Conversion, conversion, is_carbon

Floats = NDArray[np.float64]


class NetcdfField:
    """Files may each hold some dates, and some longitudes: ERDDAP cannot cut across the date
    line, so such a region comes in two parts. `parts` lie side by side."""

    def __init__(self, request: Request, grid: Grid) -> None:
        self._request = request
        paths = list(dict.fromkeys(request.source.file))
        remarks = Remarks(request.setting, naming(paths))
        self._variables = [
            CfVariable(path, request.quantity, request.names, request.source, remarks)
            for path in paths
        ]
        self.origins = [(variable.origin, variable.remarks) for variable in self._variables]
        self.first = first = self._variables[0]
        self.remarks = remarks.about(remarks.file, first.name)
        self.levels = first.levels
        self.per_volume = (
            request.quantity == "production"
            and conversion("production", first.units) is None
            and conversion("production_by_depth", first.units) is not None
        )
        groups = self._by_grid()
        cells = [group[0].cells() for group in groups]
        self.mesh = cells[0] if isinstance(cells[0], Mesh) else None
        self.regrid = self._regridder(groups, cells, grid)
        if not min(self.regrid.shape):
            remedy = "Move the grid onto the data, or use another file"
            raise self.remarks.error("it does not cover the grid", remedy)
        self.extent = self.regrid.integral(np.ones(self.regrid.shape))
        """The share of each cell that lies within the files."""
        widths = np.cumsum([len(one.lon) for one in cells[:-1]], dtype=int)
        self.parts = [
            FileSeries(group, [self._conversion(one) for one in group], self.regrid.rows, columns)
            for group, columns in zip(groups, np.split(self.regrid.columns, widths), strict=True)
            if columns.any()
        ]

    @property
    def has_invalid(self) -> bool:
        return any(variable.packing.invalid for variable in self._variables)

    def _by_grid(self) -> list[list[CfVariable]]:
        groups: list[tuple[tuple[Floats, Floats], list[CfVariable]]] = []
        for variable in self._variables:
            if not variable.levels.same_as(self.levels):
                raise self._other_grid(variable, "depths")
            centres = variable.centres()
            if groups:
                variable.rest()
            for known, group in groups:
                if all(map(_same, known, centres)):
                    group.append(variable)
                    break
            else:
                groups.append((centres, [variable]))
        return [group for _, group in groups]

    def _regridder(
        self, groups: list[list[CfVariable]], cells: list[Rectangles | Mesh], grid: Grid
    ) -> Regridder:
        for index, (group, one) in enumerate(zip(groups[1:], cells[1:], strict=True), 1):
            if self.mesh or isinstance(one, Mesh) or not _same(one.lat, cells[0].lat):
                raise self._other_grid(group[0], "latitudes")
            if any(_shared_columns(one.lon, other.lon) > 2 for other in cells[:index]):
                raise self._other_grid(group[0], "longitudes")
        if self.mesh:
            from shoalcast.tuna.ocean.mesh_regrid import MeshRegridder  # SciPy is slow to import.

            self.remarks.note("from a curvilinear grid")
            return MeshRegridder(self.mesh, grid)
        return RectangleRegridder(np.vstack([one.lon for one in cells]), cells[0].lat, grid)

    def _other_grid(self, variable: CfVariable, what: str) -> Exception:
        problem = f"its {what} differ from those of {self.first.remarks.file}"
        return variable.remarks.error(
            problem, "Use files of the same product, with the same region and depths"
        )

    def _conversion(self, variable: CfVariable) -> Conversion:
        request = self._request
        quantity = "production_by_depth" if self.per_volume else request.quantity
        described = "" if request.source.units else variable.description
        if quantity == "forage" and is_carbon(variable.units, described):
            quantity = "forage_carbon"
        found = conversion(quantity, variable.units)
        if not found:
            stated = f"its units '{variable.units}' are unknown to shoalcast"
            remedy = (
                f"Set {variable.remarks.key('units')} to the unit of the values: "
                f"`{UNITS[quantity]}`, or something that converts to it"
            )
            raise variable.remarks.error(stated if variable.units else "it states no units", remedy)
        if quantity == "forage_carbon":
            self.remarks.note("carbon to wet weight by `forage.wet_weight_per_carbon`")
            found = found._replace(scale=found.scale * request.wet_weight_per_carbon)
        self.remarks.note(str(found))
        return found


def _same(one: Floats, other: Floats) -> bool:
    return one.shape == other.shape and np.allclose(one, other, 0, 1e-3, equal_nan=True)


def _shared_columns(edges: Floats, others: Floats) -> int:
    west = np.sort(others[:, 0] % 360)
    middles = edges.mean(axis=1) % 360
    nearest = west[np.searchsorted(west, middles, "right") - 1]
    return int(((middles - nearest) % 360 < np.diff(others).max()).sum())
