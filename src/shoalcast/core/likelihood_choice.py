"""Make the likelihood that a setting names: a built-in one, or a class in the user's file."""

import jax
import jax.numpy as jnp
import numpy as np

from shoalcast.core.errors import InputError
from shoalcast.core.extensions import OwnCode, is_own_code, look_up
from shoalcast.core.likelihoods import Likelihood
from shoalcast.core.model import Parameter
from shoalcast.core.own_classes import check_subclass
from shoalcast.core.own_failures import trying
from shoalcast.registry import LIKELIHOODS

_LEAST_TOTAL, _MOST_TOTAL = 0.3, 1.1  # A density with a lump at zero adds up to less than 1.


def likelihood_named(name: str) -> Likelihood:
    """Find a likelihood by its name in a config. Its `for_series` then adapts it to a series."""
    found = look_up(LIKELIHOODS, name)
    if not is_own_code(name):
        return found if isinstance(found, Likelihood) else found()
    code = OwnCode(name)
    check_subclass(code, found, Likelihood)
    with trying(code.file, f"Correct {code.name}"):
        likelihood = found()
        _check_parameters(code, likelihood)
        _try_out(code, likelihood)
        _check_total(code, likelihood)
    return likelihood


def _check_parameters(code: OwnCode, likelihood: Likelihood) -> None:
    declared = likelihood.parameters
    if not isinstance(declared, tuple | list) or not all(
        isinstance(parameter, Parameter) for parameter in declared
    ):
        problem = "`parameters` is not a list of shoalcast.Parameter"
        raise InputError(code.file, code.name, problem, "Write `parameters = [Parameter(...)]`")


def _try_out(code: OwnCode, likelihood: Likelihood) -> None:
    """Run each method as a fit would, so that a mistake is reported before the fit starts."""
    observed = likelihood.placeholder * np.array([0.5, 1.0, 1.5])
    predicted = likelihood.placeholder * np.array([0.75, 1.25, 1.4])
    values = {parameter.name: float(parameter.value) for parameter in likelihood.parameters}
    arguments = (predicted, np.full(3, 0.5), values)
    calls: dict[str, tuple] = {"log_density": (observed, *arguments), "expected": arguments}
    if type(likelihood).sample is not Likelihood.sample:
        calls["sample"] = (jax.random.key(0), *arguments)
    for method, given in calls.items():
        if getattr(jax.eval_shape(getattr(likelihood, method), *given), "shape", None) != (3,):
            problem = f"`{method}` does not return one number for each observation"
            raise InputError(code.file, code.name, problem, "Return an array, and not its sum")

    def results(sd: float, predicted: jax.Array, values: dict) -> tuple[jax.Array, jax.Array]:
        given = (predicted, jnp.full(3, sd), values)
        variance = jnp.broadcast_to(likelihood.variance(*given), 3)
        return likelihood.log_density(jnp.asarray(observed), *given), variance

    compiled = jax.jit(results)
    at_small_sd, variance = compiled(0.5, predicted, values)
    at_large_sd, _ = compiled(1.0, predicted, values)
    remedy = "Correct it or its parameters. For proportions, set `placeholder = 0.5` in the class"
    near = f"for values near {likelihood.placeholder:g}"
    if not np.all(np.isfinite(variance) & (variance > 0)):
        raise InputError(
            code.file, code.name, f"`variance` is not a positive number {near}", remedy
        )
    if not np.isfinite(at_small_sd[1]):
        raise InputError(code.file, code.name, f"`log_density` is not a number {near}", remedy)
    reads_sd = not np.array_equal(at_small_sd, at_large_sd, equal_nan=True)
    if reads_sd != likelihood.uses_sd:
        problem = f"`log_density` {'depends' if reads_sd else 'does not depend'} on `sd`"
        raise InputError(code.file, code.name, problem, f"Set `uses_sd = {reads_sd}` in the class")


def _check_total(code: OwnCode, likelihood: Likelihood) -> None:
    """Refuse a density that adds up to 1 neither over its scale, nor over the whole numbers."""
    values = {parameter.name: float(parameter.value) for parameter in likelihood.parameters}
    predicted = 1.25 * likelihood.placeholder
    reach = np.sinh(np.linspace(-12, 12, 4001)) / 100
    if likelihood.log_scale:
        scaled = np.log(predicted) + reach[np.abs(reach) < 100]
        amounts = np.exp(scaled)
    else:
        amounts = scaled = predicted + reach
    observed = np.append(amounts, np.arange(2000.0))
    given = (jnp.full(len(observed), predicted), jnp.full(len(observed), 0.5), values)
    density = np.nan_to_num(jax.jit(lambda x: jnp.exp(likelihood.log_density(x, *given)))(observed))
    with np.errstate(over="ignore"):
        area = density[: len(scaled)] @ np.gradient(scaled)
        totals = [area] if likelihood.log_scale else [area, density[len(scaled) :].sum()]
    if not any(_LEAST_TOTAL < total < _MOST_TOTAL for total in totals):
        problem = f"exp(`log_density`) adds up to {area:.3g} over all observations, and not to 1"
        remedy = (
            "Return the logarithm of the density, with its sign and its constants. If it is that "
            "of the observation's logarithm, set `log_scale = True`"
        )
        raise InputError(code.file, code.name, problem, remedy)
