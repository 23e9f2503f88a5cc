"""From a trawl survey's tows to its transect."""

from shoalcast.config.survey import Survey
from shoalcast.config.transect import TransectStudy
from shoalcast.prepare.survey import prepare_survey
from shoalcast.prepare.tow_selection import USED
from shoalcast.stages.job import Job


def prepare(job: Job) -> None:
    survey = job.settings(TransectStudy).survey
    assert isinstance(survey, Survey)
    transect, tows, exclusions = prepare_survey(survey, job.options["species"])
    # CF allows no text as a coordinate variable.
    labels = {
        f"{dim}_name": (dim, transect[dim].values, transect[dim].attrs)
        for dim in ("species", "season")
    }
    job.write_dataset("transect", transect.drop_vars(["species", "season"]).assign_coords(labels))
    job.write_table("table", transect.to_dataframe().reset_index())
    job.write_table("tows", tows)
    job.write_table("exclusions", exclusions)


def check_inputs(study: TransectStudy) -> list[str]:
    """For `shoalcast check`."""
    from shoalcast.problems.transect import survey_problem, twin_problem  # needs JAX

    if study.survey is None:
        return [f"{len(twin_problem(study, {}).estimated)} parameters to estimate"]
    transect, tows, _ = prepare_survey(study.survey, study.species)
    used, free = (tows["status"] == USED).sum(), len(survey_problem(study, transect).estimated)
    summary = f"{used} of {len(tows)} tows used, in {transect.sizes['distance']} bins"
    return [f"{study.survey.file}: {summary}", f"{free} parameters to estimate"]
