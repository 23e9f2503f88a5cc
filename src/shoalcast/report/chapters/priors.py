"""A fit's priors, in words and against its posterior."""

import numpy as np
import pandas as pd

from shoalcast.core.fit_record import FitRecord
from shoalcast.report.chapter_writer import ChapterWriter
from shoalcast.report.numbers import without_exponents
from shoalcast.report.plots.priors import priors_figure
from shoalcast.report.units import logarithm_of


def show_priors(chapter: ChapterWriter, fit: FitRecord, name: str, with_table: bool) -> None:
    priors = fit.priors
    if priors is None or not fit.with_prior:
        return
    sources = np.where(priors.is_default, "default", "the study")
    table = pd.DataFrame(
        {
            "parameter": fit.parameters.names,
            "prior": list(map(_prior, priors.text, fit.parameters.units)),
            "chosen_by": np.where(np.isfinite(priors.quantiles).any(axis=1), sources, ""),
        }
    )
    if with_table:
        chapter.table("fit", "Priors. Replace a default one with what you know", table)
    figure = priors_figure(fit, chapter.labels)
    caption = "Each prior and its posterior. Where the two are alike, the data have added nothing."
    chapter.plot_detail("fit", f"{name}.priors", figure, caption)


def _prior(text: str, unit: str) -> str:
    if logarithm_of(unit) and text != "none":
        text = f"for its logarithm: {text.replace(' of its value', '')}"
    return without_exponents(text)
