"""Open a study in a project's folder. Snakemake prepares its inputs, as it does in a run."""

import os
from collections.abc import Iterator, Mapping
from contextlib import chdir, contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path

from shoalcast.api.experiment import Experiment
from shoalcast.api.preparation import Preparation, snakefile_in
from shoalcast.api.study import GivenEstimator, PlannedFit, StoredFit, Study
from shoalcast.core import workers
from shoalcast.core.checks import Check, CheckId, announce
from shoalcast.core.errors import ARGUMENTS, InputError, one_of, suggest
from shoalcast.core.estimator import Estimator, estimator_from
from shoalcast.core.project import checked
from shoalcast.core.study import MAIN_EXPERIMENT, StudySettings
from shoalcast.estimators.interface import FitContext
from shoalcast.io.checksums import checksums
from shoalcast.io.examples import examples_among
from shoalcast.io.fit_file import inputs_of, load_fit, settings_of
from shoalcast.io.netcdf import open_netcdf, with_lazy_maps
from shoalcast.io.provenance import origin_of
from shoalcast.registry import ESTIMATORS
from shoalcast.runner.config import Config, shortened
from shoalcast.runner.plan import resolved
from shoalcast.runner.preflight import RESULTS
from shoalcast.runner.record import jobs_behind, warnings_of
from shoalcast.runner.staleness import refuse_stale


def open_study(
    config: str | Path = "config.yaml",
    name: str | None = None,
    *,
    directory: str | Path | None = None,
    data_dir: str | Path | None = None,
) -> Study:
    """Open a study of any family of models.

    The study follows later edits of the config. When it first needs its inputs, it prepares those
    that are missing or out of date, in `results/`, by the workflow's own rules.

    Args:
        config: The config file.
        name: The name of the study. It may be left out if the config has only one.
        directory: The project's folder, in which you would run Snakemake. The default is the
            nearest folder with a Snakefile, from that of the config upwards, or else the config's.
        data_dir: A folder that takes the place of the config's `data_dir`.

    Example:
        >>> study = shoalcast.open_study("config.yaml", "my_stock")
        >>> study.name
        'my_stock'
    """
    file = Path(config).absolute()
    if not file.is_file():
        raise InputError(config, "", "there is no such file", "Give the path of a config file")
    projects = (folder for folder in file.parents if snakefile_in(folder))
    folder = Path(directory).absolute() if directory else next(projects, file.parent)
    if not folder.is_dir():
        raise InputError(folder, "", "there is no such folder", "Correct `directory`")
    overrides = {} if data_dir is None else {"data_dir": str(Path(data_dir).absolute())}
    return Study(
        ProjectSource(folder.resolve(), file.parent.resolve() / file.name, name, overrides)
    )


class ProjectSource:
    """Reads the config again for each request, so that it and Snakemake always agree."""

    def __init__(
        self, folder: Path, file: Path, name: str | None, overrides: Mapping[str, str]
    ) -> None:
        self._folder = folder
        with chdir(folder):
            self._file = shortened(file)
            whole = Config.from_command_line([self._file], overrides)
            self.name = one_of(name, whole.study_names(), "name", "study")
            self._dask = whole.dask()
        self._overrides = {**overrides, "only": [self.name]}
        self._results = RESULTS / self.name
        self._preparation = Preparation(self._results, self._file, self._overrides)
        self.estimators()  # A fault in the settings shows now.

    def estimators(self) -> dict[str, list[str]]:
        with self._surroundings():
            variants = self._settings(check_files=False).variants
        return {name: list(variant.estimators) for name, variant in variants.items()}

    def prepared(self, experiment: str | None) -> Experiment:
        with self._surroundings():
            study = self._settings()
            return self._prepared(study, _experiment_name(study, experiment), {})

    def planned(self, experiment: str | None, estimator: GivenEstimator) -> PlannedFit:
        with self._surroundings():
            study = self._settings()
            experiment = _experiment_name(study, experiment)
            name, settings = self._estimator(study, experiment, estimator)
            earlier = {
                key: Path(path.replace("{study}", self.name))
                for key, path in settings.input_files().items()
            }
            prepared = self._prepared(study, experiment, earlier)
            fits = {key: (str(path), load_fit(path)) for key, path in earlier.items()}
        return PlannedFit(prepared, name, settings, FitContext(f"{prepared.label}/{name}", fits))

    def stored(self, experiment: str | None, estimator: str | None) -> StoredFit:
        with self._surroundings():
            study = self._settings(check_files=False)
            experiment = _experiment_name(study, experiment)
            variant = study.variants[experiment]
            name = estimator or _first_estimator(variant)
            path = self._results / "fits" / experiment / name / "fit.nc"
            if not path.is_file():
                if variant.estimators:
                    one_of(name, variant.estimators, "estimator", "estimator")
                remedy = "Run snakemake first, or make the fit here with `study.fit`"
                raise InputError(path, "", "the workflow has not stored this fit", remedy)
            dataset = with_lazy_maps(open_netcdf(path))
            # Later analyses must see the model that was fitted, even if the config has changed.
            then, settings = type(variant).as_fitted(settings_of(dataset))
            keys = ("seed", *variant.problem_keys)
            variant = variant.model_copy(update={key: getattr(then, key) for key in keys})
            found = replace(
                self._experiment(variant, experiment),
                origin=dataset.attrs["data_origin"],
                checksums=inputs_of(dataset),
            )
            checks = self._stale_or_input_checks(study, path, found)
        announce(checks, f"{found.label}/{name}")
        return StoredFit(found, name, settings, dataset, checks)

    @contextmanager
    def _surroundings(self) -> Iterator[None]:
        """Work as a job does: in the project's folder, and with the config's Dask workers."""
        before = os.environ.get(workers.VARIABLE)
        with chdir(self._folder):
            if self._dask:
                os.environ[workers.VARIABLE] = self._dask
            try:
                yield
            finally:
                os.environ.pop(workers.VARIABLE, None)
                os.environ.update({workers.VARIABLE: before} if before else {})

    def _settings(self, check_files: bool = True) -> StudySettings:
        config = Config.from_command_line([self._file], self._overrides)
        return config.studies(check_files)[self.name]

    def _variant(self, experiment: str) -> StudySettings:
        with self._surroundings():
            study = self._settings(check_files=False)
        return study.variants[_experiment_name(study, experiment)]

    def _estimator(
        self, study: StudySettings, experiment: str, given: GivenEstimator
    ) -> tuple[str, Estimator]:
        variant = study.variants[experiment]
        given = _first_estimator(variant) if given is None else given
        if isinstance(given, str) and given in variant.estimators:
            return given, variant.estimators[given]
        if isinstance(given, str) and given not in ESTIMATORS:
            remedy = suggest(given, {*variant.estimators, *ESTIMATORS})
            raise InputError(ARGUMENTS, "estimator", f"there is no estimator '{given}'", remedy)
        block = {"method": given} if isinstance(given, str) else given
        estimator = checked(
            ARGUMENTS, "estimator", lambda: estimator_from(variant.with_defaults(block))
        )
        checked(
            ARGUMENTS, "estimator", lambda: variant.refuse_unsuitable(estimator.method, estimator)
        )
        return estimator.method, estimator

    def _experiment(self, variant: StudySettings, experiment: str) -> Experiment:
        files = {x: self._results / file for x, file in variant.problem_files(experiment).items()}
        examples = bool(examples_among(variant.input_files().values()))
        return Experiment(
            label=f"{self.name}/{experiment}",
            settings=variant,
            files=files,
            origin=origin_of(variant.synthetic, examples),
            surroundings=self._surroundings,
            reread=partial(self._variant, experiment),
        )

    def _prepared(
        self, study: StudySettings, experiment: str, more: Mapping[str, Path]
    ) -> Experiment:
        found = self._experiment(study.variants[experiment], experiment)
        files = list(found.files.values())
        # A file of the user's own, such as a saved filter, is no target of a rule.
        made = [file for file in more.values() if file.is_relative_to(self._results)]
        self._preparation.bring_up_to_date(study, [*files, *made])
        checks = self._input_checks(files)
        announce(checks, found.label)
        own_files = map(Path, found.settings.own_code_files().values())
        return replace(found, checksums=checksums([*files, *own_files]), checks=checks)

    def _input_checks(self, files: list[Path]) -> tuple[Check, ...]:
        """List the warnings of the jobs that prepared these files, but not of earlier fits."""
        jobs = [job for job in jobs_behind(self._results, files) if job["rule"] != "estimate"]
        return tuple(dict.fromkeys(check for job in jobs for check in warnings_of(job)))

    def _stale_or_input_checks(
        self, study: StudySettings, path: Path, experiment: Experiment
    ) -> tuple[Check, ...]:
        of_inputs = self._input_checks(list(experiment.files.values()))
        try:
            refuse_stale(jobs_behind(self._results, [path]), resolved(study))
        except InputError as error:
            return (Check.warning(CheckId.STALE, str(error)), *of_inputs)
        return of_inputs


def _experiment_name(study: StudySettings, given: str | None) -> str:
    if given is None and MAIN_EXPERIMENT in study.variants:
        return MAIN_EXPERIMENT
    return one_of(given, study.variants, "experiment", "experiment")


def _first_estimator(variant: StudySettings) -> str:
    if not variant.estimators:
        remedy = f"Name a method: {', '.join(ESTIMATORS)}"
        raise InputError(ARGUMENTS, "estimator", "the study has no `estimators`", remedy)
    return next(iter(variant.estimators))
