"""A parfile's fisheries."""

from pathlib import Path
from typing import Any, NamedTuple

from shoalcast.tuna.seapodym.fisheries.catch_files import catch_columns
from shoalcast.tuna.seapodym.parfile.closures import closure_settings, has_closures
from shoalcast.tuna.seapodym.parfile.document import Document

_LIKELIHOODS = {
    2: "lognormal",
    3: "poisson",
    4: "negative_binomial",
    5: "zero_inflated",
    6: "truncated_poisson",
}
_VERSION_LIKELIHOODS = {
    "seapodym_4": {1: "normal", 10: "concentrated"},
    "seapodym_2": {1: "concentrated"},
}
_MOST_FILES = 1000


class _Listed(NamedTuple):
    """A fishery's entries in the parfile's lists."""

    place: int
    name: str
    no_effort: int
    fitted: int
    unit: int
    effort_scale: float


def fishery_settings(document: Document, species: str, version: str) -> dict[str, dict[str, Any]]:
    """Those that catch this species, but for their selectivity."""
    count = document.whole("nb_fishery", default=0)
    if count <= 0:
        return {}
    names = document.words("list_fishery_name", count)
    active = document.wholes(f"mask_fishery_sp/{species}", count)
    columns = (
        document.wholes(f"mask_fishery_no_effort/{species}", count, 0),
        document.wholes(f"mask_fishery_likelihood/{species}", count, 1),
        document.wholes("fishery_catch_units", count, 1),
        document.numbers("eff_units_converter", count, 1),
    )
    listed = [_Listed(*row) for row in zip(range(count), names, *columns, strict=True)]
    fisheries = {}
    for one in (one for one in listed if active[one.place]):
        if one.name in fisheries:
            raise document.error("list_fishery_name", f"{one.name} appears twice", "Rename one")
        fisheries[one.name] = _fishery(document, species, version, one)
        if version == "seapodym_4":
            fisheries[one.name] |= _habits(document, one, any(x.no_effort for x in listed))
    return fisheries


def _fishery(document: Document, species: str, version: str, one: _Listed) -> dict[str, Any]:
    modern = version == "seapodym_4"
    if one.unit not in (0, 1):
        remedy = "Write 1 for tonnes, or 0 for numbers"
        raise document.error("fishery_catch_units", f"unit {one.unit} is unknown", remedy)
    layout = {"format": "seapodym" if modern else "seapodym_2", "effort_scale": one.effort_scale}
    files = _catch_files(document, species, modern)
    fishery: dict[str, Any] = {
        "species": species,
        "driven_by": "catch" if one.no_effort else "effort",
        "catch_unit": "tonnes" if one.unit else "numbers",
        "fit_to": "nothing",
        "data": [
            {"file": path, "fishery": one.name, **layout, **_catch_column(document, species, path)}
            for path in files
        ],
        "seapodym_rules": modern,
    }
    if one.fitted:
        to_catch = document.is_on("like_c_cpue" if modern else "data_type", default=True)
        fishery["fit_to"] = "catch" if to_catch or (one.no_effort and not modern) else "cpue"
        fishery["likelihood"] = _likelihood(document, species, version, one.place)
    if not modern and not one.no_effort and document.has("degrade_fishery_reso_deg", "value"):
        fishery["coarsen_degrees"] = document.number("degrade_fishery_reso_deg")
    if document.is_on("frq_likelihood", species):
        refuse_length_bounds(document)
        fishery["lengths"] = [
            {"file": path, "format": "seapodym", "fishery": one.name}
            for path in data_files(document, "frq", species)
        ]
        fishery["length_error"] = "by_sample_size" if modern else "constant"
    return fishery


def _catch_column(document: Document, species: str, path: str) -> dict[str, str]:
    """Choose the species' column of catch, by its place among the parfile's species."""
    names = document.words("sp_name", max(document.whole("nb_species"), 1))
    if len(names) == 1:
        return {}
    is_shared = sum(path in data_files(document, "catch", name) for name in names) > 1
    if not is_shared and Path(path).is_file() and len(catch_columns(path)) == 1:
        return {}  # A file of its own needs no columns for the other species.
    return {"catch": str(names.index(species) + 1)}


def refuse_length_bounds(document: Document) -> None:
    if document.has("length/bounds"):
        problem = "SEAPODYM 4.1 reads only a part of the cohorts' bounds"
        raise document.error("length/bounds", problem, "Remove the element")


def _habits(document: Document, one: _Listed, any_without_effort: bool) -> dict[str, Any]:
    on_cells = has_closures(document) or document.is_on("nb_EEZ")
    quirks: dict[str, Any] = {"merged": any_without_effort, "on_cells": on_cells}
    if document.has("degrade_fishery_reso_deg", "value"):
        # At 0 no record is finer, and none is moved.
        quirks["squares_degrees"] = max(document.number("degrade_fishery_reso_deg"), 1e-6)
    if closures := closure_settings(document, one.place):
        quirks["closures"] = closures
        if one.no_effort:
            problem = f"as in SEAPODYM 4.1, the catch of {one.name} is removed in closed areas too"
            document.warn("mpa_simulation", f"{problem}, because it has no effort")
    if one.no_effort and document.number("longitudeMax") - document.number("longitudeMin") == 360:
        problem = "catches are removed in every row. On a global grid SEAPODYM 4.1 removes none"
        document.warn("mask_fishery_no_effort", f"{problem} in the rows that go around the globe")
    if not one.name.startswith("Ac") or one.no_effort:
        return {"quirks": quirks}
    if on_cells:
        problem = f"as in SEAPODYM 4.1, the survey {one.name} kills fish"
        document.warn("list_fishery_name", f"{problem}, because there are EEZs or closed areas")
    return {"quirks": quirks, "kills": on_cells}


def _catch_files(document: Document, species: str, modern: bool) -> list[str]:
    files = data_files(document, "catch", species)
    if not files:
        problem = f"a fishery of {species} is active, but there is no file"
        remedy = (
            "Name a file. A parfile that has only habitats runs with `shoalcast seapodym --habitat`"
        )
        raise document.error("file_catch_data", problem, remedy)
    if modern and len(files) > 1:
        problem = (
            "as in SEAPODYM 4.1, only the first file is read. To use them all, join them into one "
            "file"
        )
        document.warn("file_catch_data", problem)
    if modern and not 0 <= document.number("longitudeMin") < document.number("longitudeMax") <= 360:
        problem = "records on both sides of 0° are used. SEAPODYM 4.1 drops those on one side"
        document.warn("longitudeMin", problem)
    return files[:1] if modern else files


def data_files(
    document: Document, kind: str, species: str, folder_tag: str = "strdir_fisheries"
) -> list[str]:
    tag = f"file_{kind}_data"
    folder = document.folder(folder_tag, "strdir")
    count = min(document.whole(f"{tag}/nb_files", species, 0), _MOST_FILES)
    return [
        f"{folder}/{document.file_name(f'{tag}/{species}', f'file{n + 1}')}" for n in range(count)
    ]


def _likelihood(document: Document, species: str, version: str, place: int) -> str:
    kind = document.wholes(f"likelihood_types/{species}", place + 1)[-1]
    known = _LIKELIHOODS | _VERSION_LIKELIHOODS[version]
    if kind not in known:
        problem = f"type {kind} is not supported"
        raise document.error("likelihood_types", problem, f"Use one of {sorted(known)}")
    return known[kind]
