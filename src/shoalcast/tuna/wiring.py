"""The inputs and plans of the rules in workflow/rules/tuna.smk."""

from shoalcast.runner.plan import job_plan
from shoalcast.runner.wiring import Wildcards, Wire, in_study, named, plain_plan
from shoalcast.tuna.settings.fishery import RECORD_KEYS
from shoalcast.tuna.settings.projection import UNCHANGED, Climate, Projection
from shoalcast.tuna.settings.study import MODEL_KEYS, OCEAN_FILES, TunaStudy

_PREPARE = "shoalcast.tuna.stages.prepare"

forcing_plan = plain_plan("tuna.stages.prepare:read_forcing", "ocean", "climatology")
climatology_plan = plain_plan("tuna.stages.prepare:average_months", "climatology")
synthetic_plan = plain_plan("tuna.stages.simulate:synthesize", "seed", "tags", *MODEL_KEYS)
simulation_plan = plain_plan("tuna.stages.simulate:simulate", "regions", *TunaStudy.problem_keys)
scenarios_plan = plain_plan("tuna.stages.simulate:scenarios", "scenarios", "regions", *MODEL_KEYS)
fluxes_plan = plain_plan("tuna.stages.simulate:fluxes", "fluxes", "regions", *MODEL_KEYS)
tags_plan = plain_plan("tuna.stages.simulate:tags", "tags", *MODEL_KEYS)


def ocean_sources(study: TunaStudy, _: Wildcards) -> list[str]:
    return list(study.ocean.files().values())


def forage_sources(study: TunaStudy, _: Wildcards) -> list[str]:
    return list(study.forage.files().values())


def forage_plan(study: TunaStudy, _: Wildcards) -> str:
    keys = ["forage", "climatology"]
    return job_plan(
        f"{_PREPARE}:make_forage",
        study,
        keys,
        trust_grid=study.ocean.trust_grid,
        history_steps=study.ocean.history_steps,
    )


def fishery_sources(study: TunaStudy, wildcards: Wildcards) -> dict[str, str] | dict[str, list]:
    fishery = study.all_fisheries()[wildcards["fishery"]]
    if fishery.generate:
        return named(wildcards, {"generated": "generated"})
    return {"data": list(fishery.files().values())}


def fishery_plan(study: TunaStudy, wildcards: Wildcards) -> str:
    fishery = study.all_fisheries()[wildcards["fishery"]]
    records = fishery.model_dump(mode="json", include=RECORD_KEYS)
    return job_plan(f"{_PREPARE}:grid_fishery", study, [], fishery=records)


def unfished_files(study: TunaStudy, wildcards: Wildcards) -> dict[str, str]:
    """The ocean, and the fisheries that have real records."""
    generated = [f"fishery_{name}" for name, one in study.fisheries.items() if one.generate]
    files = {key: file for key, file in study.model_files().items() if key not in generated}
    return named(wildcards, files)


def spin_up_files(study: TunaStudy, wildcards: Wildcards) -> dict[str, object]:
    files = study.model_files()
    if not study.spin_up.fished:
        files = {key: files[key] for key in OCEAN_FILES}
    return {**named(wildcards, files), "cohorts": list(study.initial_files().values())}


def spin_up_plan(study: TunaStudy, _: Wildcards) -> str:
    function = "shoalcast.tuna.stages.simulate:spin_up"
    return job_plan(function, study, MODEL_KEYS, reads=study.initial_files().values())


def fitted_files(study: TunaStudy, wildcards: Wildcards) -> dict[str, str]:
    experiment = wildcards["experiment"]
    files = study.problem_files(experiment)
    if study.shown_estimator:
        files["fit"] = f"fits/{experiment}/{study.shown_estimator}/fit.nc"
    return named(wildcards, files)


def climate_plan(function: str) -> Wire:
    """Plan one climate's job. It gets no other climate, so that a new one reruns none of them."""

    def plan(study: TunaStudy, wildcards: Wildcards) -> str:
        assert study.projection
        name = wildcards["climate"]
        climates = {"none": Climate()}  # The block needs one, although the unchanged run has none.
        if name != UNCHANGED:
            climates = {name: study.projection.climates[name]}
        fishing = study.future_fishing().model_copy(update={"forecast_years": 0})
        own = {"climates": climates, "fishing": fishing, "monthly_maps": False}
        taken = [f"projection.{key}" for key in Projection.model_fields.keys() - own.keys()]
        taken += [f"projection.climates.{name}", "projection.fishing"]
        if isinstance(study.projection.fishing, str):
            taken.append(f"scenarios.cases.{study.projection.fishing}")
        return job_plan(
            f"shoalcast.tuna.stages.project:{function}",
            study,
            ("regions", *MODEL_KEYS),
            taken_from=sorted(taken),
            projection=study.projection.model_copy(update=own).model_dump(mode="json"),
            layer_bottoms=study.ocean.layer_bottoms,
            trust_grid=study.ocean.trust_grid,
        )

    return plan


def projection_runs(study: TunaStudy, wildcards: Wildcards) -> list[str]:
    return in_study(wildcards, study.projection_runs())


def comparison_plan(study: TunaStudy, _: Wildcards) -> str:
    function = "shoalcast.tuna.stages.project:compare"
    return job_plan(function, study, [], lead=study.leading_projection)


def depletion_plan(study: TunaStudy, _: Wildcards) -> str:
    """The profile refits with the settings of the estimator whose estimates are shown."""
    function = "shoalcast.tuna.stages.simulate:depletion"
    keys = ["depletion", "regions", *study.problem_keys]
    if not (name := study.shown_estimator):
        return job_plan(function, study, keys)
    estimator = study.estimators[name].model_dump(mode="json")
    return job_plan(function, study, keys, taken_from=[f"estimators.{name}"], estimator=estimator)
