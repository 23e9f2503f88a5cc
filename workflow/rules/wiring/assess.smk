"""The inputs and orders of the rules in ../assess.smk."""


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
