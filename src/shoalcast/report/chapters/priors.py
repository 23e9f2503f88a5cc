"""A fit's priors, in words and against its posterior."""

import numpy as np
import pandas as pd
import xarray as xr

from shoalcast.report.chapter_writer import ChapterWriter
from shoalcast.report.plots.priors import MOST_PRIORS, priors_figure


def show_priors(chapter: ChapterWriter, fit: xr.Dataset, name: str) -> None:
    if "parameter_prior" not in fit:
        return
    with_prior = np.flatnonzero(np.isfinite(fit["prior_quantile"].values).any(axis=1))
    if not len(with_prior):
        return
    sources = np.where(fit["default_prior"], "default", "the study")
    table = pd.DataFrame(
        {
            "parameter": fit["parameter_name"].values,
            "prior": fit["parameter_prior"].values,
            "chosen_by": np.where(fit["parameter_prior"] == "none", "", sources),
        }
    )
    chapter.table("fit", "Priors. Replace a default one with what you know", table)
    figure = priors_figure(fit.isel(parameter=with_prior[:MOST_PRIORS]))
    caption = "Where a posterior only repeats its prior, the data have said nothing."
    chapter.plot("fit", f"{name}.priors", figure, caption)
