"""A tuna study: its ocean, its fisheries, and its runs."""

from itertools import product

import numpy as np
import pandas as pd
import xarray as xr

from shoalcast.core.datasets import checks_of
from shoalcast.core.wording import listed, sentence
from shoalcast.report import numbers
from shoalcast.report.chapter import Rank
from shoalcast.report.chapter_writer import ChapterWriter, writing_chapter
from shoalcast.report.guide import Guide, guide_for
from shoalcast.report.labels import heading
from shoalcast.runner.job import Job
from shoalcast.tuna.removals import removal_checks
from shoalcast.tuna.report import plots
from shoalcast.tuna.report.held_out import show_held_out
from shoalcast.tuna.report.inputs import show_ocean, show_records
from shoalcast.tuna.report.outside import show_beside_assessment
from shoalcast.tuna.report.removals import show_removals
from shoalcast.tuna.settings.study import TunaStudy

FEW_YEARS = 3
_SPIN_UP = Guide(
    "Spin-up of the stock",
    "Before the first date, the model runs for many years so that the stock forgets its arbitrary "
    "start. By the end of that run, the biomass should have stopped changing.",
    "Raise `spin_up.years`.",
    "the stock had not settled before the first date",
)
_GUIDES = {
    "settled_stock": _SPIN_UP,
    "climatology": Guide(
        "The climatology",
        "Before the first date, the model repeats the monthly means of some years of the ocean. "
        "They should be like the years before the run.",
        "Set `climatology.years` to early years of the run that have no trend.",
        "the results depend on which years stand for the ocean before the run",
    ),
    "end_of_records": Guide(
        "The end of the records",
        "After a fishery's last record, its effort is unknown. The study should say whether it "
        "went on fishing.",
        "Set the fishery's `after_records`, add the missing records, or end the run earlier.",
        "a fishery catches nothing after its records end",
    ),
    "removals": Guide(
        "Catch removed from the stock",
        "A fishery that is driven by its effort should remove between 80% and 125% of its reported "
        "catch. Effects on catchability change the predicted catch, but not the fishing mortality. "
        "A fishery that is driven by its catch should remove at least 95% of it in every year.",
        "Do not quote the depletion or the scenarios without this figure. If the model removes too "
        "little, the stock is more depleted than it shows. With `driven_by: catch` and `index: "
        "true`, a fishery removes its exact catch, and its catch rates are still fitted.",
        "the model does not remove the reported catch from the stock",
    ),
}
_LIMITS = "No fish enters or leaves the grid, so any exchange with the ocean beyond it is missing."
_SHORT_RECORD = (
    "The period is too short to show a trend. The data cannot distinguish a large stock "
    "with a low catchability from a small one with a high catchability. Nor can they show "
    "recruitment, depletion or the response to El Niño. The level of biomass follows from the "
    "assumed recruitment and mortality, and is not an assessment."
)


def draw(job: Job) -> None:
    experiments = job.options["experiments"]
    with writing_chapter(job) as chapter:
        show_ocean(chapter)
        show_records(chapter)
        runs = {name: chapter.dataset(f"tuna/{name}.nc") for name in experiments}
        _limits(chapter, runs[chapter.lead], experiments[chapter.lead]["fitted"])
        for name, about in experiments.items():
            chapter.about(name)
            _spin_up(chapter, name)
            _checks_of_run(chapter, name, runs[name])
            if about["fitted"] or name == chapter.lead:
                show_held_out(chapter, name)
                _run(chapter, name, runs[name], about)
        if len(runs) > 1:
            _experiments(chapter, runs, experiments)
        _competition(chapter, runs, experiments)
        _diets(chapter, runs, experiments)
        if outside := job.settings(TunaStudy).outside_estimate:
            chapter.about(chapter.lead)
            show_beside_assessment(chapter, runs, experiments[chapter.lead]["species"][0], outside)


def _is_short(run: xr.Dataset) -> bool:
    return len(set(run["time"].dt.year.values)) < FEW_YEARS


def _limits(chapter: ChapterWriter, run: xr.Dataset, fitted: bool) -> None:
    chapter.title = ""
    chapter.text("fit", _LIMITS)
    if not fitted:
        chapter.caveat("they follow from assumed parameters and were not fitted to data")
    elif _is_short(run):
        chapter.text("fit", _SHORT_RECORD)
        chapter.caveat("the period is too short to show the size of the stock")


def _spin_up(chapter: ChapterWriter, name: str) -> None:
    for check in checks_of(chapter.dataset(f"spin_up/{name}.nc")):
        chapter.check(
            check, name=f"Spin-up of {chapter.labels.name(check.subject)}", guide=_SPIN_UP
        )


def _checks_of_run(chapter: ChapterWriter, name: str, run: xr.Dataset) -> None:
    """Show every check of the leading experiment, and the warnings of the others."""
    for check in (*checks_of(run), *removal_checks(run)):
        if name == chapter.lead or check.passed is False:
            guide = _GUIDES.get(check.id) or guide_for(check.id)
            subject = chapter.labels.name(check.subject)
            chapter.check(check, name=f"{guide.title}, {subject}", guide=guide)


def _run(chapter: ChapterWriter, name: str, run: xr.Dataset, about: dict) -> None:
    labels = chapter.labels
    for species in about["species"]:
        label = labels.name(species)
        tonnes = numbers.amount(float(run[f"{species}_biomass_total"][0].mean()), "t", 2)
        clause = f"the model has an average of {tonnes} of adult {label} on the whole grid"
        rank = Rank.DETAIL if about["fitted"] and _is_short(run) else Rank.SUPPORT
        chapter.answer(sentence(chapter.within(name) + clause), chapter.ranked(rank, name))
        if name == chapter.lead and species == about["species"][0]:
            figure = plots.stock_figure(
                run, species, about["fisheries"], labels, chapter.real_coast
            )
            caption = f"Where the model has adult {label} on average, and their total over time."
            if about["fisheries"]:
                caption += " The last panel adds up the catches that are recorded in tonnes."
            chapter.plot("fit", f"{name}.{species}.stock", figure, caption, Rank.HEADLINE)
        fields = plots.main_maps(run, species)
        caption = (
            f"{heading(label)}, step by step. The adult habitat is that of adults of medium age."
        )
        chapter.maps("fit", caption, *fields.values())
        means = plots.mean_maps(fields, real_coast=chapter.real_coast)
        chapter.job.write_figure("figures", means, f"{name}.{species}.maps.png")
        figure = plots.stages_figure(run, species, labels)
        caption = (
            f"{heading(label)} by life stage and region. Recruits are the sum of three cohorts."
        )
        chapter.plot("fit", f"{name}.{species}.stages", figure, caption)
    if fisheries := about["fisheries"]:
        figure = plots.catch_figure(run, fisheries, labels)
        chapter.plot("fit", f"{name}.catch", figure, "Catch in each step, by fishery.")
        catches = {
            f"{labels.name(at)}: {kind} catch": run[f"{at}_{kind}_map"]
            for at in fisheries
            for kind in ("observed", "predicted")
        }
        figure = plots.mean_maps(catches, real_coast=chapter.real_coast)
        chapter.plot("fit", f"{name}.catch_maps", figure, "Mean catch in a cell and step.")
    if name == chapter.lead:
        units = {
            at: "tonnes" if run[f"{at}_observed"].attrs["units"] == "t" else "fish"
            for at in about["removing"]
        }
        show_removals(chapter, name, units)


def _experiments(chapter: ChapterWriter, runs: dict[str, xr.Dataset], experiments: dict) -> None:
    chapter.title = "The experiments side by side"
    chapter.rests_on = list(experiments)
    biomass: dict[str, dict[str, xr.DataArray]] = {}
    for name, about in experiments.items():
        for species in about["species"]:
            biomass.setdefault(species, {})[name] = runs[name][f"{species}_biomass_total"][0]
    figure = plots.experiments_figure(biomass, chapter.labels)
    chapter.plot("fit", "experiments", figure, "Each species in each experiment that has it.")
    rows = [
        (species, name, numbers.number(float(series.mean())))
        for species, own in biomass.items()
        for name, series in own.items()
    ]
    table = pd.DataFrame(rows, columns=["species", "experiment", "tonnes"])
    chapter.table("fit", "Mean biomass of adults", table)


def _competition(chapter: ChapterWriter, runs: dict[str, xr.Dataset], experiments: dict) -> None:
    """Compares each unfished run of several species with unfished runs of each alone."""
    unfished = {
        name: about["species"] for name, about in experiments.items() if not about["fisheries"]
    }
    changes: dict[str, dict[str, str]] = {}
    for (alone, own), (together, every) in product(unfished.items(), repeat=2):
        if len(own) == 1 < len(every) and own[0] in every:
            before, after = (
                float(runs[at][f"{own[0]}_biomass_total"][0].mean()) for at in (alone, together)
            )
            text = f"{numbers.change(after / before - 1)} for {chapter.labels.name(own[0])}"
            changes.setdefault(together, {})[alone] = text
    for together, found in changes.items():
        where = f" in {chapter.labels.experiment(together)}" if len(changes) > 1 else ""
        text = (
            f"When the species share the ocean{where}, their unfished biomass is "
            f"{listed(list(found.values()))} than when each is alone."
        )
        chapter.answer(text, Rank.RESULT, rests_on=[together, *found])


def _diets(chapter: ChapterWriter, runs: dict[str, xr.Dataset], experiments: dict) -> None:
    name = max(experiments, key=lambda name: len(experiments[name]["species"]))
    run = runs[name]
    label = chapter.labels.name
    shares = {}
    chapter.about(name, topic="diet")
    for species in experiments[name]["species"]:
        eaten = run[f"{species}_eaten"].sum("time").values
        for ages, groups in zip(("younger", "older"), np.array_split(eaten, 2), strict=True):
            for region, meal in zip(run["region_name"].values, groups.sum(axis=0).T, strict=True):
                bar = f"{heading(label(species))}, {ages} half, {label(region)}"
                shares[bar] = meal / (meal.sum() or 1)
    table = pd.DataFrame(shares, index=list(map(label, run["prey_name"].values))).T
    chapter.plot("fit", "diet", plots.diet_figure(table), "What the adults eat, by age and region.")
