"""The ocean and the catch records that all of a tuna study's experiments share."""

import pandas as pd
import xarray as xr

from shoalcast.core.checks import Check
from shoalcast.io.understood import understood_in
from shoalcast.report import numbers
from shoalcast.report.chapter import Rank
from shoalcast.report.chapter_writer import ChapterWriter
from shoalcast.report.guide import Guide
from shoalcast.report.inputs import show_understood
from shoalcast.report.labels import heading
from shoalcast.tuna.fisheries.accounts import raised_shares
from shoalcast.tuna.fisheries.gridded import Tally
from shoalcast.tuna.fisheries.records import SPREAD
from shoalcast.tuna.report import plots

_MUCH_SPREAD = 0.05
"""From this share of the catch on, its assumed positions are named at the top of the page."""
_FORAGE = Guide(
    "The forage model",
    "The forage that the model computes is compared with reference fields. Its mean should be "
    "within a factor of two, and its pattern closer than that of a model without currents.",
    "Check the units of primary production and of the currents, or read the forage from files.",
    "the modelled forage differs from the reference",
)


def show_ocean(chapter: ChapterWriter) -> None:
    chapter.title = "The ocean"
    forcing = chapter.dataset("ocean/forcing.nc")
    forage = chapter.dataset("ocean/forage.nc")
    show_understood(chapter, [*understood_in(forcing), *understood_in(forage)])
    if history := chapter.job.options["history"]:
        text = (
            f"The catch history of {history['steps']} comes before the forcing. Its ocean repeats "
            f"the monthly means of {history['means']}."
        )
        chapter.text("data", text)
    fields = {
        "temperature of the first layer": forcing["temperature"][:, 0],
        "oxygen in the second layer": forcing["oxygen"][:, 1].where(forcing["layers"] > 1),
        "primary production": forcing["production"],
    }
    fields |= {
        f"{chapter.labels.name(name)} forage": forage["forage"].isel(prey=index)
        for index, name in enumerate(forage["prey_name"].values)
    }
    figure = plots.mean_maps(fields, 3, chapter.real_coast)
    caption = "The ocean, as means over the study's dates. Land and cells without a value are grey."
    chapter.plot("data", "ocean", figure, caption, Rank.DETAIL)
    if len(skill := chapter.rows("ocean/forage_skill.csv")):
        ratios = skill[skill["metric"] == "mean_ratio"]["value"]
        overall = skill.iloc[-1]
        detail = (
            f"The groups' means are {ratios.min():.2f} to {ratios.max():.2f} times the "
            f"reference's. Their spatial correlation averages {overall['value']:.2f}, against "
            f"{overall['baseline']:.2f} without transport."
        )
        passed = ratios.between(0.5, 2).all() and overall["value"] > overall["baseline"]
        chapter.check(Check.of("forage", passed, detail), name=_FORAGE.title, guide=_FORAGE)


def show_records(chapter: ChapterWriter) -> None:
    chapter.title = "The fisheries"
    stored = {path.stem: chapter.dataset(path) for path in chapter.find("fisheries/*.nc")}
    show_understood(chapter, [row for sites in stored.values() for row in understood_in(sites)])
    tables = {
        path.name.removesuffix(".records.csv"): chapter.rows(path)
        for path in chapter.find("fisheries/*.records.csv")
    }
    if tables:
        table = pd.concat(tables, names=["fishery", None]).reset_index(level=0)
        kept = (table["records"] > 0) | (table["catch"].abs() > 0)
        chapter.table("data", "Which records were used, and why the others were not", table[kept])
    _show_raising(chapter, tables, stored)
    for name, sites in stored.items():
        if "sampled" in sites:
            used = len(set(zip(sites["bin_step"].values, sites["bin_region"].values, strict=True)))
            text = f"{heading(chapter.labels.name(name))}: {used} length samples are used."
            if left_out := sites.attrs["samples_left_out"]:
                text += f" Another {left_out} are left out, as there was no effort in their place."
            chapter.text("data", text)


def _show_raising(
    chapter: ChapterWriter, tables: dict[str, pd.DataFrame], stored: dict[str, xr.Dataset]
) -> None:
    """Say what share of each raised fishery's catch, and of the whole, has no position."""
    removing = chapter.job.options["experiments"][chapter.lead]["removing"]
    spread: dict[str, float] = {}  # by the unit of the catch
    for name, table in tables.items():
        ledger = {row.fate: Tally(row.records, row.effort, row.catch) for row in table.itertuples()}
        if SPREAD in ledger:
            label = chapter.labels.name(name)
            text = f"The catch of {label} is raised to official totals: {raised_shares(ledger)}."
            chapter.text("data", text)
        if SPREAD in ledger and name in removing:
            unit = stored[name]["catch"].attrs["units"]
            spread[unit] = spread.get(unit, 0.0) + ledger[SPREAD].catch
    for unit, amount in spread.items():
        catches = (stored[name]["catch"] for name in removing)
        whole = sum(float(catch.sum()) for catch in catches if catch.attrs["units"] == unit)
        if amount and whole:
            kind = "tonnes" if unit == "t" else "numbers"
            clause = (
                f"{numbers.percent(amount / whole)} of the catch in {kind} has no known position"
            )
            chapter.text("data", f"In all, {clause}.")
            if amount > _MUCH_SPREAD * whole:
                chapter.caveat(clause, minor=True)
