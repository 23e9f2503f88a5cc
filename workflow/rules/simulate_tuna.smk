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


def fitted_files(wildcards):
    study = settings_of(wildcards)
    files = study.problem_files(wildcards.experiment)
    if study.shown_estimator:
        files["fit"] = f"fits/{wildcards.experiment}/{study.shown_estimator}/fit.nc"
    return named(wildcards, files)


rule synthesize_catch:
    """Generate effort, and the catch and lengths that the true parameters yield from it."""
    input:
        unpack(unfished_files),
    output:
        tables=directory("results/{study}/generated"),
    log:
        "results/{study}/logs/synthesize_catch.log",
    params:
        order=stage("tuna:synthesize", "seed", *MODEL_KEYS),
    conda:
        ENVIRONMENT
    script:
        STAGE_SCRIPT


rule spin_up:
    """Grow the tuna on the climatology, to the state that the run starts from."""
    input:
        unpack(spin_up_files),
    output:
        state="results/{study}/spin_up/{experiment}.nc",
    log:
        "results/{study}/logs/spin_up.{experiment}.log",
    params:
        order=stage("tuna:spin_up", *MODEL_KEYS),
    threads: study_threads
    conda:
        ENVIRONMENT
    script:
        STAGE_SCRIPT


rule simulate_tuna:
    """Run the tuna through the study's dates, with the fit's estimates if there is one."""
    input:
        unpack(fitted_files),
    output:
        simulation="results/{study}/tuna/{experiment}.nc",
        restart="results/{study}/tuna/{experiment}.restart.nc",
        skill="results/{study}/tuna/{experiment}.skill.csv",
    log:
        "results/{study}/logs/simulate_tuna.{experiment}.log",
    params:
        order=stage("tuna:simulate", "regions", *TunaStudy.problem_keys),
    threads: study_threads
    conda:
        ENVIRONMENT
    script:
        STAGE_SCRIPT


rule run_scenarios:
    """Run the tuna with other fishing, for the estimates and for draws around them."""
    input:
        unpack(fitted_files),
    output:
        table="results/{study}/scenarios/{experiment}.csv",
    log:
        "results/{study}/logs/run_scenarios.{experiment}.log",
    params:
        order=stage("tuna:scenarios", "scenarios", "regions", *MODEL_KEYS),
    threads: study_threads
    conda:
        ENVIRONMENT
    script:
        STAGE_SCRIPT
