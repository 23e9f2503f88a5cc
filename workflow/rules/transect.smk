"""The transect family: surveys, and the experiments on them."""

from shoalcast.transect import wiring as transect


rule prepare_survey:
    """Select the tows, project them onto the transect, and bin them."""
    input:
        sources=ask(transect.survey_sources),
    output:
        transect="results/{study}/survey/transect.nc",
        table="results/{study}/survey/transect.csv",
        tows="results/{study}/survey/tows.csv",
        exclusions="results/{study}/survey/exclusions.csv",
    log:
        "results/{study}/logs/prepare_survey.log",
    params:
        plan=ask(transect.survey_plan),
    script:
        STAGE_SCRIPT


rule synthesize_survey:
    """Simulate the stocks on a transect with the true parameters, and survey them."""
    output:
        data="results/{study}/synthetic/{experiment}.nc",
    log:
        "results/{study}/logs/synthesize_survey.{experiment}.log",
    params:
        plan=ask(transect.synthetic_plan),
    script:
        STAGE_SCRIPT


rule compare_models:
    """Score forecasts of unseen years against single-species models and simple baselines."""
    input:
        unpack(ask(wiring.problem_files)),
    output:
        forecasts="results/{study}/comparison/{experiment}.nc",
        verdict="results/{study}/comparison/{experiment}.verdict.csv",
        skill="results/{study}/comparison/{experiment}.skill.csv",
    log:
        "results/{study}/logs/compare_models.{experiment}.log",
    params:
        plan=ask(transect.comparison_plan),
    threads: ask(wiring.threads)
    resources:
        **PREPARING,
    script:
        STAGE_SCRIPT


rule vary_survey_frequency:
    """Repeat a twin experiment with more and fewer surveys a year."""
    output:
        table="results/{study}/survey_frequency/{experiment}.csv",
    log:
        "results/{study}/logs/vary_survey_frequency.{experiment}.log",
    params:
        plan=ask(transect.frequency_plan),
    threads: ask(wiring.threads)
    resources:
        **PREPARING,
    script:
        STAGE_SCRIPT
