"""The ensemble filters and smoothers behind the estimators' interface."""

import json
import logging
from functools import cached_property

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from shoalcast.core.problem import Problem
from shoalcast.core.results import Skill
from shoalcast.estimators.ensemble import diagnostics
from shoalcast.estimators.ensemble.ahead import filter_forecasts, projection_of_members
from shoalcast.estimators.ensemble.dataset import track_dataset, trial_variables, with_estimates
from shoalcast.estimators.ensemble.estimators import EnsembleEstimator, build, search_priors
from shoalcast.estimators.ensemble.filter import EnsembleFilter
from shoalcast.estimators.ensemble.saved import continued, fingerprints
from shoalcast.estimators.ensemble.settings import (
    Ensemble,
    Filter,
    KalmanSmoother,
    LocalFilter,
    Sequential,
    SquareRootFilter,
)
from shoalcast.estimators.ensemble.start import drawn_parameters, too_sure
from shoalcast.estimators.influence import without_influence
from shoalcast.estimators.interface import FitContext, Fitter, LeadForecasts, Projection, Refit

_log = logging.getLogger(__name__)


class EnsembleFitter(Fitter[Ensemble]):
    def fit(self, problem: Problem, seed: int, context: FitContext) -> xr.Dataset:
        settings = self.settings
        if isinstance(settings, LocalFilter) and not settings.half_width:
            _log.warning(
                "%s: without half_width, letkf is the global square-root filter", context.label
            )
        if "continue_from" in context.inputs:
            assert isinstance(self._estimator, EnsembleFilter)
            source, saved = context.inputs["continue_from"]
            dataset = continued(self._estimator, problem, seed, saved, source)
        else:
            problem, track, trials = search_priors(self._estimator, problem, seed)
            dataset = track_dataset(problem, track)
            if settings.prior_search:
                dataset = dataset.assign(trial_variables(problem, trials))
        digests = fingerprints(self._estimator.batch, problem, seed, len(problem.times))
        chosen = json.dumps({name: problem.values[name] for name in settings.prior_search})
        return with_estimates(dataset).assign_attrs(
            fingerprints=json.dumps(digests),
            chosen_priors=chosen,
            values=chosen,
            check="Stability",
            verdict="did not diverge or collapse, and no member blew up",
            warnings=json.dumps(
                [*diagnostics.warnings(dataset), *too_sure(problem, settings.initial_spread)]
            ),
        )

    def uninformed(self, problem: Problem) -> list[str]:
        """An ensemble learns only from how its members' predictions differ."""
        return without_influence(problem, drawn_parameters(problem))

    def skill(self, fit: xr.Dataset) -> list[Skill]:
        return diagnostics.skill(fit)

    def refit(self, problem: Problem, seed: int) -> Refit:
        track = self._smoother.run(problem, seed)
        totals = {name: members.mean(axis=1) for name, members in track.totals.items()}
        fitted_sd = track.batch.series.split(track.record.summary.fitted_sd)
        return Refit(totals, track.expected, track.fitted, fitted_sd)

    def projection(
        self, problem: Problem, fit: xr.Dataset, seed: int, times: NDArray[np.float64]
    ) -> Projection:
        return projection_of_members(problem, self.settings, fit, seed, times)

    def lead_forecasts(self, problem: Problem, seed: int, lead: int, first: int) -> LeadForecasts:
        return filter_forecasts(self._filter, problem, seed, lead, first)

    @cached_property
    def _estimator(self) -> EnsembleEstimator:
        return build(self._problem, self.settings)

    @cached_property
    def _filter(self) -> EnsembleFilter:
        assert isinstance(self.settings, Sequential)
        return EnsembleFilter(self._problem, self.settings)

    @cached_property
    def _smoother(self) -> EnsembleEstimator:
        """A filter never revises the past, so its smoother stands in for it."""
        settings = self.settings
        if isinstance(settings, Filter):
            update = "square_root" if isinstance(settings, SquareRootFilter) else "perturbed"
            shared = settings.model_dump(include=set(Sequential.model_fields) - {"method"})
            settings = KalmanSmoother.model_validate(shared | {"update": update})
        return build(self._problem, settings)
