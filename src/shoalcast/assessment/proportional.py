"""A baseline in proportion to an exposure, as in catch = q × effort, with the same likelihood."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from numpy.typing import NDArray

from shoalcast.core.checks import Check, CheckId, announce
from shoalcast.core.errors import NumericalError
from shoalcast.core.model import Parameter
from shoalcast.core.priors import to_natural, to_unbounded
from shoalcast.core.problem import Series
from shoalcast.estimators.multistart import Jitter, lowest, multistart
from shoalcast.estimators.optimiser import Cost, local_minimum
from shoalcast.estimators.scale import Coordinates, Vector

_INSIDE = 1 - 1e-9  # A likelihood need not be finite on its bounds.
_FARTHEST = 30.0  # on a log scale, so that no trial overflows
_JITTER = Jitter(fewest=1, most=4, factor=20.0, screened=5)  # for a search that fails


class Rival(NamedTuple):
    """A baseline's predictions, and the `values` of its likelihood's parameters."""

    amounts: NDArray[np.float64]
    values: dict[str, float]
    checks: tuple[Check, ...] = ()


def in_proportion(
    series: Series,
    exposure: NDArray,
    fitted: NDArray[np.bool_],
    parameters: Iterable[Parameter],
    trend: bool = False,
    with_effects: bool = False,
) -> Rival:
    """Fit amounts = exposure × exp(a + b t) by maximum likelihood, where t runs from −1 to 1.

    Args:
        series: The observations, and their likelihood.
        exposure: [step, channel], such as the effort.
        fitted: Which observations to fit, in the same shape.
        parameters: Those among them that the likelihood reads are estimated too.
        trend: Whether b is estimated. Otherwise it is 0.
        with_effects: Whether the series' own effects are estimated, and multiply the amounts.
    """
    form = series.likelihood
    of_errors = [parameter for parameter in parameters if parameter.name in form.parameter_names]
    observed = np.where(fitted, series.observed, np.nan)
    shape = np.nan_to_num(exposure) * (np.nansum(observed) + 1e-9) / (exposure[fitted].sum() + 1e-9)
    clock = np.linspace(-1, 1, len(shape))[:, None] if trend else np.zeros((len(shape), 1))

    # Most of a fishery's series is missing, and the count likelihoods are expensive.
    scored = np.nonzero(fitted) if form.elementwise else slice(None)
    sd = jnp.broadcast_to(jnp.asarray(series.sd), observed.shape)

    def cost(free: Array) -> tuple[Array, tuple[Array, dict]]:
        values = {
            parameter.name: _value(parameter, free[2 + i]) for i, parameter in enumerate(of_errors)
        }
        amounts = shape * jnp.exp(free[0] + free[1] * clock)
        total = jnp.zeros(())
        if with_effects:
            factors, scores, _ = replace(series, observed=observed).found_effects(amounts, values)
            amounts *= factors
            total += scores @ scores / 2
        total += form.cost(jnp.asarray(observed[scored]), amounts[scored], sd[scored], values)
        return total, (amounts, values)

    evaluate = jax.jit(jax.value_and_grad(cost, has_aux=True))

    start = np.zeros(2 + len(of_errors))
    if with_effects:  # They are hard to find while the errors are taken to be far too small.
        plain = in_proportion(series, exposure, fitted, of_errors, trend).values
        for index, parameter in enumerate(of_errors):
            start[2 + index] = (
                0.0 if _is_boxed(parameter) else to_unbounded(parameter, plain[parameter.name])
            )
    names = ["level", "trend", *(parameter.name for parameter in of_errors)]
    limits = np.array([_FARTHEST] * 2 + [1.0 if _is_boxed(x) else _FARTHEST for x in of_errors])
    scale = Coordinates(names, -limits, limits, units=np.ones(len(names)))
    best, doubt = _best(_Compiled(evaluate, scale), start)
    (_, (amounts, values)), _ = evaluate(best)
    checks = (Check.warning(CheckId.BASELINE, doubt),) if doubt else ()
    announce(checks)
    return Rival(
        np.asarray(amounts), {name: float(value) for name, value in values.items()}, checks
    )


class _Compiled(Cost):
    """A compiled function that returns ((cost, results), gradient), as the optimiser sees it."""

    def __init__(self, evaluate: Callable[[Vector], tuple], scale: Coordinates) -> None:
        self._evaluate = evaluate
        self.scale = scale

    def with_gradient(self, values: Vector) -> tuple[float, Vector]:
        (cost, _), gradient = self._evaluate(values)
        return float(cost), np.asarray(gradient)


def _best(cost: Cost, start: Vector) -> tuple[Vector, str]:
    """Return the best point, and any doubt about it."""
    try:
        found = multistart(
            cost,
            start,
            jitter=_JITTER,
            seed=0,
            search=lambda values, _: local_minimum(cost, values),
            is_enough=lambda found: lowest(found).converged,
        )
    except NumericalError:
        return start, "a baseline has no finite likelihood, so it is total amount / total exposure"
    best = lowest(found)
    doubt = "the fit of a baseline has not converged, so it may be too easy to beat"
    return cost.scale.vector(best.values), "" if best.converged else doubt


def _is_boxed(parameter: Parameter) -> bool:
    return bool(np.isfinite([parameter.lower, parameter.upper]).all())


def _value(parameter: Parameter, free: Array) -> Array | NDArray:
    """Map `free` to the value. Between two bounds it is linear: a search sticks on a logit."""
    if _is_boxed(parameter):
        return parameter.lower + (parameter.upper - parameter.lower) * (1 + _INSIDE * free) / 2
    return to_natural(parameter, free)
