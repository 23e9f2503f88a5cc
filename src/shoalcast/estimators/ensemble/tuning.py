"""What an ensemble chooses before it sees any data: its members, its scale and its update.

The choice depends only on the structure of the problem. So more years of data change nothing in a
filter's past, and a saved filter can go on.
"""

import math
from dataclasses import dataclass

import numpy as np

from shoalcast.core.likelihoods import Likelihood
from shoalcast.core.problem import Problem
from shoalcast.estimators.ensemble.settings import (
    UNTUNED_MEMBERS,
    Ensemble,
    Filter,
    IterativeSmoother,
    LocalFilter,
    Sequential,
    SquareRootFilter,
)

_MOST_MEMBERS = 1000  # The limits of a 95% interval then have a sampling error of 2% of its width.
_FEW_DIMENSIONS = 50  # Up to here, the most members cost no more than the fewest of a larger model.
_FEWEST_EXACT = 400
_MOST_DIMENSIONS = 500  # Exact draws cost the square of this for each member and step.
_LARGE_MODEL_MEMBERS = 200
_MEMBERS_PER_PARAMETER = 10


@dataclass(frozen=True)
class Tuning:
    """The settings that a fit runs with, whether stated or chosen.

    Attributes:
        is_automatic: The estimator tunes itself.
        is_exact: There are enough members for random draws without any sampling error in their
            means and covariances. See `ExactDraws`.
        is_local: An observation informs only its surroundings.
        skewed: The series for which a filter iterates its update.
        learnt: The parameters of their likelihoods that this update estimates.
    """

    members: int
    is_automatic: bool = False
    is_exact: bool = False
    is_local: bool = False
    on_log_scale: bool = False
    rotates: bool = False
    skewed: tuple[str, ...] = ()
    learnt: tuple[str, ...] = ()


def tuning_for(problem: Problem, settings: Ensemble, parameters: int, dimensions: int) -> Tuning:
    """Complete the settings. `dimensions` counts all that one step's draws must be apart from."""
    scale = getattr(settings, "state_scale", None)
    rotate = getattr(settings, "rotate", None)
    has_half_width = "half_width" in settings.stated_tuning
    if not settings.tunes_itself:
        return Tuning(
            settings.members or UNTUNED_MEMBERS,
            is_local=has_half_width,
            on_log_scale=scale == "log",
            rotates=bool(rotate),
        )
    members = settings.members or _members(settings, parameters, dimensions)
    is_exact = members > dimensions + 1
    can_localise = isinstance(settings, Filter) and problem.model.positions is not None
    wants_local = isinstance(settings, LocalFilter) or not is_exact
    if rotate is None:
        # Without it, a few outliers come to carry all the spread (Sakov and Oke 2008).
        rotate = isinstance(settings, SquareRootFilter) and dimensions <= _MOST_DIMENSIONS
    skewed = _skewed_series(problem) if isinstance(settings, Sequential) else ()
    return Tuning(
        members,
        is_automatic=True,
        is_exact=is_exact,
        is_local=has_half_width or (can_localise and wants_local),
        on_log_scale=scale == "log" if scale else _errors_multiply(problem, settings, skewed),
        rotates=rotate,
        skewed=skewed,
        learnt=_learnt_parameters(problem, skewed),
    )


def _skewed_series(problem: Problem) -> tuple[str, ...]:
    """List the series that are not on the log scale, though their variance grows with the mean."""

    def grows(likelihood: Likelihood) -> bool:
        means = likelihood.placeholder * np.array([0.5, 1.0])
        variance = likelihood.variance(means, np.ones(2), problem.values)  # type: ignore[arg-type]
        low, high = np.broadcast_to(variance, 2)
        return bool(high > 1.5 * low)

    return tuple(
        name
        for name, series in problem.series.items()
        if series.likelihood.elementwise and not series.likelihood.log_scale
        if grows(series.likelihood)
    )


def _learnt_parameters(problem: Problem, skewed: tuple[str, ...]) -> tuple[str, ...]:
    """List the parameters of the likelihoods, such as a dispersion, that the update estimates."""
    likelihoods = [problem.series[name].likelihood for name in skewed]
    # An SD is left out, since one observation a step would say too little for this approximation.
    names = {name for x in likelihoods if not x.uses_sd for name in x.parameter_names}
    return tuple(parameter.name for parameter in problem.estimated if parameter.name in names)


def _members(settings: Ensemble, parameters: int, dimensions: int) -> int:
    if dimensions > _MOST_DIMENSIONS:
        return max(_LARGE_MODEL_MEMBERS, _MEMBERS_PER_PARAMETER * parameters)
    if isinstance(settings, IterativeSmoother):
        return _FEWEST_EXACT  # Its cost grows with the square of the members.
    if dimensions <= _FEW_DIMENSIONS:
        return _MOST_MEMBERS
    return max(_FEWEST_EXACT, 100 * math.ceil(2 * dimensions / 100))


def _errors_multiply(problem: Problem, settings: Ensemble, skewed: tuple[str, ...]) -> bool:
    """Say whether the noise and the errors are factors, which are Gaussian on the log scale."""
    if "additive" in settings.process_noise.kind or settings.initial_spread.kind == "additive":
        return False
    on_log_scale = any(series.likelihood.log_scale for series in problem.series.values())
    return on_log_scale or bool(skewed)
