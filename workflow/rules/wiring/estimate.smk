"""The inputs and orders of the rules in ../estimate.smk."""


def estimate_inputs(wildcards):
    saved = settings_of(wildcards).estimators[wildcards.estimator].input_files()
    own = {key: path.replace("{study}", wildcards.study) for key, path in saved.items()}
    return {**problem_files(wildcards), **own}


def estimate_order(wildcards):
    function = settings_of(wildcards).estimators[wildcards.estimator].stage
    return problem_order(function, wildcards, wildcards.estimator)
