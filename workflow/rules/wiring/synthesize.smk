"""The inputs and orders of the rules in ../synthesize.smk."""

from shoalcast.config.equations import GENERATING_KEYS


def generating_order(wildcards):
    study = settings_of(wildcards)
    return plan("shoalcast.stages.time_series:generate", study, GENERATING_KEYS, also=study.model_code)
