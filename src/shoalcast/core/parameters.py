"""Lay a study's `parameters` block over the parameters that its model declares."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace

from shoalcast.core.errors import CONFIG, InputError, suggest
from shoalcast.core.model import Parameter
from shoalcast.core.settings import ParameterSettings


def configure(
    declared: Iterable[Parameter], changes: Mapping[str, ParameterSettings]
) -> tuple[Parameter, ...]:
    parameters = {parameter.name: parameter for parameter in declared}
    for name, change in changes.items():
        if name not in parameters:
            problem = "the model has no such parameter"
            raise InputError(CONFIG, f"parameters.{name}", problem, suggest(name, parameters))
        given = change.model_dump(exclude_none=True, exclude={"truth"})
        parameters[name] = replace(parameters[name], **given)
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
