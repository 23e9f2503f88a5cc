"""What all figures share."""

import calendar
import math
import textwrap
from contextlib import AbstractContextManager
from typing import Any

import numpy as np
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import (
    FuncFormatter,
    LogFormatter,
    LogFormatterMathtext,
    MaxNLocator,
    MultipleLocator,
    ScalarFormatter,
)

from shoalcast.core.fit_record import FitRecord
from shoalcast.report.labels import Vocabulary, heading, in_words
from shoalcast.report.numbers import number
from shoalcast.report.units import unit_words

# Okabe and Ito's colours, which readers with any colour vision can tell apart.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#555555")
BLUE, ORANGE = COLOURS[:2]
LAND = "#d9d6cf"
_MONTHLY_BELOW = 2.5  # years
_LETTERS_PER_INCH = 12
_PLAIN_TICKS = (1e-3, 1e4)  # Matplotlib's own labels are fine between these sizes.


def house_style() -> AbstractContextManager:
    """Set the style of our figures for a block, and leave that of a user's own figures alone."""
    return rc_context(
        {
            "font.size": 9,
            "text.parse_math": False,  # A user's label may hold dollar signs.
            "axes.titlesize": 9.5,
            "legend.fontsize": 8,
            "axes.formatter.useoffset": False,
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
    unit = unit_words(variable.attrs.get("units", "1"))
    return heading(in_words(name)) + (f" ({unit})" if unit else "")


def label_time(axes: Axes, time: Any) -> None:
    """Calendar years need no label."""
    if time.attrs.get("units") != "year" or float(time.max()) < 1000:
        axes.set_xlabel(titled("time", time))
    else:
        year_ticks(axes)


def year_ticks(axes: Axes) -> None:
    """Whole years, or months where the run is too short for that."""
    start, end = axes.get_xlim()
    if end - start > _MONTHLY_BELOW:
        axes.xaxis.set_major_locator(MaxNLocator(5, integer=True, steps=[1, 2, 5, 10]))
    else:
        months = next((x for x in (1, 2, 3, 6) if 12 * (end - start) <= 4 * x), 12)
        axes.xaxis.set_major_locator(MultipleLocator(months / 12))
        axes.xaxis.set_major_formatter(FuncFormatter(_month))


def _month(year: float, _: int) -> str:
    whole, month = divmod(round(12 * year), 12)
    return f"{calendar.month_abbr[month + 1]} {whole}"


def with_plain_ticks(figure: Figure) -> Figure:
    """With no power of ten beside an axis, and no title wider than its panel."""
    for axes in figure.axes:
        for axis in (axes.xaxis, axes.yaxis):
            size = np.abs(axis.get_view_interval()).max()
            # Matplotlib's own labels of a logarithmic axis need its mathematical text.
            if isinstance(axis.get_major_formatter(), LogFormatterMathtext):
                axis.set_major_formatter(LogFormatter())
            if isinstance(axis.get_minor_formatter(), LogFormatterMathtext):
                axis.set_minor_formatter(LogFormatter(labelOnlyBase=False))
            is_usual = type(axis.get_major_formatter()) is ScalarFormatter
            if is_usual and not _PLAIN_TICKS[0] < size < _PLAIN_TICKS[1]:
                axis.set_major_formatter(FuncFormatter(lambda value, _: number(value, 6)))
        if place := axes.get_subplotspec():
            share = len(place.colspan) / place.get_gridspec().ncols
            width = int(_LETTERS_PER_INCH * figure.get_figwidth() * share)
            for text in (axes.title, axes.xaxis.label):
                if "\n" not in text.get_text() and not text.get_parse_math():
                    text.set_text(textwrap.fill(text.get_text(), max(width, 20)))
    return figure


def image(
    axes: Axes,
    x: Any,
    y: Any,
    values: Any,
    title: str,
    top: float | None = None,
    signed: bool = False,
) -> None:
    """`values` is [y, x], and negative only if `signed`. Where there is none, grey shows."""
    finite = np.abs(np.asarray(values)[np.isfinite(values)])
    top = top or (float(np.percentile(finite, 99.5)) if finite.size else 0.0) or 1.0
    lowest = finite.min() if finite.size and finite.min() > top / 3 else 0
    scale: dict[str, Any] = {"vmin": -top, "cmap": "RdBu_r"} if signed else {"vmin": lowest}
    mesh = axes.pcolormesh(x, y, values, vmax=top, shading="nearest", **scale)
    axes.set(title=title, facecolor=LAND)
    axes.figure.colorbar(mesh, ax=axes, pad=0.02, shrink=0.85)


def total_title(fit: FitRecord, name: str, labels: Vocabulary) -> str:
    """A total in another unit than its state, such as tonnes of a density, has its own name."""
    state = fit.states[name]
    if state.mean is None or state.total_unit != state.unit:
        unit = unit_words(state.total_unit)
        return heading(in_words(state.total_description)) + (f" ({unit})" if unit else "")
    summed = ", summed over all places" if state.dims else ""
    return labels.title(labels.state(name) + summed, name, state.unit)
