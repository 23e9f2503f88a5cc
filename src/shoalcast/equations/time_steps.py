"""Put observations and drivers, which come at any times, on the model's steps."""

from dataclasses import dataclass

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from shoalcast.core.errors import CONFIG, InputError

MOST_STEPS = 1_000_000


@dataclass(frozen=True)
class TimeSteps:
    start: float
    step: float
    count: int

    @classmethod
    def between(cls, start: float, end: float, step: float) -> "TimeSteps":
        count = round((end - start) / step)
        if not 2 <= count <= MOST_STEPS:
            problem = f"from {start:g} to {end:g} there are {count} steps of {step:g}"
            remedy = f"Set start, end and step to give between 2 and {MOST_STEPS:,}"
            raise InputError(CONFIG, "step", problem, remedy)
        return cls(start, step, count)

    @property
    def ends(self) -> NDArray[np.float64]:
        # Rounding makes twelve months end on the year.
        return np.round(self.start + self.step * np.arange(1, self.count + 1), 9)

    @property
    def starts(self) -> NDArray[np.float64]:
        return np.append(self.start, self.ends[:-1])

    def place(self, series: xr.DataArray) -> NDArray[np.float64]:
        """Each value at the nearest end of a step, as [step, channel]. Row 0 is the start."""
        times, values = _columns(series)
        steps = np.round((times - self.start) / self.step).astype(int)
        used = (steps >= 0) & (steps <= self.count) & ~np.isnan(values).all(axis=1)
        times = times[used]
        steps = steps[used]
        for clash in np.flatnonzero(np.diff(steps) == 0):
            problem = f"the times {times[clash]:g} and {times[clash + 1]:g} fall on one step"
            remedy = f"Set a `step` shorter than {self.step:g}, or average the two rows"
            raise InputError(_source(series), series.attrs["long_name"], problem, remedy)
        placed = np.full((self.count + 1, values.shape[1]), np.nan)
        placed[steps] = values[used]
        return placed

    def hold(self, driver: xr.DataArray, fill: float | None) -> NDArray[np.float64]:
        """The driver's mean over each step. A row holds until the next, but not across a gap."""
        times, values = _columns(driver)
        gaps = np.diff(times) if len(times) > 1 else np.ones(1)
        usual = np.sort(gaps)[(len(gaps) - 1) // 2]
        spans = np.append(np.where(gaps < 1.5 * usual, gaps, usual), usual)[: len(times)]
        parts = max(1, min(round(self.step / usual), 1000))
        moments = self.starts[:, None] + self.step * (np.arange(parts) + 0.5) / parts
        row = np.searchsorted(times, moments, side="right") - 1
        held = np.where((row >= 0) & (moments < times[row] + spans[row]), values[row, 0], np.nan)
        if fill is None and np.isnan(held).any():
            problem = f"there is no value for time {self.starts[np.isnan(held).any(axis=1)][0]:g}"
            remedy = "Add one, give the driver a `fill`, or change `start` or `end`"
            raise InputError(_source(driver), driver.attrs["long_name"], problem, remedy)
        return np.nan_to_num(held, nan=fill or 0.0).mean(axis=1)

    def interpolate(self, series: xr.DataArray) -> NDArray[np.float64]:
        """At the middle of each step. Before and after the series, its mean stands in."""
        times, values = _columns(series.dropna(series.dims[0]))
        mean = values.mean()
        return np.interp(self.starts + self.step / 2, times, values[:, 0], mean, mean)


def _columns(array: xr.DataArray) -> tuple[NDArray, NDArray]:
    return array[array.dims[0]].values, array.values.reshape(len(array), -1)


def _source(array: xr.DataArray) -> str:
    return array.attrs.get("source", CONFIG)
