"""A parfile's tagging data."""

from typing import Any

from shoalcast.tuna.seapodym.parfile.document import Document
from shoalcast.tuna.seapodym.parfile.fisheries import data_files, refuse_length_bounds

_WINDOWS = {
    "skj": (110, 280, -16, 44),
    "bet": (130, 290, -25, 25),
    "yft": (110, 290, -30, 30),
    "cjm": (180, 290, -50, 3),
}
_EDGES = ("west", "east", "south", "north")


def tags_alone(document: Document, species: str) -> bool:
    return document.is_on("tag_likelihood", species) and document.is_on("tag_likelihood_only")


def tag_settings(
    document: Document, species: list[str], ocean: dict[str, Any]
) -> dict[str, Any] | None:
    if any(document.is_on("tag_likelihood", name) for name in species[1:]):
        raise document.error("tag_likelihood", "only the first species can have tags", "Correct it")
    if not document.is_on("tag_likelihood", species[0]):
        return None
    refuse_length_bounds(document)
    if not (files := data_files(document, "tag", species[0], "strdir_tags")):
        raise document.error("file_tag_data", "tags are on, but there is no file", "Name one")
    tags: dict[str, Any] = {
        "data": [{"file": path, "format": "seapodym"} for path in files],
        **_boxes(document, species[0], ocean["grid"]),
        "likelihood": "marginal_squares",
        "smoothed": document.is_on("tag_gauss_kernel_on", default=True),
        "seapodym_rules": True,
    }
    return tags | ({"kernel_coordinates": ocean["production"]} if tags["smoothed"] else {})


def _boxes(document: Document, species: str, grid: dict[str, float]) -> dict[str, Any]:
    if not document.has("tags_grid"):
        if max(grid["degrees"], grid["lat_degrees"]) > 1:
            problem = (
                "it is missing, and SEAPODYM 4.1's default boxes of 1° are smaller than a cell"
            )
            raise document.error("tags_grid", problem, "Add it")
        edges = _WINDOWS.get(species, [grid[edge] for edge in _EDGES])
        return {"window": dict(zip(_EDGES, edges, strict=True)), "degrees": 1}
    # The attribute `east` holds the western edge.
    west, east = (document.number("tags_grid/longitude", key) for key in ("east", "west"))
    if west >= east:
        problem = 'SEAPODYM 4.1 takes the smaller longitude as east="…"'
        raise document.error("tags_grid/longitude", problem, "Swap the two")
    south, north = (document.number("tags_grid/latitude", key) for key in ("south", "north"))
    return {
        "window": dict(zip(_EDGES, (west, east, south, north), strict=True)),
        "degrees": document.number("tags_grid/reso", "dx"),
        "lat_degrees": document.number("tags_grid/reso", "dy"),
    }
