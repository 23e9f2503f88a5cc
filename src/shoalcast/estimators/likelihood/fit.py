"""A whole maximum-likelihood fit: held-out steps, the search, new spin-ups and standard errors."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from shoalcast.core.errors import CONFIG, InputError
from shoalcast.core.problem import Problem
from shoalcast.estimators.likelihood.journal import Journal
from shoalcast.estimators.likelihood.objective import Objective
from shoalcast.estimators.likelihood.optimiser import Optimum, Watch, minimise
from shoalcast.estimators.likelihood.settings import HoldOut, LikelihoodFit
from shoalcast.estimators.likelihood.uncertainty import Uncertainty, uncertainty

_SETTLED = 1.0  # standard errors


@dataclass(frozen=True)
class Fit:
    """`problem` has the estimates as its values, and all the data. `objective` has the starting
    values, and only the data that were fitted. Both have the last spin-up's model.

    `searches` holds the first search, and one more for each new spin-up.
    """

    problem: Problem
    objective: Objective
    held_out: NDArray[np.bool_]
    searches: tuple[Optimum, ...]
    uncertainty: Uncertainty | None

    @property
    def optimum(self) -> Optimum:
        return self.searches[-1]

    @property
    def values(self) -> dict[str, float]:
        return self.optimum.values

    @property
    def spin_up_shift(self) -> float:
        """The most that the last new spin-up moved an estimate, in standard errors."""
        if len(self.searches) < 2 or self.uncertainty is None:
            return 0.0
        moves = [self.values[n] - self.searches[-2].values[n] for n in self.objective.names]
        return float(np.max(np.abs(moves) / self.uncertainty.sd))

    def warnings(self) -> list[str]:
        found = [] if self.optimum.converged else [f"the fit has {self.optimum.verdict}"]
        if self.spin_up_shift > _SETTLED:
            found.append(
                f"the last new spin-up moved an estimate by {self.spin_up_shift:.2g} standard "
                "errors, so the fit still depends on the initial state. Raise spin_ups"
            )
        return found + (self.uncertainty.warnings() if self.uncertainty else [])


def maximum_likelihood(
    problem: Problem,
    settings: LikelihoodFit | None = None,
    *,
    journal: Journal | None = None,
    watch: Watch | None = None,
    standard_errors: bool = True,
) -> Fit:
    """Fit `problem.estimated`, starting from their values. `watch` sees every iteration."""
    settings = settings or LikelihoodFit()
    held_out = held_out_steps(problem, settings.hold_out)
    _check(problem.seeing_only(~held_out), settings)
    searches: list[Optimum] = []
    for number in range(settings.spin_ups + 1):
        start = searches[-1].values if searches else problem.values
        if searches:
            problem = problem.spun_up(start)
        objective = Objective(problem.seeing_only(~held_out), journal, str(number))
        searches.append(minimise(objective, start, **settings.stopping, watch=watch))
    values = searches[-1].values
    errors = uncertainty(objective, values) if standard_errors else None
    return Fit(problem.with_values(values), objective, held_out, tuple(searches), errors)


def held_out_steps(problem: Problem, hold_out: HoldOut | None) -> NDArray[np.bool_]:
    times = np.asarray(problem.times)
    if hold_out is None:
        return np.zeros(len(times), bool)
    numbers = np.arange(1, len(times) + 1)
    extent = f"The run has {len(times)} steps, which end at {times[0]:g} to {times[-1]:g}"
    if beyond := [step for step in hold_out.steps if step > len(times)]:
        raise InputError(CONFIG, "hold_out.steps", f"there is no step {beyond[0]}", extent)
    held = np.isin(numbers, hold_out.steps) | (numbers > len(times) - hold_out.last_steps)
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
        place, remedy = ("hold_out", "Hold out less") if settings.hold_out else ("", "Add data")
        raise InputError(CONFIG, place, "there is no observation to fit", remedy)
    if settings.spin_ups and seen.spin_up is None:
        seen.spun_up({})
