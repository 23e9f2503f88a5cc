"""From a parfile to the study that does the same, and back with fitted values."""

import logging
from collections.abc import Mapping
from copy import deepcopy
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import SubElement, tostring

from shoalcast.core.box import Box
from shoalcast.core.project import checked, load_study
from shoalcast.tuna.model.domain import PreyGroup
from shoalcast.tuna.model.formulation import formulation_of
from shoalcast.tuna.model.parameters import species_parameters
from shoalcast.tuna.seapodym.parfile.document import Document
from shoalcast.tuna.seapodym.parfile.fisheries import fishery_settings
from shoalcast.tuna.seapodym.parfile.forcing import (
    box_of,
    forage_settings,
    ocean_settings,
    on_cell_edges,
)
from shoalcast.tuna.seapodym.parfile.parameters import SPECIES_TAGS, Origin, Parameters
from shoalcast.tuna.seapodym.parfile.species import species_settings
from shoalcast.tuna.settings.equations import Quirks, TunaEquations
from shoalcast.tuna.settings.species import TunaSpecies
from shoalcast.tuna.settings.study import TunaStudy

_OFF = "Set it to 0"
_UNSUPPORTED = {
    "tag_likelihood": ("tag likelihoods are out of shoalcast's scope", _OFF),
    "tag_likelihood_only": ("tag likelihoods are out of shoalcast's scope", _OFF),
    "mpa_simulation": ("closed areas are not run from a parfile", "Import it, and use `scenarios`"),
    "nb_yr_forecast": ("forecasts are not run from a parfile", "Import it, and use `scenarios`"),
    "coupling": ("the forage model is not run from a parfile", "Import it, and set up `forage`"),
    "build_forage": (
        "the forage model is not run from a parfile",
        "Import it, and set up `forage`",
    ),
    "connectivity_comp": ("connectivity runs are not supported", _OFF),
    "food_requirement_in_mortality": (
        "4.1's form is not supported",
        "Import it, and use `food_competition`",
    ),
    "nb_EEZ": ("sums by EEZ are not supported", f"{_OFF}, and sum the DYM outputs"),
    "use_mask_catch": ("sums over fished cells only are not supported", _OFF),
}
_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Parfile:
    """`block` is the study as it would stand in a config. `origins` is by parameter."""

    document: Document
    block: dict[str, Any]
    study: TunaStudy
    origins: dict[str, Origin]

    def label(self, parameter: str) -> str:
        """The parameter's name in the parfile."""
        tag, species = self.origins[parameter]
        return tag if len(self.study.species) == 1 else f"{tag}({species})"

    def with_values(self, values: Mapping[str, float], cost: float, folder: Path) -> str:
        """The XML of a parfile for `folder`, with the fitted values in it."""
        document = deepcopy(self.document)
        for name, value in values.items():
            tag, species = self.origins[name]
            next(e for e in document.elements(tag) if species in e.attrib).set(species, repr(value))
        total = document.elements("total_likelihood") or [
            SubElement(document.root, "total_likelihood")
        ]
        total[0].set("value", repr(cost))
        if folder.resolve() != document.path.parent.resolve():
            for tag in ("strdir", "strdir_fisheries"):
                for element in document.elements(tag):
                    element.set("value", f"{Path(document.folder(tag)).resolve()}/")
        return f'<?xml version="1.0"?>\n{tostring(document.root, "unicode")}\n'


def read_parfile(path: Path, fished: bool = True) -> Parfile:
    """It opens no file that the parfile names. Unless `fished`, it skips the fisheries."""
    document = Document(path)
    version = (
        "seapodym_2"
        if document.has("sp_nb_age_class_ad") and not document.has("nb_cohort_life_stage")
        else "seapodym_4"
    )
    names = document.words("sp_name", max(document.whole("nb_species"), 1))
    _refuse_unsupported(document, names)
    quirks = dict.fromkeys(Quirks.model_fields, True) if version == "seapodym_4" else {}
    block: dict[str, Any] = {
        "model": "tuna",
        "ocean": ocean_settings(document, version),
        "forage": forage_settings(document),
        "equations": {
            "version": version,
            "substeps": document.whole("iterationNumber"),
            "quirks": quirks,
        },
        "species": {name: species_settings(document, name, version) for name in names},
        "fisheries": {},
        "skip_steps": document.whole("nb_step_to_skip", default=0),
    }
    parameters = Parameters(document)
    for name in names:
        _read_species_parameters(document, name, block, parameters)
        suffix = f"_{name}" if len(names) > 1 else ""
        if fished:
            block["fisheries"] |= fishery_settings(document, name, version, parameters, suffix)
    block |= {
        "stock_priors": _stock_priors(document, names, block["ocean"]["grid"]),
        "regions": _regions(document, block["ocean"]["grid"]),
        "parameters": parameters.settings,
    }
    study = load_study(block, str(path), "as settings", check_files=False)
    assert isinstance(study, TunaStudy)
    return Parfile(document, block, study, parameters.origins)


def _refuse_unsupported(document: Document, species: list[str]) -> None:
    for tag, (problem, remedy) in _UNSUPPORTED.items():
        if any(document.is_on(tag, attribute) for attribute in ("value", *species)):
            raise document.error(tag, problem, remedy)
    if not all(document.is_on("gaussian_thermal_function", name, True) for name in species):
        raise document.error(
            "gaussian_thermal_function", "only the Gaussian is supported", "Set it to 1"
        )
    if document.whole("nb_layer", default=3) != 3:
        raise document.error(
            "nb_layer", "only three layers are supported", "Give forcing for three"
        )
    if document.has("strfile_ph1", "value"):
        raise document.error("strfile_ph1", "effects of pH are not supported", "Remove the tag")
    for key in ("year", "month"):
        first = document.text("save_first_date", key, "")
        if document.text("first_recruitment_date", key, first).lstrip("0") != first.lstrip("0"):
            problem = "ageing always starts with the run"
            raise document.error("first_recruitment_date", problem, "Remove the tag")


def _read_species_parameters(
    document: Document, name: str, block: dict[str, Any], parameters: Parameters
) -> None:
    source = str(document.path)
    version = block["equations"]["version"]
    species = checked(
        source, f"the cohorts of {name}", lambda: TunaSpecies(**block["species"][name])
    )
    prey = [PreyGroup(group, 0, 0) for group in block["forage"]["groups"]]
    declared = species_parameters(species, formulation_of(TunaEquations(version=version)), prey)
    tags = {own: tag for tag, own in SPECIES_TAGS[version].items()}
    tags |= {f"taste_{group.name}": f"eF_habitat/{group.name}" for group in prey}
    fixed = {
        "larval_food_per_production": document.number("E") * document.number("c_pp"),
        "drift_diffusion": document.number("sigma_fcte"),
        "current_resistance": document.number("reduce_currents_coef", name, 0.99),
        "daily_ration": document.number("forage_ration", name, 0.05),
    }
    for parameter in declared:
        if parameter.name in tags:
            parameters.read(f"{name}.{parameter.name}", Origin(tags[parameter.name], name))
        elif parameter.name in fixed:
            parameters.fix(f"{name}.{parameter.name}", fixed[parameter.name])


def _stock_priors(document: Document, species: list[str], grid: dict[str, float]) -> dict[str, Any]:
    """4.1 adds the squared miss in thousands of tonnes."""
    return {
        name: {
            "tonnes": 1000 * document.number(f"mean_stock_obs/{name}"),
            "sd_tonnes": 1000 / 2**0.5,
            "region": _without_outer_rows(
                on_cell_edges(box_of(document, f"mean_stock_obs/{name}"), grid), grid
            ),
        }
        for name in species
        if document.is_on("stock_likelihood", name)
    }


def _without_outer_rows(box: dict[str, float], grid: dict[str, float]) -> dict[str, float]:
    """4.1's stock leaves out the box's first and last row on the grid."""
    south = max(box["south"], grid["south"]) + grid["lat_degrees"]
    north = min(box["north"], grid["north"]) - grid["lat_degrees"]
    return box | {"south": south, "north": north} if south < north else box


def _regions(document: Document, grid: dict[str, float]) -> dict[str, Any]:
    regions = {}
    source = str(document.path)
    edges = {edge: grid[edge] for edge in Box.model_fields}
    whole = checked(source, "the grid's limits", lambda: Box(**edges))
    for number in range(min(document.whole("nb_region", default=0), 1000)):
        box = on_cell_edges(box_of(document, tag := f"area{number}"), grid)
        if checked(source, f"<{tag}>", lambda box=box: Box(**box)).overlaps(whole):  # type: ignore[misc]
            regions[str(number + 1)] = box
        else:
            _log.warning("%s, <%s>: the region is outside the grid, and is left out.", source, tag)
    return regions
