include: "wiring/estimate.smk"


FIT = "results/{study}/fits/{experiment}/{estimator}"


rule estimate:
    """Fit one experiment's model with one estimator."""
    input:
        unpack(estimate_inputs),
    output:
        fit=f"{FIT}/fit.nc",
        estimates=f"{FIT}/estimates.csv",
        skill=f"{FIT}/skill.csv",
    log:
        "results/{study}/logs/estimate.{experiment}.{estimator}.log",
    params:
        order=estimate_order,
    threads: study_threads
    conda:
        ENVIRONMENT
    script:
        STAGE_SCRIPT
