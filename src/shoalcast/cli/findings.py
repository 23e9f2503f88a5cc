"""Take a study through all that a run does before it fits, and keep what that finds."""

from __future__ import annotations

import logging
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from pkgutil import resolve_name
from typing import TYPE_CHECKING, NamedTuple

from shoalcast.core.checks import announce
from shoalcast.core.errors import CONFIG, InputError, NumericalError, Refusals
from shoalcast.core.fit_record import FitRecord
from shoalcast.core.setting_errors import from_message
from shoalcast.core.study import StudySettings
from shoalcast.io.understood import Understood
from shoalcast.public.wiring import refuse_awaited
from shoalcast.runner.job_log import keep_users_warnings
from shoalcast.runner.preflight import RESULTS

if TYPE_CHECKING:
    from shoalcast.core.problem import Problem

SavedFits = dict[str, dict[str, tuple[str, FitRecord]]]
"""The `earlier_fits` of each estimator that has any."""

# The keys of a saved filter's fingerprints, by what they need.
_OF_SETTINGS = ("seed or estimator settings", "effects on the series")
_OF_PRIORS = ("parameters or priors",)
_OF_DATA = ("observations", "first observations")


class Findings(NamedTuple):
    """What was found in all the experiments of one study. What they share is listed once."""

    lines: list[str]
    rows: list[Understood]
    warnings: list[str]
    refusals: Refusals


def findings_of(name: str, study: StudySettings) -> Findings:
    refuse_awaited(study)
    read: list[str | Understood] = []
    refusals = Refusals()
    experiments: list[str] = []  # of each error
    problems: dict[str, Problem | None] = {}
    with _hearing_warnings() as heard:
        for experiment, variant in study.variants.items():
            saved = {}
            with refusals.noting():
                saved = _saved_fits(name, study, experiment)
            with refusals.noting():
                try:
                    problems[experiment] = _try_experiment(variant, experiment, read, saved)
                except NumericalError as error:  # Synthetic data could not be generated.
                    raise from_message(CONFIG, "", str(error)) from None
            experiments += [experiment] * (len(refusals.errors) - len(experiments))
    for fault, experiment in zip(refusals.errors, experiments, strict=True):
        which = f", experiment {experiment}" if study.experiments else ""
        fault.source = f"study {name}{which}: {fault.source}"
    if study.pool and not refusals.errors:
        with refusals.noting():
            _try_pool(name, study, problems)
    distinct = {repr(one): one for one in read}.values()  # A NaN differs from itself.
    rows = [one for one in distinct if isinstance(one, Understood)]
    flags = [check.text for row in rows for check in row.checks]
    return Findings(
        lines=[one for one in distinct if isinstance(one, str)],
        rows=rows,
        warnings=list(dict.fromkeys([*heard, *flags])),
        refusals=refusals,
    )


def _try_experiment(
    study: StudySettings, experiment: str, read: list[str | Understood], saved: SavedFits
) -> Problem | None:
    """Build the problem. Add to `read` what the inputs hold, even if a later step fails."""
    found = []
    if study.input_checker:
        found = resolve_name(study.input_checker)(study)
    elif not study.problem_files(experiment):
        found = [resolve_name(study.builder)(study, {})]
    # A bad file is refused before the second that JAX takes to load.
    from shoalcast.assessment.fitting import checks_before_fit
    from shoalcast.core.problem import Problem
    from shoalcast.estimators.interface import fitter_for
    from shoalcast.runner.suitability import naming_estimator, refuse_other_past, refuse_unsuitable

    read += [one for one in found if not isinstance(one, Problem)]
    problem = next((one for one in found if isinstance(one, Problem)), None)
    if problem is None or not study.estimators:
        return None
    refusals = Refusals()
    with refusals.noting():
        announce(refuse_unsuitable(problem, study.as_analysed()))
    for name, estimator in study.estimators.items():
        with refusals.noting(), naming_estimator(name, estimator):
            fitter = fitter_for(problem, estimator)
            announce(checks_before_fit(fitter, problem, study, can_run=not study.checks_outline))
            if name in saved:
                refuse_other_past(problem, estimator, study.seed, saved[name])
    refusals.raise_any()
    return problem


def _try_pool(name: str, study: StudySettings, problems: Mapping[str, Problem | None]) -> None:
    from shoalcast.management.knowledge import pool_basis
    from shoalcast.management.pooling import refuse_unpoolable

    of_fits = {fit: problems[fit.partition("/")[0]] for fit in study.pooled_fits()}
    try:
        refuse_unpoolable({fit: pool_basis(one) for fit, one in of_fits.items() if one})
    except InputError as error:
        error.source = f"study {name}: {error.source}"
        raise


def _saved_fits(name: str, study: StudySettings, experiment: str) -> SavedFits:
    """Open each fit that an estimator continues from, unless the run makes it."""
    variant = study.variants[experiment]
    planned = [RESULTS / name / file for file in study.fit_files()]
    needs_fits = not set(variant.problem_files(experiment).values()).isdisjoint(study.fit_files())
    found: SavedFits = {}
    for label, estimator in variant.estimators.items():
        for key, given in estimator.input_files().items():
            path = Path(given.replace("{study}", name))
            of_other_study = path.is_relative_to(RESULTS) and not path.is_relative_to(
                RESULTS / name
            )
            if path not in planned and not of_other_study:
                from shoalcast.io.fit_file import load_fit

                fit = load_fit(path)
                if needs_fits:
                    fit = _with_only(fit, _OF_SETTINGS)
                elif variant.checks_outline:
                    fit = _with_only(fit, _known_in_outline(variant))
                found.setdefault(label, {})[key] = str(path), fit
    return found


def _known_in_outline(study: StudySettings) -> tuple[str, ...]:
    """List the digests that an outline has right. Its drivers and generated data are stand-ins."""
    if study.synthetic:
        return (*_OF_SETTINGS, *_OF_PRIORS)
    return (*_OF_SETTINGS, *_OF_PRIORS, *_OF_DATA)


def _with_only(fit: FitRecord, parts: tuple[str, ...]) -> FitRecord:
    """Forget the digests of what only a run can make: a tuna's forage, or inherited priors."""
    digests = fit.summary.fingerprints
    if digests is not None:
        digests = {part: digest for part, digest in digests.items() if part in parts}
    return replace(fit, summary=replace(fit.summary, fingerprints=digests))


class _Listener(logging.Handler):
    def __init__(self) -> None:
        super().__init__(logging.WARNING)
        self.texts: list[str] = []

    def emit(self, record: logging.LogRecord) -> None:
        self.texts.append(record.getMessage())


@contextmanager
def _hearing_warnings() -> Iterator[list[str]]:
    """Collect the warnings that a job would keep, instead of printing them."""
    log = logging.getLogger("shoalcast")
    listener = _Listener()
    propagated, log.propagate = log.propagate, False
    log.addHandler(listener)
    try:
        with warnings.catch_warnings():
            keep_users_warnings()
            yield listener.texts
    finally:
        log.removeHandler(listener)
        log.propagate = propagated
