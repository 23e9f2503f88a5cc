"""Score predicted catch against rivals that know the effort, but nothing of the fish."""

import math
from collections.abc import Mapping, Sequence

import jax.numpy as jnp
import numpy as np
from numpy.typing import NDArray

from shoalcast.assessment.proportional import Rival, in_proportion
from shoalcast.assessment.verdict import mean_with_interval
from shoalcast.core.model import Parameter
from shoalcast.core.problem import Series
from shoalcast.core.results import Skill
from shoalcast.core.scores import correlation
from shoalcast.tuna.rivals import RIVALS


def against_effort(
    name: str,
    series: Series,
    predicted: NDArray,
    parameters: Sequence[Parameter],
    values: Mapping[str, float],
    held_out: NDArray,
) -> list[Skill]:
    """`series` is the catch. A row's baseline is q × effort unless its name says otherwise.

    That rival predicts one CPUE, which correlates with nothing.
    """
    effort = series.exposure
    assert effort is not None
    seen = ~np.isnan(series.observed)
    parts = {"in_sample": seen & ~held_out[:, None], "held_out": seen & held_out[:, None]}
    if not parts["in_sample"].any():
        return []
    ours = Rival(predicted, dict(values))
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
    if parts["held_out"].any():
        local = effort * _past_cpue(series.observed, effort, parts["in_sample"])
        others = (
            in_proportion(series, local, parts["in_sample"], parameters, x) for x in (False, True)
        )
        rivals = dict(zip(RIVALS, [plain, *others], strict=True))
        rows += _contest(name, series, parts["held_out"], ours, rivals)
    return rows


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


def _contest(
    name: str, series: Series, used: NDArray[np.bool_], ours: Rival, rivals: Mapping[str, Rival]
) -> list[Skill]:
    """The gain is the fall in cost from the best rival's, with the step as the unit of sampling."""
    steps = used.any(axis=1)
    own = _costs(series, used, ours)[steps]
    costs = {key: _costs(series, used, rival)[steps] for key, rival in rivals.items()}
    best = min(costs.values(), key=lambda rows: np.nan_to_num(rows.sum(), nan=math.inf))
    gain, lower, upper = (len(own) * x for x in mean_with_interval(best - own, 0.95))
    return [
        *(Skill(name, f"held_out_cost_vs_{key}", own.sum(), x.sum()) for key, x in costs.items()),
        Skill(name, "held_out_gain", gain, 0.0),
        Skill(name, "held_out_gain_lower", lower, 0.0),
        Skill(name, "held_out_gain_upper", upper, 0.0),
    ]
