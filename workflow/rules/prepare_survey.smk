from shoalcast.config.equations import READING_KEYS


include: "wiring/prepare_survey.smk"


rule prepare_survey:
    """Select the tows, project them onto the transect, and bin them."""
    input:
        sources=survey_sources,
    output:
        transect="results/{study}/survey/transect.nc",
        table="results/{study}/survey/transect.csv",
        tows="results/{study}/survey/tows.csv",
        exclusions="results/{study}/survey/exclusions.csv",
    log:
        "results/{study}/logs/prepare_survey.log",
    params:
        order=survey_order,
    conda:
        ENVIRONMENT
    script:
        STAGE_SCRIPT


rule read_series:
    """Read the time series of stocks and drivers from the study's tables."""
    input:
        sources=series_sources,
    output:
        observations="results/{study}/observed/{experiment}.nc",
    log:
        "results/{study}/logs/read_series.{experiment}.log",
    params:
        order=stage("time_series:read", *READING_KEYS),
    conda:
        ENVIRONMENT
    script:
        STAGE_SCRIPT


rule copy_equations:
    """Keep the user's own model with the results that it gave."""
    input:
        file=own_equations,
    output:
        equations="results/{study}/equations/{experiment}.py",
    log:
        "results/{study}/logs/copy_equations.{experiment}.log",
    params:
        order=stage("time_series:copy_equations", "file"),
    conda:
        ENVIRONMENT
    script:
        STAGE_SCRIPT
