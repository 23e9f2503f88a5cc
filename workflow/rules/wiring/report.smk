"""The inputs and orders of the rules in ../report.smk."""


def fit_tables(wildcards):
    return in_study(wildcards, [f"{at}/estimates.csv" for at in settings_of(wildcards).fit_folders()])


def skill_tables(wildcards):
    return in_study(wildcards, settings_of(wildcards).skill_files())


def chapter_files(wildcards):
    return in_study(wildcards, settings_of(wildcards).chapters()[wildcards.chapter].files)


def chapter_order(wildcards):
    study = settings_of(wildcards)
    chapter = study.chapters()[wildcards.chapter]
    return plan(f"shoalcast.stages.chapters.{chapter.function}", study, chapter.keys, **chapter.options)


def chapter_folders(wildcards):
    return in_study(wildcards, [f"figures/{name}" for name in settings_of(wildcards).chapters()])


def study_targets(wildcards):
    return in_study(wildcards, settings_of(wildcards).targets())


def whole_study_stage(function):
    def order(wildcards):
        study = settings_of(wildcards)
        options = {"resolved": resolved(study), "config": CONFIG.without_selection()}
        return plan(f"shoalcast.stages.{function}", study, ["model", "description", "seed"], **options)

    return order
