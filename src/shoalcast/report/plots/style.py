"""What all figures share."""

import math
from typing import Any

import numpy as np
from matplotlib import rcParams
from matplotlib.axes import Axes
from matplotlib.figure import Figure

# Okabe and Ito's colours, which readers with any colour vision can tell apart.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#555555")
BLUE, ORANGE = COLOURS[:2]
LAND = "#c8c4bc"
rcParams.update(
    {
        "font.size": 9,
        "axes.titlesize": 9.5,
        "legend.fontsize": 8,
        "axes.spines.top": False,
        "axes.spines.right": False,
    }
)


def colour(index: int) -> str:
    return COLOURS[index % len(COLOURS)]


def panels(count: int, columns: int = 3, height: float = 2.2) -> tuple[Figure, list[Axes]]:
    columns = max(min(columns, count), 1)
    rows = max(math.ceil(count / columns), 1)
    figure = Figure((min(10.2, 5.5 * columns), height * rows + 0.4), layout="constrained")
    axes = [figure.add_subplot(rows, columns, index + 1) for index in range(count)]
    for panel in axes:
        panel.locator_params(
            axis="x", steps=[1, 2, 5, 10], nbins=6
        )  # Whole years, far enough apart.
    return figure, axes


def band(
    axes: Axes,
    time: Any,
    levels: Any,
    tint: str = BLUE,
    label: str | None = None,
) -> None:
    low, middle, high = levels
    axes.fill_between(time, low, high, color=tint, alpha=0.2, linewidth=0)
    axes.plot(time, middle, color=tint, linewidth=1.3, label=label)


def dots(axes: Axes, time: Any, values: Any, label: str | None = "observed") -> None:
    axes.plot(time, values, "o", color="black", markersize=2.5, label=label)


def titled(name: object, variable: Any) -> str:
    """With the variable's unit, if it has one."""
    unit = variable.attrs.get("units", "1")
    return str(name).replace("_", " ") + ("" if unit == "1" else f" ({unit})")


def image(axes: Axes, x: Any, y: Any, values: Any, title: str, top: float | None = None) -> None:
    """`values` is [y, x], and not negative. Where there is none, the grey of land shows."""
    finite = np.asarray(values)[np.isfinite(values)]
    top = top or (float(np.percentile(finite, 99.5)) if finite.size else 0.0) or 1.0
    lowest = finite.min() if finite.size and finite.min() > top / 3 else 0
    mesh = axes.pcolormesh(x, y, values, vmin=lowest, vmax=top, shading="nearest")
    axes.set(title=title, facecolor=LAND)
    axes.figure.colorbar(mesh, ax=axes, pad=0.02, shrink=0.85)


def total_title(fit: Any, state: str) -> str:
    """A total in another unit than its state, such as tonnes of a density, has its own name."""
    total = fit[f"{state}_total"]
    if total.attrs["units"] != fit[state].attrs["units"]:
        return titled(total.attrs["long_name"], total)
    return titled(state, total) + (", summed" if fit[state].ndim > 1 else "")
