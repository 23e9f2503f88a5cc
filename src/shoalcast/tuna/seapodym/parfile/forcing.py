"""A parfile's grid, dates and forcing files."""

import os
from typing import Any

from shoalcast.tuna.seapodym.parfile.dates import date_settings
from shoalcast.tuna.seapodym.parfile.document import Document

_FIELDS = {"temperature": "t", "u": "u", "v": "v", "oxygen": "oxy"}
_MAPS = {"production": "strfile_pp", "sst": "strfile_sst", "euphotic_depth": "strfile_vld"}
_OXYGEN_CYCLES = {
    "seapodym_4": {0: "series", 1: "monthly", 2: "quarterly"},
    "seapodym_2": {0: "quarterly", 1: "series"},
}


def forcing_path(document: Document, name: str, folder_tag: str | None = None) -> str:
    folder = document.file_name(folder_tag, default=".") if folder_tag else "."
    return os.path.normpath(f"{document.folder('strdir')}/{folder}/{name}")


def ocean_settings(document: Document, version: str) -> dict[str, Any]:
    def path(tag: str, attribute: str = "value") -> str:
        return forcing_path(document, document.file_name(tag, attribute))

    if document.whole("nb_layer", default=3) != 3:
        remedy = "Give forcing for three layers"
        raise document.error("nb_layer", "only three layers are supported", remedy)
    ocean: dict[str, Any] = {
        "grid": _grid(document),
        **date_settings(document, version),
        "trust_grid": True,
        "mask": path("str_file_mask"),
    }
    if document.has("str_file_topo", "value"):
        ocean["topography"] = path("str_file_topo")
    for name, tag in _FIELDS.items():
        ocean[name] = {"file": [path(f"strfile_{tag}", f"layer{layer}") for layer in range(3)]}
    cycles = _OXYGEN_CYCLES[version]
    kind = document.whole("type_oxy", default=0)
    if kind not in cycles:
        raise document.error("type_oxy", f"type {kind} is unknown", f"Write one of {list(cycles)}")
    ocean["oxygen"]["cycle"] = cycles[kind]
    return ocean | {
        n: path(tag) for n, tag in _MAPS.items() if n == "production" or document.has(tag, "value")
    }


def forage_settings(document: Document) -> dict[str, Any]:
    groups = {
        name: {tag: document.whole(tag, name) for tag in ("day_layer", "night_layer")}
        for name in document.words("frg_name", document.whole("nb_forage"))
    }
    return {
        "groups": groups,
        "supplied": forcing_path(document, "Fbiom_{group}.dym", "strdir_forage"),
    }


def _grid(document: Document) -> dict[str, float]:
    """SEAPODYM keeps the whole cells from the north-western corner."""
    west, east = (document.number(f"longitude{end}") for end in ("Min", "Max"))
    south, north = (document.number(f"latitude{end}") for end in ("Min", "Max"))
    width, height = (document.number(tag) / 60 for tag in ("deltaX", "deltaY"))
    if min(width, height) < 1e-4:
        raise document.error(
            "deltaX", "a cell has no size", "Give deltaX and deltaY in nautical miles"
        )
    for tag in ("deltaX", "deltaY"):
        if document.number(tag) % 1:
            document.warn(tag, "the fraction of a mile is kept, which SEAPODYM 4.1 would drop")
    if not (0 < east - west <= 360 and south < north):
        remedy = "Give each minimum below its maximum, and no more than the whole globe"
        raise document.error("longitudeMax", "the limits do not make a grid", remedy)
    east = round(west + width * int((east - west) / width + 1e-6), 9)
    south = round(north - height * int((north - south) / height + 1e-6), 9)
    return {
        "west": west,
        "east": east,
        "south": south,
        "north": north,
        "degrees": width,
        "lat_degrees": height,
    }
