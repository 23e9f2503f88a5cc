"""Write tables that are safe to open in a spreadsheet."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def write_csv(table: pd.DataFrame, path: Path) -> None:
    """A name that a spreadsheet would run as a formula is written after an apostrophe."""
    safe = table.rename(columns=_as_text)
    for index, kind in enumerate(table.dtypes):
        if kind.kind not in "biufmM":
            safe.isetitem(index, table.iloc[:, index].map(_as_text))
    safe.to_csv(path, index=False, lineterminator="\n")


def write_rows(columns: Sequence[str], rows: Sequence[tuple], path: Path) -> None:
    write_csv(pd.DataFrame(rows, columns=columns), path)


def _as_text(cell: Any) -> Any:
    if not isinstance(cell, str) or len(cell) < 2 or not cell.startswith(_FORMULA_STARTS):
        return cell
    try:
        float(cell)
    except ValueError:
        return f"'{cell}"
    return cell
