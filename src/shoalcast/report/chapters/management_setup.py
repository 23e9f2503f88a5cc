"""State all that a closed loop assumed: its procedures, its data and its stresses."""

import json
from collections.abc import Mapping

import pandas as pd
import xarray as xr

from shoalcast.core.advice_settings import EVERY_STOCK
from shoalcast.core.management_settings import Management, Procedure, Stress
from shoalcast.core.wording import listed
from shoalcast.report import numbers
from shoalcast.report.chapter_writer import ChapterWriter
from shoalcast.report.labels import heading

_FOLDED = "What the tests assumed: {}"


def show_setup(
    chapter: ChapterWriter,
    runs: Mapping[str, xr.Dataset],
    settings: Mapping[str, Management],
    names: Mapping[str, str],
) -> None:
    """The first of the `runs` is the base case. `names` label the operating models."""
    base = next(iter(runs))
    plan = settings[base]
    chapter.text(
        "advice",
        f"Each of the {plan.replicates:,} replicates takes one of the fit's draws as the truth. "
        "A procedure sees only the simulated data, and its advice applies from the year after it "
        "is made. In the first year the standing catch is taken. The tests cannot show what the "
        "operating models leave out.",
    )
    tuned = chapter.rows("management/tuning.csv")
    refitted = json.loads(runs[base].attrs["refitted"])
    rows = [
        (
            name,
            "all" if stock == EVERY_STOCK else stock,
            _rule_text(name, one, tuned),
            one.cycle,
            "a refitted production model" if name in refitted else "the data alone",
        )
        for name, by_stock in plan.procedures.items()
        for stock, one in by_stock.items()
    ]
    columns = ["procedure", "stocks", "rule", "years of each advice", "it uses"]
    chapter.table(
        "advice",
        "The procedures",
        pd.DataFrame(rows, columns=columns),
        _FOLDED.format("procedures"),
    )

    models = []
    for experiment, own in settings.items():
        models.append((heading(names[experiment]), _model_text(own, runs[experiment])))
        for name, stress in own.stresses.items():
            models.append((heading(names[f"{experiment}/{name}"]), _stress_text(stress)))
    table = pd.DataFrame(models, columns=["operating model", "assumptions"])
    chapter.table("advice", "The operating models", table, _FOLDED.format("operating models"))


def _rule_text(name: str, procedure: Procedure, tuned: pd.DataFrame) -> str:
    options = {key: str(value) for key, value in procedure.options.items()}
    if procedure.tune:
        row = tuned[tuned["procedure"] == name].iloc[0]
        aim = f"tuned to {row['metric']} {row['target']:g}"
        options[row["setting"]] = f"{numbers.number(row['value'], 4)} ({aim})"
    stated = listed([f"{key} {value}" for key, value in options.items()])
    return f"{procedure.rule} with {stated}" if stated else procedure.rule


def _model_text(settings: Management, runs: xr.Dataset) -> str:
    limits = [
        f"{level:g}" if x == EVERY_STOCK else f"{level:g} for {x}"
        for x, level in settings.limit.items()
    ]
    sd = settings.implementation_sd
    parts = [
        f"The limit is {listed([*limits, 'otherwise 0.3 B_MSY'] if limits else ['0.3 B_MSY'])}",
        f"The catch varies around the advice with an SD of {sd:g}"
        if sd
        else "No implementation error is added to the advice",
        f"Catches are known with a lag of {settings.catch_lag}, and with "
        + (
            "any error that the fit gives them"
            if settings.catch_sd is None
            else f"an SD of {settings.catch_sd:g}"
        ),
    ]
    for name, own in json.loads(runs.attrs["sampling"]).items():
        errors = "the fit's errors" if own["sd"] is None else f"an SD of {own['sd']:g}"
        often = "every year" if own["every"] == 1 else f"every {own['every']} years"
        seen = f"is observed {often}, with a lag of {own['lag']} and {errors}"
        parts.append(f"The index {name} {seen if own['every'] else 'has ended'}")
    return ". ".join(parts) + "."


def _stress_text(stress: Stress) -> str:
    parts = [f"{name} is multiplied by {factor:g}" for name, factor in stress.parameters.items()]
    if stress.productivity != 1:
        parts.append(f"productivity is multiplied by {stress.productivity:g}")
    if stress.catchability_creep:
        parts.append(f"catchability changes by {stress.catchability_creep:+.1%} a year")
    if stress.unreported_catch:
        parts.append(f"{stress.unreported_catch:.0%} more is caught than is reported")
    return f"The same, but from the first managed year {listed(parts)}."
