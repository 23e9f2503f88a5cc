"""A parfile's regions: those of its sums, and that of its stock."""

import re
from typing import Any

from shoalcast.tuna.seapodym.parfile.document import Document
from shoalcast.tuna.seapodym.parfile.forcing import forcing_path

Edges = dict[str, float]
_MOST_REGIONS = 1000


def region_settings(document: Document, species: str, grid: Edges) -> dict[str, Any]:
    regions: dict[str, Any] = {}
    for number in _chosen(document, species):
        if box := _on_whole_cells(document, tag := f"area{number - 1}", grid):
            regions[str(number)] = box
        else:
            document.warn(tag, "the region holds no whole cell of the grid, and is left out")
    for number, name in enumerate(eez_names(document)):
        mask = forcing_path(document, document.file_name("str_file_maskEEZ"))
        regions[name] = {"mask": mask, "codes": [document.whole(f"EEZ/eez{number}", "id")]}
    return regions


def eez_names(document: Document) -> dict[str, str]:
    """As the parfile has them, by their names as regions of the study."""
    names = {}
    for number in range(min(document.whole("nb_EEZ", default=0), _MOST_REGIONS)):
        name = document.text(tag := f"EEZ/eez{number}", "name")
        region = "EEZ_" + re.sub(r"[^A-Za-z0-9_-]+", "_", name)[:60]
        if region in names or re.search(r"[/\\]", name):
            problem = f"'{name}' cannot be used as a unique file name"
            raise document.error(tag, problem, "Give a name without slashes that no other EEZ has")
        names[region] = name
    return names


def stock_priors(document: Document, species: list[str], grid: Edges) -> dict[str, Any]:
    """4.1 adds the squared miss in thousands of tonnes."""
    priors = {}
    for name in species:
        if not document.is_on("stock_likelihood", name):
            continue
        tag = f"mean_stock_obs/{name}"
        if not (box := _on_whole_cells(document, tag, grid)):
            raise document.error(tag, "the region holds no whole cell of the grid", "Correct it")
        tonnes = 1000 * document.number(tag)
        priors[name] = {"tonnes": tonnes, "sd_tonnes": 1000 / 2**0.5, "region": box}
    return priors


def _chosen(document: Document, species: str) -> list[int]:
    """The numbers of the species' regions, from 1."""
    count = min(document.whole("nb_region", default=0), _MOST_REGIONS)
    in_order = list(range(1, min(document.whole("nb_region_sp_B", species, count), count) + 1))
    tag = f"area_sp_B/{species}"
    if not document.has(tag):
        return in_order
    chosen = document.wholes(tag, len(in_order))
    if not all(1 <= number <= count for number in chosen):
        raise document.error(tag, "it names a region that is not listed", f"Give 1 to {count}")
    if chosen != in_order:
        problem = "in SumQArea.txt, SEAPODYM 4.1 sums the first regions under these numbers"
        document.warn(tag, f"{problem}. Here each number refers to its own region")
    return chosen


def _on_whole_cells(document: Document, tag: str, grid: Edges) -> Edges | None:
    """4.1 cuts a box to the grid, and moves its edges west and north to those of their cells."""

    def moved(attribute: str, start: float, stop: float, step: float) -> float:
        edge = min(max(document.number(tag, attribute), min(start, stop)), max(start, stop))
        return round(start + step * int((edge - start) / step + 1e-9), 9)

    across = grid["west"], grid["east"], grid["degrees"]
    down = grid["north"], grid["south"], -grid["lat_degrees"]
    box = {"west": moved("lgmin", *across), "east": moved("lgmax", *across)}
    box |= {"south": moved("ltmin", *down), "north": moved("ltmax", *down)}
    return box if box["west"] < box["east"] and box["south"] < box["north"] else None
