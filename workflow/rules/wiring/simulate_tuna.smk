"""The inputs and orders of the rules in ../simulate_tuna.smk."""

from shoalcast.config.tuna import MODEL_KEYS, OCEAN_FILES


def unfished_files(wildcards):
    """The ocean, and the fisheries that have real records."""
    study = settings_of(wildcards)
    generated = [f"fishery_{name}" for name, one in study.fisheries.items() if one.generate]
    return named(wildcards, {key: file for key, file in study.model_files().items() if key not in generated})


def spin_up_files(wildcards):
    study = settings_of(wildcards)
    files = {key: file for key, file in study.model_files().items() if study.spin_up.fished or key in OCEAN_FILES}
    return {**named(wildcards, files), "cohorts": list(study.initial_files().values())}


def spin_up_order(wildcards):
    study = settings_of(wildcards)
    return plan("shoalcast.stages.tuna:spin_up", study, MODEL_KEYS, reads=study.initial_files().values())


def fitted_files(wildcards):
    study = settings_of(wildcards)
    files = study.problem_files(wildcards.experiment)
    if study.shown_estimator:
        files["fit"] = f"fits/{wildcards.experiment}/{study.shown_estimator}/fit.nc"
    return named(wildcards, files)
