"""Put observations and drivers, which come at any times, on the model's steps."""

from dataclasses import dataclass

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from shoalcast.core.errors import CONFIG, InputError

MOST_STEPS = 1_000_000
_SNAP = 0.01  # of a step


@dataclass(frozen=True)
class DriverRows:
    """A driver's values, each with the time for which it holds."""

    begins: NDArray[np.float64]
    ends: NDArray[np.float64]
    values: NDArray[np.float64]
    passed_over: int
    """Empty rows within another's time, such as those of a mid-year index."""

    @classmethod
    def of(cls, data: xr.Dataset, name: str) -> "DriverRows":
        """Let each row hold for its period, or else until the next row but not across a gap."""
        times, values = _columns(data[f"driver_{name}"])
        given = ~np.isnan(values[:, 0])
        if f"period_{name}" in data:
            ends = (times + data[f"period_{name}"].values)[given]
            before = np.searchsorted(times[given], times[~given]) - 1
            within = (before >= 0) & (times[~given] < ends[before] - 1e-6)
            return cls(times[given], ends, values[given, 0], int(within.sum()))
        own_gap = _usual_gap(times[given])
        kept = np.ones(len(times), bool)
        if own_gap <= 1 + 1e-6:
            latest = np.maximum.accumulate(np.where(given, times, -np.inf))
            kept = given | (times - latest > 0.99 * own_gap)
        usual = own_gap if not kept.all() else _usual_gap(times)
        gaps = np.append(np.diff(times[kept]), usual)
        ends = times[kept] + np.where(gaps < 1.5 * usual, gaps, usual)
        return cls(times[given], ends[given[kept]], values[given, 0], int((~kept).sum()))

    def followed_by(self, more: "DriverRows") -> "DriverRows":
        begins, ends, values = (
            np.append(getattr(self, key), getattr(more, key))
            for key in ("begins", "ends", "values")
        )
        return DriverRows(begins, ends, values, self.passed_over)

    def unbroken_since(self, time: float) -> float:
        """When the run of rows without a gap began that leads up to `time`."""
        after_gap = self.begins[1:][self.begins[1:] > self.ends[:-1] + 1e-6]
        return float(np.max(after_gap[after_gap <= time + 1e-6], initial=self.begins[0]))


def _usual_gap(times: NDArray) -> float:
    gaps = np.sort(np.diff(times))
    return float(gaps[(len(gaps) - 1) // 2]) if len(gaps) else 1.0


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
            problem = (
                f"the times {times[clash]:g} and {times[clash + 1]:g} fall in the same time step"
            )
            remedy = f"Set a `step` shorter than {self.step:g}, or average the two rows"
            raise InputError(_source(series), series.attrs["long_name"], problem, remedy)
        placed = np.full((self.count + 1, values.shape[1]), np.nan)
        placed[steps] = values[used]
        return placed

    def farthest_move(self, series: xr.DataArray) -> float:
        """How far `place` moves a value in time, at most."""
        times = _columns(series.dropna(series.dims[0], how="all"))[0]
        steps = (times - self.start) / self.step
        inside = steps[(steps > -0.5) & (steps < self.count + 0.5)]
        return float(np.abs(inside - np.round(inside)).max(initial=0)) * self.step

    def hold(self, rows: DriverRows, outside: float = np.nan) -> NDArray[np.float64]:
        """The driver's mean over each step. `outside` stands in where no row holds."""
        # Rounding may move a row's edge, but only by a small part of the shortest row.
        snap = min(_SNAP, 0.1 * float((rows.ends - rows.begins).min()) / self.step)
        begins, ends = (self._in_steps(times, snap) for times in (rows.begins, rows.ends))
        firsts = np.searchsorted(ends, np.arange(self.count), "right")
        stops = np.searchsorted(begins, np.arange(1, self.count + 1), "left")
        means = np.full(self.count, outside, float)
        for step in np.flatnonzero(stops > firsts):
            own = slice(firsts[step], stops[step])
            shares = np.minimum(ends[own], step + 1) - np.maximum(begins[own], step)
            values = rows.values[own]
            if (gap := 1 - shares.sum()) > snap:
                shares = np.append(shares, gap)
                values = np.append(values, outside)
            means[step] = np.average(values, weights=np.round(shares / shares.max(), 9))
        return means

    def _in_steps(self, times: NDArray, snap: float) -> NDArray:
        """A month typed as 0.083 years still ends with its step."""
        steps = (times - self.start) / self.step
        return np.where(np.abs(steps - np.round(steps)) < snap, np.round(steps), steps)

    def interpolate(self, series: xr.DataArray) -> NDArray[np.float64]:
        """At the middle of each step. Before and after the series, its mean stands in."""
        times, values = _columns(series.dropna(series.dims[0]))
        mean = values.mean()
        return np.interp(self.starts + self.step / 2, times, values[:, 0], mean, mean)


def seen_times(data: xr.Dataset, series: str) -> NDArray:
    clock = f"observed_{series}_time"
    return data[f"observed_{series}"].dropna(clock, how="all")[clock].values


def _columns(array: xr.DataArray) -> tuple[NDArray, NDArray]:
    return array[array.dims[0]].values, array.values.reshape(len(array), -1)


def _source(array: xr.DataArray) -> str:
    return array.attrs.get("source", CONFIG)
