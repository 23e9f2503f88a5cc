from shoalcast.config.transect import MODEL_KEYS as TRANSECT_KEYS


include: "wiring/synthesize.smk"


rule synthesize_series:
    """Simulate differential equations with the true parameters, and observe them."""
    input:
        sources=series_sources,
    output:
        observations="results/{study}/simulated/{experiment}.nc",
    log:
        "results/{study}/logs/synthesize_series.{experiment}.log",
    params:
        order=generating_order,
    conda:
        ENVIRONMENT
    script:
        STAGE_SCRIPT


rule synthesize_survey:
    """Simulate the stocks on a transect with the true parameters, and survey them."""
    output:
        data="results/{study}/synthetic/{experiment}.nc",
    log:
        "results/{study}/logs/synthesize_survey.{experiment}.log",
    params:
        order=stage("transect:synthesize", "seed", *TRANSECT_KEYS),
    conda:
        ENVIRONMENT
    script:
        STAGE_SCRIPT
