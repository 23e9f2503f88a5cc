"""What is done with any fit."""


rule tabulate_fits:
    """Tabulate every fit's parameters, residual tests and noise, and rank comparable fits."""
    input:
        fits=ask(wiring.all_fits),
    output:
        parameters="results/{study}/assessment/parameters.csv",
        residuals="results/{study}/assessment/residuals.csv",
        noise="results/{study}/assessment/noise.csv",
        ranking="results/{study}/assessment/ranking.csv",
    log:
        "results/{study}/logs/tabulate_fits.log",
    params:
        plan=ask(wiring.plain_plan("runner.stages.assess:tabulate_fits")),
    script:
        STAGE_SCRIPT


rule look_back:
    """Fit again without the latest data, for Mohn's rho and the skill of hindcasts."""
    input:
        unpack(ask(wiring.analysis_files("retrospective"))),
    output:
        peels="results/{study}/retrospective/{experiment}.nc",
        skill="results/{study}/retrospective/{experiment}.skill.csv",
    log:
        "results/{study}/logs/look_back.{experiment}.log",
    params:
        plan=ask(wiring.analysis_plan("api.stages:look_back", "retrospective")),
    threads: ask(wiring.threads)
    resources:
        **FITTING,
    script:
        STAGE_SCRIPT


rule look_ahead:
    """Forecast from the posterior under each scenario."""
    input:
        unpack(ask(wiring.analysis_files("forecast"))),
    output:
        forecast="results/{study}/forecast/{experiment}.nc",
        table="results/{study}/forecast/{experiment}.csv",
    log:
        "results/{study}/logs/look_ahead.{experiment}.log",
    params:
        plan=ask(wiring.analysis_plan("api.stages:look_ahead", "forecast")),
    threads: ask(wiring.threads)
    resources:
        **FITTING,
    script:
        STAGE_SCRIPT


rule run_tool:
    """Run one of the toolbox's experiments on a maximum-likelihood fit."""
    input:
        unpack(ask(wiring.analysis_files("toolbox"))),
    output:
        table="results/{study}/toolbox/{experiment}/{tool}.csv",
    log:
        "results/{study}/logs/run_tool.{experiment}.{tool}.log",
    params:
        plan=ask(wiring.tool_plan),
    threads: ask(wiring.threads)
    resources:
        **FITTING,
    script:
        STAGE_SCRIPT
