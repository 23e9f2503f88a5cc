"""The toolbox's experiments, from their tables."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from shoalcast.report.labels import Vocabulary, heading
from shoalcast.report.plots.style import BLUE, ORANGE, colour, panels

_RISE_95 = 1.92
_MOST_BARS = 25


def sensitivity_figure(table: pd.DataFrame, labels: Vocabulary) -> Figure:
    shown = table[table["sensitivity"] > 0].head(_MOST_BARS)[::-1]
    figure, (axes,) = panels(1, height=0.9 + 0.19 * len(shown))
    figure.set_figwidth(7.5)
    axes.barh(
        range(len(shown)),
        shown["sensitivity"],
        color=np.where(shown["estimated"], BLUE, "0.7"),
        log=True,
    )
    axes.set_yticks(range(len(shown)), [heading(labels.parameter(x)) for x in shown["parameter"]])
    axes.set_xlabel("Effect of a 1% change on the predictions, in SDs of the errors")
    return figure


def twin_figure(exact: pd.DataFrame, labels: Vocabulary) -> Figure:
    figure, (axes,) = panels(1, height=3.4)
    figure.set_figwidth(8.5)
    for index, (name, rows) in enumerate(exact.groupby("parameter", sort=False)):
        style = ("-", "--", ":")[index // 7 % 3]
        axes.semilogy(
            rows["iteration"],
            rows["relative_error"].clip(lower=1e-12),
            style,
            color=colour(index),
            label=heading(labels.parameter(str(name))),
        )
    axes.axhline(1e-3, color="black", linewidth=0.6)
    axes.set(xlabel="Iteration", ylabel="Relative error")
    figure.legend(loc="outside right upper", frameon=False)
    return figure


def profiles_figure(table: pd.DataFrame, labels: Vocabulary) -> Figure:
    figure, axes = panels(table["parameter"].nunique())
    for panel, (name, rows) in zip(axes, table.groupby("parameter", sort=False), strict=True):
        panel.plot(rows["value"], rows["rise"], "o-", color=BLUE, markersize=3)
        panel.axhline(_RISE_95, color=ORANGE, linestyle="--", linewidth=1)
        panel.set(xlabel=labels.as_fitted(str(name)), ylabel="Rise of the cost")
        panel.locator_params(axis="x", nbins=4)
    return figure


def projections_figure(table: pd.DataFrame, labels: Vocabulary) -> Figure:
    pairs = table.groupby(["first", "second"], sort=False)
    figure, axes = panels(len(pairs), 2, height=3.2)
    for panel, ((first, second), rows) in zip(axes, pairs, strict=True):
        rise = rows.pivot(index="y", columns="x", values="rise")
        filled = panel.contourf(
            rise.columns, rise.index, np.log10(1 + rise.clip(lower=0).values), 12
        )
        figure.colorbar(filled, ax=panel, label="log₁₀(1 + rise of the cost)")
        panel.set(xlabel=labels.as_fitted(first), ylabel=labels.as_fitted(second))
        panel.locator_params(nbins=4)
    return figure
