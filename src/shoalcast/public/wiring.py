"""Which public files a run may make, and the jobs of workflow/rules/public.smk.

Only a missing file gets a rule. Snakemake therefore cannot remove or remake a file that the user
already has, whoever made it.
"""

import csv
import gzip
import json
import os
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

from shoalcast.core.errors import InputError
from shoalcast.core.project import Project
from shoalcast.core.study import StudySettings
from shoalcast.public.recipes import LAST_CATCH_YEAR, RECIPES, Recipe
from shoalcast.public.sources import CREDIT, DOWNLOADS
from shoalcast.runner.config import Config
from shoalcast.runner.plan import input_names, plan_without_study


class PublicJob(NamedTuple):
    name: str
    inputs: list[str]
    outputs: dict[str, str]
    plan: str
    downloads: bool = False

    @property
    def log(self) -> str:
        return f"results/.public/logs/{self.name}.log"


def project_of(config: Config) -> Project:
    return Project.model_validate(config.values())


def public_files(project: Project) -> list[str]:
    """Spelt as the studies spell them, since Snakemake matches files by their text."""
    names = [name for recipe in RECIPES.values() for name in recipe.writes]
    return [_path(project, name) for name in names] if project.public_data else []


def awaited_files(project: Project) -> list[str]:
    """The missing files that this run is able to make."""
    _refuse_other_catch_years(project)
    return [path for path in public_files(project) if _can_be_made(path)]


def public_jobs(project: Project) -> list[PublicJob]:
    """Snakemake runs only those that the chosen studies need."""
    return [*_download_jobs(project), *_derivation_jobs(project)]


def _download_jobs(project: Project) -> Iterator[PublicJob]:
    recipes = [recipe for recipe in RECIPES.values() if _missing(project, recipe)]
    for source in sorted({source for recipe in recipes for source in recipe.sources}):
        assert project.public_data
        settings = project.public_data.model_dump(include={"download", "mirror"})
        plan = _plan("download:download_source", source=source, settings=settings)
        outputs = {"credit": _credit(project, source)}
        yield PublicJob(f"download_{source}", [], outputs, plan, downloads=True)


def _derivation_jobs(project: Project) -> Iterator[PublicJob]:
    for name, recipe in RECIPES.items():
        if not (missing := _missing(project, recipe)):
            continue
        inputs = [_credit(project, source) for source in recipe.sources]
        inputs += [_path(project, path) for path in recipe.derived_inputs]
        outputs = {f"file_{number}": _path(project, file) for number, file in enumerate(missing)}
        plan = _plan(
            "derive:derive_files",
            recipe=name,
            data_dir=project.data_dir,
            files=missing,
            arguments={"last_year": _last_year(project)} if recipe.takes_last_year else {},
        )
        yield PublicJob(f"derive_{name}", inputs, outputs, plan)


def wait_for_public_files(rules: Iterable[Any], script: str, project: Project) -> None:
    """A job may open a file that its plan names but its rule does not, such as a region's outline.

    Each public one becomes an input too. That is so whether it exists or not, or else the run after
    a download would find other inputs, and repeat the job.
    """
    files = set(public_files(project))
    for rule in rules if files else ():
        if rule.script == script and callable(plan := rule.params.get("plan")):
            rule.set_input(_planned_among(files, plan))


def refuse_awaited(study: StudySettings) -> None:
    """For a command that reads a study's files but runs no rule."""
    for file in input_names(study):
        if not Path(file).exists():
            remedy = "Run `snakemake public_data` with the same options first"
            raise InputError(file, "", "this public file has not been made yet", remedy)


def _planned_among(files: set[str], plan: Callable[[Any], str]) -> Callable[[Any], list[str]]:
    def inputs(wildcards: Any) -> list[str]:
        return [file for file in json.loads(plan(wildcards)).get("files", ()) if file in files]

    return inputs


def _path(project: Project, name: str) -> str:
    return f"{project.data_dir}/{name}"


def _credit(project: Project, source: str) -> str:
    return _path(project, f"{DOWNLOADS}/{source}/{CREDIT}")


def _missing(project: Project, recipe: Recipe) -> list[str]:
    names = recipe.writes if project.public_data else ()
    return [name for name in names if _can_be_made(_path(project, name))]


def _can_be_made(path: str) -> bool:
    """A broken link is the user's file too, perhaps on a disk that is not mounted."""
    if os.path.lexists(path):
        return False
    nearest = next(folder for folder in Path(path).absolute().parents if os.path.lexists(folder))
    return nearest.is_dir() and os.access(nearest, os.W_OK)


def _plan(function: str, **options: Any) -> str:
    plan = json.loads(plan_without_study(f"shoalcast.public.{function}"))
    return json.dumps(plan | {"options": options})


def _last_year(project: Project) -> int:
    return (project.public_data and project.public_data.last_catch_year) or LAST_CATCH_YEAR


def _refuse_other_catch_years(project: Project) -> None:
    """Existing files are kept, so they could contradict the setting, or the files still to come."""
    names = [name for one in RECIPES.values() if one.takes_last_year for name in one.writes]
    paths = [Path(_path(project, name)) for name in names]
    is_stated = project.public_data and project.public_data.last_catch_year
    incomplete = {path.parent for path in paths if not path.is_file()}
    for path in paths:
        if not path.is_file() or not (is_stated or path.parent in incomplete):
            continue
        if (found := _last_year_in(path)) != _last_year(project):
            raise InputError(
                path,
                "",
                f"it ends in {found}, but `public_data.last_catch_year` is {_last_year(project)}",
                "Change that setting, or move the catch files away so that they are made again",
            )


def _last_year_in(path: Path) -> int:
    try:
        with gzip.open(path, "rt", encoding="utf-8-sig") as file:
            return max(
                int(row.get("YY") or row.get("Year") or row["year"]) for row in csv.DictReader(file)
            )
    except (OSError, EOFError, KeyError, ValueError, TypeError):
        remedy = "Move it away, so that it is made again"
        raise InputError(path, "", "its last year cannot be read", remedy) from None
