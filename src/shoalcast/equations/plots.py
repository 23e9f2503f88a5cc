"""The time series of a study of differential equations."""

import xarray as xr
from matplotlib.figure import Figure

from shoalcast.report.plots.style import BLUE, ORANGE, dots, panels, titled


def series_figure(data: xr.Dataset) -> Figure:
    """Of a vector, the first element."""
    names = [str(name) for name in data.data_vars if str(name).startswith(("observed_", "driver_"))]
    figure, axes = panels(len(names))
    for name, panel in zip(names, axes, strict=True):
        kind, _, own = name.partition("_")
        if kind == "driver":
            panel.step(*_first(data[name]), color=BLUE, where="post")
        elif f"exact_{own}" in data:
            panel.plot(*_first(data[f"exact_{own}"]), color=ORANGE, linewidth=1)
        if kind == "observed":
            dots(panel, *_first(data[name]))
        panel.set(title=titled(own, data[name]), xlabel=titled("time", data[f"{name}_time"]))
    return figure


def _first(series: xr.DataArray) -> tuple:
    return series[series.dims[0]].values, series.values.reshape(len(series), -1)[:, 0]
