"""Process deviations: how far each year's biomass lies from what the equations alone would give."""

import jax
import numpy as np
from numpy.typing import NDArray

from shoalcast.assessment.reference_points.fishing import steps_a_year
from shoalcast.assessment.reference_points.status import Status
from shoalcast.estimators.interface import Fitted


def process_deviations(fitted: Fitted, status: Status) -> dict[str, NDArray]:
    """Return ln B[t] − ln f(B[t−1]) of each harvested stock, as [time, draw] like `Status`.

    The steps of a year are added up in its last row, and the other rows are NaN. There are none
    unless the fit has whole paths with process noise, of states that are single numbers.
    """
    problem, fitter, fit, _ = fitted
    paths = {
        name: np.column_stack([state.mean, state.draws[:, status.members]])
        for name, state in fit.all_states.items()
        if not state.dims and state.mean is not None and state.draws is not None
    }
    has_noise = fitter.settings.offers.process_noise and fit.summary.state_estimate == "smoothed"
    if not has_noise or paths.keys() != fit.all_states.keys():
        return {}

    def step(state: dict, own: dict, drivers: dict) -> dict:
        return problem.model.step_ahead(state, problem.values | own, drivers)

    every_step = jax.jit(jax.vmap(jax.vmap(step, (0, 0, None)), (0, None, 0)))
    expected = every_step(
        {name: rows[:-1] for name, rows in paths.items()},
        status.values,
        {name: rows[1:] for name, rows in problem.drivers.items()},
    )
    period = steps_a_year(problem)
    found = {}
    for stock in status.stocks:
        first = status.rows[stock].start % period
        ends = np.arange(first + period, len(problem.times), period)
        found[stock] = np.full(paths[stock].shape, np.nan)
        with np.errstate(divide="ignore", invalid="ignore"):
            of_steps = np.log(paths[stock][1:] / np.asarray(expected[stock]))
            for end in ends:
                found[stock][end] = of_steps[end - period : end].sum(axis=0)
    return found
