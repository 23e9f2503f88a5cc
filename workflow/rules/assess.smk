include: "wiring/assess.smk"


rule tabulate_fits:
    """Tabulate every fit's parameters, residual tests and noise, and rank the fits by BIC."""
    input:
        fits=all_fits,
    output:
        parameters="results/{study}/assessment/parameters.csv",
        residuals="results/{study}/assessment/residuals.csv",
        noise="results/{study}/assessment/noise.csv",
        ranking="results/{study}/assessment/ranking.csv",
    log:
        "results/{study}/logs/tabulate_fits.log",
    params:
        order=stage("assess:tabulate_fits"),
    conda:
        ENVIRONMENT
    script:
        STAGE_SCRIPT


rule look_back:
    """Fit again without the latest data, for Mohn's rho and the skill of hindcasts."""
    input:
        unpack(on_fit("retrospective")),
    output:
        peels="results/{study}/retrospective/{experiment}.nc",
        skill="results/{study}/retrospective/{experiment}.skill.csv",
    log:
        "results/{study}/logs/look_back.{experiment}.log",
    params:
        order=fit_stage("analyses:look_back", "retrospective"),
    threads: study_threads
    conda:
        ENVIRONMENT
    script:
        STAGE_SCRIPT


rule look_ahead:
    """Forecast from the posterior under each scenario."""
    input:
        unpack(on_fit("forecast")),
    output:
        forecast="results/{study}/forecast/{experiment}.nc",
        table="results/{study}/forecast/{experiment}.csv",
    log:
        "results/{study}/logs/look_ahead.{experiment}.log",
    params:
        order=fit_stage("analyses:look_ahead", "forecast"),
    threads: study_threads
    conda:
        ENVIRONMENT
    script:
        STAGE_SCRIPT


rule run_tool:
    """Run one of the toolbox's experiments on a maximum-likelihood fit."""
    input:
        unpack(on_fit("toolbox")),
    output:
        table="results/{study}/toolbox/{experiment}/{tool}.csv",
    log:
        "results/{study}/logs/run_tool.{experiment}.{tool}.log",
    params:
        order=fit_stage("toolbox:run_tool", "toolbox"),
    threads: study_threads
    conda:
        ENVIRONMENT
    script:
        STAGE_SCRIPT
