"""A table's values as a reader wants to see them."""

from __future__ import annotations

import math
import re
from numbers import Integral, Real
from typing import TYPE_CHECKING, Any

from shoalcast.report.numbers import MISSING, estimate_and_interval, number

if TYPE_CHECKING:
    import pandas as pd

_FIRST_GROUPED = 10_000  # Years stay whole.
_STARTS_AS_NUMBER = re.compile(r"[<>−]?[\d∞][\d.,]*(%|$| (to|\w+illion|\(|×)[^-]*$)|–?$|without")


def table_cells(table: pd.DataFrame) -> dict[str, Any]:
    columns = [table.iloc[:, index] for index in range(table.shape[1])]
    cells = [[readable(value) for value in _values(column)] for column in columns]
    return {
        "columns": [str(name) for name in table.columns],
        "numeric": [_is_numeric(*pair) for pair in zip(columns, cells, strict=True)],
        "rows": [list(row) for row in zip(*cells, strict=True)],
    }


def with_intervals(
    table: pd.DataFrame, middle: str = "estimate", lower: str = "lower_95", upper: str = "upper_95"
) -> pd.DataFrame:
    """With `middle` rounded to match its uncertainty, and one column for the two ends."""
    texts = [estimate_and_interval(*row) for row in table[[middle, lower, upper]].to_numpy(float)]
    changed = {middle: [text for text, _ in texts], lower: [text for _, text in texts]}
    return table.assign(**changed).drop(columns=upper).rename(columns={lower: "95% interval"})


def _is_numeric(column: pd.Series, cells: list[str]) -> bool:
    """Numbers that were rounded into text are aligned like the others."""
    is_text = any(not _STARTS_AS_NUMBER.match(cell) for cell in cells)
    return column.dtype.kind in "iuf" or (any(cells) and not is_text)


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
    return number(float(value), 4).replace("−", "-")
