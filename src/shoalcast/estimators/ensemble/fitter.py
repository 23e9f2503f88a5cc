"""The ensemble filters and smoothers behind the estimators' interface."""

from contextlib import suppress
from dataclasses import replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from shoalcast.core.checks import Check, CheckId, failed
from shoalcast.core.errors import NumericalError
from shoalcast.core.fit_record import FitRecord
from shoalcast.core.priors import prior_moments
from shoalcast.core.problem import Problem
from shoalcast.core.results import Skill
from shoalcast.core.scores import bic, rmsi, scored_count
from shoalcast.core.wording import listed
from shoalcast.estimators.ensemble import checks
from shoalcast.estimators.ensemble.estimators import (
    EnsembleEstimator,
    build,
    check_search,
    search_priors,
)
from shoalcast.estimators.ensemble.filter import EnsembleFilter
from shoalcast.estimators.ensemble.leads import (
    LeadForecaster,
    filter_forecasts,
    first_target,
    without_lead_forecasts,
)
from shoalcast.estimators.ensemble.posterior import Members
from shoalcast.estimators.ensemble.record import ensemble_record, prior_trials
from shoalcast.estimators.ensemble.saved import continued, fingerprints
from shoalcast.estimators.ensemble.settings import (
    Ensemble,
    Filter,
    KalmanSmoother,
    Sequential,
    SquareRootFilter,
)
from shoalcast.estimators.ensemble.smoother import EnsembleSmoother
from shoalcast.estimators.ensemble.spin_ups import spins_up_each_member
from shoalcast.estimators.ensemble.start import drawn_parameters, too_sure
from shoalcast.estimators.ensemble.track import Track
from shoalcast.estimators.influence import without_influence
from shoalcast.estimators.interface import FitContext, Fitter, LeadForecasts, Refit

_REPEAT_SEED_OFFSET = 2**32  # Far from any seed that a user gives.


class EnsembleFitter(Fitter[Ensemble]):
    own_check = CheckId.FILTER_DIVERGENCE

    def _fit(self, problem: Problem, seed: int, context: FitContext) -> FitRecord:
        settings = self.settings
        if "continue_from" in context.earlier_fits:
            source, saved = context.earlier_fits["continue_from"]
            tunes_by_default = settings.self_tuning is None and settings.tunes_itself
            if tunes_by_default and saved.summary.self_tuning is None:
                return self._continued_untuned(problem, seed, context)
            assert isinstance(self._estimator, EnsembleFilter)
            fit = continued(
                self._estimator, problem, seed, saved=without_lead_forecasts(saved), source=source
            )
            fit = replace(fit, checks=tuple(failed(fit.checks, CheckId.STALE)))
            fit = self._with_leads(fit, problem, seed, context)
            summary = fit.summary
        else:
            problem, track, trials = search_priors(self._estimator, problem, seed)
            fit = self._with_leads(ensemble_record(problem, track), problem, seed, context)
            if settings.prior_search:
                fit = replace(fit, trials=prior_trials(problem, trials))
            repeats = [] if context.brief else self._repeats(problem, seed)
            summary = checks.with_monte_carlo_errors(fit.summary, [track, *repeats])
        chosen = {name: problem.values[name] for name in settings.prior_search}
        digests = fingerprints(self._estimator.batch, problem, seed, len(problem.times))
        warnings = [
            *fit.checks,
            *checks.stability_warnings(fit),
            *too_sure(problem, settings.initial_spread),
        ]
        summary = replace(summary, fingerprints=digests, chosen_priors=chosen, values=chosen)
        if spins_up_each_member(self._estimator.batch, problem):
            # So that maps and scenarios, which run with the estimates, start from those too.
            summary = replace(summary, spin_up_values=problem.values | fit.estimates)
        return replace(fit, summary=summary, checks=tuple(warnings))

    def _with_leads(
        self, fit: FitRecord, problem: Problem, seed: int, context: FitContext
    ) -> FitRecord:
        if isinstance(self.settings, Filter) and self.settings.leads and not context.brief:
            return self._forecaster.added_to(fit, problem, seed)
        return fit

    def _continued_untuned(self, problem: Problem, seed: int, context: FitContext) -> FitRecord:
        """Go on with a filter that was saved with the defaults from before self-tuning."""
        untuned = EnsembleFitter(problem, self.settings.model_copy(update={"self_tuning": False}))
        fit = untuned._fit(problem, seed, context)
        text = (
            "the saved filter did not tune itself, so neither does this one. Set "
            "`self_tuning: false`, so that its peels do not either. Or remove continue_from to "
            "fit all the data again"
        )
        return replace(fit, checks=(*fit.checks, Check.warning(CheckId.STALE, text)))

    def refuse_unsuitable(self, problem: Problem) -> None:
        check_search(self._estimator)
        if isinstance(self.settings, Filter) and self.settings.leads:
            first_target(problem, self.settings.leads)
        search = self.settings.prior_search
        for medians in [{}, *({name: value} for name in search for value in search[name])]:
            prior_moments(drawn_parameters(problem.with_values(medians)))

    def uninformed(self, problem: Problem) -> list[str]:
        """List the parameters that change no prediction, which is all that an ensemble sees."""
        learnt = self._estimator.batch.tuning.learnt
        others = [x for x in drawn_parameters(problem) if x.name not in learnt]
        return without_influence(problem, others)

    def checks(self, problem: Problem, fit: FitRecord) -> list[Check]:
        has_parameters = len(fit.parameters) > 0
        unused = self.settings.unused(has_parameters)
        found = [Check.warning(CheckId.SETTINGS, text) for text in unused]
        if "local_update" in (fit.summary.self_tuning or ()) and not has_parameters:
            found += _unused_series(problem)
        if fit.leads and problem.priors_until:
            text = (
                "some priors were derived from all the data, so the forecasts at `leads` have seen "
                "a little of what they forecast. State those priors under `parameters`"
            )
            found.append(Check.warning(CheckId.FORECAST, text))
        if has_parameters:
            found += [
                *checks.removed_priors(problem),
                checks.prior_check(fit, self._estimator.batch.drift_variance(problem)),
                *checks.start_check(problem),
                *checks.monte_carlo_check(fit),
            ]
            if fit.summary.self_tuning is None:  # Or else each member had its own spin-up.
                found += checks.spin_up_check(problem, fit)
        return found

    def skill(self, fit: FitRecord) -> list[Skill]:
        assert fit.steps.blown_up is not None
        ratio = float(np.nansum(fit.steps.chi_square)) / max(scored_count(fit), 1)
        diverged = float(bool(failed(fit.checks, CheckId.FILTER_DIVERGENCE)))
        if failed(fit.checks, CheckId.STABILITY):
            diverged = np.nan
        return [
            *(Skill(name, "rmsi", rmsi(series)) for name, series in fit.series.items()),
            Skill("all", "bic", bic(fit)),
            Skill("all", "innovation_ratio", ratio, 1.0),
            Skill("all", "diverged", diverged, 0.0),
            Skill("all", "blow_ups", float(fit.steps.blown_up.sum()), 0.0),
        ]

    def refit(self, problem: Problem, seed: int) -> Refit:
        smoother = self._smoother
        if smoother and smoother.batch.tuning == self._estimator.batch.tuning:
            # Its forward run is the filter's own, so that need not be compiled and run as well.
            problem, track, _ = search_priors(smoother, problem, seed)
            past = track
        else:
            problem, track, _ = search_priors(self._estimator, problem, seed)
            past = smoother.run(problem, seed) if smoother else track
        return Refit(
            totals={name: members.mean(axis=1) for name, members in past.totals.items()},
            expected=track.expected,
            fitted=past.fitted,
            fitted_sd=past.batch.series.split(past.record.summary.fitted_sd),
            estimates={name: float(np.median(draws)) for name, draws in track.posterior.items()},
            warnings=checks.stability_warnings(ensemble_record(problem, track)),
            revises_past=smoother is not None or not isinstance(self.settings, Filter),
        )

    def posterior(self, problem: Problem, fit: FitRecord, seed: int, times: NDArray) -> Members:
        return Members(problem, fit, times, settings=self.settings, seed=seed)

    def lead_forecasts(
        self, problem: Problem, seed: int, lead: int, first: int, learn_noise: bool = False
    ) -> LeadForecasts:
        return filter_forecasts(self._filter, problem, seed, lead, first, learn_noise)

    def _repeats(self, problem: Problem, seed: int) -> list[Track]:
        """Run again with other random numbers. A run that fails numerically is left out."""
        estimator = self._estimator
        run = estimator.filtered if isinstance(estimator, EnsembleSmoother) else estimator.run
        tracks = []
        for number in range(1, self.settings.repeats + 1):
            with suppress(NumericalError):
                tracks.append(run(problem, seed + number * _REPEAT_SEED_OFFSET))
        return tracks

    @cached_property
    def _estimator(self) -> EnsembleEstimator:
        return build(self._problem, self.settings)

    @cached_property
    def _forecaster(self) -> LeadForecaster:
        assert isinstance(self._estimator, EnsembleFilter)
        assert isinstance(self.settings, Filter) and self.settings.leads
        return LeadForecaster(self._estimator, self._problem, self.settings.leads)

    @cached_property
    def _filter(self) -> EnsembleFilter:
        assert isinstance(self.settings, Sequential)
        return EnsembleFilter(self._problem, self.settings)

    @cached_property
    def _smoother(self) -> EnsembleEstimator | None:
        """The smoother that revises the past for a filter's peels. A local filter has none."""
        settings = self.settings
        if not isinstance(settings, Filter) or self._estimator.batch.tuning.is_local:
            return None
        update = "square_root" if isinstance(settings, SquareRootFilter) else "perturbed"
        shared = settings.model_dump(include=set(Sequential.model_fields) - {"method"})
        return build(self._problem, KalmanSmoother.model_validate(shared | {"update": update}))


def _unused_series(problem: Problem) -> list[Check]:
    """Warn of series without a position, which a tapered update passes on only to parameters."""
    assert problem.model.positions
    names = [name for name in problem.series if name not in problem.model.positions.series]
    text = (
        f"the data of {listed(names)} change no mapped state: they have no position, so a local "
        "update uses them only to estimate parameters. Estimate some, or set `self_tuning: false`"
    )
    return [Check.warning(CheckId.SETTINGS, text)] if names else []
