"""Whether the multispecies model forecasts better than single-species models and baselines."""

import pandas as pd

from shoalcast.core.checks import Check
from shoalcast.core.datasets import checks_of
from shoalcast.core.wording import listed, outcome_of, sentence
from shoalcast.report import numbers
from shoalcast.report.chapter import Rank
from shoalcast.report.chapter_writer import ChapterWriter
from shoalcast.report.guide import Guide
from shoalcast.report.labels import in_words
from shoalcast.report.outcomes import against, error_change
from shoalcast.transect import plots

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


def show_comparison(chapter: ChapterWriter, experiment: str, about: dict, is_first: bool) -> None:
    """`about` has the comparison's `estimator`, and the `level` of its intervals."""
    chapter.about(experiment, about["estimator"])
    verdict = chapter.rows(f"comparison/{experiment}.verdict.csv")
    verdict["name"] = verdict["species"].map(chapter.labels.name)
    fields = chapter.dataset(f"comparison/{experiment}.nc")
    level = about["level"]
    for check in checks_of(fields):
        chapter.check(check, guide=_FAIRNESS)
    _state_verdict(chapter, experiment, verdict, level, is_first)
    _check_baselines(chapter, experiment, verdict, level, is_first)

    chapter.about(experiment, about["estimator"], "against simpler models")
    caption = (
        f"How much lower the forecast error of the multispecies model is, with {level:.0%} "
        "intervals. It counts as better than the single-species model only if the whole interval "
        "is to the right of the dashed line."
    )
    key = Rank.HEADLINE if is_first else None
    chapter.plot("forecasts", f"{experiment}.gains", plots.gains_figure(verdict), caption, key)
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
    chapter.plot("forecasts", f"{experiment}.comparison", plots.space_time_figure(rows), caption)
    caption = "Root-mean-square errors of the forecasts, on the scale of the likelihood"
    table = verdict[["species", "years", "multispecies_rmse", "single_species_rmse"]].assign(
        baseline_rmse=verdict["baseline_rmse"], best_baseline=verdict["best_baseline"].map(in_words)
    )
    chapter.table("forecasts", caption, table)


def _state_verdict(
    chapter: ChapterWriter, experiment: str, verdict: pd.DataFrame, level: float, is_first: bool
) -> None:
    found: dict[bool | None, list[str]] = {}
    for row in verdict.itertuples():
        outcome = row.verdict == "multispecies pays" if row.decisive else None
        found.setdefault(outcome, []).append(row.name)
    clauses = [f"{_FINDINGS[key]} for {listed(names)}" for key, names in found.items()]
    tolerance = verdict["tolerance"].iloc[0]
    clause = (
        f"{chapter.within(experiment)}forecasting the species together brings {listed(clauses)}, "
        f"where a useful gain lowers the error by more than {numbers.percent(tolerance)}"
    )
    chapter.answer(sentence(clause), Rank.HEADLINE if is_first else Rank.DETAIL, robust=True)
    changes = [
        f"{error_change(row.gain, row.lower, row.upper, level)} for {row.name}"
        for row in verdict.itertuples()
    ]
    clause = (
        f"{'' if is_first else chapter.within(experiment)}compared with single-species models over "
        f"{verdict['years'].max()} unseen years, the forecast error is {listed(changes)}"
    )
    chapter.answer(sentence(clause), Rank.HEADLINE if is_first else Rank.DETAIL, robust=True)


def _check_baselines(
    chapter: ChapterWriter, experiment: str, verdict: pd.DataFrame, level: float, is_first: bool
) -> None:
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
