from shoalcast.config.tuna import MODEL_KEYS, TunaStudy


include: "wiring/simulate_tuna.smk"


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
        order=spin_up_order,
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
