"""SEAPODYM's DYM2 files: a stack of maps, one for each date or cohort."""

import struct
from dataclasses import dataclass
from pathlib import Path
from types import TracebackType
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from shoalcast.core.errors import InputError
from shoalcast.io.text import unreadable

MAX_CELLS = 20_000_000

_TAG = b"DYM2"
_HEADER = struct.Struct("<4siffiiiff")
_RANGE_OFFSET = 8
_REMEDY = "Copy or generate the file again"


@dataclass(frozen=True, eq=False)
class Dym:
    """Rows run north to south. `data` stays on disk until it is indexed."""

    path: Path
    lon_map: NDArray[np.float32]
    lat_map: NDArray[np.float32]
    levels: NDArray[np.float32]
    """Decimal dates or cohort numbers."""
    mask: NDArray[np.int32]
    data: NDArray[np.float32]
    """[level, lat, lon]"""
    grid_id: int
    value_range: tuple[float, float]
    date_range: tuple[float, float]

    @property
    def lon(self) -> NDArray[np.float32]:
        return self.lon_map[0]

    @property
    def lat(self) -> NDArray[np.float32]:
        return self.lat_map[:, 0]

    def read(self, levels: ArrayLike) -> NDArray[np.float32]:
        """`data[levels]`, through a mapping of its own: pages that were read once do not stay."""
        offset = _HEADER.size + 4 * (3 * self.mask.size + len(self.levels))
        return np.take(
            np.asarray(np.memmap(self.path, "<f4", "r", offset, self.data.shape)),
            np.asarray(levels),
            axis=0,
        )


def read_dym(path: str | Path) -> Dym:
    path = Path(path)
    try:
        with path.open("rb") as file:
            head = file.read(_HEADER.size)
        size = path.stat().st_size
    except OSError as error:
        raise unreadable(path, error) from None
    if head[:4] != _TAG:
        problem = "the file does not begin with 'DYM2'" if head else "the file is empty"
        raise InputError(path, "header", problem, "Give a file in SEAPODYM's DYM2 format")
    if len(head) < _HEADER.size:
        raise InputError(path, "header", f"the file ends after {size} bytes", _REMEDY)
    _, grid_id, low, high, columns, rows, count, first, last = _HEADER.unpack(head)
    _check_size(path, size, count, rows, columns)
    cells = rows * columns
    words = np.memmap(path, "<f4", "r", _HEADER.size, (3 * cells + count * (cells + 1),))
    lon, lat, levels, mask, data = np.split(
        np.asarray(words), np.cumsum([cells, cells, count, cells])
    )
    return Dym(
        path=path,
        lon_map=lon.reshape(rows, columns).copy(),
        lat_map=lat.reshape(rows, columns).copy(),
        levels=levels.copy(),
        mask=mask.view("<i4").reshape(rows, columns).copy(),
        data=data.reshape(count, rows, columns),
        grid_id=grid_id,
        value_range=(low, high),
        date_range=(first, last),
    )


def _check_size(path: Path, size: int, count: int, rows: int, columns: int) -> None:
    claim = f"it declares {count} levels of {columns} × {rows} cells"
    if min(count, rows, columns) < 1:
        raise InputError(path, "header", claim, _REMEDY)
    cells = rows * columns
    needed = _HEADER.size + 4 * (3 * cells + count * (cells + 1))
    if size != needed:
        state = "is cut short at" if size < needed else "holds"
        problem = f"{claim}, which take {needed} bytes, but the file {state} {size}"
        raise InputError(path, "header", problem, _REMEDY)
    if cells > MAX_CELLS:
        problem = f"{claim}, over the limit of {MAX_CELLS:,} cells"
        raise InputError(path, "header", problem, "Use a coarser grid")


class DymWriter:
    """Writes the levels chunk by chunk, inside a `with` block. An unfinished file is removed.

    `lon` and `lat` are cell centres, as vectors or as maps. The header's ranges default to those
    of the data and of the levels.
    """

    def __init__(
        self,
        path: str | Path,
        lon: ArrayLike,
        lat: ArrayLike,
        levels: ArrayLike,
        mask: ArrayLike,
        *,
        grid_id: int = 0,
        value_range: tuple[float, float] | None = None,
        date_range: tuple[float, float] | None = None,
    ) -> None:
        layers = np.asarray(mask, "<i4")
        dates = np.asarray(levels, "<f4")
        latitudes = np.array(lat)
        rows, columns = self._shape = layers.shape
        lon_map = np.broadcast_to(lon, self._shape).astype("<f4")
        lat_map = np.broadcast_to(latitudes.reshape(rows, -1), self._shape).astype("<f4")
        first, last = date_range or (dates[0], dates[-1])
        self._path = Path(path)
        self._levels_left = len(dates)
        self._fixed_range = value_range
        self._low = np.inf
        self._high = -np.inf
        self._file = self._path.open("wb")
        self._file.write(_HEADER.pack(_TAG, grid_id, 0, 0, columns, rows, len(dates), first, last))
        for block in (lon_map, lat_map, dates, layers):
            self._file.write(block.tobytes())

    def append(self, maps: ArrayLike) -> None:
        """One map [lat, lon], or several [level, lat, lon]."""
        values = np.ascontiguousarray(maps, "<f4")
        if values.shape[-2:] != self._shape:
            raise ValueError(f"maps of shape {values.shape} do not fit a mask of {self._shape}")
        self._levels_left -= len(values.reshape(-1, *self._shape))
        self._low = np.fmin.reduce(values, axis=None, initial=self._low)
        self._high = np.fmax.reduce(values, axis=None, initial=self._high)
        self._file.write(values.data)

    def close(self) -> None:
        if self._levels_left:
            self._discard()
            raise ValueError(f"{self._path}: levels declared less written is {self._levels_left}")
        self._file.seek(_RANGE_OFFSET)
        self._file.write(struct.pack("<ff", *(self._fixed_range or (self._low, self._high))))
        self._file.close()

    def _discard(self) -> None:
        self._file.close()
        self._path.unlink(missing_ok=True)

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self, kind: type | None, error: BaseException | None, trace: TracebackType | None
    ) -> None:
        if error is None:
            self.close()
        else:
            self._discard()


def write_dym(
    path: str | Path,
    lon: ArrayLike,
    lat: ArrayLike,
    levels: ArrayLike,
    mask: ArrayLike,
    data: ArrayLike,
) -> None:
    with DymWriter(path, lon, lat, levels, mask) as writer:
        writer.append(data)
