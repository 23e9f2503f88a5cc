"""One fit of any model: its states, its series and its parameters."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import NDArray

from shoalcast.core.datasets import BAND, QUANTILES
from shoalcast.core.fit_record import FitRecord
from shoalcast.report.labels import Vocabulary
from shoalcast.report.plots.style import BLUE, ORANGE, band, dots, label_time, panels, total_title
from shoalcast.report.units import logarithm_of

MOST_PARAMETERS = 8
_Z_95 = 1.96
_QUARTILES = [QUANTILES.index(0.25), QUANTILES.index(0.75)]


def states_figure(fit: FitRecord, labels: Vocabulary) -> Figure:
    """A series with several channels is summed over those that were observed."""
    series = [name for name, one in fit.series.items() if one.kind != "composition"]
    # A stock that is observed directly shares its panel with its data.
    shared = [name for name in fit.states if name in series and _is_direct(fit, name)]
    series = [name for name in series if name not in shared]
    count = len(fit.states) + len(series)
    figure, axes = panels(count, {4: 2, 7: 4, 8: 4}.get(count, 3), height=2.8 if count < 4 else 2.2)
    for panel, name in zip(axes, fit.states, strict=False):
        _draw_state(panel, fit, name, name in shared)
        panel.set_title(total_title(fit, name, labels))
    for panel, name in zip(axes[len(fit.states) :], series, strict=True):
        _draw_series(panel, fit, name)
        title = f"{labels.name(name)}: data and fit"
        panel.set_title(labels.title(title, name, fit.series[name].unit))
    for panel in axes:
        label_time(panel, fit.time)
    axes[0].legend(frameon=False)
    return figure


def parameters_figure(fit: FitRecord, labels: Vocabulary) -> Figure:
    """The residuals, and then the first parameters."""
    figure, (first, *others) = panels(1 + min(len(fit.parameters), MOST_PARAMETERS))
    _draw_residuals(first, fit)
    for index, panel in enumerate(others):
        _draw_parameter(panel, fit, index)
        panel.set_title(parameter_title(fit, index, labels))
    return figure


def parameter_title(fit: FitRecord, index: int, labels: Vocabulary) -> str:
    name, unit = str(fit.parameters.names[index]), str(fit.parameters.units[index])
    return labels.title(labels.parameter(name), name, unit)


def as_shown(fit: FitRecord, index: int, values: NDArray) -> NDArray:
    """Turn the values of a parameter that is a logarithm into the quantity itself."""
    with np.errstate(over="ignore"):
        return np.exp(values) if logarithm_of(fit.parameters.units[index]) else values


def _is_direct(fit: FitRecord, name: str) -> bool:
    state, fitted = fit.states[name], fit.series[name].fitted
    if state.dims or state.mean is None or fitted.shape[1] != 1:
        return False
    return np.allclose(state.mean, fitted[:, 0], rtol=0.01)


def _draw_state(axes: Axes, fit: FitRecord, name: str, with_data: bool) -> None:
    state = fit.states[name]
    band(axes, fit.times, state.total[:, BAND].T, label=f"fit ({fit.summary.state_estimate})")
    if state.truth is not None:
        truth = state.truth.reshape(len(fit.times), -1).sum(axis=1)
        axes.plot(fit.times, truth, "--", color=ORANGE, linewidth=1, label="truth")
    if with_data:
        dots(axes, fit.times, fit.series[name].observed[:, 0])


def _draw_series(axes: Axes, fit: FitRecord, name: str) -> None:
    series = fit.series[name]
    seen = np.isfinite(series.observed)
    steps = seen.any(axis=1)
    times = series.dates(fit.times)[steps]
    axes.plot(times, np.where(seen, series.fitted, 0).sum(axis=1)[steps], color=BLUE)
    if seen.shape[1] == 1:  # The SD of a sum over places is not known.
        low, high = _interval(series.fitted[steps, 0], series.fitted_sd[steps, 0])
        axes.fill_between(times, low, high, color=BLUE, alpha=0.2, linewidth=0)
    dots(axes, times, np.nansum(series.observed, axis=1)[steps])
    half_step = np.diff(fit.times).mean() / 2
    for time in fit.times[fit.held_out]:
        axes.axvspan(time - half_step, time + half_step, color="0.92", linewidth=0, zorder=0)


def _interval(fitted: NDArray, sd: NDArray) -> tuple[NDArray, NDArray]:
    """Make a 95% interval from an SD. That of a positive quantity is log-normal."""
    if not (fitted > 0).all():
        return fitted - _Z_95 * sd, fitted + _Z_95 * sd
    factor = np.exp(_Z_95 * np.sqrt(np.log1p((sd / fitted) ** 2)))
    return fitted / factor, fitted * factor


def _draw_residuals(axes: Axes, fit: FitRecord) -> None:
    residuals = np.hstack([series.residual for series in fit.series.values()])
    step, channel = np.nonzero(np.isfinite(residuals))
    every = slice(None, None, len(step) // 3000 + 1)
    is_crowded = len(step) > 200
    axes.plot(
        fit.times[step][every],
        residuals[step, channel][every],
        ".",
        color=BLUE,
        markersize=2.5 if is_crowded else 6,
        alpha=0.5 if is_crowded else 1,
    )
    axes.axhline(0, color="black", linewidth=0.6)
    axes.set_title(f"Residuals in SDs, {fit.summary.residuals}")
    label_time(axes, fit.time)


def _draw_parameter(axes: Axes, fit: FitRecord, index: int) -> None:
    parameters = fit.parameters
    mark = axes.axhline
    if parameters.history is not None:
        history = as_shown(fit, index, parameters.history[..., index])
        band(axes, fit.times, history[:, BAND].T)
        label_time(axes, fit.time)
        axes.fill_between(fit.times, *history[:, _QUARTILES].T, color=BLUE, alpha=0.25, linewidth=0)
    elif fit.iterations:
        axes.plot(as_shown(fit, index, fit.iterations.values[:, index]), color=BLUE)
        axes.set_xlabel("Iteration")
    else:
        draws = as_shown(fit, index, parameters.draws[:, index])
        axes.hist(draws, 30, range=tuple(np.nanquantile(draws, [0.005, 0.995])), color=BLUE)
        axes.set_yticks([])
        axes.locator_params(axis="x", nbins=3)
        mark = axes.axvline  # type: ignore[assignment]
    truth = as_shown(fit, index, parameters.truth)[index]
    if np.isfinite(truth):
        mark(truth, color=ORANGE, linestyle="--", linewidth=1)
