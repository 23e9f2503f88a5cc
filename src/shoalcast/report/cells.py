"""A table's values as a reader wants to see them."""

from __future__ import annotations

import math
from numbers import Integral, Real
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import pandas as pd

MISSING = "–"
_FIRST_GROUPED = 10_000  # Years stay whole.


def table_cells(table: pd.DataFrame) -> dict[str, Any]:
    columns = [table.iloc[:, index] for index in range(table.shape[1])]
    cells = [[readable(value) for value in _values(column)] for column in columns]
    return {
        "columns": [str(name) for name in table.columns],
        "numeric": [column.dtype.kind in "iuf" for column in columns],
        "rows": [list(row) for row in zip(*cells, strict=True)],
    }


def _values(column: pd.Series) -> list[Any]:
    return [None if gap else one for one, gap in zip(column.tolist(), column.isna(), strict=True)]


def readable(value: Any) -> str:
    """Numbers get four significant digits, but keep every digit before the point."""
    if value is None or (isinstance(value, Real) and math.isnan(value)):
        return MISSING
    if isinstance(value, bool):
        return "yes" if value else "no"
    if not isinstance(value, Real):
        return str(value)
    size = abs(float(value))
    if isinstance(value, Integral) or 1000 <= size < 1e9:
        return f"{float(value):,.0f}" if size >= _FIRST_GROUPED else f"{float(value):.0f}"
    return f"{float(value):.4g}"
