"""Checks of an ensemble's fit: whether it stayed stable, and what else decides its posterior."""

from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.special import ndtri

from shoalcast.core.checks import Check, CheckId
from shoalcast.core.fit_record import FitRecord, Summary
from shoalcast.core.priors import describe_prior, prior_is_removed
from shoalcast.core.problem import Problem
from shoalcast.core.wording import listed
from shoalcast.estimators.ensemble.iterative import MANY_CRASH
from shoalcast.estimators.ensemble.start import drawn_parameters
from shoalcast.estimators.ensemble.track import Track

_WINDOW = 10  # analyses, in the running median of the innovations
_DIVERGED = 4.0  # squared innovations over their predicted variance: twice the predicted size
_MANY_FAIL = 0.04  # of the members. Without so many, a 95% interval still covers at least 91%
_COLLAPSED = 0.5  # of a parameter's SD
_PRIOR_WEIGHS = 0.25  # the priors' share of a posterior variance
_PRIOR_DOMINATES = 0.5  # Beyond this share, the data can hardly show that a prior is wrong.
_CONFLICT_LEVEL = 0.01  # the significance level, which the parameters share
_LEAST_LEARNED = 0.25  # of a prior's variance. Below it, the members' sampling error would decide
_HELD_BACK = 1.0  # the priors' pull on an estimate, in posterior SDs
_BY_CHANCE = 0.75  # the Monte Carlo error, in posterior SDs. 95% intervals then cover 88%
_LIMIT_BY_CHANCE = 0.15  # the same for a limit, as a share of its interval. Samplers have it too
_OTHER_START = 0.05  # the relative change in the spun-up state
_MOST_NAMED = 8


def stability_warnings(fit: FitRecord) -> list[Check]:
    """Warn of filter divergence, of members that failed, and of a collapse of the spread."""
    found = []
    if (since := _divergence(fit)) is not None:
        text = (
            f"the fit has diverged by time {since:g}: its prediction errors are more than twice "
            "as large as expected. Raise process_noise, or check the data's sd"
        )
        found.append(Check.warning(CheckId.FILTER_DIVERGENCE, text))
    blown_up = fit.steps.blown_up
    if blown_up is not None and (lost := int(blown_up.sum())):
        often = "once," if lost == 1 else f"{lost} times, first"
        text = (
            f"members failed numerically {often} at time {fit.times[blown_up > 0][0]:g}, and were "
            "replaced by copies of others"
        )
        if lost > _MANY_FAIL * len(fit.parameters.draws):
            text += ". Narrow the priors, or shorten the model's time step"
            found.append(Check.warning(CheckId.FAILED_MEMBERS, text))
        else:
            text += f". That is few among {len(fit.parameters.draws)} members"
            found.append(Check.note(CheckId.FAILED_MEMBERS, text))
    shrinkage = fit.steps.chance_shrinkage
    if shrinkage is not None and (left := float(np.nanprod(shrinkage))) < _COLLAPSED:
        text = (
            "the parameters' intervals are too narrow: the ensemble is so small for these data "
            f"that sampling error alone shrinks an SD to {left:.2g} of its size. Set "
            "`self_tuning: true`, or raise members"
        )
        found.append(Check.warning(CheckId.ENSEMBLE_SPREAD, text, fit.parameters.names))
    crashed = fit.summary.crashed_in_prior or 0.0
    if crashed > MANY_CRASH:
        text = (
            f"a stock collapses in {crashed:.0%} of the prior's members. An update with all the "
            "data at once is then often biased, with intervals that are too narrow. Use enks, or "
            "change the priors"
        )
        found.append(Check.warning(CheckId.COLLAPSE_IN_PRIOR, text))
    return found


def _divergence(fit: FitRecord) -> float | None:
    """Find when the innovations first stayed at twice their predicted size, if they ever did."""
    analysed = fit.steps.observation_count > 0
    ratios = pd.Series(fit.steps.chi_square[analysed] / fit.steps.observation_count[analysed])
    window = min(_WINDOW, len(ratios))
    if window < 3:
        return None
    beyond = ratios.rolling(window).median().to_numpy() > _DIVERGED
    return float(fit.times[analysed][beyond][0]) if beyond.any() else None


def with_monte_carlo_errors(summary: Summary, tracks: list[Track]) -> Summary:
    """Add the Monte Carlo errors: the SDs between runs that differ only in their random numbers."""
    if len(tracks) < 2:
        return summary
    means = [track.last.parameters.mean(axis=0) for track in tracks]
    limits = [np.quantile(track.last.parameters, [0.025, 0.975], axis=0) for track in tracks]
    return replace(
        summary,
        runs=len(tracks),
        log_likelihood_error=float(np.std([track.bic / 2 for track in tracks], ddof=1)),
        estimate_errors=np.std(means, axis=0, ddof=1).tolist(),
        limit_errors=np.sqrt(np.var(limits, axis=0, ddof=1).mean(axis=0)).tolist(),
    )


def prior_check(fit: FitRecord, drift: NDArray) -> Check:
    """Test the priors against the data, and measure how much of each estimate comes from them.

    In units of the priors' SDs, the posterior covariance C is also the derivative of the estimates
    by the priors' medians. So C² is the part of their variance that comes from the priors. If the
    priors are right, an estimate's distance from its prior's median has the variance 1 − C.
    To that is added the variance of its `drift` over the whole fit.

    Priors that the study chose may weigh on the estimates: that is what they are for.
    """
    parameters = fit.parameters
    assert fit.final and fit.final.parameters is not None and fit.priors
    assert parameters.prior_mean is not None and parameters.prior_sd is not None
    members = fit.final.parameters / parameters.prior_sd
    covariance = np.atleast_2d(np.cov(members.T))
    variances = np.diag(covariance) + 1e-300
    shifts = members.mean(axis=0) - parameters.prior_mean / parameters.prior_sd

    def named(chosen: NDArray) -> str:
        return listed(parameters.names[chosen].tolist(), _MOST_NAMED)

    def influence(of_priors: NDArray, most: float) -> tuple[NDArray, NDArray]:
        """Return these priors' share of each variance, and which estimates they decide."""
        shares = np.minimum((covariance[:, of_priors] ** 2).sum(axis=1) / variances, 1.0)
        # How far each estimate would go on if the priors were moved to the estimates, in its SDs.
        pulls = np.abs(covariance[:, of_priors] @ shifts[of_priors]) / np.sqrt(variances)
        return shares, (shares > most) | (pulls > _HELD_BACK)

    expected = 1 + drift / parameters.prior_sd**2 - variances
    surprises = np.abs(shifts) / np.sqrt(np.maximum(expected, _LEAST_LEARNED))
    contradicted = surprises > -ndtri(_CONFLICT_LEVEL / 2 / len(parameters))
    _, by_defaults = influence(fit.priors.is_default, _PRIOR_DOMINATES)
    clauses = []
    if contradicted.any():
        clauses.append(f"the data contradict the prior of {named(contradicted)}")
    if by_defaults.any():
        # Once the defaults decide one estimate, the others that they weigh on are in doubt too.
        _, by_defaults = influence(fit.priors.is_default, _PRIOR_WEIGHS)
        clauses.append(f"default priors weigh heavily on {named(by_defaults)}")
    if clauses:
        text = (
            f"{', and '.join(clauses)}, so other first guesses would give other estimates. Set "
            "each `value` and prior_sd to what you know"
        )
        return Check.warning(CheckId.PRIORS, text, parameters.names[contradicted | by_defaults])
    shares, by_any = influence(np.ones(len(parameters), bool), _PRIOR_WEIGHS)
    text = f"the priors give at most {shares.max():.0%} of an estimate's variance"
    if by_any.any():
        text += f". The intervals of {named(by_any)} hold only if the priors are right"
        return Check.note(CheckId.PRIORS, text, parameters.names[by_any])
    return Check.of(CheckId.PRIORS, True, text)


def start_check(problem: Problem) -> list[Check]:
    """Name the unobserved starts. Members do not carry them, so `prior_check` cannot see them."""
    guessed = [name for name, start in problem.unknown_starts.items() if start.series is None]
    if not guessed:
        return []
    text = (
        f"nothing is observed of {listed(guessed, _MOST_NAMED)}, so members start around a first "
        "guess, on which the estimates may depend. To measure that, give it `estimate: true` and "
        "a `value` under `parameters`"
    )
    return [Check.of(CheckId.START, None, text, guessed)]


def monte_carlo_check(fit: FitRecord) -> list[Check]:
    """Compare the scatter between repeated runs with the posterior, for estimates and limits."""
    summary = fit.summary
    if summary.estimate_errors is None or summary.limit_errors is None:
        return []
    assert fit.final and fit.final.parameters is not None
    members = fit.final.parameters
    errors = np.array(summary.estimate_errors) / members.std(axis=0, ddof=1)
    widths = np.ptp(np.quantile(members, [0.025, 0.975], axis=0), axis=0)
    of_limits = np.array(summary.limit_errors) / widths
    unsteady = fit.parameters.names[(errors > _BY_CHANCE) | (of_limits > _LIMIT_BY_CHANCE)].tolist()
    text = (
        f"other random numbers move an estimate by up to {errors.max():.2g} of its SD, and a "
        f"limit of its interval by up to {of_limits.max():.0%} of the width"
    )
    if unsteady:
        text += f". So do not trust the intervals of {listed(unsteady, _MOST_NAMED)}. "
        if summary.self_tuning is None:
            text += "Set `self_tuning: true`, or raise members"
        else:
            text += f"Set `self_tuning: true` with more members than {len(members)}"
    return [Check.of(CheckId.MONTE_CARLO_ERROR, not unsteady, text, unsteady)]


def spin_up_check(problem: Problem, fit: FitRecord) -> list[Check]:
    """Compare the start that the priors' medians spun up with the one that the estimates give."""
    if not problem.spin_up:
        return []
    before = problem.spun_up_state
    after = problem.spun_up(problem.values | fit.estimates).spun_up_state
    change = max(
        float(np.abs(after[name] - state).sum() / np.abs(state).sum())
        for name, state in before.items()
        if np.any(state)
    )
    text = f"a start that was spun up with the estimates differs by {change:.0%} from the one used"
    if change > _OTHER_START:
        text += (
            ", so the fit still depends on its first guess. Give spin_up some refitted_years, or "
            "move each `value` to its estimate"
        )
    return [Check.of(CheckId.SPIN_UP, change <= _OTHER_START, text)]


def removed_priors(problem: Problem) -> list[Check]:
    """Warn of each `prior: none`, since the members must be drawn from some prior."""
    return [
        Check.warning(
            CheckId.SETTINGS,
            f"an ensemble cannot follow `prior: none` for {one.name}, and draws it with the "
            f"{describe_prior(one)}. State a prior, or use state_space",
            [one.name],
        )
        for one in drawn_parameters(problem)
        if prior_is_removed(one)
    ]
