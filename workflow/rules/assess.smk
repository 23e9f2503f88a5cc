def all_fits(wildcards):
    return in_study(wildcards, settings_of(wildcards).fit_files())


def on_fit(block):
    """The inputs of a job that starts from the fit which the study's `block` names."""

    def files(wildcards):
        estimator = settings_of(wildcards).estimator_for(block)
        fit = {"fit": f"fits/{wildcards.experiment}/{estimator}/fit.nc"}
        return {**problem_files(wildcards), **named(wildcards, fit)}

    return files


def fit_stage(function, block):
    def order(wildcards):
        study = settings_of(wildcards)
        wanted = {wildcards.tool, "points"} if wildcards.get("tool") else None
        settings = getattr(study, block).model_dump(mode="json", include=wanted)
        return problem_order(f"shoalcast.stages.{function}", wildcards, study.estimator_for(block), plan=settings)

    return order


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
