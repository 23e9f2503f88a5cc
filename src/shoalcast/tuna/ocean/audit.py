"""What was understood of each field: its values are counted as they pass."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from shoalcast.core.errors import CONFIG
from shoalcast.io.understood import Understood, with_understood
from shoalcast.tuna.ocean.fields import LAYERED, Maps, Ocean, stretches
from shoalcast.tuna.ocean.plausible import LIMITS, MIDDLES
from shoalcast.tuna.ocean.remarks import Remarks, naming
from shoalcast.tuna.settings.source import Reading, Source

Account = Callable[[], Understood]
"""It gives an input's row, and first reads whatever of it has not been read."""
_KEPT_VALUES = 1_000_000
"""For the median. Of a larger field, an even sample is kept."""


class Audited:
    """The same maps. Called, it reads the steps that nobody has asked for, and gives its row.

    `wet` marks the cells that count, if those are not all that the quantity has at sea.
    """

    def __init__(
        self, maps: Maps, quantity: str, ocean: Ocean, describe: Account, wet: NDArray | None = None
    ) -> None:
        self._maps = maps
        self._quantity = quantity
        self._describe = describe
        self._steps = len(ocean.timeline)
        layers = ocean.grid.layers
        if wet is None:
            wet = layers > np.arange(3)[:, None, None] if quantity in LAYERED else layers > 0
        self._wet = wet
        self._size = int(self._wet.sum())
        self._stride = self._size * self._steps // _KEPT_VALUES + 1
        self._seen: dict[int, tuple[float, float, NDArray]] = {}

    def __getitem__(self, steps: slice) -> NDArray:
        maps = self._maps[steps]
        for step, values in zip(range(self._steps)[steps], maps[:, self._wet], strict=True):
            sample = values[step % min(self._stride, self._size) :: self._stride].copy()
            self._seen[step] = values.min(), values.max(), sample
        return maps

    def __call__(self) -> Understood:
        for steps in stretches(self._steps):
            if any(step not in self._seen for step in range(steps.start, steps.stop)):
                self[steps]
        least, greatest, samples = zip(*self._seen.values(), strict=True)
        row = replace(
            self._describe(),
            count=self._size * self._steps,
            least=float(min(least)),
            middle=float(np.median(np.concatenate(samples))),
            greatest=float(max(greatest)),
        )
        return judged(row, self._quantity)


def store_accounts(accounts: Iterable[Account], path: Path) -> None:
    """In the file that was just written, so that the inputs are read only once."""
    import xarray as xr  # A run on DYM files needs none.

    from shoalcast.io.netcdf import add_attributes

    rows = [account() for account in accounts]
    add_attributes(path, with_understood(xr.Dataset(), rows).attrs)


def judged(row: Understood, quantity: str) -> Understood:
    """With a flag for values that the sea cannot have."""
    low, high = LIMITS[quantity]
    usual = MIDDLES.get(quantity, (-np.inf, np.inf))
    remedy = "Check the variable, its units and its missing values"
    if any("impossible" in flag for flag in row.flags):
        return row
    if row.least < low or row.greatest > high:
        odd = row.least if row.least < low else row.greatest
        return row.flagged(f"{odd:.4g} {row.unit} is impossible. {remedy}")
    if row.least == row.greatest == 0 and row.file != CONFIG:
        return row.flagged(f"Every value is zero. {remedy}")
    if not usual[0] <= row.middle <= usual[1]:
        return row.flagged(f"A median of {row.middle:.4g} {row.unit} is implausible. {remedy}")
    return row


def plain_remarks(source: Source, setting: str) -> Remarks:
    """Of a constant or of DYM files, which have nothing for most settings to act on."""
    is_constant = source.constant is not None
    remarks = Remarks(setting, CONFIG if is_constant else naming(source.file))
    remarks.note("a constant" if is_constant else "")
    remarks.note(f"a {source.cycle} climatology" if source.cycle != "series" else "")
    used = {"cycle", "units"} if is_constant else {"cycle"}
    for name in sorted(source.model_dump(exclude_defaults=True).keys() - used):
        if name in Reading.model_fields:
            remarks.flag(f"{remarks.key(name)} applies only to NetCDF files", "Remove it")
    return remarks
