"""A fit with all its checks. The workflow and the API both come here."""

import json
import logging
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
import xarray as xr
from scipy.special import bdtr

from shoalcast.assessment.advice.contrast import contrast_checks
from shoalcast.assessment.proportional import in_proportion
from shoalcast.assessment.residuals import residual_checks
from shoalcast.core.datasets import estimates_of, labelled, state_names
from shoalcast.core.errors import CONFIG, InputError
from shoalcast.core.estimator import Estimator
from shoalcast.core.priors import DEFAULT_SD, prior_sd
from shoalcast.core.problem import Problem
from shoalcast.core.results import STEP_CHECK, Check
from shoalcast.core.scores import fitted_residuals
from shoalcast.core.settings import ParameterSettings
from shoalcast.core.study import StudySettings
from shoalcast.core.wording import listed
from shoalcast.estimators.interface import FitContext, Fitter
from shoalcast.estimators.prior_table import prior_variables

_RARELY = 0.02
_log = logging.getLogger(__name__)


def checked_fit(
    fitter: Fitter, problem: Problem, study: StudySettings, context: FitContext
) -> xr.Dataset:
    """Adds the attribute `checks`. Each that fails is among the `warnings`, and is logged."""
    settings = fitter.settings
    cautions = [
        *problem.cautions,
        *_unused_settings(problem, study, settings),
        *_uninformed(fitter, problem, study),
    ]
    fit = fitter.fit(problem, study.seed, context)
    for name, series in problem.series.items():
        observed = fit[f"{name}_observed"]
        observed.attrs.update(kind=series.kind, measure=series.likelihood.measure)
        if series.exposure is not None:
            fitted = np.isfinite(fitted_residuals(fit, name))
            rival = in_proportion(series, series.exposure, fitted, problem.parameters).amounts
            text = f"{name}: in proportion to its exposure, on the likelihood's scale"
            scaled = np.asarray(series.likelihood.transform(jnp.asarray(rival)))
            fit[f"{name}_baseline"] = labelled(observed.dims, scaled, "1", text)
    if settings.uses_priors and "parameter_prior" not in fit:
        fit = fit.assign(_priors(problem, fit, settings))

    own = json.loads(fit.attrs["warnings"])
    checks = [
        *(Check("Settings and data", False, text) for text in cautions),
        *(Check(fit.attrs["check"], False, text) for text in own),
        *([] if own else [Check(fit.attrs["check"], True, f"the fit {fit.attrs['verdict']}")]),
        *contrast_checks(problem),
        *fitter.checks(problem, fit),
        *(Check(STEP_CHECK, False, text) for text in _model_cautions(problem, fit)),
        *residual_checks(fit, settings.offers.process_noise),
        *_against_truth(fit),
    ]
    warnings = [check.detail for check in checks if check.passed is False]
    for warning in warnings:
        _log.warning("%s: %s", context.label, warning)
    return fit.assign_attrs(
        checks=json.dumps(checks),
        descriptions=json.dumps(descriptions(problem, fit)),
        warnings=json.dumps(warnings),
        likelihood=settings.offers.likelihood or "",
        uses_priors=int(settings.uses_priors),
    )


def descriptions(problem: Problem, fit: xr.Dataset) -> dict[str, Any]:
    """What the model says of its names, for the report's labels."""
    return {
        "parameters": {one.name: one.description for one in problem.parameters},
        "units": {one.name: one.unit for one in problem.parameters},
        "states": {x: problem.model.total_variable(x).description for x in state_names(fit)},
        "series": list(problem.series),
    }


def _unused_settings(problem: Problem, study: StudySettings, settings: Estimator) -> Iterator[str]:
    stated = {name for name, one in study.parameters.items() if _states_prior(one)}
    with_prior = [
        one.name
        for one in problem.estimated
        if one.name in stated or one.prior_sd not in (None, DEFAULT_SD)
    ]
    if with_prior and not settings.uses_priors:
        yield (
            f"{settings.method} does not use the prior (prior, prior_sd) of "
            f"{listed(with_prior, 8)}: `value` is only its starting value. Give the estimator "
            "`priors: true` to use the prior"
        )
    if fixed := [one.name for one in problem.parameters if one.name in stated and not one.estimate]:
        yield (
            f"the prior of {listed(fixed)} is not used, because its value is fixed. Add "
            "`estimate: true`"
        )
    true = [name for name, one in study.parameters.items() if one.truth is not None]
    if true and not (problem.truth or problem.true_states):
        yield (
            f"`truth` of {listed(true)} is not used, because the data are not generated. Use "
            "`value` instead"
        )


def _priors(problem: Problem, fit: xr.Dataset, settings: Estimator) -> dict[str, xr.Variable]:
    """A likelihood fit has only the stated priors. The others need one for every parameter."""
    known = {one.name: one for one in problem.with_values(_chosen_medians(fit)).parameters}
    estimated = [known[name] for name in fit["parameter_name"].values]
    if settings.offers.likelihood != "maximised":
        estimated = [replace(one, prior_sd=prior_sd(one)) for one in estimated]
    return prior_variables(estimated)


def _chosen_medians(fit: xr.Dataset) -> dict[str, float]:
    return json.loads(fit.attrs.get("chosen_priors", "{}"))


def _states_prior(change: ParameterSettings) -> bool:
    return bool(change.prior_sd or (change.prior and change.prior.distribution != "none"))


def _uninformed(fitter: Fitter, problem: Problem, study: StudySettings) -> Iterator[str]:
    """Refuses those that the user chose. A model's own defaults may not suit every data set."""
    idle = fitter.uninformed(problem)
    method = fitter.settings.method
    of_errors = problem.likelihood_parameters
    for name in idle:
        if name in of_errors:
            text = f"{method} cannot estimate {name}, because it does not change any prediction"
            remedy = "Fix its value with `estimate: false`, or use maximum_likelihood"
            raise InputError(CONFIG, f"parameters.{name}", text, remedy)
        if name in study.chosen_parameters():
            text = f"{method} cannot estimate {name}, because no observation depends on it"
            raise InputError(
                CONFIG, f"parameters.{name}", text, "Fix its value, or add data that depend on it"
            )
    if idle:
        yield (
            f"no observation depends on {listed(idle, 8)}, so the data did not inform the "
            "estimate. Fix its value with `estimate: false`"
        )


def _model_cautions(problem: Problem, fit: xr.Dataset) -> list[str]:
    if problem.totals_only:
        return []
    values = problem.values | estimates_of(fit)
    states: dict[str, Any] = {name: fit[name].values[:-1] for name in state_names(fit)}
    drivers = jax.tree.map(lambda rows: rows[1:], dict(problem.drivers))
    return problem.model.cautions(states, values, drivers, problem.times[:-1])


def _against_truth(fit: xr.Dataset) -> list[Check]:
    truth = fit["parameter_truth"].values
    known = np.isfinite(truth)
    if not known.any():
        return []
    held = (fit["interval_lower"].values <= truth) & (truth <= fit["interval_upper"].values)
    detail = f"the 95% intervals hold {held.sum()} of the {known.sum()} true values"
    passed = bool(bdtr(int(held.sum()), int(known.sum()), 0.95) > _RARELY)
    if not passed:
        missed = listed(fit["parameter_name"].values[known & ~held].tolist(), 8)
        detail += f", which is too few. They miss {missed}"
    return [Check("Intervals against the truth", passed, detail)]
