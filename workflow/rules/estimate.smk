FIT = "results/{study}/fits/{experiment}/{estimator}"


def estimate_inputs(wildcards):
    saved = settings_of(wildcards).estimators[wildcards.estimator].input_files()
    own = {key: path.replace("{study}", wildcards.study) for key, path in saved.items()}
    return {**problem_files(wildcards), **own}


def estimate_order(wildcards):
    function = settings_of(wildcards).estimators[wildcards.estimator].stage
    return problem_order(function, wildcards, wildcards.estimator)


rule estimate:
    """Fit one experiment's model with one estimator."""
    input:
        unpack(estimate_inputs),
    output:
        fit=f"{FIT}/fit.nc",
        estimates=f"{FIT}/estimates.csv",
        skill=f"{FIT}/skill.csv",
    log:
        "results/{study}/logs/estimate.{experiment}.{estimator}.log",
    params:
        order=estimate_order,
    threads: study_threads
    conda:
        ENVIRONMENT
    script:
        STAGE_SCRIPT
