"""Run a fit's draws of the parameters on beyond the data, without process noise."""

import logging
from collections.abc import Callable, Mapping, Sequence

import jax
import numpy as np
import xarray as xr
from numpy.typing import NDArray

from shoalcast.core.datasets import state_names
from shoalcast.core.errors import NumericalError
from shoalcast.core.model import Drivers, Fields, simulate
from shoalcast.core.problem import Problem

Totals = Mapping[str, NDArray]
"""[step, member] for each state variable. A member that blew up is NaN."""

_LOST_SHARE = 0.05
_log = logging.getLogger(__name__)


def projection_of_draws(problem: Problem, fit: xr.Dataset) -> Callable[..., Totals]:
    model = problem.model
    names = state_names(fit)
    draws = dict(zip(fit["parameter_name"].values.tolist(), fit["posterior"].values.T, strict=True))

    def keep(fields: Fields, _: Drivers) -> Fields:
        return {name: model.total(name, fields[name]) for name in names}

    @jax.jit
    def totals(past: Drivers, future: Drivers, fixed: Mapping[str, float]) -> dict:
        def of_draw(own: Mapping) -> dict:
            now = simulate(model, {**problem.values, **own}, past, lambda *_: None)[0]
            return simulate(model, {**fixed, **own}, future, keep, now)[1]

        return jax.lax.map(of_draw, draws)

    def run(drivers: Drivers, fixed: Mapping[str, float]) -> Totals:
        found = jax.device_get(totals(problem.drivers, drivers, fixed))
        return with_blow_ups_marked(found)

    return run


def past_of_draws(problem: Problem, fit: xr.Dataset, names: Sequence[str]) -> Totals:
    """Over the fitted steps: as the fit stored them, or else from a run of each draw."""
    if all(f"{name}_draws" in fit for name in names):
        return {name: fit[f"{name}_draws"].values.astype(float) for name in names}
    model = problem.model
    draws = dict(zip(fit["parameter_name"].values.tolist(), fit["posterior"].values.T, strict=True))

    def keep(fields: Fields, _: Drivers) -> Fields:
        return {name: model.total(name, fields[name]) for name in names}

    def of_draw(own: Mapping, drivers: Drivers) -> Fields:
        return simulate(model, {**problem.values, **own}, drivers, keep)[1]

    return jax.device_get(jax.jit(jax.vmap(of_draw, (0, None), 1))(draws, problem.drivers))


def with_blow_ups_marked(found: Mapping[str, NDArray]) -> Totals:
    """From totals as [member, step]. Members keep their places, to match the fit's draws."""
    sound = np.all([np.isfinite(rows).all(axis=1) for rows in found.values()], axis=0)
    if sound.mean() < 1 - _LOST_SHARE:
        raise NumericalError(
            f"{(~sound).sum()} of the draws fail numerically in the forecast. Fix the values of "
            "the most uncertain parameters, or shorten the time step"
        )
    if not sound.all():
        _log.warning("%d draws failed numerically in a forecast, and are left out", (~sound).sum())
    return {name: np.where(sound, rows.T, np.nan) for name, rows in found.items()}
