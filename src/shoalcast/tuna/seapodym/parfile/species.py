"""A parfile's species: their cohorts, their switches, and SEAPODYM 4.1's special cases."""

from pathlib import Path
from typing import Any

from shoalcast.tuna.seapodym.parfile.dates import first_ageing_step, timeline_of
from shoalcast.tuna.seapodym.parfile.document import Document
from shoalcast.tuna.seapodym.parfile.forcing import forcing_path
from shoalcast.tuna.settings.species import MAX_COHORTS

_STAGES = {3: ["larvae", "juvenile", "adult"], 4: ["larvae", "juvenile", "young", "adult"]}


def species_settings(document: Document, name: str, version: str) -> dict[str, Any]:
    species = (
        _of_version_4(document, name) if version == "seapodym_4" else _of_version_2(document, name)
    )
    species["vertical_movement"] = document.is_on("vertical_movement", name)
    start = forcing_path(document, f"{name}_cohorts.dym", "strdir_init")
    spun_up = document.is_on("tuna_spinup")
    if spun_up and version == "seapodym_4":
        spun_up = not Path(start).exists()
        instead = (
            f"{start} is missing, so shoalcast does one"
            if spun_up
            else "shoalcast does none either"
        )
        document.warn("tuna_spinup", f"no spin-up is done in SEAPODYM 4.1, and {instead}")
    if not spun_up:
        species["initial_cohorts"] = start
    return species


def _of_version_4(document: Document, name: str) -> dict[str, Any]:
    if not document.is_on("gaussian_thermal_function", name, default=True):
        problem = "only the Gaussian thermal function is supported"
        raise document.error("gaussian_thermal_function", problem, "Set it to 1")
    larvae, juveniles, adults = _stage_counts(document, name)
    count = _checked_count(document, "nb_cohort_life_stage", larvae + juveniles + adults)
    eaten = document.is_on("cannibalism_juv", name)
    is_skipjack = name.startswith("skj")
    coarse = min(document.number("deltaX"), document.number("deltaY")) > 60
    in_the_pacific = document.number("longitudeMin") > 80
    species: dict[str, Any] = {
        "larval_cohorts": larvae,
        "juvenile_cohorts": juveniles,
        "span_days": document.wholes(f"sp_unit_cohort/{name}", count),
        "length_cm": document.numbers(f"length/{name}", count),
        "weight_kg": document.numbers(f"weight/{name}", count),
        "maturity": document.numbers(f"maturity_age/{name}", count)
        if document.has(f"maturity_age/{name}")
        else document.whole("age_mature", name),
        "recruit_cohort": document.whole("age_recruit", name),
        "seasonal_migration": document.is_on("seasonal_migrations", name),
        "own_larval_temperature": document.is_on("uncouple_sst_larvae", name),
        "juveniles_eaten": eaten,
        "quirks": {
            "warmer_first_layer": is_skipjack,
            "western_temperature_caps": is_skipjack and coarse and in_the_pacific,
            "juveniles_at_spawning_temperature": is_skipjack and not eaten,
        },
    }
    if step := first_ageing_step(document, timeline_of(document, "seapodym_4")):
        species["first_ageing_step"] = step
    if document.has(tag := f"age_compute_habitat/{name}"):
        labels = species["habitat_groups"] = document.wholes(tag, count)
        if labels[larvae + juveniles - 1] == labels[larvae + juveniles]:
            problem = "the first adult cohort shares its habitat with the juveniles"
            raise document.error(tag, problem, "Give it a different number")
    return species


def _stage_counts(document: Document, name: str) -> tuple[int, int, int]:
    """Of larvae, juveniles and adults. The young count as adults."""
    usual = _STAGES.get(document.whole("nb_life_stages", name, 3))
    if not usual:
        raise document.error("nb_life_stages", "only 3 or 4 stages are supported", "Correct it")
    tag = f"life_stage/{name}"
    stages = document.words(tag, len(usual), usual)
    stages[-1] = stages[-1].replace("young", "adult") if len(usual) == 3 else stages[-1]
    if not all(map(str.startswith, stages, usual)):
        problem = "SEAPODYM 4.1 recognises the stages by their names"
        raise document.error(tag, problem, f"Write '{' '.join(usual)}'")
    tag = f"nb_cohort_life_stage/{name}"
    larvae, juveniles, *older = document.wholes(tag, len(usual))
    if min(larvae, juveniles, sum(older)) < 1 or min(older) < 0:
        raise document.error(tag, "a stage has no cohort", "Give at least one of each")
    return larvae, juveniles, sum(older)


def _of_version_2(document: Document, name: str) -> dict[str, Any]:
    """Its first juvenile class is the larvae, and it counts adults from 0, before a plus group."""
    early = _checked_count(
        document, "sp_nb_age_class_jv", document.whole("sp_nb_age_class_jv", name)
    )
    adults = _checked_count(
        document, "sp_nb_age_class_ad", document.whole("sp_nb_age_class_ad", name) + 1
    )
    young = min(max(document.whole("age_mature", name), 0), adults)
    counts = {"jv": early, "yn": young, "ad": adults - young}
    sizes = {
        key: document.numbers(f"juv_{tag}/{name}", early)
        + document.numbers(f"{tag}/{name}", adults)
        for key, tag in (("length_cm", "length"), ("weight_kg", "weight"))
    }
    return sizes | {
        "larval_cohorts": 1,
        "juvenile_cohorts": early - 1,
        "span_days": [
            document.whole(f"sp_unit_age_class_{at}", name)
            for at, n in counts.items()
            for _ in range(n)
        ],
        "maturity": early + young,
        "recruit_cohort": early + document.whole("age_recruit", name),
        "seasonal_migration": document.is_on("season_peak", name),
        "own_larval_temperature": False,
        "juveniles_eaten": True,
        "food_competition": document.is_on("penalty_mortality", name),
    }


def _checked_count(document: Document, tag: str, count: int) -> int:
    if not 1 <= count <= MAX_COHORTS:
        raise document.error(tag, f"it makes {count} cohorts", f"Give between 1 and {MAX_COHORTS}")
    return count
