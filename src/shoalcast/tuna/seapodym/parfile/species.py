"""A parfile's species: their cohorts, their switches, and SEAPODYM 4.1's special cases."""

from typing import Any

from shoalcast.tuna.seapodym.parfile.document import Document
from shoalcast.tuna.seapodym.parfile.forcing import forcing_path
from shoalcast.tuna.settings.species import MAX_COHORTS


def species_settings(document: Document, name: str, version: str) -> dict[str, Any]:
    species = (
        _of_version_4(document, name) if version == "seapodym_4" else _of_version_2(document, name)
    )
    species["vertical_movement"] = document.is_on("vertical_movement", name)
    if not document.is_on("tuna_spinup"):
        species["initial_cohorts"] = forcing_path(document, f"{name}_cohorts.dym", "strdir_init")
    return species


def _of_version_4(document: Document, name: str) -> dict[str, Any]:
    larvae, juveniles, adults = map(int, document.numbers(f"nb_cohort_life_stage/{name}", 3))
    count = _checked_count(document, "nb_cohort_life_stage", larvae + juveniles + adults)
    eaten = document.is_on("cannibalism_juv", name)
    is_skipjack = name.startswith("skj")
    species = {
        "larval_cohorts": larvae,
        "juvenile_cohorts": juveniles,
        "span_days": [int(days) for days in document.numbers(f"sp_unit_cohort/{name}", count)],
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
            "western_temperature_caps": is_skipjack and document.number("deltaX") > 60,
            "juveniles_at_spawning_temperature": is_skipjack and not eaten,
        },
    }
    if document.has(tag := f"age_compute_habitat/{name}"):
        species["habitat_groups"] = [int(label) for label in document.numbers(tag, count)]
    return species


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
