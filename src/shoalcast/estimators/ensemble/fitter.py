"""The ensemble filters and smoothers behind the estimators' interface."""

import json
from contextlib import suppress
from functools import cached_property

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from shoalcast.core.errors import NumericalError
from shoalcast.core.problem import Problem
from shoalcast.core.results import Check, Skill
from shoalcast.estimators.ensemble import diagnostics
from shoalcast.estimators.ensemble.ahead import filter_forecasts, projection_of_members
from shoalcast.estimators.ensemble.checks import (
    chance_check,
    monte_carlo_errors,
    prior_check,
    spin_up_check,
    start_check,
)
from shoalcast.estimators.ensemble.dataset import track_dataset, trial_variables, with_estimates
from shoalcast.estimators.ensemble.estimators import EnsembleEstimator, build, search_priors
from shoalcast.estimators.ensemble.filter import EnsembleFilter
from shoalcast.estimators.ensemble.saved import continued, fingerprints
from shoalcast.estimators.ensemble.settings import (
    Ensemble,
    Filter,
    KalmanSmoother,
    Sequential,
    SquareRootFilter,
)
from shoalcast.estimators.ensemble.start import drawn_parameters, too_sure
from shoalcast.estimators.ensemble.track import Track
from shoalcast.estimators.influence import without_influence
from shoalcast.estimators.interface import FitContext, Fitter, LeadForecasts, Projection, Refit

_SEEDS_APART = 2**32  # Far from any seed that a user gives.


class EnsembleFitter(Fitter[Ensemble]):
    def fit(self, problem: Problem, seed: int, context: FitContext) -> xr.Dataset:
        settings = self.settings
        if "continue_from" in context.inputs:
            assert isinstance(self._estimator, EnsembleFilter)
            source, saved = context.inputs["continue_from"]
            dataset = continued(self._estimator, problem, seed, saved, source)
        else:
            problem, track, trials = search_priors(self._estimator, problem, seed)
            dataset = track_dataset(problem, track)
            if settings.prior_search:
                dataset = dataset.assign(trial_variables(problem, trials))
            repeats = [] if context.brief else self._repeats(problem, seed)
            dataset = dataset.assign_attrs(monte_carlo_errors([track, *repeats]))
        digests = fingerprints(self._estimator.batch, problem, seed, len(problem.times))
        chosen = json.dumps({name: problem.values[name] for name in settings.prior_search})
        return with_estimates(dataset).assign_attrs(
            fingerprints=json.dumps(digests),
            chosen_priors=chosen,
            values=chosen,
            likelihood=settings.offers.likelihood or "",
            check="Stability",
            verdict="did not diverge or collapse, and no member blew up",
            warnings=json.dumps(
                [*diagnostics.warnings(dataset), *too_sure(problem, settings.initial_spread)]
            ),
        )

    def uninformed(self, problem: Problem) -> list[str]:
        """An ensemble learns only from how its members' predictions differ."""
        return without_influence(problem, drawn_parameters(problem))

    def checks(self, problem: Problem, fit: xr.Dataset) -> list[Check]:
        settings = self.settings
        found = [
            Check("Settings and data", False, text)
            for text in settings.unused(fit.sizes["parameter"] > 0)
        ]
        if fit.sizes["parameter"]:
            found += [prior_check(fit), *start_check(problem)]
            found += [chance_check(fit)] if "estimate_errors" in fit.attrs else []
            found += [spin_up_check(problem, fit)] if problem.spin_up else []
        return found

    def skill(self, fit: xr.Dataset) -> list[Skill]:
        return diagnostics.skill(fit)

    def refit(self, problem: Problem, seed: int) -> Refit:
        problem, track, _ = search_priors(self._estimator, problem, seed)
        warnings = diagnostics.warnings(track_dataset(problem, track))
        past = self._smoother.run(problem, seed) if self._smoother else track
        return Refit(
            totals={name: members.mean(axis=1) for name, members in past.totals.items()},
            expected=track.expected,
            fitted=past.fitted,
            fitted_sd=past.batch.series.split(past.record.summary.fitted_sd),
            warnings=tuple(warnings),
            revises_past=past is not track or not isinstance(self.settings, Filter),
            estimates={name: float(np.median(draws)) for name, draws in track.posterior.items()},
        )

    def projection(
        self, problem: Problem, fit: xr.Dataset, seed: int, times: NDArray[np.float64]
    ) -> Projection:
        return projection_of_members(problem, self.settings, fit, seed, times)

    def lead_forecasts(self, problem: Problem, seed: int, lead: int, first: int) -> LeadForecasts:
        return filter_forecasts(self._filter, problem, seed, lead, first)

    def _repeats(self, problem: Problem, seed: int) -> list[Track]:
        """A run that blows up is left out."""
        tracks = []
        for number in range(1, self.settings.repeats + 1):
            with suppress(NumericalError):
                tracks.append(self._estimator.run(problem, seed + number * _SEEDS_APART))
        return tracks

    @cached_property
    def _estimator(self) -> EnsembleEstimator:
        return build(self._problem, self.settings)

    @cached_property
    def _filter(self) -> EnsembleFilter:
        assert isinstance(self.settings, Sequential)
        return EnsembleFilter(self._problem, self.settings)

    @cached_property
    def _smoother(self) -> EnsembleEstimator | None:
        """A filter never revises the past, so its smoother does that. A local filter has none."""
        settings = self.settings
        if not isinstance(settings, Filter) or getattr(settings, "half_width", None):
            return None
        update = "square_root" if isinstance(settings, SquareRootFilter) else "perturbed"
        shared = settings.model_dump(include=set(Sequential.model_fields) - {"method"})
        return build(self._problem, KalmanSmoother.model_validate(shared | {"update": update}))
