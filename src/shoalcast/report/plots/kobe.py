"""The Kobe plot: its quadrants, the contours of the latest status, and the share in each."""

import numpy as np
import scipy  # It imports the slow scipy.stats only on first use.
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba
from numpy.typing import NDArray

from shoalcast.management.pooling import KobeDraws
from shoalcast.report.numbers import probability
from shoalcast.report.plots.style import BLUE

B_RATIO, F_RATIO = "$B/B_{MSY}$", "$F/F_{MSY}$"
HIGHEST_RATIO = 6.0  # of an axis
CONTOURS = (0.95, 0.8, 0.5)  # the share of the draws that each encloses
TINTS = {"green": "#cdebd9", "orange": "#fbdcb4", "yellow": "#faf0c4", "red": "#f6cfc4"}
_CORNERS = {"green": (1, 0), "orange": (1, 1), "yellow": (0, 0), "red": (0, 1)}
_MOST_DRAWS = 1500
_GRID = 70


def draw_kobe(axes: Axes, draws: KobeDraws | None, b: NDArray, f: NDArray) -> tuple[float, float]:
    """Draw all but the points (`b`, `f`), for which there will be room. Returns the axes' ends."""
    reach = [draws.levels(x)[2] if draws else 0.0 for x in ("b_over_b_msy", "f_over_f_msy")]
    right, top = (
        min(1.15 * np.nanmax([1.8, *points, upper]), HIGHEST_RATIO)
        for points, upper in zip((b, f), reach, strict=True)
    )
    for name, (column, row) in _CORNERS.items():
        xs, ys = [0, 1, right][column : column + 2], [0, 1, top][row : row + 2]
        axes.fill_between(xs, *ys, color=TINTS[name], linewidth=0)
        if draws:
            axes.annotate(
                probability(draws.quadrants[name]),
                (column, row),
                (-4 if column else 4, -4 if row else 4),
                xycoords="axes fraction",
                textcoords="offset points",
                horizontalalignment="right" if column else "left",
                verticalalignment="top" if row else "bottom",
                fontweight="bold",
                bbox={"facecolor": TINTS[name], "linewidth": 0, "pad": 1},
            )
    if draws:
        _draw_contours(axes, draws)
    axes.set(title="Kobe plot", xlim=(0, right), ylim=(0, top))
    axes.set_xlabel(f"Biomass, {B_RATIO}", parse_math=True)
    axes.set_ylabel(f"Fishing rate, {F_RATIO}", parse_math=True)
    return right, top


def density_contours(draws: KobeDraws) -> tuple[NDArray, NDArray, NDArray] | None:
    """Estimate the density of the two logarithms by a Gaussian kernel.

    Returns a grid of ratios, the density on it, and the level of each of `CONTOURS`. There is none
    if the draws lie on a line, as those of a closed fishery do.
    """
    # Evenly spaced picks give each draw its weight, and need no random numbers.
    count = min(len(draws.weights), _MOST_DRAWS)
    picks = np.searchsorted(np.cumsum(draws.weights), (np.arange(count) + 0.5) / count)
    with np.errstate(divide="ignore", invalid="ignore"):
        logs = np.log([draws.b_over_b_msy[picks], draws.f_over_f_msy[picks]])
    logs = logs[:, np.isfinite(logs).all(axis=0)]
    if logs.shape[1] < count * CONTOURS[0]:
        return None
    try:
        density = scipy.stats.gaussian_kde(logs)
    except (np.linalg.LinAlgError, ValueError):
        return None
    outside = 1 - np.array(CONTOURS) * count / logs.shape[1]
    levels = np.quantile(density(logs), outside)
    if not (np.diff(levels) > 0).all():
        return None
    low, high = np.quantile(logs, [0.001, 0.999], axis=1)
    sides = np.linspace(low - 0.1 * (high - low), high + 0.1 * (high - low), _GRID)
    grid = np.array(np.meshgrid(*sides.T))
    return np.exp(grid), density(grid.reshape(2, -1)).reshape(_GRID, _GRID), levels


def _draw_contours(axes: Axes, draws: KobeDraws) -> None:
    if not (found := density_contours(draws)):
        axes.plot(draws.b_over_b_msy, draws.f_over_f_msy, ".", color=BLUE, markersize=2, alpha=0.3)
        return
    grid, density, levels = found
    shades = [to_rgba(BLUE, alpha) for alpha in (0.15, 0.3, 0.5)]
    axes.contourf(*grid, density, [*levels, np.inf], colors=shades)
    axes.contour(*grid, density, levels, colors=BLUE, linewidths=0.6)
