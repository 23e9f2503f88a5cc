"""The fit of any model with any estimator."""

FIT = "results/{study}/fits/{experiment}/{estimator}"


rule estimate:
    """Fit one experiment's model with one estimator."""
    input:
        unpack(ask(wiring.estimate_files)),
    output:
        fit=f"{FIT}/fit.nc",
        estimates=f"{FIT}/estimates.csv",
        skill=f"{FIT}/skill.csv",
    log:
        "results/{study}/logs/estimate.{experiment}.{estimator}.log",
    params:
        plan=ask(wiring.estimate_plan),
    threads: ask(wiring.threads)
    script:
        STAGE_SCRIPT
