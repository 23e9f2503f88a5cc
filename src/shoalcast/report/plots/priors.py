"""Each prior against its posterior."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from shoalcast.core.fit_record import PRIOR_LEVELS, FitRecord
from shoalcast.report.labels import Vocabulary
from shoalcast.report.numbers import number
from shoalcast.report.plots.fit import as_shown, parameter_title
from shoalcast.report.plots.style import BLUE, ORANGE, panels

_MOST_PRIORS = 12
_WIDE = 20  # a ratio of ends beyond which the axis is logarithmic


def priors_figure(fit: FitRecord, labels: Vocabulary) -> Figure:
    """Draw the first parameters that have a prior."""
    assert fit.priors
    shown = fit.with_prior[:_MOST_PRIORS]
    figure, all_axes = panels(len(shown), height=1.8)
    levels = PRIOR_LEVELS
    for index, axes in zip(shown, all_axes, strict=True):
        draws = as_shown(fit, index, fit.parameters.draws[:, index])
        prior = as_shown(fit, index, fit.priors.quantiles[index])
        both = np.append(np.quantile(draws, [0.002, 0.998]), np.interp([0.02, 0.98], levels, prior))
        logged = both.min() > 0 and both.max() > _WIDE * both.min()
        scale = np.log if logged else np.asarray
        with np.errstate(divide="ignore", invalid="ignore"):
            low, high = scale(both[:2])
            heights, edges = np.histogram(scale(draws), 30, (low, high), density=True)
            density = np.gradient(levels, scale(prior))
        edges = np.exp(edges) if logged else edges
        axes.stairs(heights, edges, fill=True, color=BLUE, alpha=0.6, label="posterior")
        axes.stairs(heights, edges, color=BLUE, linewidth=0.6)  # shows even a very narrow one
        axes.plot(prior, density, color=ORANGE, label="prior")
        if logged:
            axes.set_xscale("log")
            axes.xaxis.set_major_locator(LogLocator(numticks=4))
            axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: number(value)))
            axes.xaxis.set_minor_formatter(NullFormatter())
        else:
            axes.locator_params(axis="x", nbins=4)
        axes.set(title=parameter_title(fit, index, labels), yticks=[])
        if np.isfinite(both).all() and both.min() < both.max():
            axes.set_xlim(both.min(), both.max())
    all_axes[0].legend(frameon=False)
    return figure
