"""Whether the multispecies model forecasts better than single-species models and baselines."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import pandas as pd
import xarray as xr

from shoalcast.core.checks import Check
from shoalcast.core.datasets import checks_of
from shoalcast.core.wording import listed, outcome_of, sentence
from shoalcast.report import numbers
from shoalcast.report.chapter import Rank
from shoalcast.report.chapter_writer import ChapterWriter
from shoalcast.report.guide import Guide
from shoalcast.report.labels import heading, in_words
from shoalcast.report.outcomes import against, error_change
from shoalcast.transect import plots
from shoalcast.transect.settings.experiments import NOISE_FACTOR, PAYS, SURVEY_ERROR

_FAIRNESS = Guide(
    "A fair comparison",
    "The multispecies and single-species models must be fitted in the same way, so that only the "
    "models differ.",
    "Remove the setting that the message names.",
    "the models were not fitted in the same way",
)
_BASELINES = Guide(
    "Forecasts against simple baselines",
    "A model is useful for forecasts only if it beats simple rules, such as the mean of the last "
    "five surveys, on years that it has not seen.",
    "Use the baseline to forecast a species for which the model loses, and look for what the model "
    "lacks.",
    "a simple baseline forecasts some data better than the model",
)
_FINDINGS = {True: "a useful gain", None: "no proven useful gain", False: "no useful gain"}
_ALMOST_EXACT = 0.05  # of the mean density. A trawl survey's errors are ten times this or more.


class _Comparison(NamedTuple):
    """One experiment's results. The `verdict` has each species' label as `name`."""

    experiment: str
    estimator: str
    level: float
    verdict: pd.DataFrame
    fields: xr.Dataset

    @property
    def survey_error(self) -> float:
        """The largest error of any species' synthetic surveys, as a share of its mean density."""
        return self.fields.attrs.get(SURVEY_ERROR, math.inf)


def show_comparisons(chapter: ChapterWriter, compared: Mapping[str, Mapping]) -> None:
    """Report each experiment's comparison, given its `estimator` and its intervals' `level`."""
    names = sorted(compared, key=lambda name: (name in chapter.shortfalls, name != chapter.lead))
    comparisons = [_read(chapter, name, **compared[name]) for name in names]
    if not comparisons:
        return
    first = comparisons[0]
    _show_gains(chapter, [x for x in comparisons if x is first or _is_sound(chapter, x)])
    for comparison in comparisons:
        chapter.about(comparison.experiment, comparison.estimator)
        for check in checks_of(comparison.fields):
            chapter.check(check, guide=_FAIRNESS)
        if comparison is first:
            _state_first_verdict(chapter, comparison)
        else:
            # A verdict on almost exact data misleads without one on noisier data beside it.
            corrects = first.survey_error < _ALMOST_EXACT <= comparison.survey_error
            _state_other_verdict(chapter, comparison, Rank.HEADLINE if corrects else Rank.DETAIL)
        _check_baselines(chapter, comparison, is_first=comparison is first)
        chapter.about(comparison.experiment, comparison.estimator, "against simpler models")
        _show_details(chapter, comparison)
        _show_learnt_noise(chapter, comparison.fields)


def _read(chapter: ChapterWriter, experiment: str, estimator: str, level: float) -> _Comparison:
    verdict = chapter.rows(f"comparison/{experiment}.verdict.csv")
    verdict["name"] = verdict["species"].map(chapter.labels.name)
    fields = chapter.dataset(f"comparison/{experiment}.nc")
    return _Comparison(experiment, estimator, level, verdict, fields)


def _is_sound(chapter: ChapterWriter, comparison: _Comparison) -> bool:
    return comparison.experiment not in chapter.shortfalls


def _show_gains(chapter: ChapterWriter, comparisons: Sequence[_Comparison]) -> None:
    first = comparisons[0]
    verdicts = [comparison.verdict for comparison in comparisons]
    if len(comparisons) > 1:
        labels = [chapter.labels.experiment(x.experiment) for x in comparisons]
        verdicts = [
            verdict.assign(name=verdict["name"] + f" in\n{label}")
            for verdict, label in zip(verdicts, labels, strict=True)
        ]
    levels = listed(list(dict.fromkeys(f"{x.level:.0%}" for x in comparisons)))
    caption = (
        f"How much lower the forecast error of the multispecies model is, with {levels} "
        "intervals. It counts as better than the single-species model only if the whole interval "
        "is to the right of the dashed line."
    )
    chapter.about(first.experiment, first.estimator, "against simpler models")
    figure = plots.gains_figure(pd.concat(verdicts))
    chapter.plot("forecasts", f"{first.experiment}.gains", figure, caption, Rank.HEADLINE)


def _show_details(chapter: ChapterWriter, comparison: _Comparison) -> None:
    verdict = comparison.verdict
    fields = comparison.fields
    rows = []
    for species, name in zip(verdict["species"], verdict["name"], strict=True):
        alone = fields[f"{species}_single_species"]
        together = fields[f"{species}_multispecies"]
        reference = "the truth" if f"{species}_truth" in fields else "multispecies"
        error = abs(alone - fields.get(f"{species}_truth", together))
        rows.append(
            {
                f"{name}: multispecies": together,
                f"{name}: single-species": alone,
                f"its error against {reference}": error,
            }
        )
    caption = (
        "Both models, filtered on the same surveys, and the single-species model's absolute error."
    )
    name = f"{comparison.experiment}.comparison"
    chapter.plot_detail("forecasts", name, plots.space_time_figure(rows), caption)
    caption = "Root-mean-square errors of the forecasts, on the scale of the likelihood"
    table = verdict[["species", "years", "multispecies_rmse", "single_species_rmse"]].assign(
        baseline_rmse=verdict["baseline_rmse"], best_baseline=verdict["best_baseline"].map(in_words)
    )
    chapter.table("forecasts", caption, table)


def _show_learnt_noise(chapter: ChapterWriter, fields: xr.Dataset) -> None:
    rows = []
    for name, history in fields.data_vars.items():
        if str(name).startswith(NOISE_FACTOR):
            factors = history.dropna("time").values
            source = heading(in_words(str(name).removeprefix(NOISE_FACTOR)))
            rows.append((source, *(numbers.number(x, 2) for x in factors[[0, -1]])))
    if rows:
        table = pd.DataFrame(rows, columns=["noise", "first forecast", "last forecast"])
        caption = "The noise that the earlier surveys chose, as a factor on each stated SD"
        chapter.table("forecasts", caption, table)


def _state_first_verdict(chapter: ChapterWriter, comparison: _Comparison) -> None:
    verdict = comparison.verdict
    clauses = [
        f"{chapter.within(comparison.experiment)}{_usefulness(verdict)}, where a useful gain "
        f"lowers the error by more than {numbers.percent(verdict['tolerance'].iloc[0])}",
        f"compared with single-species models over {verdict['years'].max()} unseen years, "
        f"{_changes(comparison)}",
    ]
    if comparison.survey_error < _ALMOST_EXACT:
        clauses.append(
            "this comes from almost exact data, whose errors are at most "
            f"{numbers.percent(comparison.survey_error)} of the mean density, so do not expect "
            "it of a real survey"
        )
    for clause in clauses:
        chapter.answer(sentence(clause), Rank.HEADLINE, robust=True)


def _state_other_verdict(chapter: ChapterWriter, comparison: _Comparison, rank: Rank) -> None:
    where = chapter.within(comparison.experiment)
    clause = f"{where}{_usefulness(comparison.verdict)}: {_changes(comparison)}"
    chapter.answer(sentence(clause), rank, robust=True)


def _usefulness(verdict: pd.DataFrame) -> str:
    found: dict[bool | None, list[str]] = {}
    for row in verdict.itertuples():
        outcome = row.verdict == PAYS if row.decisive else None
        found.setdefault(outcome, []).append(row.name)
    clauses = [f"{_FINDINGS[key]} for {listed(names)}" for key, names in found.items()]
    return f"forecasting the species together brings {listed(clauses)}"


def _changes(comparison: _Comparison) -> str:
    changes = [
        f"{error_change(row.gain, row.lower, row.upper, comparison.level)} for {row.name}"
        for row in comparison.verdict.itertuples()
    ]
    return f"the forecast error is {listed(changes)}"


def _check_baselines(chapter: ChapterWriter, comparison: _Comparison, is_first: bool) -> None:
    experiment, _, level, verdict, _ = comparison
    outcomes = {}
    for row in verdict.itertuples():
        outcomes[row.name], verb = outcome_of(row.baseline_lower, row.baseline_upper)
        change = error_change(row.baseline_gain, row.baseline_lower, row.baseline_upper, level)
        detail = (
            f"The model {verb} the best baseline, the {in_words(row.best_baseline)}: its error is "
            f"{change}."
        )
        check = Check.of("forecast_skill", outcomes[row.name], detail, subject=row.name)
        chapter.check(check, name=f"Forecasts of {row.name}", guide=_BASELINES)
    result = against("the best simple baseline", outcomes, "species")
    clause = f"{'' if is_first else chapter.within(experiment)}the model's forecasts are {result}"
    rank = Rank.SUPPORT if chapter.job.synthetic else Rank.HEADLINE
    chapter.answer(sentence(clause), rank if is_first else Rank.DETAIL, robust=True)
