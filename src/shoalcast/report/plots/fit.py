"""One fit of any model: its states, its series and its parameters."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from shoalcast.core.datasets import series_names, state_names
from shoalcast.report.labels import Vocabulary
from shoalcast.report.plots.style import BLUE, ORANGE, band, dots, label_time, panels, total_title

MOST_PARAMETERS = 8


def states_figure(fit: xr.Dataset, labels: Vocabulary) -> Figure:
    """A series with several channels is summed over those that were observed."""
    series = [
        name
        for name in series_names(fit)
        if fit[f"{name}_observed"].attrs.get("kind") != "composition"
    ]
    states = state_names(fit)
    # A stock that is observed directly shares its panel with its data.
    shared = [
        name
        for name in states
        if name in series and fit[f"{name}_observed"].shape[1] == 1 and _is_direct(fit, name)
    ]
    series = [name for name in series if name not in shared]
    count = len(states) + len(series)
    figure, axes = panels(count, {4: 2, 7: 4, 8: 4}.get(count, 3), height=2.8 if count < 4 else 2.2)
    for panel, name in zip(axes, states, strict=False):
        _draw_state(panel, fit, name, name in shared)
        panel.set_title(total_title(fit, name, labels))
    for panel, name in zip(axes[len(states) :], series, strict=True):
        _draw_series(panel, fit, name)
        unit = fit[f"{name}_observed"].attrs.get("units", "1")
        panel.set_title(labels.title(f"{labels.name(name)}: data and fit", name, unit))
    for panel in axes:
        label_time(panel, fit["time"])
    axes[0].legend(frameon=False)
    return figure


def parameters_figure(fit: xr.Dataset, labels: Vocabulary) -> Figure:
    """The residuals, and then the first parameters."""
    figure, (first, *others) = panels(1 + min(fit.sizes["parameter"], MOST_PARAMETERS))
    _draw_residuals(first, fit)
    for index, panel in enumerate(others):
        own = fit.isel(parameter=index)
        _draw_parameter(panel, own)
        name = str(own["parameter_name"].values)
        panel.set_title(
            labels.title(labels.parameter(name), name, str(own["parameter_unit"].values))
        )
    return figure


def _is_direct(fit: xr.Dataset, name: str) -> bool:
    return fit[name].ndim == 1 and np.allclose(fit[name], fit[f"{name}_fitted"][:, 0], rtol=0.01)


def _draw_state(axes: Axes, fit: xr.Dataset, name: str, with_data: bool) -> None:
    time = fit["time"].values
    totals = fit[f"{name}_total"]
    band(
        axes,
        time,
        totals.sel(quantile=[0.025, 0.5, 0.975]).values.T,
        label=f"fit ({fit.attrs['state_estimate']})",
    )
    if f"{name}_truth" in fit:
        truth = fit[f"{name}_truth"].values.reshape(len(time), -1).sum(axis=1)
        axes.plot(time, truth, "--", color=ORANGE, linewidth=1, label="truth")
    if with_data:
        dots(axes, time, fit[f"{name}_observed"][:, 0])


def _draw_series(axes: Axes, fit: xr.Dataset, name: str) -> None:
    observed = fit[f"{name}_observed"]
    seen = np.isfinite(observed.values)
    steps = seen.any(axis=1)
    time = fit["time"].values
    axes.plot(time[steps], np.where(seen, fit[f"{name}_fitted"], 0).sum(axis=1)[steps], color=BLUE)
    dots(axes, time[steps], np.nansum(observed.values, axis=1)[steps])
    for moment in time[fit["held_out"].values > 0] if "held_out" in fit else ():
        axes.axvspan(
            *(moment + np.array([-0.5, 0.5]) * np.diff(time).mean()),
            color="0.92",
            linewidth=0,
            zorder=0,
        )


def _draw_residuals(axes: Axes, fit: xr.Dataset) -> None:
    residuals = np.hstack([fit[f"{name}_residual"].values for name in series_names(fit)])
    step, channel = np.nonzero(np.isfinite(residuals))
    every = slice(None, None, len(step) // 3000 + 1)
    is_crowded = len(step) > 200
    axes.plot(
        fit["time"].values[step][every],
        residuals[step, channel][every],
        ".",
        color=BLUE,
        markersize=2.5 if is_crowded else 6,
        alpha=0.5 if is_crowded else 1,
    )
    axes.axhline(0, color="black", linewidth=0.6)
    axes.set_title(f"Residuals in SDs, {fit.attrs['residuals']}")
    label_time(axes, fit["time"])


def _draw_parameter(axes: Axes, fit: xr.Dataset) -> None:
    mark = axes.axhline
    if "parameter_history" in fit:
        history = fit["parameter_history"]
        band(axes, fit["time"].values, history.sel(quantile=[0.025, 0.5, 0.975]).values.T)
        label_time(axes, fit["time"])
        axes.fill_between(
            fit["time"],
            *history.sel(quantile=[0.25, 0.75]).values.T,
            color=BLUE,
            alpha=0.25,
            linewidth=0,
        )
    elif "iteration_values" in fit:
        axes.plot(fit["iteration_values"].values, color=BLUE)
        axes.set_xlabel("Iteration")
    else:
        draws = fit["posterior"].values
        axes.hist(draws, 30, range=tuple(np.nanquantile(draws, [0.005, 0.995])), color=BLUE)
        axes.set_yticks([])
        axes.locator_params(axis="x", nbins=3)
        mark = axes.axvline  # type: ignore[assignment]
    if np.isfinite(fit["parameter_truth"]):
        mark(float(fit["parameter_truth"]), color=ORANGE, linestyle="--", linewidth=1)
