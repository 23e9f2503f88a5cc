"""How much of an ensemble's posterior is its prior, its random numbers, or its spin-up."""

import json

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from shoalcast.core.datasets import estimates_of
from shoalcast.core.problem import Problem
from shoalcast.core.results import PRIOR_CHECK, Check
from shoalcast.core.wording import listed
from shoalcast.estimators.ensemble.track import Track

_PRIOR_DOMINATES = 0.5  # its share of the posterior's variance
_PRIOR_WEIGHS = 0.25
_FAR_OUT = 2.5  # prior SDs
_HELD_BACK = 1.0  # posterior SDs
_BY_CHANCE = 0.75  # posterior SDs. 95% intervals then cover 88%
_OTHER_START = 0.05
_MOST_NAMED = 8


def monte_carlo_errors(tracks: list[Track]) -> dict[str, object]:
    """Attributes for a fit: the scatter between runs that differ only in their random numbers."""
    if len(tracks) < 2:
        return {}
    means = [track.last.parameters.mean(axis=0) for track in tracks]
    return {
        "runs": len(tracks),
        "log_likelihood_error": float(np.std([track.bic / 2 for track in tracks], ddof=1)),
        "estimate_errors": json.dumps(np.std(means, axis=0, ddof=1).tolist()),
    }


def prior_check(fit: xr.Dataset) -> Check:
    """In units of the priors' SDs, the posterior's covariance C is also how the estimates answer
    to the priors' medians. So C² is the part of their variance that comes from the priors."""
    names = fit["parameter_name"].values
    members = fit["saved_parameters"].values / fit["prior_sd"].values
    covariance = np.atleast_2d(np.cov(members.T))
    variances = np.diag(covariance) + 1e-300
    shares = np.minimum((covariance**2).sum(axis=1) / variances, 1.0)
    shifts = members.mean(axis=0) - fit["prior_mean"].values / fit["prior_sd"].values
    # How far each estimate would go on if every prior were moved to its estimate, in its SDs.
    pulls = np.abs(covariance @ shifts) / np.sqrt(variances)

    def named(chosen: NDArray[np.bool_]) -> str:
        return listed(names[chosen].tolist(), _MOST_NAMED)

    dominated = shares > _PRIOR_DOMINATES
    weighed = ~dominated & (shares > _PRIOR_WEIGHS)
    pulled = (shares <= _PRIOR_WEIGHS) & ((pulls > _HELD_BACK) | (np.abs(shifts) > _FAR_OUT))
    kinds = (("still dominates", dominated), ("weighs on", weighed), ("holds back", pulled))
    if found := [f"{verb} {named(chosen)}" for verb, chosen in kinds if chosen.any()]:
        detail = (
            f"the prior {', and '.join(found)}, so other first guesses would give other estimates. "
            "Check that each `value` and prior_sd says what you know"
        )
        return Check(PRIOR_CHECK, False, detail)
    detail = f"the priors give at most {shares.max():.0%} of an estimate's variance"
    return Check(PRIOR_CHECK, True, detail)


def start_check(problem: Problem) -> list[Check]:
    """Members do not carry their starts, so no fit measures what these priors still weigh."""
    guessed = [name for name, start in problem.unknown_starts.items() if start.series is None]
    if not guessed:
        return []
    detail = (
        f"nothing is observed of {listed(guessed, _MOST_NAMED)}, so members start around a first "
        "guess, on which the estimates may depend. To measure that, give it `estimate: true` and "
        "a `value` under `parameters`"
    )
    return [Check("The start", None, detail)]


def chance_check(fit: xr.Dataset) -> Check:
    sds = fit["saved_parameters"].values.std(axis=0, ddof=1)
    errors = np.array(json.loads(fit.attrs["estimate_errors"])) / sds
    unsteady = fit["parameter_name"].values[errors > _BY_CHANCE].tolist()
    detail = f"other random numbers move an estimate by up to {errors.max():.2g} of its SD"
    if unsteady:
        detail += (
            f", so the intervals of {listed(unsteady, _MOST_NAMED)} are too narrow. Raise members"
        )
    return Check("Monte Carlo error", not unsteady, detail)


def spin_up_check(problem: Problem, fit: xr.Dataset) -> Check:
    """All members start from the one state that the priors' medians spun up."""
    before = problem.spun_up_state
    after = problem.spun_up(problem.values | estimates_of(fit)).spun_up_state
    change = max(
        float(np.abs(after[name] - state).sum() / np.abs(state).sum())
        for name, state in before.items()
        if np.any(state)
    )
    detail = (
        f"a start that was spun up with the estimates differs by {change:.0%} from the one used"
    )
    if change > _OTHER_START:
        detail += (
            ", so the fit still depends on its first guess. Give spin_up some refitted_years, or "
            "move each `value` to its estimate"
        )
    return Check("The spin-up", change <= _OTHER_START, detail)
