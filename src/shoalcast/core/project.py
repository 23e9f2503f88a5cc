"""The whole config, checked before any job starts."""

from collections.abc import Callable, Collection, Mapping
from functools import partial
from pathlib import Path
from pkgutil import resolve_name
from typing import Any, Self, TypeVar

from pydantic import BaseModel, Field, ValidationError, model_validator

from shoalcast.core.errors import InputError, Refusals, suggest
from shoalcast.core.public_settings import PublicData
from shoalcast.core.setting_errors import from_message, input_errors
from shoalcast.core.settings import Name, Settings, merge, settings_class
from shoalcast.core.study import MAIN_EXPERIMENT, StudySettings
from shoalcast.registry import AWAITED_FILES, MODELS

Checked = TypeVar("Checked")


class Dask(Settings):
    """The Dask workers that run ensemble members, replicates, starts, retrospective peels and grids
    of parameters in parallel."""

    scheduler: str | None = None
    """The address of a running dask.distributed scheduler."""
    workers: int | None = Field(None, ge=1, le=1024)
    """The number of worker processes that each such job starts on its own machine. Give this or
    `scheduler`."""

    @model_validator(mode="after")
    def _check_one(self) -> Self:
        if (self.scheduler is None) == (self.workers is None):
            raise ValueError("Dask needs either `scheduler` or `workers`. Give exactly one")
        return self


class Project(Settings):
    """The top level of the config."""

    studies: dict[Name, dict[str, Any]]
    """The studies, by name. In each study, `include` may name a YAML file of settings. The other
    keys then change those settings."""
    data_dir: str = "data"
    """The folder that replaces `{data_dir}` in paths."""
    public_data: PublicData | None = None
    """Download and derive the [public files](public-data.md) that the studies read, if they are
    missing from `data_dir`. Without this block, nothing is ever downloaded."""
    only: str | list[str] = Field(default_factory=list)
    """Run only these studies. Give a list, or names separated by commas."""
    dask: Dask | None = None
    """Run the work within a job in parallel. This changes no result."""

    def selected(self) -> list[str]:
        only = self.only.split(",") if isinstance(self.only, str) else self.only
        return only or list(self.studies)


def checked_project(config: Mapping[str, Any], source: str) -> Project:
    """Validate the top level of a config, which came from the file `source`."""
    _refuse_misplaced_keys(config, source)
    return checked(source, "", lambda: Project.model_validate(config))


def load_studies(
    config: Mapping[str, Any],
    source: str,
    read_yaml: Callable[[str], Mapping[str, Any]],
    check_files: bool = True,
    refusals: Refusals | None = None,
) -> dict[str, StudySettings]:
    """Validate the studies of `config`, which came from the file `source`.

    With `refusals`, a study that has a fault is noted there and left out.
    """
    project = checked_project(config, source)
    studies = {}
    if len({name.casefold() for name in project.studies}) < len(project.studies):
        raise InputError(
            source,
            "studies",
            "two names differ only in case",
            "Rename one, because some file systems treat them as the same name",
        )
    awaited = resolve_name(AWAITED_FILES)(project) if project.public_data and check_files else ()
    found = refusals or Refusals()
    for name in project.selected():
        with found.noting():
            if name not in project.studies:
                remedy = suggest(name, project.studies)
                raise InputError(source, "only", f"there is no study '{name}'", remedy)
            block = dict(project.studies[name])
            origin = source
            if included := block.pop("include", None):
                origin = f"{source} (with {included})"
                block = merge(read_yaml(str(included)), block)
            studies[name] = load_study(
                block, origin, f"studies.{name}", project.data_dir, check_files, awaited
            )
    if refusals is None:
        found.raise_any()
    return studies


def load_study(
    block: Mapping[str, Any],
    source: str,
    place: str,
    data_dir: str = "data",
    check_files: bool = True,
    awaited: Collection[str] = (),
) -> StudySettings:
    """Validate one study and its experiments. `awaited` files may be missing: rules make them."""

    def validate(given: Mapping[str, Any], at: str) -> StudySettings:
        kind, given = checked(source, at, lambda: settings_class(MODELS, "model", given))
        context = {"data_dir": data_dir}
        study = checked(source, at, lambda: kind.model_validate(given, context=context), kind)
        if check_files:
            _check_files(study, source, at, awaited)
        return study

    blocks = {place: block}
    experiments = block.get("experiments")
    for name, changes in experiments.items() if isinstance(experiments, Mapping) else ():
        if isinstance(changes, Mapping):
            blocks[f"{place}.experiments.{name}"] = merge(block, {**changes, "experiments": None})
    study, *variants = _all_valid(blocks, validate)
    if variants:
        named = dict(zip(study.experiments, variants, strict=True))
        variants = checked(source, place, partial(_with_base_case, named))
    else:
        (study,) = checked(source, place, partial(_with_base_case, {MAIN_EXPERIMENT: study}))
    for name, variant in zip(study.experiments, variants, strict=True):
        checked(source, f"{place}.experiments.{name}", partial(study.add_variant, name, variant))
    if len({variant.synthetic for variant in study.variants.values()}) > 1:
        problem = "some experiments use synthetic data and others real data"
        raise InputError(
            source, f"{place}.experiments", problem, "Put them in two separate studies"
        )
    if study.shortfalls.keys() == study.variants.keys():
        problem = "the whole study is expected to fall short, so none of its warnings would count"
        remedy = "Give it only to an experiment that stands beside a sound one"
        raise InputError(source, f"{place}.expected_shortfall", problem, remedy)
    checked(source, f"{place}.pool", study.pooled_fits)
    return study


def _with_base_case(variants: Mapping[str, StudySettings]) -> list[StudySettings]:
    """Fill in what the closed loops of all experiments take from their base case."""
    blocks = {name: x.management for name, x in variants.items() if x.management}
    if not blocks:
        return list(variants.values())
    usual = MAIN_EXPERIMENT if MAIN_EXPERIMENT in blocks else next(iter(blocks))
    base = blocks[usual].base_case or usual
    if base not in blocks:
        raise ValueError(f"`management.base_case` is no operating model. {suggest(base, blocks)}")
    filled = dict(variants)
    for name, block in blocks.items():
        if keys := block.differences_from(blocks[base]):
            raise ValueError(
                f"the experiments {name} and {base} differ in `management.{keys[0]}`, so their "
                "tests could not be compared. Give it once, to the study"
            )
        own = (
            variants[base].as_assessment(variants[name])
            if block.assessment is None
            else block.assessment
        )
        block = block.model_copy(update={"base_case": base, "assessment": own})
        filled[name] = variants[name].model_copy(update={"management": block})
    return list(filled.values())


def _all_valid(
    blocks: Mapping[str, Mapping[str, Any]],
    validate: Callable[[Mapping[str, Any], str], StudySettings],
) -> list[StudySettings]:
    """Validate a study and its experiments, by place. A fault that they share is given once."""
    valid = []
    refusals = Refusals()
    known: set[tuple[str, str]] = set()
    for place, block in blocks.items():
        own = Refusals()
        with own.noting():
            valid.append(validate(block, place))
        keys = {error: error.place.removeprefix(place).lstrip(".") for error in own.errors}
        of_given = {error.problem for error in keys if keys[error].partition(".")[0] in block}
        for error, key in keys.items():
            # A shorthand such as `catch` fills in another key, which then has the same fault.
            is_copy = key.partition(".")[0] not in block and error.problem in of_given
            if (key, error.problem) not in known and not is_copy:
                refusals.add(error)
            known.add((key, error.problem))
    refusals.raise_any()
    return valid


def _refuse_misplaced_keys(config: Mapping[str, Any], source: str) -> None:
    """A setting that is indented too little or too much. Its nearest name would mislead."""
    studies = config.get("studies")
    blocks = studies if isinstance(studies, Mapping) else {}
    names = [name for name, block in blocks.items() if _is_study(block)]
    home = f"studies.{names[0] if len(names) == 1 else '<name>'}"
    strays = [("", key) for key in config if key not in Project.model_fields]
    strays += [("studies", key) for key in blocks if key not in names]
    for place, key in strays:
        if key == "include" or any(key in resolve_name(at).model_fields for at in MODELS.values()):
            problem = f"'{key}' is a study's setting, and belongs under {home}"
            raise InputError(
                source, place, problem, "Indent it to the same level as that study's `model`"
            )
    for name in names:
        for key in blocks[name].keys() & Project.model_fields.keys():
            problem = f"'{key}' belongs at the top level"
            raise InputError(
                source, f"studies.{name}", problem, "Indent it to the same level as `studies`"
            )


def _is_study(block: Any) -> bool:
    return isinstance(block, Mapping) and ("model" in block or "include" in block)


def _check_files(study: StudySettings, source: str, place: str, awaited: Collection[str]) -> None:
    refusals = Refusals()
    for key, path in (study.input_files() | study.own_code_files()).items():
        if not (Path(path).is_file() or is_zarr_store(Path(path)) or path in awaited):
            remedy = "Correct the path, or set data_dir to the folder that holds the data"
            refusals.add(InputError(source, f"{place}.{key}", f"there is no file {path}", remedy))
    refusals.raise_any()


def is_zarr_store(path: Path) -> bool:
    return any((path / name).is_file() for name in ("zarr.json", ".zgroup"))


def checked(
    source: str, place: str, validate: Callable[[], Checked], root: type[BaseModel] | None = None
) -> Checked:
    """Validate the settings at `place`, and report all their faults. `root` is their class."""
    refusals = Refusals()
    try:
        return validate()
    except ValidationError as error:
        for fault in input_errors(error, source, place, root):
            refusals.add(fault)
    except ValueError as error:
        refusals.add(from_message(source, place, str(error)))
    raise refusals.as_one() from None
