"""What every estimator does. Its settings name a `Fitter`, and say what that offers."""

import json
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from pkgutil import resolve_name
from typing import Generic, NamedTuple, TypeVar

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from shoalcast.core.datasets import estimates_of, series_names, state_names
from shoalcast.core.estimator import Estimator
from shoalcast.core.model import Drivers
from shoalcast.core.problem import Problem
from shoalcast.core.results import Check, Skill
from shoalcast.estimators.draws import Totals, projection_of_draws
from shoalcast.estimators.influence import without_influence

SomeSettings = TypeVar("SomeSettings", bound=Estimator)

Projection = Callable[[Drivers, Mapping[str, float]], Totals]
"""Runs a fit on, given the later drivers and the values of the fixed parameters."""


@dataclass(frozen=True)
class FitContext:
    """What a job has beside the problem."""

    label: str = "fit"
    inputs: Mapping[str, tuple[str, xr.Dataset]] = field(default_factory=dict)
    """The estimator's `input_files` by key: the path of each, and its content."""
    journal: Path | None = None
    """Where to keep work in progress, to resume from after a kill."""
    job_digest: str = ""
    """Differs if the journal's work no longer applies."""
    brief: bool = False
    """One of many fits, which needs no extra runs for its diagnostics."""


class Refit(NamedTuple):
    """By name, with a row for every step. `expected` is on the likelihood's scale."""

    totals: dict[str, NDArray]
    expected: dict[str, NDArray]
    fitted: dict[str, NDArray]
    fitted_sd: dict[str, NDArray]
    warnings: tuple[str, ...] = ()
    revises_past: bool = True
    """False if later data never change the earlier totals, so that Mohn's rho would be 0."""
    estimates: Mapping[str, float] = {}


class LeadForecasts(NamedTuple):
    """`expected` is on the likelihood's scale. `fitted` are the states after each analysis."""

    expected: dict[str, NDArray]
    fitted: dict[str, NDArray]
    noise_factors: Mapping[str, float] = {}
    """By state: how the earlier data had its process noise multiplied."""


class Fitter(ABC, Generic[SomeSettings]):
    """Made for one problem, and serves any other that differs from it only in numbers.

    Compile on first use, since a fitter may be sent to workers.
    """

    def __init__(self, problem: Problem, settings: SomeSettings) -> None:
        self._problem = problem
        self.settings = settings

    @abstractmethod
    def fit(self, problem: Problem, seed: int, context: FitContext) -> xr.Dataset:
        """The contents of fit.nc. docs/results.md lists what every fit must hold."""

    def uninformed(self, problem: Problem) -> list[str]:
        """The estimated parameters that this estimator can learn nothing about."""
        of_errors = problem.likelihood_parameters
        return without_influence(problem, [p for p in problem.estimated if p.name not in of_errors])

    def checks(self, problem: Problem, fit: xr.Dataset) -> list[Check]:
        """Its diagnostics beyond the one that the fit's `check` names."""
        return []

    def skill(self, fit: xr.Dataset) -> list[Skill]:
        """The fit's own rows of skill.csv."""
        return []

    def refit(self, problem: Problem, seed: int) -> Refit:
        """The same procedure, on a problem whose later observations are hidden."""
        return self.refit_of(self.fit(problem, seed, FitContext(brief=True)))

    def refit_of(self, fit: xr.Dataset) -> Refit:
        """What a peel keeps of a whole fit."""

        def of_series(suffix: str) -> dict[str, NDArray]:
            return {name: fit[f"{name}_{suffix}"].values for name in series_names(fit)}

        totals = {name: fit[f"{name}_total"].sel(quantile=0.5).values for name in state_names(fit)}
        expected, fitted, fitted_sd = map(of_series, ("expected", "fitted", "fitted_sd"))
        warnings = tuple(json.loads(fit.attrs["warnings"]))
        return Refit(totals, expected, fitted, fitted_sd, warnings, estimates=estimates_of(fit))

    def projection(
        self, problem: Problem, fit: xr.Dataset, seed: int, times: NDArray[np.float64]
    ) -> Projection:
        """To the later `times`. Without process noise, each of the fit's draws is run on."""
        return projection_of_draws(problem, fit)

    def lead_forecasts(self, problem: Problem, seed: int, lead: int, first: int) -> LeadForecasts:
        """Forecast each observed step from `first` on, knowing the data up to `lead` steps before.

        Only for estimators that offer one-step predictions.
        """
        raise NotImplementedError


def fitter_for(problem: Problem, settings: Estimator) -> Fitter:
    return resolve_name(settings.fitter)(problem, settings)
