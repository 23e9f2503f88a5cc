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
        analyses=ask(wiring.analyses),
    threads: ask(wiring.threads)
    resources:
        **FITTING,
    script:
        STAGE_SCRIPT


rule export_draws:
    """Write a sampler's draws as a file that ArviZ opens."""
    input:
        fit=f"{FIT}/fit.nc",
    output:
        draws=f"{FIT}/draws.nc",
    log:
        "results/{study}/logs/export_draws.{experiment}.{estimator}.log",
    params:
        plan=ask(wiring.plain_plan("runner.stages.export_draws:export_draws")),
    script:
        STAGE_SCRIPT
