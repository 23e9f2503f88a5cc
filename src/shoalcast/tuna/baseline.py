"""Score predicted catch against rivals that know the effort, but nothing of the fish."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

import jax.numpy as jnp
import numpy as np
from numpy.typing import NDArray

from shoalcast.assessment.proportional import Rival, in_proportion
from shoalcast.assessment.verdict import mean_with_interval
from shoalcast.core.model import Parameter
from shoalcast.core.problem import Series
from shoalcast.core.results import Skill
from shoalcast.core.scores import correlation
from shoalcast.tuna.rivals import FEWEST_YEARS, RIVALS


def against_effort(
    name: str,
    series: Series,
    predicted: NDArray,
    parameters: Sequence[Parameter],
    values: Mapping[str, float],
    held_out: NDArray,
    years: NDArray | None = None,
) -> list[Skill]:
    """`series` is the catch. A row's baseline is q × effort unless its name says otherwise.

    That rival predicts one CPUE, which correlates with nothing. `years` dates the steps.
    """
    effort = series.exposure
    assert effort is not None
    seen = ~np.isnan(series.observed)
    parts = {"in_sample": seen & ~held_out[:, None], "held_out": seen & held_out[:, None]}
    if not parts["in_sample"].any():
        return []
    ours = Rival(predicted, dict(values))
    parameters = [_as_for_rivals(one) for one in parameters]
    plain = in_proportion(series, effort, parts["in_sample"], parameters)

    rows = []
    for part, used in parts.items():
        if used.any():
            catch = series.observed[used]
            costs = (_costs(series, used, one).sum() for one in (ours, plain))
            fits = (correlation(catch, one.amounts[used]) for one in (ours, plain))
            rate = correlation(catch / effort[used], predicted[used] / effort[used])
            rows += [
                Skill(name, f"{part}_negative_log_likelihood", *costs),
                Skill(name, f"{part}_catch_correlation", *fits),
                Skill(name, f"{part}_cpue_correlation", rate, 0.0),
                Skill(name, f"{part}_records", float(used.sum()), float(used.sum())),
            ]
    if not parts["held_out"].any():
        return rows

    local = effort * _past_cpue(series.observed, effort, parts["in_sample"])
    others = (
        in_proportion(series, local, parts["in_sample"], parameters, x) for x in (False, True)
    )
    steps = parts["held_out"].any(axis=1)
    own, *theirs = (_costs(series, parts["held_out"], x)[steps] for x in (ours, plain, *others))
    years = np.zeros(len(steps), int) if years is None else years
    rows += _contest(name, own, dict(zip(RIVALS, theirs, strict=True)), years[steps])
    if series.effects:
        # A steady trend needs no ecology, so the rival may have one even if the model has none.
        fishless = (
            in_proportion(series, effort, parts["in_sample"], parameters, trend, with_effects=True)
            for trend in (False, True)
        )
        best = _lowest(_costs(series, parts["held_out"], rival)[steps] for rival in fishless)
        rows.append(Skill(name, "held_out_cost_without_fish", own.sum(), best.sum()))
        rows += _gain(name, "held_out_gain_from_fish", best - own, years[steps])
    return rows


def _as_for_rivals(parameter: Parameter) -> Parameter:
    """A rival fits the size of its errors. A fixed power is part of the likelihood's form."""
    if parameter.name.endswith("variance_power") and not parameter.estimate:
        return replace(parameter, lower=parameter.value, upper=parameter.value)
    return parameter


def _past_cpue(catch: NDArray, effort: NDArray, known: NDArray[np.bool_]) -> NDArray:
    """Each site counts one more record, of the mean effort and catch, so that none predicts 0."""
    catches, efforts = (np.where(known, x, 0).sum(axis=0) for x in (catch, effort))
    return (catches + catch[known].mean()) / (efforts + effort[known].mean())


def _costs(series: Series, used: NDArray[np.bool_], rival: Rival) -> NDArray:
    """Of each step."""
    observed = jnp.where(used, series.observed, jnp.nan)
    amounts = jnp.asarray(rival.amounts)
    costs = series.likelihood.costs(observed, amounts, jnp.asarray(series.sd), rival.values)
    return np.asarray(costs).sum(axis=1)


def _contest(name: str, own: NDArray, rivals: Mapping[str, NDArray], years: NDArray) -> list[Skill]:
    """Of the costs of each held-out step. The gain is the fall in cost from the best rival's."""
    best = _lowest(rivals.values())
    rows = [Skill(name, f"held_out_cost_vs_{key}", own.sum(), x.sum()) for key, x in rivals.items()]
    rows += _gain(name, "held_out_gain", best - own, years)
    if len(np.unique(years)) >= FEWEST_YEARS:
        for year in np.unique(years):
            steps = years == year
            rows += _gain(name, f"held_out_gain_in_{year}", (best - own)[steps], years[steps])
    return rows


def _lowest(costs: Iterable[NDArray]) -> NDArray:
    """Choose the rival whose costs have the lowest sum."""
    return min(costs, key=lambda rows: np.nan_to_num(rows.sum(), nan=math.inf))


def _gain(name: str, metric: str, gains: NDArray, years: NDArray) -> list[Skill]:
    """The year is the unit of sampling if there are enough of them, and otherwise the step."""
    if len(np.unique(years)) >= FEWEST_YEARS:
        gains = np.array([gains[years == year].sum() for year in np.unique(years)])
    gain, lower, upper = (len(gains) * x for x in mean_with_interval(gains, 0.95))
    return [
        Skill(name, metric, gain, 0.0),
        Skill(name, f"{metric}_lower", lower, 0.0),
        Skill(name, f"{metric}_upper", upper, 0.0),
    ]
