"""What a study's fits show, in sentences, and whether each fit can be used at all."""

import numpy as np
import pandas as pd
from scipy.special import ndtri

from shoalcast.core.checks import CheckId, failed
from shoalcast.core.datasets import BAND
from shoalcast.core.fit_record import PRIOR_LEVELS, FitRecord
from shoalcast.core.wording import listed, sentence
from shoalcast.report import numbers
from shoalcast.report.chapter import Rank
from shoalcast.report.chapter_writer import ChapterWriter
from shoalcast.report.labels import Vocabulary, definite

_KEYS = ["experiment", "estimator"]
_MOST_ESTIMATES = 2
_STRONG_EVIDENCE = 6
_CLEARLY_CLOSER = 0.9
_BARELY_NARROWER = 0.95
"""Of the prior's SD. The data then have under a tenth of the weight in the estimate."""
_BARELY_MOVED = 0.5  # prior SDs
_FROM_PRIORS: dict[tuple, str] = {
    (True,): ", but this depends strongly on its prior",
    (True, False): ", but the first depends strongly on its prior",
    (False, True): ", but the second depends strongly on its prior",
    (True, True): ", but both depend strongly on their priors",
}


def failure_of(fit: FitRecord, labels: Vocabulary) -> tuple[str, bool]:
    """Why its estimates are no answer, if they are none, and whether its scores are void too."""
    if fit.summary.converged is False:
        return "it has not converged", True
    if fit.summary.positive_definite is False:
        return "its search did not end at a best fit", True
    if failed(fit.checks, CheckId.FILTER_DIVERGENCE):
        return "it stopped following the data", True
    if failed(fit.checks, CheckId.CONTRAST):
        return "the data show no clear rise or fall", True
    unknown = np.isinf(fit.parameters.standard_error)
    if fit.parameters.is_sd is not None:
        unknown &= ~fit.parameters.is_sd
    names = [definite(labels.parameter(name)) for name in fit.parameters.names[unknown]]
    if len(names) > _MOST_ESTIMATES:
        names = [names[0], f"{len(names) - 1} other parameters"]
    return (f"the data cannot determine {listed(names)}" if names else ""), False


def state_estimates(chapter: ChapterWriter, fit: FitRecord, rows: pd.DataFrame) -> None:
    """Of the first parameters that describe the stock, and not how it is sampled."""
    free = np.isfinite(rows[["lower_95", "upper_95"]]).all(axis=1) & ~rows["on_bound"]
    usable = rows[free & np.isfinite(rows["standard_error"])]
    with_role = (fit.summary.descriptions or {}).get("roles", {})
    biological = usable[~usable["parameter"].isin(with_role)]
    clauses: list[str] = []
    chosen = (biological if len(biological) else usable).head(_MOST_ESTIMATES)
    is_prior = chosen["parameter"].isin(repeating_priors(fit))
    verbs = ["is set by its prior at" if repeats else "is estimated at" for repeats in is_prior]
    if len(verbs) > 1 and verbs[1] == verbs[0]:
        verbs[1] = "at"
    for row, verb in zip(chosen.itertuples(), verbs, strict=True):
        name = definite(chapter.labels.parameter(row.parameter))
        ends = (row.estimate, row.lower_95, row.upper_95)
        value = numbers.with_interval(*ends, row.unit, named=not clauses)
        clauses.append(f"{name} {verb} {value}")
    if clauses and rows["truth"].isna().all():
        assumed = _FROM_PRIORS.get(tuple(_rests_on_prior(fit, chosen) & ~is_prior), "")
        chapter.answer(sentence(", and ".join(clauses) + assumed), Rank.RESULT)
    if not clauses:
        _state_last_totals(chapter, fit)


def _state_last_totals(chapter: ChapterWriter, fit: FitRecord) -> None:
    end = numbers.moment(float(fit.times[-1]), fit.time_unit)
    for name, state in fit.states.items():
        if state.mean is not None and not state.dims:
            low, middle, high = state.total[-1, BAND]
            unit = chapter.labels.unit(name, state.total_unit)
            value = numbers.with_interval(middle, low, high, unit)
            text = f"At the end of the fit ({end}), {chapter.labels.state(name)} was {value}."
            chapter.answer(text, Rank.SUPPORT)


def repeating_priors(fit: FitRecord) -> list[str]:
    """Name the parameters whose 95% interval is nearly that of their prior, with any estimator."""
    names = []
    parameters = fit.parameters
    for index in fit.with_prior:
        assert fit.priors
        ends = parameters.lower[index], parameters.upper[index]
        # These are in SDs of the prior, on the scale on which it is normal.
        lower, upper = np.interp(ends, fit.priors.quantiles[index], ndtri(PRIOR_LEVELS))
        contraction = (upper - lower) / (2 * ndtri(0.975))
        if contraction > _BARELY_NARROWER and abs(upper + lower) / 2 < _BARELY_MOVED:
            names.append(str(parameters.names[index]))
    return names


def _rests_on_prior(fit: FitRecord, rows: pd.DataFrame) -> pd.Series:
    """The squared contraction is about the weight of the prior in an estimate."""
    of_priors = [check for check in fit.checks if check.id == CheckId.PRIORS]
    named = [name for check in of_priors for name in check.parameters]
    return rows["parameter"].isin(named) | (rows["contraction"] ** 2 > 0.5)


def state_recovery(chapter: ChapterWriter, parameters: pd.DataFrame, unusable: set[str]) -> None:
    known = parameters[parameters["truth"].notna() & (parameters["truth"] != 0)]
    for estimator, every in known.groupby("estimator", sort=False):
        fits = every["experiment"] + "/" + every["estimator"]
        rows = every[~fits.isin(unusable)]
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
        chapter.answer(sentence(clause), Rank.RESULT, rests_on=sorted(set(fits) - unusable))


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
