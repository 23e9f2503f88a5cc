"""Moorea's cover and herbivores, by year, site and habitat."""

from pathlib import Path

import pandas as pd

_PLACE = ["year", "site", "habitat"]
_UNRECORDED = "No data"
_NOT_MACROALGAE = {
    "coral": ["Coral"],
    "turf": ["Algal Turf"],
    "damselfish_turf": ["Damselfish Turf"],
    "cca": [
        "Crustose Corallines",
        "Lithophyllum kotschyanum",
        "Neogoniolithon frutescens",
        "Sporolithon sp.",
    ],
    "other": [
        "Ascidian",
        "Bare Space",
        "Coral Rubble",
        "Corallimorpharia",
        "Cyanophyta",
        "Heteractis sp.",
        "Millepora platyphylla",
        "Sand",
        "Sarcophyton sp.",
        "Shell Debris",
        "Soft Coral",
        "Sponge",
        "Tridacna sp.",
        "Zooxanthellae",
    ],
}
_GROUPS = ["coral", "macroalgae", "turf", "damselfish_turf", "cca", "other"]
_HERBIVORES = [
    "browser",
    "brusher",
    "cropper",
    "concealed_cropper",
    "scraper",
    "excavator",
    "herbivore_detritivore",
]


def benthic_cover(path: Path) -> pd.DataFrame:
    """Every named alga that is in no other group counts as macroalgae."""
    rows = pd.read_csv(path, header=0, names=[*_PLACE, "taxon", "cover"])
    rows = rows[rows["taxon"] != _UNRECORDED]
    groups = {taxon: group for group, taxa in _NOT_MACROALGAE.items() for taxon in taxa}
    rows["group"] = rows["taxon"].map(groups).fillna("macroalgae")
    rows["site"] = rows["site"].str.removeprefix("LTER ").astype(int)
    cover = rows.pivot_table("cover", _PLACE, "group", aggfunc="sum")
    cover = cover.reindex(columns=_GROUPS).fillna(0)
    cover["total"] = cover.sum(axis="columns")
    return cover.round(3).add_suffix("_pct").reset_index()


def herbivore_biomass(path: Path) -> pd.DataFrame:
    table = pd.read_csv(path)
    table.columns = table.columns.str.lower().str.replace("[ /]", "_", regex=True)
    return table[[*_PLACE, *_HERBIVORES]].round(2)
