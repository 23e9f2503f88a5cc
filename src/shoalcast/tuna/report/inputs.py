"""The ocean and the catch records that all of a tuna study's experiments share."""

import pandas as pd

from shoalcast.core.checks import Check
from shoalcast.io.understood import understood_in
from shoalcast.report.chapter import Rank
from shoalcast.report.chapter_writer import ChapterWriter
from shoalcast.report.guide import Guide
from shoalcast.report.inputs import show_understood
from shoalcast.report.labels import heading
from shoalcast.tuna.report import plots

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
        kept = (table["records"] > 0) | (table["catch"] > 0)
        chapter.table("data", "Which records were used, and why the others were not", table[kept])
    for name, sites in stored.items():
        if "sampled" in sites:
            used = len(set(zip(sites["bin_step"].values, sites["bin_region"].values, strict=True)))
            text = f"{heading(chapter.labels.name(name))}: {used} length samples are used."
            if left_out := sites.attrs["samples_left_out"]:
                text += f" Another {left_out} are left out, as there was no effort in their place."
            chapter.text("data", text)
