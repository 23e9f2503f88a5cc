"""The inputs and orders of the rules in ../prepare_ocean.smk."""

from shoalcast.config.tuna_gear import RECORD_KEYS


def ocean_sources(wildcards):
    return list(STUDIES[wildcards.study].ocean.files().values())


def forage_sources(wildcards):
    return list(STUDIES[wildcards.study].forage.files().values())


def forage_order(wildcards):
    study = STUDIES[wildcards.study]
    return plan("shoalcast.stages.ocean:make_forage", study, ["forage"], trust_grid=study.ocean.trust_grid)


def fishery_of(wildcards):
    return STUDIES[wildcards.study].all_fisheries()[wildcards.fishery]


def fishery_sources(wildcards):
    fishery = fishery_of(wildcards)
    if fishery.generate:
        return {"generated": f"results/{wildcards.study}/generated"}
    return {"data": list(fishery.files().values())}


def fishery_order(wildcards):
    fishery = fishery_of(wildcards).model_dump(mode="json", include=RECORD_KEYS)
    return plan("shoalcast.stages.ocean:grid_fishery", STUDIES[wildcards.study], [], fishery=fishery)
