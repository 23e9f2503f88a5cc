"""The time series of a study of differential equations."""

from collections.abc import Sequence

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from shoalcast.equations.weights import stated_weight
from shoalcast.report.labels import Vocabulary
from shoalcast.report.plots.style import BLUE, ORANGE, dots, label_time, panels


def series_figure(data: xr.Dataset, names: Sequence[str], labels: Vocabulary) -> Figure:
    """Of a vector, the first element."""
    figure, axes = panels(len(names))
    for name, panel in zip(names, axes, strict=True):
        kind, _, own = name.partition("_")
        if kind == "driver":
            panel.step(*_with_last_step(*_first(data[name])), color=BLUE, where="post")
        elif f"exact_{own}" in data:
            panel.plot(*_first(data[f"exact_{own}"]), color=ORANGE, linewidth=1)
        if kind == "observed":
            dots(panel, *_first(data[name]))
        unit = data[name].attrs.get("units", "1")
        if own.endswith("_catch") and unit.startswith("1 "):
            unit = stated_weight(data, own) + unit.removeprefix("1")
        panel.set_title(labels.title(labels.name(own), own.removesuffix("_catch"), unit))
        label_time(panel, data[f"{name}_time"])
    return figure


def _with_last_step(times: np.ndarray, values: np.ndarray) -> tuple:
    """Without an end, the latest value would have no width."""
    if len(times) < 2:
        return times, values
    return np.append(times, 2 * times[-1] - times[-2]), np.append(values, values[-1])


def _first(series: xr.DataArray) -> tuple:
    return series[series.dims[0]].values, series.values.reshape(len(series), -1)[:, 0]
