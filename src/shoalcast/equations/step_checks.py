"""Where the model's steps fail its equations: catch is not taken, or they are too long."""

from collections.abc import Mapping
from typing import Protocol

import jax
import numpy as np
from jax.flatten_util import ravel_pytree
from numpy.typing import NDArray

from shoalcast.core.checks import Check, CheckId
from shoalcast.core.model import Drivers, Fields, Values
from shoalcast.core.wording import listed
from shoalcast.equations.definition import Equations, Slope

_UNTAKEN = 0.01  # of a step's catch
_STABLE_UP_TO = {"euler": 2.0, "log_euler": 2.0, "rk4": 2.785}  # the fastest decay times a sub-step
_NEAR_THE_LIMIT = 0.8
_INACCURATE = 0.1  # of the stock's changes
_FINER = 4
_NUDGE = 1.01


class Stepped(Protocol):
    """What these checks need of a model. `EquationModel` explains each part."""

    equations: Equations
    step_remedy: str

    def drift(self, stocks: Fields, values: Values, drivers: Drivers) -> Fields: ...

    def slope(self, stocks: Fields, values: Values, drivers: Drivers) -> Fields: ...

    def step_harvests(
        self, state: Fields, values: Values, drivers: Drivers
    ) -> dict[str, tuple[jax.Array, jax.Array]]: ...

    def integrate(
        self, slope: Slope, state: Fields, values: Values, drivers: Drivers, substeps: int
    ) -> Fields: ...


def step_checks(
    model: Stepped, states: Mapping[str, NDArray], values: Values, drivers: Drivers, times: NDArray
) -> list[Check]:
    """Warn of catch that is not taken, and of steps that are unstable or inaccurate."""
    equations = model.equations

    def of_step(state: Fields, now: Drivers, values: Values) -> tuple:
        moved = [
            model.integrate(model.slope, state, values, now, factor * equations.substeps)
            for factor in (1, _FINER)
        ]
        return _untaken(model, state, values, now), moved, _jacobian(model, state, values, now)

    of_steps = jax.jit(jax.vmap(of_step, in_axes=(0, 0, None)))

    def fastest_decay(jacobians: NDArray) -> float:
        rates = np.linalg.eigvals(np.nan_to_num(jacobians, posinf=0, neginf=0))
        return float(np.max(-rates.real))

    untaken, (coarse, fine), jacobians = jax.device_get(of_steps(dict(states), drivers, values))
    found = [
        Check.warning(CheckId.TIME_STEPS, _catch_warning(name, shares, times, equations.time_unit))
        for name, shares in untaken.items()
        if (shares > _UNTAKEN).any()
    ]

    remedy = f"{model.step_remedy} and fit again"
    fastest = fastest_decay(jacobians)
    limit = _STABLE_UP_TO[equations.scheme] * equations.substeps / equations.step
    if fastest > _NEAR_THE_LIMIT * limit:
        causes = []
        for name in (parameter.name for parameter in equations.parameters):
            nudged = of_steps(dict(states), drivers, {**values, name: _NUDGE * values[name]})[2]
            if fastest_decay(np.asarray(nudged)) > fastest * _NUDGE**0.5:
                causes.append(name)
        what = listed(causes) or "the fit"
        text = (
            f"{what} may be determined by the model's time step and not by the data. The fastest "
            f"rate, {fastest:.4g}, is at the limit of {limit:.4g}, above which the step is "
            f"unstable. {remedy}. If the estimate then rises, the data give it no upper bound"
        )
        return [*found, Check.warning(CheckId.TIME_STEPS, text, causes)]

    # One Euler step is a difference equation, such as Schaefer's yearly one, and not a scheme.
    if (equations.scheme, equations.substeps) != ("euler", 1):
        for name, before in states.items():
            error = np.nansum(np.abs(coarse[name] - fine[name]))
            change = np.nansum(np.abs(fine[name] - before)) + 1e-3 * np.nansum(np.abs(before))
            if error > _INACCURATE * change:
                text = (
                    f"the results depend on the model's time step: with {_FINER} times the "
                    f"substeps, the changes of {name} differ by {error / change:.0%}. {remedy}"
                )
                found.append(Check.warning(CheckId.TIME_STEPS, text))
    return found


def _untaken(model: Stepped, state: Fields, values: Values, now: Drivers) -> Fields:
    """The share of each stock's catch that one step leaves in the sea."""
    harvests = model.step_harvests(state, values, now)
    return {name: 1 - taken / wanted for name, (wanted, taken) in harvests.items()}


def _jacobian(model: Stepped, state: Fields, values: Values, now: Drivers) -> jax.Array:
    vector, unpack = ravel_pytree(state)
    return jax.jacfwd(lambda x: ravel_pytree(model.drift(unpack(x), values, now))[0])(vector)


def _catch_warning(stock: str, shares: NDArray, times: NDArray, unit: str) -> str:
    short = shares > _UNTAKEN
    when = np.unique(np.floor(times[short] + 1e-6)) if unit == "year" else times[short]
    return (
        f"the catch of {stock} could not be taken in full in "
        f"{listed([f'{t:g}' for t in when], 12)}: up to {shares[short].max():.0%} of it was not "
        "removed, because the model's stock is too small. Check that the catch is correct, and is "
        "in the same unit as the stock"
    )
