"""What one stage has to say in its study's report.

All text is plain, and is escaped when the page is written.
"""

from __future__ import annotations

import base64
import json
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from shoalcast.io.provenance import FORMAT_VERSION
from shoalcast.report.cells import table_cells

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr

FILE = "chapter.json"
Section = Literal["answer", "advice", "data", "fit", "diagnostics", "forecasts"]


class Chapter:
    """`title` heads the items that are added while it is set, in each of their sections."""

    def __init__(self) -> None:
        self.title = ""
        self._items: list[dict[str, Any]] = []

    def answer(self, sentence: str) -> None:
        """A finding in plain words, computed from the results. It opens the page."""
        self.text("answer", sentence)

    def text(self, section: Section, paragraph: str) -> None:
        self._add(section, "text", text=paragraph)

    def check(self, name: str, passed: bool | None, detail: str) -> None:
        """A diagnostic, shown as pass, warn or, for None, open. `detail` gives its figures."""
        outcome = None if passed is None else bool(passed)
        self._add("diagnostics", "check", name=name, passed=outcome, detail=detail)

    def table(self, section: Section, caption: str, table: pd.DataFrame) -> None:
        """The index is left out, and numbers are rounded for reading."""
        self._add(section, "table", caption=caption, **table_cells(table))

    def figure(self, section: Section, caption: str, png: Path) -> None:
        """`png` is what `Job.write_figure` returns."""
        self._add(section, "figure", caption=caption, png=_as_text(png.read_bytes()))

    def maps(self, section: Section, caption: str, *fields: xr.DataArray) -> None:
        """Maps side by side, under one slider that steps through time.

        Each field is [time, latitude, longitude] with those coordinates, under any names. It has
        the attributes `long_name` and `units`, and NaN on land. Fields with the same units share a
        colour scale. Times are dates or ready-made labels.
        """
        from shoalcast.report.maps import map_frames  # needs Matplotlib

        self._add(section, "maps", caption=caption, **map_frames(fields))

    def write(self, folder: Path) -> None:
        content = {"format": FORMAT_VERSION, "items": self._items}
        folder.mkdir(exist_ok=True)
        (folder / FILE).write_text(json.dumps(content, indent=1), "utf-8")

    def _add(self, section: Section, kind: str, **content: Any) -> None:
        self._items.append({"section": section, "title": self.title, "kind": kind, **content})


def _as_text(content: bytes) -> str:
    return base64.b64encode(content).decode("ascii")
