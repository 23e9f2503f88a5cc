"""SEAPODYM's text maps: a number for each cell, north to south and west to east."""

import re
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from shoalcast.core.errors import InputError
from shoalcast.io.text import read_text

_GRID_REMEDY = "Use a map made for this grid, or correct the grid's limits and cell size"


def read_mask(path: str | Path, shape: tuple[int, int], layers: int = 3) -> NDArray[np.int32]:
    """The number of depth layers in each cell, 0 on land."""
    values, lines = _read_map(path, shape)
    wrong = ~np.isin(values, np.arange(layers + 1))
    _refuse(path, values, lines, wrong, f"Write 0 for land, or 1 to {layers} layers")
    if not values.any():
        raise InputError(path, "", "every cell is land", "Write the number of layers at sea")
    return values.astype(np.int32)


def read_topography(path: str | Path, shape: tuple[int, int]) -> NDArray[np.float64]:
    """The topographic index, which scales the habitat of adults, as the file has it."""
    values, lines = _read_map(path, shape)
    wrong = ~((values >= 0) & (values <= 1))
    _refuse(path, values, lines, wrong, "Write an index from 0 to 1, not a depth")
    return values


def _read_map(path: str | Path, shape: tuple[int, int]) -> tuple[NDArray[np.float64], list[int]]:
    numbered = enumerate(read_text(path).split("\n"), 1)
    rows = {line: cells for line, text in numbered if (cells := _cells(text, shape[1]))}
    for line, cells in rows.items():
        if len(cells) != shape[1]:
            problem = f"there are {len(cells)} values, but the grid has {shape[1]} columns"
            raise InputError(path, f"line {line}", problem, _GRID_REMEDY)
    if len(rows) != shape[0]:
        problem = f"there are {len(rows)} rows, but the grid has {shape[0]}"
        raise InputError(path, "", problem, _GRID_REMEDY)
    values = np.empty(shape)
    for row, (line, cells) in enumerate(rows.items()):
        for column, cell in enumerate(cells):
            try:
                values[row, column] = float(cell.replace(",", "."))
            except ValueError:
                place = f"line {line}, value {column + 1}"
                problem = f"{cell[:40]!r} is not a number"
                raise InputError(path, place, problem, "Correct it") from None
    return values, list(rows)


def _cells(line: str, columns: int) -> list[str]:
    """Commas part the values only where spaces and semicolons do not give a full row."""
    text = line.partition("#")[0].replace('"', " ")
    cells = re.findall(r"[^\s;]+", text)
    if len(cells) == columns and not any(cell.endswith(",") for cell in cells):
        return cells
    return re.findall(r"[^\s;,]+", text)


def _refuse(
    path: str | Path, values: NDArray, lines: list[int], wrong: NDArray[np.bool_], remedy: str
) -> None:
    if wrong.any():
        row, column = np.argwhere(wrong)[0]
        place = f"line {lines[row]}, value {column + 1}"
        raise InputError(path, place, f"{values[row, column]:g} is not allowed", remedy)
