rule estimate:
    """Fit one experiment's model with one estimator."""
    input:
        unpack(problem_files),
    output:
        fit=f"{FIT}/fit.nc",
        estimates=f"{FIT}/estimates.csv",
        skill=f"{FIT}/skill.csv",
    log:
        "results/{study}/logs/estimate.{experiment}.{estimator}.log",
    benchmark:
        "results/{study}/timings/estimate.{experiment}.{estimator}.tsv"
    params:
        order=estimator_stage,
    threads: estimate_threads
    conda:
        ENVIRONMENT
    script:
        STAGE_SCRIPT
