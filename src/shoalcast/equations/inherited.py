"""Priors that are the posteriors of earlier fits."""

from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import replace
from functools import cached_property
from pathlib import Path

import numpy as np

from shoalcast.core.checks import Check, CheckId
from shoalcast.core.errors import CONFIG, InputError, suggest
from shoalcast.core.fit_record import FitRecord
from shoalcast.core.model import Parameter
from shoalcast.core.priors import to_natural, to_unbounded
from shoalcast.core.problem import Problem
from shoalcast.core.wording import listed
from shoalcast.equations.settings import EquationStudy
from shoalcast.estimators.interface import FitContext, Fitter, fitter_for
from shoalcast.io.fit_file import record_of, settings_of
from shoalcast.io.netcdf import load_netcdf

Builder = Callable[[EquationStudy, Mapping[str, Path]], Problem]


def inherit_priors(
    parameters: Iterable[Parameter], study: EquationStudy, fits: Mapping[str, FitRecord]
) -> tuple[Parameter, ...]:
    """Each parameter takes the mean and SD of its earlier members, on its unbounded scale."""
    known = {parameter.name: parameter for parameter in parameters}
    for source, fit in fits.items():
        members = fit.parameters.by_name(fit.parameters.draws)
        check_inherited(study, source, members, known)
        for name in study.priors_from[source]:
            parameter = known[name]
            stated = study.parameters.get(name)
            unbounded = np.array([to_unbounded(parameter, value) for value in members[name]])
            median = float(to_natural(parameter, unbounded.mean()))
            sd = (stated and stated.prior_sd) or float(unbounded.std(ddof=1))
            known[name] = replace(
                parameter, value=median, prior_sd=sd, prior=None, prior_given=True
            )
    return tuple(known.values())


def check_inherited(
    study: EquationStudy, source: str, estimated: Collection[str], known: Collection[str]
) -> None:
    """Refuse a parameter that cannot take its prior from the fit `source`."""
    key = f"priors_from.{source}"
    for name in study.priors_from[source]:
        if name not in estimated or name not in known:
            problem = f"'{name}' must be estimated in that fit and be a parameter of this model"
            raise InputError(CONFIG, key, problem, suggest(name, set(estimated) & set(known)))
        if name in study.parameters and study.parameters[name].prior:
            raise InputError(CONFIG, key, f"{name} has a `prior` too", "Keep one of the two")


def counted_twice(
    study: EquationStudy, sources: Mapping[str, tuple[object, Collection[str]]]
) -> list[Check]:
    """Warn of priors that take their SD too from a fit of the same series.

    `sources` give each earlier fit's `data`, as it is stored in JSON, and the series that it fits.
    """
    table = study.data and study.data.model_dump(mode="json")
    twice = [
        name
        for source, (data, series) in sources.items()
        if data == table and study.series.keys() & series
        for name in study.priors_from[source]
        if name not in study.parameters or not study.parameters[name].prior_sd
    ]
    if not twice:
        return []
    text = (
        f"the priors of {listed(twice)} come from a fit of the same data, so the data count "
        "twice, and the intervals are too narrow. Give each its own prior_sd"
    )
    return [Check.warning(CheckId.SETTINGS, text, twice)]


class EarlierFits:
    """The fits that `priors_from` names. Each holds the settings from which to make it again."""

    def __init__(self, study: EquationStudy, files: Mapping[str, Path], build: Builder) -> None:
        self._study = study
        self._files = files
        self._build = build
        stored = {
            source: load_netcdf(files[f"prior_{number}"])
            for number, source in enumerate(study.priors_from)
        }
        self._fits = {source: record_of(dataset) for source, dataset in stored.items()}
        self._settings = {source: settings_of(dataset) for source, dataset in stored.items()}

    def priors(self, parameters: tuple[Parameter, ...]) -> tuple[Parameter, ...]:
        return inherit_priors(parameters, self._study, self._fits)

    def priors_until(self, own: Problem, time: float) -> tuple[Parameter, ...]:
        """Fit each earlier study again up to that time. `own` has not yet inherited any prior."""
        fits = dict(self._fits)
        for source, (fitter, problem, seed) in self._sources.items():
            if time < problem.times[-1] or problem.priors_until:
                fits[source] = fitter.fit(problem.until(time), seed, FitContext(brief=True))
        return inherit_priors(own.until(time).parameters, self._study, fits)

    def checks(self) -> list[Check]:
        sources = {
            source: (self._settings[source].get("data"), fit.series.keys())
            for source, fit in self._fits.items()
        }
        return counted_twice(self._study, sources)

    @cached_property
    def _sources(self) -> dict[str, tuple[Fitter, Problem, int]]:
        sources = {}
        for number, (source, settings) in enumerate(self._settings.items()):
            study, estimator = EquationStudy.as_fitted(settings)
            prefix = f"prior_{number}_"
            files = {
                k.removeprefix(prefix): x for k, x in self._files.items() if k.startswith(prefix)
            }
            problem = self._build(study, files)
            sources[source] = fitter_for(problem, estimator), problem, study.seed
        return sources
