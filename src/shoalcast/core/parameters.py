"""Lay a study's `parameters` block over the parameters that its model declares."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pkgutil import resolve_name

import jax.numpy as jnp

from shoalcast.core.errors import CONFIG, InputError, Refusals, suggest
from shoalcast.core.extensions import is_own_code
from shoalcast.core.model import Parameter
from shoalcast.core.own_prior import check_own_prior
from shoalcast.core.priors import (
    distribution_of,
    has_prior,
    prior_is_removed,
    prior_moments,
    prior_quantiles,
    prior_sd,
    prior_terms,
)
from shoalcast.core.settings import ParameterSettings
from shoalcast.registry import ESTIMATORS


def configure(
    declared: Iterable[Parameter], changes: Mapping[str, ParameterSettings]
) -> tuple[Parameter, ...]:
    """Apply the study's `changes` to the `declared` parameters, and check the result."""
    parameters: dict[str, Parameter] = {}
    for parameter in declared:
        if parameters.setdefault(parameter.name, parameter) != parameter:
            problem = "two different parameters have this name"
            remedy = "Rename the one that your own code declares"
            raise InputError(CONFIG, f"parameters.{parameter.name}", problem, remedy)
    refusals = Refusals()
    for name, change in changes.items():
        with refusals.noting():
            if name not in parameters:
                remedy = suggest(name, parameters)
                if key := _setting_of_an_estimator(name):
                    remedy = f"If you mean `{key}`, give it in the block of the estimator. {remedy}"
                problem = "the model has no such parameter"
                raise InputError(CONFIG, f"parameters.{name}", problem, remedy)
            parameters[name] = _changed(parameters[name], change)
    for parameter in parameters.values():
        with refusals.noting():
            _check_range(parameter)
    refusals.raise_any()
    return tuple(parameters.values())


def check_ties(
    declared: Iterable[Parameter], ties: Mapping[str, str], changes: Mapping[str, ParameterSettings]
) -> None:
    """Refuse a tie unless both parameters are `declared`, and the second suits the first.

    `ties` gives each follower the name of its leader, whose value it takes.
    """
    parameters = {parameter.name: parameter for parameter in declared}
    for name, leader_name in ties.items():
        for given in (name, leader_name):
            if given not in parameters:
                problem = f"{given} is no parameter that can be tied"
                raise InputError(CONFIG, f"ties.{name}", problem, suggest(given, parameters))
        follower = parameters[name]
        leader = _changed(parameters[leader_name], changes.get(leader_name, ParameterSettings()))
        if follower.unit != leader.unit:
            problem = f"its unit is {follower.unit}, but that of {leader_name} is {leader.unit}"
            raise InputError(CONFIG, f"ties.{name}", problem, "Tie parameters of one kind")
        low, high = (leader.lower, leader.upper) if leader.estimate else (leader.value,) * 2
        if low < follower.lower or high > follower.upper:
            problem = (
                f"{leader_name} can be outside its bounds [{follower.lower:g}, {follower.upper:g}]"
            )
            remedy = f"Change the `value`, `lower` or `upper` of {leader_name}"
            raise InputError(CONFIG, f"ties.{name}", problem, remedy)


def true_values(
    declared: Iterable[Parameter], changes: Mapping[str, ParameterSettings]
) -> dict[str, float]:
    """Return the values that generate synthetic data.

    Each is the parameter's `truth`, or else its fixed `value`, or else the model's default.
    """
    declared = tuple(declared)
    truth = {}
    for default, chosen in zip(declared, configure(declared, changes), strict=True):
        stated = changes[default.name].truth if default.name in changes else None
        fallback = default.value if chosen.estimate else chosen.value
        truth[default.name] = fallback if stated is None else stated
    return truth


def _setting_of_an_estimator(name: str) -> str | None:
    """Find an estimator's setting of several words that are all in `name`, in any order."""
    for path in ESTIMATORS.values():
        for key in resolve_name(path).model_fields:
            if "_" in key and set(key.split("_")) <= set(name.split("_")):
                return key
    return None


def _changed(declared: Parameter, change: ParameterSettings) -> Parameter:
    given = change.model_dump(exclude_none=True, exclude={"truth", "prior"})
    prior = change.prior
    if change.prior_sd:
        given |= {"prior": None, "prior_given": True}
    if prior:
        given |= prior.model_dump(exclude_none=True, include={"lower", "upper"})
        given |= {"prior": None, "prior_sd": None, "prior_given": True}
    if prior and prior.distribution != "none":
        if is_own_code(prior.distribution):
            check_own_prior(prior)
        distribution = distribution_of(prior)
        given = {"estimate": True, **given, "prior": prior, "prior_given": True}
        given["lower"] = max(given.get("lower", declared.lower), float(distribution.lowest))
        given["upper"] = min(given.get("upper", declared.upper), float(distribution.highest))
    changed = replace(declared, **given)
    if prior_is_removed(changed) and has_prior(declared):
        # An estimator that needs a prior must not take a narrower one than was removed.
        _, (width,) = prior_moments([declared])
        return replace(changed, fallback_sd=max(float(width), prior_sd(changed)))
    if changed.prior and changed.estimate:
        low, median, high = prior_quantiles(changed, [0.005, 0.5, 0.995])
        if change.value is None and not _is_plausible(changed, low, high):
            return replace(changed, value=float(median))
    return changed


def _is_plausible(parameter: Parameter, low: float, high: float) -> bool:
    """Say whether the prior allows the parameter's first guess, which may come from the data.

    A flat prior allows one far below its quantile `low`, since its density is as high there.
    """
    if low < parameter.value < high:
        return True
    if not parameter.lower < parameter.value < parameter.upper:
        return False
    terms = prior_terms([parameter])
    own, *at_ends = (terms.cost(x, x) for x in jnp.array([[parameter.value], [low], [high]]))
    return bool(own <= max(at_ends))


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
