"""A whole maximum-likelihood fit: held-out steps, the search, new spin-ups and standard errors."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from shoalcast.core.checks import Check, CheckId
from shoalcast.core.errors import CONFIG, InputError
from shoalcast.core.problem import Problem
from shoalcast.core.wording import listed
from shoalcast.estimators.likelihood.journal import Journal
from shoalcast.estimators.likelihood.objective import Objective
from shoalcast.estimators.likelihood.ridge import along_the_ridge
from shoalcast.estimators.likelihood.sandwich import blocks_of, by_blocks
from shoalcast.estimators.likelihood.search import final_search, is_small, search
from shoalcast.estimators.likelihood.settings import HoldOut, LikelihoodFit
from shoalcast.estimators.likelihood.spin_ups import Feedback
from shoalcast.estimators.likelihood.uncertainty import (
    ParameterDraws,
    Repair,
    Uncertainty,
    uncertainty,
)
from shoalcast.estimators.optimiser import Iteration, Optimum, Watch

_SETTLED = 0.02  # standard errors: a further spin-up would change nothing that matters
_UNSETTLED = 0.5  # standard errors: a bias this large lowers an interval's coverage to 92%
_MOST_SPIN_UPS = 10
_AS_GOOD = 1.92  # the rise in cost that a 95% interval allows


@dataclass(frozen=True)
class Solution:
    """A finished maximum-likelihood fit. Both its problems have the last spin-up's model."""

    problem: Problem
    """It has the estimates as its values, and all the data."""
    objective: Objective
    """Its problem has the starting values, and only the data that were fitted."""
    held_out: NDArray[np.bool_]
    """By step."""
    searches: tuple[Optimum, ...]
    """The best of the first searches, and one more for each new spin-up."""
    uncertainty: Uncertainty | None
    other_starts: tuple[Optimum, ...] = ()
    spun_with: Mapping[str, float] | None = None
    """The values of the last new spin-up."""
    unsettled: float = 0.0
    """How far a start that agreed with the estimates would move them, in standard errors."""

    @property
    def optimum(self) -> Optimum:
        return self.searches[-1]

    @property
    def values(self) -> dict[str, float]:
        return self.optimum.values

    def negative_log_likelihood(self, iteration: Iteration) -> float:
        """Take the cost of any priors out of the objective function at this iteration."""
        penalty = self.objective.penalty
        return iteration.cost - (float(penalty(iteration.values)[0]) if penalty else 0.0)

    def draws(self, count: int, seed: int) -> ParameterDraws:
        """Draw sets of parameters around the estimates, and say which repairs changed them."""
        assert self.uncertainty
        draws = self.uncertainty.draws(count, seed)
        fitted = self.objective.problem
        if not count or not is_small(fitted) or fitted.spin_up or self.uncertainty.blocks:
            return draws
        bent = along_the_ridge(fitted, self.uncertainty, draws.values)
        if np.array_equal(bent, draws.values):
            return draws
        return ParameterDraws(bent, (*draws.repairs, Repair.BENT_ALONG_RIDGE.value))

    def checks(self) -> list[Check]:
        """List the warnings of the search and of the standard errors."""
        found = []
        if not self.optimum.converged:
            found.append(Check.warning(CheckId.CONVERGENCE, f"the fit has {self.optimum.verdict}"))
        if self.unsettled > _UNSETTLED:
            text = (
                "a new spin-up with the estimates would change them by about "
                f"{self.unsettled:.2g} standard errors, so the fit still depends on its starting "
                "values. Raise spin_ups, or give spin_up some refitted_years"
            )
            found.append(Check.warning(CheckId.SPIN_UP, text))
        if self.uncertainty is None:
            return found
        return found + self._other_minima(self.uncertainty) + self.uncertainty.checks()

    def _other_minima(self, errors: Uncertainty) -> list[Check]:
        """Warn of another start that fits about as well, far outside the intervals."""
        if len(self.searches) > 1:
            return []  # The other starts used an earlier spin-up.
        lower, upper = errors.interval(0.999)
        for other in self.other_starts:
            outside = [
                name
                for name, low, high in zip(errors.names, lower, upper, strict=True)
                if not low <= other.values[name] <= high
            ]
            if other.cost < self.optimum.cost + _AS_GOOD and outside:
                where = listed([f"{name} = {other.values[name]:.4g}" for name in outside], 4)
                text = (
                    f"another start fits about as well, with {where}. The intervals do not "
                    "include that solution. Look at the likelihood profiles, or fix the value of "
                    "a parameter"
                )
                return [Check.warning(CheckId.OTHER_MINIMUM, text, outside)]
        return []


def maximum_likelihood(
    problem: Problem,
    settings: LikelihoodFit | None = None,
    *,
    seed: int = 0,
    compiled: Objective | None = None,
    journal: Journal | None = None,
    watch: Watch | None = None,
    standard_errors: bool = True,
) -> Solution:
    """Estimate `problem.estimated` by maximum likelihood, with dynamics that have no noise.

    Args:
        problem: The model, its data and the first guesses.
        settings: By default, those of a study that states none.
        seed: The seed of the further starts.
        compiled: The objective of a problem that differs only in numbers, to save compiling.
        journal: It records the evaluations, so that an interrupted fit can go on.
        watch: It is called at every iteration.
        standard_errors: If false, the solution has no `uncertainty`, and no Hessian is computed.
    """
    settings = settings or LikelihoodFit()
    held_out = checked_hold_out(problem, settings, standard_errors)
    compiled = compiled or Objective(problem, priors=settings.priors)
    objective = compiled.on(problem.seeing_only(~held_out), journal, "0")
    first, other_starts = search(objective, settings, seed, watch)
    searches = [first]

    feedback = None
    spun_with = problem.values
    most = _MOST_SPIN_UPS if settings.spin_ups is None else settings.spin_ups
    while problem.spin_up:
        feedback = Feedback(objective, searches[-1], spun_with)
        if feedback.unsettled < max(_SETTLED, settings.tolerance or 0.0) or len(searches) > most:
            break
        # Newton's step is not yet to be trusted where the first start may be far off.
        spun_with = feedback.next_values() if len(searches) > 1 else first.values
        problem = problem.spun_up(spun_with)
        objective = compiled.on(problem.seeing_only(~held_out), journal, str(len(searches)))
        searches.append(final_search(objective, spun_with, settings, watch, goes_on=True))

    values = searches[-1].values
    errors = None
    if standard_errors and settings.error_blocks:
        errors = by_blocks(objective, values, settings.error_blocks)
    elif standard_errors:
        errors = uncertainty(objective, values)
    return Solution(
        problem.with_values(values),
        objective,
        held_out,
        tuple(searches),
        feedback.widened(errors) if feedback and errors else errors,
        other_starts,
        spun_with if len(searches) > 1 else None,
        feedback.unsettled if feedback else 0.0,
    )


def checked_hold_out(
    problem: Problem, settings: LikelihoodFit, standard_errors: bool = True
) -> NDArray[np.bool_]:
    """Mark the held-out steps, and refuse settings that do not suit the data that remain."""
    held_out = held_out_steps(problem, settings.hold_out)
    _check(problem.seeing_only(~held_out), settings)
    if standard_errors and settings.error_blocks:
        blocks_of(problem.seeing_only(~held_out), settings.error_blocks)
    return held_out


def held_out_steps(problem: Problem, hold_out: HoldOut | None) -> NDArray[np.bool_]:
    """Mark the steps that `hold_out` hides from the fit. Refuse a choice that hides no data."""
    times = np.asarray(problem.times)
    if hold_out is None:
        return np.zeros(len(times), bool)
    numbers = np.arange(1, len(times) + 1) - problem.start_row
    extent = f"The run has {numbers[-1]} steps, from {times[0]:g} to {times[-1]:g}"
    if beyond := [step for step in hold_out.steps if step > numbers[-1]]:
        raise InputError(CONFIG, "hold_out.steps", f"there is no step {beyond[0]}", extent)
    held = np.isin(numbers, hold_out.steps) | (numbers > numbers[-1] - hold_out.last_steps)
    if hold_out.after is not None:
        held |= times > hold_out.after + 1e-6 * np.ptp(times) / len(times)
    if not any(np.isfinite(rows[held]).any() for rows in problem.observed.values()):
        raise InputError(CONFIG, "hold_out", "the held-out steps have no observation", extent)
    return held


def _check(seen: Problem, settings: LikelihoodFit) -> None:
    if not seen.estimated:
        remedy = "Set `estimate: true` on at least one"
        raise InputError(CONFIG, "parameters", "no parameter is estimated", remedy)
    if not any(np.isfinite(rows).any() for rows in seen.observed.values()):
        place, remedy = (
            ("hold_out", "Hold out fewer steps") if settings.hold_out else ("", "Add data")
        )
        raise InputError(CONFIG, place, "there is no observation to fit", remedy)
    if settings.spin_ups and seen.spin_up is None:
        seen.spun_up({})  # It raises the error of a model that has no spin-up.
