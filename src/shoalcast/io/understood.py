"""What was understood of each input, for `shoalcast check` and the report.

A reader returns `Understood` rows. Its stage stores them in its dataset with `with_understood`,
its chapter shows them with `report.inputs.show_understood`, and its `input_checker` returns them.
"""

from __future__ import annotations

import json
import math
from collections.abc import Iterable
from dataclasses import asdict, dataclass, replace
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import ArrayLike

from shoalcast.core.checks import Check, CheckId, announce

if TYPE_CHECKING:
    import xarray as xr

_ATTRIBUTE = "inputs_understood"


@dataclass(frozen=True)
class Understood:
    """One quantity of one input. Its values are those that are used, in the model's unit."""

    file: str
    role: str
    """What the model takes it for, such as `sst` or `purse_seine catch`."""
    column: str
    """The column or variable, as the file spells it."""
    unit: str = ""
    conversion: str = ""
    """What was done to the file's numbers, such as `kt × 1000`."""
    dates: str = ""
    count: int = 0
    least: float = math.nan
    middle: float = math.nan
    """The median."""
    greatest: float = math.nan
    flags: tuple[str, ...] = ()
    """What is implausible, each as "Problem. Remedy" without the last full stop."""

    def summarising(self, values: ArrayLike) -> Self:
        """With the count, least, middle and greatest of those values that are not NaN."""
        known = np.asarray(values, float).ravel()
        known = known[~np.isnan(known)]
        if not len(known):
            return self
        least, middle, greatest = np.quantile(known, [0, 0.5, 1]).tolist()
        return replace(self, count=len(known), least=least, middle=middle, greatest=greatest)

    def flagged(self, *flags: str) -> Self:
        return replace(self, flags=(*self.flags, *flags))

    @property
    def checks(self) -> list[Check]:
        """A warning for each flag."""
        texts = (f"{self.file}, {self.role}: {flag}." for flag in self.flags)
        return [Check.warning(CheckId.INPUTS, text) for text in texts]


def date_span(times: ArrayLike) -> str:
    """For `Understood.dates`, from numbers or dates."""
    moments = np.asarray(times)
    if not moments.size:
        return ""
    form = "{:g}" if moments.dtype.kind in "iuf" else "{}"
    return " to ".join(dict.fromkeys(form.format(end) for end in (moments.min(), moments.max())))


def with_understood(dataset: xr.Dataset, rows: Iterable[Understood]) -> xr.Dataset:
    """Store the rows in the dataset, and warn of their flags."""
    listed = list(rows)
    announce(check for row in listed for check in row.checks)
    stored = json.dumps([asdict(row) for row in listed])
    return dataset.assign_attrs({_ATTRIBUTE: stored}) if listed else dataset


def understood_in(dataset: xr.Dataset) -> list[Understood]:
    """Generated data have no rows."""
    stored: list[dict[str, Any]] = json.loads(dataset.attrs.get(_ATTRIBUTE, "[]"))
    return [Understood(**(row | {"flags": tuple(row["flags"])})) for row in stored]
