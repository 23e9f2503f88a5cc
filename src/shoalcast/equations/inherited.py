"""Priors that are the posteriors of earlier fits."""

import json
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from functools import cached_property
from pathlib import Path

import numpy as np
import xarray as xr

from shoalcast.core.datasets import series_names
from shoalcast.core.errors import CONFIG, InputError, suggest
from shoalcast.core.model import Parameter
from shoalcast.core.priors import to_natural, to_unbounded
from shoalcast.core.problem import Problem
from shoalcast.core.settings import settings_class
from shoalcast.core.wording import listed
from shoalcast.equations.settings import EquationStudy
from shoalcast.estimators.interface import FitContext, Fitter, fitter_for
from shoalcast.io.netcdf import load_netcdf
from shoalcast.registry import ESTIMATORS

Builder = Callable[[EquationStudy, Mapping[str, Path]], Problem]


def inherit_priors(
    parameters: Iterable[Parameter], study: EquationStudy, fits: Mapping[str, xr.Dataset]
) -> tuple[Parameter, ...]:
    """Each parameter takes the mean and SD of its earlier members, on its unbounded scale."""
    known = {parameter.name: parameter for parameter in parameters}
    for source, fit in fits.items():
        key = f"priors_from.{source}"
        if "posterior" not in fit:
            raise InputError(CONFIG, key, "that fit has no ensemble", "Name an ensemble estimator")
        members = dict(zip(fit["parameter_name"].values, fit["posterior"].values.T, strict=True))
        for name in study.priors_from[source]:
            if name not in members or name not in known:
                problem = f"'{name}' must be estimated in that fit and be a parameter of this model"
                raise InputError(CONFIG, key, problem, suggest(name, members.keys() & known))
            parameter = known[name]
            stated = study.parameters.get(name)
            if stated and stated.prior:
                raise InputError(CONFIG, key, f"{name} has a `prior` too", "Keep one of the two")
            unbounded = np.array([to_unbounded(parameter, value) for value in members[name]])
            median = float(to_natural(parameter, unbounded.mean()))
            sd = (stated and stated.prior_sd) or float(unbounded.std(ddof=1))
            known[name] = replace(
                parameter, value=median, prior_sd=sd, prior=None, prior_given=True
            )
    return tuple(known.values())


class EarlierFits:
    """The fits that `priors_from` names. Each holds the settings from which to make it again."""

    def __init__(self, study: EquationStudy, files: Mapping[str, Path], build: Builder) -> None:
        self._study = study
        self._files = files
        self._build = build
        self._fits = {
            source: load_netcdf(files[f"prior_{number}"])
            for number, source in enumerate(study.priors_from)
        }

    def priors(self, parameters: tuple[Parameter, ...]) -> tuple[Parameter, ...]:
        return inherit_priors(parameters, self._study, self._fits)

    def priors_until(self, parameters: tuple[Parameter, ...], time: float) -> tuple[Parameter, ...]:
        fits = dict(self._fits)
        for source, (fitter, problem, seed) in self._sources.items():
            if time < problem.times[-1] or problem.priors_until:
                fits[source] = fitter.fit(problem.until(time), seed, FitContext(brief=True))
        return inherit_priors(parameters, self._study, fits)

    def cautions(self) -> list[str]:
        """For priors that took their SD too from a fit of the same series."""
        twice = [
            name
            for source, fit in self._fits.items()
            if set(series_names(fit)) & set(self._study.series) and self._same_data(fit)
            for name in self._study.priors_from[source]
            if name not in self._study.parameters or not self._study.parameters[name].prior_sd
        ]
        if not twice:
            return []
        return [
            f"the priors of {listed(twice)} come from a fit of the same data, so the data count "
            "twice, and the intervals are too narrow. Give each its own prior_sd"
        ]

    def _same_data(self, fit: xr.Dataset) -> bool:
        table = self._study.data and self._study.data.model_dump(mode="json")
        return json.loads(fit.attrs["settings"]).get("data") == table

    @cached_property
    def _sources(self) -> dict[str, tuple[Fitter, Problem, int]]:
        sources = {}
        for number, (source, fit) in enumerate(self._fits.items()):
            settings = json.loads(fit.attrs["settings"])
            block = settings.pop("estimator")
            estimator = settings_class(ESTIMATORS, "method", block).model_validate(block)
            study = EquationStudy.model_construct(**EquationStudy.validate_slice(settings))
            prefix = f"prior_{number}_"
            files = {
                k.removeprefix(prefix): x for k, x in self._files.items() if k.startswith(prefix)
            }
            problem = self._build(study, files)
            sources[source] = fitter_for(problem, estimator), problem, study.seed
        return sources
