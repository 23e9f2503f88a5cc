"""What one stage has to say in its study's report.

All text is plain, and is escaped when the page is written.
"""

from __future__ import annotations

import base64
import json
from collections.abc import Sequence
from dataclasses import asdict
from enum import IntEnum
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from shoalcast.core.checks import Check
from shoalcast.core.wording import sentence
from shoalcast.io.provenance import FORMAT_VERSION
from shoalcast.report.cells import table_cells
from shoalcast.report.guide import Guide, guide_for
from shoalcast.report.labels import Vocabulary

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr

FILE = "chapter.json"
Section = Literal["answer", "advice", "data", "fit", "diagnostics", "forecasts"]


class Rank(IntEnum):
    """How near a finding or a figure comes to answering the study's question."""

    ADVICE = -1
    """An advised catch. It states its own verdict, so it stands even before a fit's failure."""
    HEADLINE = 1
    RESULT = 2
    SUPPORT = 3
    DETAIL = 4
    """Such a finding opens the page only if there is no other."""


class Chapter:
    """Items stand under the last `title`, in each of their sections.

    `rests_on` names the fits behind them, as `experiment` or `experiment/estimator`. It decides
    which warnings bear on a finding, and a finding is not stated if one of them failed.
    """

    real_coast = False

    def __init__(self, labels: Vocabulary | None = None) -> None:
        self.labels = labels or Vocabulary()
        self.rests_on: list[str] = []
        self._title = ""
        self._items: list[dict[str, Any]] = []

    @property
    def title(self) -> str:
        return self._title

    @title.setter
    def title(self, text: str) -> None:
        self._title = text
        self.rests_on = []

    def answer(
        self,
        sentence: str,
        rank: Rank = Rank.SUPPORT,
        *,
        rests_on: Sequence[str] | None = None,
        robust: bool = False,
    ) -> None:
        """One finding in one plain sentence, with `labels` and `numbers`. The best open the page.

        Without any `rests_on`, it rests on the study's first fit. A `robust` finding, such as a
        score on held-out data, holds even where the data cannot identify every parameter.
        """
        fits = self.rests_on if rests_on is None else list(rests_on)
        self._add("answer", "text", text=sentence, rank=rank, robust=robust, rests_on=fits)

    def caveat(self, clause: str, *, minor: bool = False) -> None:
        """A limit that no check shows. It follows "Use these results with care, because".

        The sentence has room for only a few, so a `minor` one comes after the other limits.
        """
        self._add("answer", "caveat", clause=clause, minor=minor)

    def verdict(self, label: str, failure: str, *, fatal: bool, leads: bool) -> None:
        """On the fit in `rests_on`. A failure that is not `fatal` leaves `robust` findings."""
        self._add("answer", "verdict", label=label, failure=failure, fatal=fatal, leads=leads)

    def text(self, section: Section, paragraph: str) -> None:
        self._add(section, "text", text=paragraph)

    def check(
        self, check: Check, *, name: str = "", guide: Guide | None = None, shown: str = ""
    ) -> None:
        """Add a diagnostic. The page gives labels to the names in its text.

        `name` and `shown` take the place of its title and its text on the page. `guide` explains
        a check that `report.guide` does not list.
        """
        worded = self.labels.worded(sentence(shown or check.text))
        self._items.append(check_item(check, name, worded, guide) | self._place())

    def table(self, section: Section, caption: str, table: pd.DataFrame, folded: str = "") -> None:
        """The index is left out, and numbers are rounded for reading.

        A table for look-up is `folded` behind this line of text, and is printed only when open.
        """
        self._add(section, "table", caption=caption, folded=folded, **table_cells(table))

    def figure(self, section: Section, caption: str, png: Path, key: Rank | None = None) -> None:
        """`png` is what `Job.write_figure` returns. The best `key` opens the page."""
        self._add(section, "figure", caption=caption, png=_as_text(png.read_bytes()), key=key)

    def maps(self, section: Section, caption: str, *fields: xr.DataArray) -> None:
        """Maps side by side, under one slider that steps through time.

        Each field is [time, latitude, longitude] with those coordinates, under any names. It has
        the attributes `long_name` and `units`, and NaN on land. Fields with the same units share a
        colour scale. Times are dates or ready-made labels.
        """
        from shoalcast.report.maps import map_frames  # needs Matplotlib

        self._add(section, "maps", caption=caption, **map_frames(fields, self.real_coast))

    def write(self, folder: Path) -> None:
        items = self._items
        if given := self.labels.given:
            use = {"given": given, "used": sorted(self.labels.used)}
            items = [*items, {"section": "answer", "title": "", "kind": "labels", **use}]
        folder.mkdir(exist_ok=True)
        content = {"format": FORMAT_VERSION, "items": items}
        (folder / FILE).write_text(json.dumps(content, indent=1), "utf-8")

    def _add(self, section: Section, kind: str, **content: Any) -> None:
        self._items.append({"section": section, **self._place(), "kind": kind, **content})

    def _place(self) -> dict[str, Any]:
        return {"title": self.title, "rests_on": self.rests_on}


def check_item(check: Check, name: str, worded: str, guide: Guide | None = None) -> dict[str, Any]:
    """Make the entry that a chapter stores for a check."""
    return {
        "section": "diagnostics",
        "kind": "check",
        "check": asdict(check),
        "name": name or check.title,
        "passed": check.passed,
        "worded": worded,
        "guide": guide or guide_for(check.id),
    }


def _as_text(content: bytes) -> str:
    return base64.b64encode(content).decode("ascii")
