"""The inputs and orders of the rules in ../prepare_survey.smk."""


def survey_sources(wildcards):
    return list(settings_of(wildcards).survey.files().values())


def survey_order(wildcards):
    study = settings_of(wildcards)
    return plan("shoalcast.stages.survey:prepare", study, ["survey"], species=study.all_species())


def series_sources(wildcards):
    return list(settings_of(wildcards).input_files().values())


def own_equations(wildcards):
    return settings_of(wildcards).file
