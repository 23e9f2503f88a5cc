"""A parfile's protected areas."""

from typing import Any

from shoalcast.tuna.seapodym.parfile.document import Document
from shoalcast.tuna.seapodym.parfile.forcing import forcing_path

_TAG = "mpa_simulation"
_SCENARIOS = {1: "scaled", 2: "removed", 3: "moved_evenly", 4: "moved_by_cpue", 5: "cut_everywhere"}


def has_closures(document: Document) -> bool:
    return document.is_on(f"{_TAG}/isON")


def closure_settings(document: Document, index: int) -> dict[str, Any] | None:
    """For the fishery at this place in the list, if the areas are closed to it."""
    if not has_closures(document) or not document.wholes(f"{_TAG}/mpa_fisheries", index + 1)[-1]:
        return None
    count = document.whole(f"{_TAG}/nb_mpa")
    codes = document.wholes(f"{_TAG}/mpa_IDs", count)
    areas = []
    for number, scenario in enumerate(document.wholes(f"{_TAG}/mpa_scenario", count)):
        if scenario not in _SCENARIOS:
            problem = f"scenario {scenario} is unknown"
            raise document.error(f"{_TAG}/mpa_scenario", problem, "Give 1 to 5")
        area = {"code": codes[number], "effort": _SCENARIOS[scenario]}
        if scenario == 1:
            area["percent"] = document.wholes(f"{_TAG}/mpa_S1_X", number + 1)[-1]
        areas.append(area)
    if any(code >= 0 for code in codes):
        problem = "an area's code is not below 0, so SEAPODYM 4.1 may count it as open sea too"
        raise document.error(f"{_TAG}/mpa_IDs", problem, "Use negative codes, here and in the mask")
    return {
        "mask": forcing_path(document, document.file_name(f"{_TAG}/mpa_mask")),
        "areas": areas,
        "even_effort": not document.is_used(f"{_TAG}/actual_eff", default=True),
    }
