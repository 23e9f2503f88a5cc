"""Where the real land is, from the mask that the package global-land-mask ships."""

import zipfile
from functools import lru_cache
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

_FILE = "globe_combined_mask_compressed.npz"
_POINTS = 900  # along the longer side of a map


class Land(NamedTuple):
    """`is_land` is [latitude, longitude], from the north."""

    longitudes: NDArray[np.float64]
    latitudes: NDArray[np.float64]
    is_land: NDArray[np.bool_]


@lru_cache(maxsize=8)
def land_within(west: float, east: float, south: float, north: float) -> Land:
    """Longitudes may run past 180°.

    Importing the package would unpack the whole world into 1 GB, so its rows are read one by one.
    """
    spacing = max(east - west, north - south) / _POINTS
    longitudes = np.linspace(west, east, max(round((east - west) / spacing), 2))
    latitudes = np.linspace(north, south, max(round((north - south) / spacing), 2))
    package = find_spec("global_land_mask")
    assert package and package.origin
    path = Path(package.origin).with_name(_FILE)
    with zipfile.ZipFile(path) as archive, archive.open("mask.npy") as file:
        np.lib.format.read_magic(file)
        (height, width), _, _ = np.lib.format.read_array_header_1_0(file)
        columns = ((longitudes + 180) % 360 / 360 * width).astype(int) % width
        rows = ((90 - latitudes) / 180 * height).astype(int).clip(0, height - 1)
        wanted = set(rows.tolist())
        is_sea = {}
        for row in range(rows.max() + 1):
            line = file.read(width)
            if row in wanted:
                is_sea[row] = np.frombuffer(line, bool)[columns]
    return Land(longitudes, latitudes, ~np.array([is_sea[row] for row in rows]))
