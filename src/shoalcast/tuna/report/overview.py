"""A tuna study: its ocean, its fisheries, and its runs."""

import json
from itertools import product

import numpy as np
import pandas as pd
import xarray as xr

from shoalcast.core.errors import InputError
from shoalcast.core.wording import outcome_of
from shoalcast.io.tables import read_table
from shoalcast.io.understood import understood_in
from shoalcast.report.chapter_writer import ChapterWriter, writing_chapter
from shoalcast.report.inputs import show_understood
from shoalcast.runner.job import Job
from shoalcast.tuna.report import plots
from shoalcast.tuna.rivals import RIVALS
from shoalcast.tuna.settings.study import OutsideEstimate, TunaStudy

_SETTLED = 0.02  # a year
_FEW_YEARS = 3


def draw(job: Job) -> None:
    experiments = job.options["experiments"]
    with writing_chapter(job) as chapter:
        _ocean(chapter)
        _records(chapter)
        runs = {name: chapter.dataset(f"tuna/{name}.nc") for name in experiments}
        for number, (name, about) in enumerate(experiments.items()):
            chapter.title = name
            for species, drift in json.loads(
                chapter.dataset(f"spin_up/{name}.nc").attrs["drift"]
            ).items():
                detail = (
                    f"Its biomass changed by {drift:+.2%} in the last year. The limit is "
                    f"{_SETTLED:.0%}."
                )
                chapter.check(f"Spin-up of {species}", abs(drift) < _SETTLED, detail)
            if about["fitted"] or number == 0:
                _run(chapter, name, runs[name], about)
                _against_effort(chapter, name)
        if len(runs) > 1:
            _experiments(chapter, runs, experiments)
        _competition(chapter, runs, experiments)
        _diets(chapter, runs, experiments)
        if outside := job.settings(TunaStudy).outside_estimate:
            name = next(iter(runs))
            _beside_assessment(chapter, runs[name], experiments[name]["species"][0], outside)


def _ocean(chapter: ChapterWriter) -> None:
    chapter.title = "The ocean"
    forcing = chapter.dataset("ocean/forcing.nc")
    forage = chapter.dataset("ocean/forage.nc")
    show_understood(chapter, [*understood_in(forcing), *understood_in(forage)])
    fields = {
        "temperature of the first layer": forcing["temperature"][:, 0],
        "oxygen in the second layer": forcing["oxygen"][:, 1].where(forcing["layers"] > 1),
        "primary production": forcing["production"],
    }
    fields |= {
        f"forage: {name}": forage["forage"].isel(prey=index)
        for index, name in enumerate(forage["prey_name"].values)
    }
    chapter.plot(
        "data", "ocean", plots.mean_maps(fields, 3), "Means over the study's dates. Land is grey."
    )
    if len(skill := chapter.rows("ocean/forage_skill.csv")):
        ratios = skill[skill["metric"] == "mean_ratio"]["value"]
        overall = skill.iloc[-1]
        detail = (
            f"The groups' means are {ratios.min():.2f} to {ratios.max():.2f} times the "
            f"reference's. Their spatial correlation averages {overall['value']:.3f}, against "
            f"{overall['baseline']:.3f} without transport."
        )
        chapter.check(
            "The forage model",
            ratios.between(0.5, 2).all() and overall["value"] > overall["baseline"],
            detail,
        )


def _records(chapter: ChapterWriter) -> None:
    chapter.title = "The fisheries"
    stored = [chapter.dataset(path) for path in chapter.find("fisheries/*.nc")]
    show_understood(chapter, [row for sites in stored for row in understood_in(sites)])
    tables = {
        path.name.removesuffix(".records.csv"): chapter.rows(path)
        for path in chapter.find("fisheries/*.records.csv")
    }
    if tables:
        table = pd.concat(tables, names=["fishery", None]).reset_index(level=0)
        chapter.table(
            "data",
            "What became of each record",
            table[(table["records"] > 0) | (table["catch"] > 0)],
        )
    for path in chapter.find("fisheries/*.nc"):
        if "sampled" in (sites := chapter.dataset(path)):
            used = len(set(zip(sites["bin_step"].values, sites["bin_region"].values, strict=True)))
            chapter.text(
                "data",
                f"{path.stem} has {used} length samples. {sites.attrs['samples_left_out']} more "
                "lie where it had no effort.",
            )


def _run(chapter: ChapterWriter, name: str, run: xr.Dataset, about: dict) -> None:
    for species in about["species"]:
        totals = run[f"{species}_biomass_total"][0]
        chapter.answer(
            f"In {name}, adult {species} weigh {float(totals.mean()):,.0f} t on average over the "
            "whole grid."
        )
        fields = {
            key.replace("_", " "): run[f"{species}_{key}"]
            for key in ("spawning_habitat", "adult_habitat", "larvae", "biomass")
        }
        chapter.maps(
            "fit",
            f"{species}, step by step. The adult habitat is that of the middle ages.",
            *fields.values(),
        )
        chapter.job.write_figure("figures", plots.mean_maps(fields), f"{name}.{species}.maps.png")
        chapter.plot(
            "fit",
            f"{name}.{species}.stages",
            plots.stages_figure(run, species),
            f"{species} by life stage and region.",
        )
    if fisheries := about["fisheries"]:
        chapter.plot(
            "fit",
            f"{name}.catch",
            plots.catch_figure(run, fisheries),
            "Catch in each step, by fishery.",
        )
        catches = {
            f"{at}: {kind} catch": run[f"{at}_{kind}_map"]
            for at in fisheries
            for kind in ("observed", "predicted")
        }
        chapter.plot(
            "fit", f"{name}.catch_maps", plots.mean_maps(catches), "Mean catch in a cell and step."
        )


def _against_effort(chapter: ChapterWriter, name: str) -> None:
    skill = chapter.rows("skill.csv")
    rows = skill[(skill["experiment"] == name) & skill["metric"].str.match("held_out_")]
    for fishery, scores in rows.set_index("metric").groupby("series", sort=False):
        value = scores["value"]
        costs = {
            text: scores["baseline"][f"held_out_cost_vs_{key}"] for key, text in RIVALS.items()
        }
        best = min(costs, key=costs.__getitem__)
        lower = value["held_out_gain_lower"]
        upper = value["held_out_gain_upper"]
        passed, verb = outcome_of(lower, upper)
        interval = (
            f"a gain of {lower:+.1f} to {upper:+.1f}"
            if np.isfinite(lower)
            else "over too few steps for an interval"
        )
        detail = (
            f"On {value['held_out_records']:.0f} records that it did not see, the fit of {fishery} "
            f"{verb} the best rival, {best}: its negative log-likelihood is "
            f"{value['held_out_negative_log_likelihood']:.1f} against {costs[best]:.1f} "
            f"({interval}). Its CPUE correlates {value['held_out_cpue_correlation']:.2f} with the "
            "observed."
        )
        chapter.answer(detail)
        chapter.check(f"Held-out catch of {fishery}", passed, detail)


def _experiments(chapter: ChapterWriter, runs: dict[str, xr.Dataset], experiments: dict) -> None:
    chapter.title = "The experiments side by side"
    biomass: dict[str, dict[str, xr.DataArray]] = {}
    for name, about in experiments.items():
        for species in about["species"]:
            biomass.setdefault(species, {})[name] = runs[name][f"{species}_biomass_total"][0]
    chapter.plot(
        "fit",
        "experiments",
        plots.experiments_figure(biomass),
        "Each species in each experiment that has it.",
    )
    rows = [
        (species, name, float(series.mean()))
        for species, own in biomass.items()
        for name, series in own.items()
    ]
    chapter.table(
        "fit",
        "Mean biomass of adults",
        pd.DataFrame(rows, columns=["species", "experiment", "tonnes"]),
    )


def _competition(chapter: ChapterWriter, runs: dict[str, xr.Dataset], experiments: dict) -> None:
    """Compares each unfished run of several species with unfished runs of each alone."""
    unfished = {
        name: about["species"] for name, about in experiments.items() if not about["fisheries"]
    }
    for (alone, own), (together, every) in product(unfished.items(), repeat=2):
        if len(own) == 1 < len(every) and own[0] in every:
            before, after = (
                float(runs[at][f"{own[0]}_biomass_total"][0].mean()) for at in (alone, together)
            )
            chapter.answer(
                f"The biomass of {own[0]} changes by {after / before - 1:+.0%} from {alone} to "
                f"{together}."
            )


def _diets(chapter: ChapterWriter, runs: dict[str, xr.Dataset], experiments: dict) -> None:
    name = max(experiments, key=lambda name: len(experiments[name]["species"]))
    run = runs[name]
    shares = {}
    chapter.title = f"{name}, diet"
    for species in experiments[name]["species"]:
        eaten = run[f"{species}_eaten"].sum("time").values
        for ages, groups in zip(("younger", "older"), np.array_split(eaten, 2), strict=True):
            for region, meal in zip(run["region_name"].values, groups.sum(axis=0).T, strict=True):
                shares[f"{species}, {ages} half, {region}"] = meal / (meal.sum() or 1)
    table = pd.DataFrame(shares, index=run["prey_name"].values).T
    chapter.plot("fit", "diet", plots.diet_figure(table), "What the adults eat, by age and region.")


def _beside_assessment(
    chapter: ChapterWriter, run: xr.Dataset, species: str, outside: OutsideEstimate
) -> None:
    table = read_table(outside.file, ["year", outside.column]).where(outside.where)
    years = run["time"].dt.year.values
    during = np.isin(table.integers("year"), years)
    if not during.any():
        raise InputError(
            outside.file,
            "column 'year'",
            "no row is of the study's years",
            "Remove `outside_estimate`",
        )
    theirs = table.numbers(outside.column)[during].mean()
    region = run["region_name"].values.tolist().index(outside.region)
    ours = float(run[f"{species}_biomass_total"][region].mean())
    chapter.answer(
        f"In {outside.region}, the model has {ours:,.0f} t of {species}, {ours / theirs:.2f} "
        f"times the other assessment's {theirs:,.0f} t."
    )
    rows = pd.DataFrame([{"region": outside.region, "shoalcast_t": ours, "assessment_t": theirs}])
    chapter.job.write_table("figures", rows, "beside_assessment.csv")
    limits = (
        "The grid is a closed box: no fish enters or leaves it, so exchange with the rest of the "
        "ocean is missing."
    )
    if len(set(years)) < _FEW_YEARS:
        limits += (
            " So short a record holds no trend and no contrast between years. It cannot tell a "
            "large stock with a low catchability from a small one with a high catchability, nor "
            "show recruitment, depletion or the response to El Niño. The level of biomass "
            "follows the fixed recruitment and mortality, and is not an assessment."
        )
    chapter.answer(limits)
