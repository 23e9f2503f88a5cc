"""Lay a study's `parameters` block over the parameters that its model declares."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace

from shoalcast.core.errors import CONFIG, InputError, suggest
from shoalcast.core.model import Parameter
from shoalcast.core.priors import prior_quantiles
from shoalcast.core.settings import ParameterSettings

_OF_NOISE = ("process_sd", "observation_sd", "common_sd", "sd_process", "sd_obs")


def configure(
    declared: Iterable[Parameter], changes: Mapping[str, ParameterSettings]
) -> tuple[Parameter, ...]:
    parameters = {parameter.name: parameter for parameter in declared}
    for name, change in changes.items():
        if name not in parameters:
            problem = "the model has no such parameter"
            remedy = suggest(name, parameters)
            if name.startswith(_OF_NOISE):
                remedy = "Give `process_sd` or `observation_sd` in the block of the estimator"
            raise InputError(CONFIG, f"parameters.{name}", problem, remedy)
        parameters[name] = _changed(parameters[name], change)
    for parameter in parameters.values():
        _check_range(parameter)
    return tuple(parameters.values())


def true_values(
    declared: Iterable[Parameter], changes: Mapping[str, ParameterSettings]
) -> dict[str, float]:
    """What generates synthetic data: `truth`, else a fixed `value`, else the model's default."""
    declared = tuple(declared)
    truth = {}
    for default, chosen in zip(declared, configure(declared, changes), strict=True):
        stated = changes[default.name].truth if default.name in changes else None
        fallback = default.value if chosen.estimate else chosen.value
        truth[default.name] = fallback if stated is None else stated
    return truth


def _changed(declared: Parameter, change: ParameterSettings) -> Parameter:
    given = change.model_dump(exclude_none=True, exclude={"truth", "prior"})
    prior = change.prior
    if change.prior_sd:
        given |= {"prior": None, "prior_given": True}
    if prior:
        given |= prior.model_dump(exclude_none=True, include={"lower", "upper"})
        given |= {"prior": None, "prior_sd": None}
    if prior and prior.distribution != "none":
        lower = max(given.get("lower", declared.lower), prior.lowest)
        given = {"estimate": True, **given, "prior": prior, "prior_given": True, "lower": lower}
    changed = replace(declared, **given)
    if changed.prior and changed.estimate:
        low, median, high = prior_quantiles(changed, [0.005, 0.5, 0.995])
        if change.value is None and not low < changed.value < high:
            return replace(changed, value=float(median))
    return changed


def _check_range(parameter: Parameter) -> None:
    if math.isfinite(parameter.value) and parameter.lower <= parameter.value <= parameter.upper:
        return
    bounds = f"[{parameter.lower:g}, {parameter.upper:g}]"
    raise InputError(
        CONFIG,
        f"parameters.{parameter.name}",
        f"the value {parameter.value:g} is outside its bounds {bounds}",
        "Change `value`, or widen `lower` and `upper`",
    )
