"""A fit's priors, in words and against its posterior."""

import numpy as np
import pandas as pd
import xarray as xr

from shoalcast.report.chapter_writer import ChapterWriter
from shoalcast.report.numbers import without_exponents
from shoalcast.report.plots.priors import MOST_PRIORS, priors_figure
from shoalcast.report.units import logarithm_of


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
            "prior": list(map(_prior, fit["parameter_prior"].values, fit["parameter_unit"].values)),
            "chosen_by": np.where(fit["parameter_prior"] == "none", "", sources),
        }
    )
    chapter.table("fit", "Priors. Replace a default one with what you know", table)
    figure = priors_figure(fit.isel(parameter=with_prior[:MOST_PRIORS]), chapter.labels)
    caption = "Each prior and its posterior. Where the two are alike, the data have added nothing."
    chapter.plot("fit", f"{name}.priors", figure, caption)


def _prior(text: str, unit: str) -> str:
    if logarithm_of(unit) and text != "none":
        text = f"for its logarithm: {text.replace(' of its value', '')}"
    return without_exponents(text)
