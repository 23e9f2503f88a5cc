include: "wiring/compare.smk"


rule compare_models:
    """Score forecasts of unseen years against single-species models and simple baselines."""
    input:
        unpack(problem_files),
    output:
        forecasts="results/{study}/comparison/{experiment}.nc",
        verdict="results/{study}/comparison/{experiment}.verdict.csv",
        skill="results/{study}/comparison/{experiment}.skill.csv",
    log:
        "results/{study}/logs/compare_models.{experiment}.log",
    params:
        order=transect_stage("compare", "comparison", "verdict"),
    threads: study_threads
    conda:
        ENVIRONMENT
    script:
        STAGE_SCRIPT


rule vary_survey_frequency:
    """Repeat a twin experiment with more and fewer surveys a year."""
    output:
        table="results/{study}/survey_frequency/{experiment}.csv",
    log:
        "results/{study}/logs/vary_survey_frequency.{experiment}.log",
    params:
        order=transect_stage("vary_frequency", "survey_frequency"),
    threads: study_threads
    conda:
        ENVIRONMENT
    script:
        STAGE_SCRIPT
