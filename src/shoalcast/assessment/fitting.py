"""Fit a problem and run all its checks. Notebooks and rules both come here."""

from collections.abc import Iterator
from dataclasses import replace

import jax.numpy as jnp
import numpy as np
from numpy.typing import NDArray
from scipy.special import bdtr

from shoalcast.assessment.chance import sampling_check
from shoalcast.assessment.proportional import in_proportion
from shoalcast.assessment.reference_points.contrast import contrast_checks
from shoalcast.assessment.residuals import residual_checks
from shoalcast.core.causes import one_per_cause
from shoalcast.core.checks import Check, CheckId, announce
from shoalcast.core.errors import CONFIG, InputError
from shoalcast.core.estimator import Estimator
from shoalcast.core.fit_record import Descriptions, FitRecord, ParameterFit
from shoalcast.core.priors import DEFAULT_SD
from shoalcast.core.problem import Problem, Role
from shoalcast.core.settings import ParameterSettings
from shoalcast.core.study import StudySettings
from shoalcast.core.wording import listed
from shoalcast.estimators.interface import FitContext, Fitter

_COVERAGE_LEVEL = 0.02  # Warn if correct intervals would this rarely hold so few true values.
_MOST_NAMED = 8


def checked_fit(
    fitter: Fitter, problem: Problem, study: StudySettings, context: FitContext
) -> FitRecord:
    """Fit the problem, add its baselines, its truth and its checks, and log the warnings."""
    beforehand = checks_before_fit(fitter, problem, study)
    fit = fitter.fit(problem, study.seed, context)
    rivals = {name: _baseline(problem, fit, name) for name in fit.series}
    checks = [*beforehand, *checks_after_fit(fitter, problem, fit)]
    described = descriptions(fitter.with_own_parameters(problem))
    announce(checks, context.label)
    return replace(
        fit,
        summary=replace(fit.summary, descriptions=described),
        all_states={
            name: replace(state, truth=problem.true_states.get(name))
            for name, state in fit.all_states.items()
        },
        series={name: replace(one, baseline=rivals[name][0]) for name, one in fit.series.items()},
        checks=(*checks, *(check for _, announced in rivals.values() for check in announced)),
    )


def checks_before_fit(
    fitter: Fitter, problem: Problem, study: StudySettings, can_run: bool = True
) -> list[Check]:
    """Refuse what the estimator cannot fit, and list the warnings that need no fit."""
    fitter.refuse_unsuitable(problem)
    return [
        *problem.checks,
        *study.defaults_used(fitter.settings),
        *_unused_settings(problem, study, fitter.settings),
        *(_uninformed(fitter, problem, study) if can_run else ()),
    ]


def checks_after_fit(fitter: Fitter, problem: Problem, fit: FitRecord) -> list[Check]:
    """Run every check of a finished fit, and give one warning for each cause."""
    summary = fit.summary
    succeeded = not fit.checks if summary.converged is None else summary.converged
    verdict = [Check.of(fitter.own_check, True, f"the fit {summary.verdict}")] if succeeded else []
    return one_per_cause(
        [
            *verdict,
            *fit.checks,
            *contrast_checks(problem),
            *fitter.checks(problem, fit),
            *sampling_check(fit),
            *_step_checks(problem, fit),
            *residual_checks(fit, fitter.settings.offers.process_noise),
            *_against_truth(fit.parameters),
        ]
    )


def descriptions(problem: Problem) -> Descriptions:
    """Collect what the model says of its names, for the report's labels."""
    model = problem.model
    roles = dict.fromkeys(sorted(problem.likelihood_parameters), Role("sampling"))
    return Descriptions(
        parameters={parameter.name: parameter.description for parameter in problem.parameters},
        units={parameter.name: parameter.unit for parameter in problem.parameters},
        roles={**roles, **problem.roles},
        states={name: model.total_variable(name).description for name in problem.state_names},
        series=list(problem.series),
    )


def _baseline(problem: Problem, fit: FitRecord, name: str) -> tuple[NDArray | None, list[Check]]:
    """Fit the baseline of a series with an exposure: amounts in proportion to that exposure."""
    series = problem.series[name]
    if series.exposure is None:
        return None, []
    fitted = np.isfinite(fit.fitted_residuals(name))
    rival = in_proportion(series, series.exposure, fitted, problem.parameters)
    amounts, sd = jnp.asarray(rival.amounts), jnp.asarray(series.sd)
    baseline = np.asarray(series.likelihood.expected(amounts, sd, rival.values))
    return baseline, list(rival.checks)


def _unused_settings(
    problem: Problem, study: StudySettings, settings: Estimator
) -> Iterator[Check]:
    """Warn of each prior and each true value that the study states, but the fit does not use."""
    stated = {name for name, change in study.parameters.items() if _states_prior(change)}
    with_prior = [
        parameter.name
        for parameter in problem.estimated
        if parameter.name in stated or parameter.prior_sd not in (None, DEFAULT_SD)
    ]
    if with_prior and not settings.uses_priors:
        text = (
            f"{settings.method} does not use the prior (prior, prior_sd) of "
            f"{listed(with_prior, _MOST_NAMED)}: `value` is only its starting value. Give the "
            "estimator `priors: true` to use the prior"
        )
        yield Check.warning(CheckId.SETTINGS, text, with_prior)
    stated -= problem.start_parameters
    if fixed := [p.name for p in problem.parameters if p.name in stated and not p.estimate]:
        text = (
            f"the prior of {listed(fixed)} is not used, because its value is fixed. Add "
            "`estimate: true`"
        )
        yield Check.warning(CheckId.SETTINGS, text, fixed)
    with_truth = [name for name, change in study.parameters.items() if change.truth is not None]
    if with_truth and not (problem.truth or problem.true_states):
        text = (
            f"`truth` of {listed(with_truth)} is not used, because the data are not generated. "
            "Use `value` instead"
        )
        yield Check.warning(CheckId.SETTINGS, text, with_truth)


def _states_prior(change: ParameterSettings) -> bool:
    return bool(change.prior_sd or (change.prior and change.prior.distribution != "none"))


def _uninformed(fitter: Fitter, problem: Problem, study: StudySettings) -> list[Check]:
    """Find the parameters on which no observation depends.

    One that the user chose is refused. A model's own defaults may not suit every data set, so
    those give only a warning.
    """
    idle = fitter.uninformed(problem)
    method = fitter.settings.method
    for name in idle:
        if name in problem.likelihood_parameters:
            text = f"{method} cannot estimate {name}, because it does not change any prediction"
            remedy = "Fix its value with `estimate: false`, or use maximum_likelihood"
            raise InputError(CONFIG, f"parameters.{name}", text, remedy)
        if name in study.chosen_parameters():
            text = f"{method} cannot estimate {name}, because no observation depends on it"
            remedy = "Fix its value, or add data that depend on it"
            raise InputError(CONFIG, f"parameters.{name}", text, remedy)
    if not idle:
        return []
    text = (
        f"no observation depends on {listed(idle, _MOST_NAMED)}, so the data did not inform the "
        "estimate. Fix its value with `estimate: false`"
    )
    return [Check.warning(CheckId.SETTINGS, text, idle)]


def _step_checks(problem: Problem, fit: FitRecord) -> list[Check]:
    """Let the model check its own steps along the fitted states."""
    if problem.totals_only:
        return []
    return problem.model.step_checks(
        states={
            name: state.mean[:-1] for name, state in fit.states.items() if state.mean is not None
        },
        values=problem.values | fit.estimates,
        drivers={name: rows[1:] for name, rows in problem.drivers.items()},
        times=problem.times[:-1],
    )


def _against_truth(parameters: ParameterFit) -> list[Check]:
    """Count the true values within their intervals, and test that count against the binomial."""
    known = np.isfinite(parameters.truth)
    if not known.any():
        return []
    held = (parameters.lower <= parameters.truth) & (parameters.truth <= parameters.upper)
    text = f"the 95% intervals hold {held.sum()} of the {known.sum()} true values"
    if bdtr(int(held.sum()), int(known.sum()), 0.95) > _COVERAGE_LEVEL:
        return [Check.of(CheckId.TRUTH, True, text)]
    missed = parameters.names[known & ~held].tolist()
    text += f", which is too few. They miss {listed(missed, _MOST_NAMED)}"
    return [Check.warning(CheckId.TRUTH, text, missed)]
