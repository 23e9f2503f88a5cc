"""From a trawl survey's tows to its transect."""

from typing import TYPE_CHECKING

from shoalcast.io.understood import Understood, understood_in
from shoalcast.runner.job import Job
from shoalcast.transect.settings.study import TransectStudy
from shoalcast.transect.settings.survey import Survey
from shoalcast.transect.survey.preparation import prepare_survey
from shoalcast.transect.survey.selection import USED

if TYPE_CHECKING:
    from shoalcast.core.problem import Problem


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


def check_inputs(study: TransectStudy) -> list["str | Understood | Problem"]:
    """Read or generate the surveys and build the problem, for `shoalcast check`."""
    # A bad file is refused before the second that JAX takes to load.
    prepared = prepare_survey(study.survey, study.species) if study.survey else None
    from shoalcast.transect.problem import survey_problem
    from shoalcast.transect.twin import TwinGenerator

    if study.survey is None or prepared is None:
        generator = TwinGenerator(study)
        problem = generator.problem(generator.truth(study.seed), study.seed)
        return [f"{len(problem.estimated)} parameters to estimate", problem]
    transect, tows, _ = prepared
    used = (tows["status"] == USED).sum()
    problem = survey_problem(study, transect)
    summary = f"{used} of {len(tows)} tows used, in {transect.sizes['distance']} bins"
    return [
        f"{study.survey.file}: {summary}",
        f"{len(problem.estimated)} parameters to estimate",
        *understood_in(transect),
        problem,
    ]
