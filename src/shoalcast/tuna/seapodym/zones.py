"""SEAPODYM's maps of zones, such as EEZs and protected areas: a whole number for each cell."""

from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from shoalcast.core.errors import InputError
from shoalcast.io.text import read_text


def read_zones(path: str | Path, shape: tuple[int, int]) -> NDArray[np.int64]:
    """Laid out like the land mask: north to south, and west to east."""
    rows = {
        n: line.split() for n, line in enumerate(read_text(path).split("\n"), 1) if line.strip()
    }
    remedy = "Use a map made for this grid, with spaces between its values"
    if len(rows) != shape[0]:
        problem = f"there are {len(rows)} rows, but the grid has {shape[0]}"
        raise InputError(path, "", problem, remedy)
    zones = np.empty(shape, np.int64)
    for row, (line, words) in enumerate(rows.items()):
        if len(words) != shape[1]:
            problem = f"there are {len(words)} values, but the grid has {shape[1]} columns"
            raise InputError(path, f"line {line}", problem, remedy)
        try:
            zones[row] = [int(word) for word in words]
        except (ValueError, OverflowError):
            problem = "a value is not a whole number"
            raise InputError(path, f"line {line}", problem, "Write each cell's code") from None
    return zones
