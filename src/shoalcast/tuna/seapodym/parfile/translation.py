"""From a parfile to the study that does the same, and back with fitted values."""

from collections.abc import Mapping
from copy import deepcopy
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import SubElement, tostring

from shoalcast.core.project import checked, load_study
from shoalcast.tuna.model.domain import PreyGroup
from shoalcast.tuna.model.formulation import VERSIONS, species_parameters
from shoalcast.tuna.seapodym.parfile.accounting import account_for_everything
from shoalcast.tuna.seapodym.parfile.dates import timeline_of
from shoalcast.tuna.seapodym.parfile.document import Document
from shoalcast.tuna.seapodym.parfile.fisheries import fishery_settings
from shoalcast.tuna.seapodym.parfile.fishery_parameters import FisheryParameters
from shoalcast.tuna.seapodym.parfile.forcing import forage_settings, ocean_settings
from shoalcast.tuna.seapodym.parfile.parameters import SPECIES_TAGS, Origin, Parameters
from shoalcast.tuna.seapodym.parfile.regions import region_settings, stock_priors
from shoalcast.tuna.seapodym.parfile.species import species_settings
from shoalcast.tuna.seapodym.parfile.tags import tag_settings, tags_alone
from shoalcast.tuna.settings.equations import Quirks
from shoalcast.tuna.settings.species import TunaSpecies
from shoalcast.tuna.settings.study import TunaStudy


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
            for tag in ("strdir", "strdir_fisheries", "strdir_tags"):
                for element in document.elements(tag) if document.has(tag, "value") else ():
                    element.set("value", f"{Path(document.folder(tag)).resolve()}/")
        return f'<?xml version="1.0"?>\n{tostring(document.root, "unicode")}\n'


def read_parfile(path: Path, fished: bool = True) -> Parfile:
    """The files that the parfile names need not exist. Unless `fished`, it skips the fisheries."""
    document = Document(path)
    version = (
        "seapodym_2"
        if document.has("sp_nb_age_class_ad") and not document.has("nb_cohort_life_stage")
        else "seapodym_4"
    )
    names = document.words("sp_name", max(document.whole("nb_species"), 1))
    account_for_everything(document, version, names)
    if len(names) > 1 and version == "seapodym_4":
        problem = "all species are simulated here, but SEAPODYM 4.1 moves only the first"
        document.warn("nb_species", problem)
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
    alone = tags_alone(document, names[0])
    for name in names:
        _read_species_parameters(document, name, block, parameters)
        if fished and not alone:
            _read_fisheries(document, name, block, parameters)
    grid = block["ocean"]["grid"]
    block |= {
        "stock_priors": {} if alone else stock_priors(document, names, grid),
        "regions": region_settings(document, names[0], grid),
        "parameters": parameters.settings,
    }
    if fished and (tags := tag_settings(document, names, block["ocean"])):
        block["tags"] = tags
    for species in block["species"].values() if alone else ():
        species.pop("initial_cohorts", None)
    if block["skip_steps"] >= timeline_of(document, version).steps:
        _fit_nothing(document, block)
    study = load_study(block, str(path), "as settings", check_files=False)
    assert isinstance(study, TunaStudy)
    return Parfile(document, block, study, parameters.origins)


def _read_fisheries(
    document: Document, species: str, block: dict[str, Any], parameters: Parameters
) -> None:
    """A fleet that catches several species is a fishery for each."""
    version = block["equations"]["version"]
    cohorts = block["species"][species]
    adult_lengths = cohorts["length_cm"][cohorts["larval_cohorts"] + cohorts["juvenile_cohorts"] :]
    for fleet, fishery in fishery_settings(document, species, version).items():
        owner = f"{fleet}_{species}" if len(block["species"]) > 1 else fleet
        reader = FisheryParameters(document, parameters, version, fleet, owner, species)
        block["fisheries"][owner] = fishery | {"selectivity": reader.read(fishery, adult_lengths)}


def _fit_nothing(document: Document, block: dict[str, Any]) -> None:
    if block["fisheries"] or block["stock_priors"]:
        problem = "it skips the whole run, so no catch, lengths or stock are fitted"
        document.warn("nb_step_to_skip", problem)
    block["skip_steps"] = 0
    block["stock_priors"] = {}
    for name, fishery in block["fisheries"].items():
        fishery["fit_to"] = "nothing"
        for unused in ("error_sd", "dispersion", "zero_share"):
            block["parameters"].pop(f"{name}.{unused}", None)


def _read_species_parameters(
    document: Document, name: str, block: dict[str, Any], parameters: Parameters
) -> None:
    source = str(document.path)
    version = block["equations"]["version"]
    species = checked(
        source, f"the cohorts of {name}", lambda: TunaSpecies(**block["species"][name])
    )
    prey = [PreyGroup(group, 0, 0) for group in block["forage"]["groups"]]
    declared = species_parameters(species, VERSIONS[version], prey)
    tags = {own: tag for tag, own in SPECIES_TAGS[version].items()}
    tags |= {f"taste_{group.name}": f"eF_habitat/{group.name}" for group in prey}
    fixed = {
        "larval_food_per_production": document.number("E") * document.number("c_pp"),
        "drift_diffusion": document.number("sigma_fcte"),
        "current_resistance": document.number("reduce_currents_coef", default=0.99),
        "daily_ration": document.number("forage_ration", name, 0.05),
    }
    for parameter in declared:
        if parameter.name in tags:
            parameters.read(f"{name}.{parameter.name}", Origin(tags[parameter.name], name))
        elif parameter.name in fixed:
            parameters.fix(f"{name}.{parameter.name}", fixed[parameter.name])
