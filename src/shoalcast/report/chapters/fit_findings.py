"""What a study's fits show, in sentences, and whether each fit can be used at all."""

import json
import re

import numpy as np
import pandas as pd
import xarray as xr

from shoalcast.core.datasets import state_names
from shoalcast.core.results import CONTRAST_CHECK, PRIOR_CHECK
from shoalcast.core.wording import listed, sentence
from shoalcast.report import numbers
from shoalcast.report.chapter import Rank
from shoalcast.report.chapter_writer import ChapterWriter
from shoalcast.report.labels import Vocabulary, definite

_KEYS = ["experiment", "estimator"]
_MOST_ESTIMATES = 2
_STRONG_EVIDENCE = 6
_CLEARLY_CLOSER = 0.9
_FROM_PRIORS: dict[tuple, str] = {
    (True,): ", but this depends strongly on its prior",
    (True, False): ", but the first depends strongly on its prior",
    (False, True): ", but the second depends strongly on its prior",
    (True, True): ", but both depend strongly on their priors",
}
_OF_SAMPLING = re.compile(r"catchability|availability|dispersion|^initial_|^common_|_sd_|length_sd")


def failure_of(fit: xr.Dataset, diverged: bool, labels: Vocabulary) -> tuple[str, bool]:
    """Why its estimates are no answer, if they are none, and whether its scores are void too."""
    if not fit.attrs.get("converged", True):
        return "it has not converged", True
    if not fit.attrs.get("positive_definite", True):
        return "its search did not end at a best fit", True
    if diverged:
        return "it stopped following the data", True
    checks = json.loads(fit.attrs["checks"])
    if any(name == CONTRAST_CHECK and not passed for name, passed, _ in checks):
        return "the data show no clear rise or fall", True
    unknown = np.isinf(fit["standard_error"].values)
    if "is_sd" in fit:
        unknown &= fit["is_sd"].values == 0
    names = [definite(labels.parameter(name)) for name in fit["parameter_name"].values[unknown]]
    if len(names) > _MOST_ESTIMATES:
        names = [names[0], f"{len(names) - 1} other parameters"]
    return (f"the data cannot determine {listed(names)}" if names else ""), False


def state_estimates(chapter: ChapterWriter, fit: xr.Dataset, rows: pd.DataFrame) -> None:
    """Of the first parameters that describe the stock, and not how it is sampled."""
    free = np.isfinite(rows[["lower_95", "upper_95"]]).all(axis=1) & ~rows["on_bound"]
    usable = rows[free & np.isfinite(rows["standard_error"])]
    biological = usable[~usable["parameter"].str.contains(_OF_SAMPLING)]
    clauses: list[str] = []
    chosen = (biological if len(biological) else usable).head(_MOST_ESTIMATES)
    for row in chosen.itertuples():
        name = definite(chapter.labels.parameter(row.parameter))
        ends = (row.estimate, row.lower_95, row.upper_95)
        value = numbers.with_interval(*ends, row.unit, named=not clauses)
        clauses.append(f"{name} {'at' if clauses else 'is estimated at'} {value}")
    if clauses and rows["truth"].isna().all():
        assumed = _FROM_PRIORS.get(tuple(_rests_on_prior(fit, chosen)), "")
        chapter.answer(sentence(", and ".join(clauses) + assumed), Rank.RESULT)
    for name in [] if clauses else state_names(fit):
        total = fit[f"{name}_total"]
        middle, low, high = total.isel(time=-1).sel(quantile=[0.5, 0.025, 0.975]).values
        value = numbers.with_interval(
            middle, low, high, chapter.labels.unit(name, total.attrs["units"])
        )
        end = numbers.moment(float(fit["time"][-1]), fit["time"].attrs["units"])
        if name in fit and fit[name].ndim == 1:
            text = f"At the end of the fit ({end}), {chapter.labels.state(name)} was {value}."
            chapter.answer(text, Rank.SUPPORT)


def _rests_on_prior(fit: xr.Dataset, rows: pd.DataFrame) -> pd.Series:
    """The squared contraction is about the weight of the prior in an estimate."""
    checks = json.loads(fit.attrs["checks"])
    doubts = " ".join(text for name, passed, text in checks if name == PRIOR_CHECK and not passed)
    named = re.findall(r"\w+(?:\.\w+)*", doubts)
    return rows["parameter"].isin(named) | (rows["contraction"] ** 2 > 0.5)


def state_recovery(chapter: ChapterWriter, parameters: pd.DataFrame, failed: set[str]) -> None:
    known = parameters[parameters["truth"].notna() & (parameters["truth"] != 0)]
    for estimator, every in known.groupby("estimator", sort=False):
        fits = every["experiment"] + "/" + every["estimator"]
        rows = every[~fits.isin(failed)]
        if rows.empty:
            continue
        errors = (rows["estimate"] / rows["truth"] - 1).abs()
        held = rows["truth"].between(rows["lower_95"], rows["upper_95"]).sum()
        name = chapter.labels.estimator(str(estimator))
        how_many = "all" if held == len(rows) else held or "none"
        if len(rows) == 1:
            clause = (
                f"{name} estimates the one true parameter value with an error of "
                f"{numbers.percent(errors.max())}, and its 95% interval "
                f"{'contains' if held else 'misses'} that value"
            )
        else:
            clause = (
                f"{name} estimates {len(rows)} true parameter values with a median error of "
                f"{numbers.percent(errors.median())} (at worst {numbers.percent(errors.max())}), "
                f"and its 95% intervals contain {how_many} of them"
            )
        if len(rows) < len(every):
            clause = f"apart from its fits that failed, {clause}"
        chapter.answer(sentence(clause), Rank.RESULT, rests_on=sorted(set(fits) - failed))


def state_tracking(chapter: ChapterWriter, scores: pd.DataFrame) -> None:
    """`scores` are one fit's distances from the truth, beside those of the observations."""
    scores = scores[scores["baseline"] > 0]
    if scores.empty:
        return
    ratios = scores["value"] / scores["baseline"]
    span = " to ".join(dict.fromkeys(map(numbers.percent, (ratios.min(), ratios.max()))))
    if ratios.max() < _CLEARLY_CLOSER:
        text = f"The fit is closer to the truth than the data are: it has {span} of their error."
    else:
        text = f"Measured against the truth, the fit has {span} of the error of the observations."
    chapter.answer(text)


def state_ranking(chapter: ChapterWriter, ranking: pd.DataFrame) -> None:
    scored = ranking.dropna(subset="bic").sort_values("bic")
    for _, rows in scored.groupby(["data", "method"], sort=False):
        others = rows[rows["experiment"] != rows["experiment"].iloc[0]]
        if others.empty:
            continue
        pair = [rows.iloc[0], others.iloc[0]]
        best, second = (chapter.labels.experiment(row["experiment"]) for row in pair)
        gap = pair[1]["bic_above_best"]
        score = "BIC" if pair[0]["criterion"] == "BIC" else "the likelihood score"
        if pair[1]["tie"]:
            clause = f"the data do not show whether {best} or {second} is better"
            if np.isnan(pair[1]["margin"]):
                clause += ", because the effect of the random numbers was not measured"
        else:
            strength = "only weakly" if gap < _STRONG_EVIDENCE else "clearly"
            clause = (
                f"the data {strength} favour {best} over {second} (by {numbers.number(gap, 2)} in "
                f"{score})"
            )
        leads = any(row["experiment"] == chapter.lead for row in pair)
        fits = ["/".join(row[_KEYS]) for row in pair]
        chapter.answer(sentence(clause), Rank.RESULT if leads else Rank.DETAIL, rests_on=fits)
        _note_better_fit(chapter, rows)


def _note_better_fit(chapter: ChapterWriter, rivals: pd.DataFrame) -> None:
    """The summary describes the leading experiment, even if the data reject it."""
    best = chapter.labels.experiment(rivals["experiment"].iloc[0])
    beaten = (rivals["bic_above_best"] >= _STRONG_EVIDENCE) & ~rivals["tie"]
    if rivals["experiment"].iloc[0] != chapter.lead:
        for row in rivals[beaten & (rivals["experiment"] == chapter.lead)].itertuples():
            chapter.about(row.experiment, row.estimator)
            chapter.caveat(f"{best} fits the data clearly better")
