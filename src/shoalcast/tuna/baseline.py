"""Score predicted catch against the simplest rival: catch = q × effort."""

import math
from collections.abc import Mapping

import jax
import jax.numpy as jnp
import numpy as np
from numpy.typing import NDArray
from scipy.optimize import minimize
from scipy.special import expit, logit

from shoalcast.core.problem import Series
from shoalcast.core.results import Skill
from shoalcast.core.scores import correlation


def against_effort(
    name: str,
    series: Series,
    predicted: NDArray,
    effort: NDArray,
    values: Mapping[str, float],
    held_out: NDArray,
) -> list[Skill]:
    """`series` is the catch. The rival has the same likelihood, with q and that likelihood's
    parameters fitted to the same steps. It predicts one CPUE, which correlates with nothing."""
    form = series.likelihood
    seen = ~np.isnan(series.observed)
    parts = {"in_sample": seen & ~held_out[:, None], "held_out": seen & held_out[:, None]}
    if not parts["in_sample"].any():
        return []
    cost = jax.jit(
        lambda used, amounts, own: form.cost(
            jnp.where(used, series.observed, jnp.nan), amounts, jnp.asarray(series.sd), own
        )
    )

    def rival(free: NDArray) -> tuple[NDArray, dict[str, float]]:
        named = zip(form.parameter_names, free[1:], strict=True)
        return math.exp(free[0]) * effort, {key: _bounded(key, x) for key, x in named}

    q = (series.observed[parts["in_sample"]].sum() + 1e-9) / effort[parts["in_sample"]].sum()
    start = [math.log(q), *(_unbounded(key, values[key]) for key in form.parameter_names)]
    found = minimize(
        lambda free: float(cost(parts["in_sample"], *rival(free))), start, method="Nelder-Mead"
    )
    ours = predicted, {key: values[key] for key in form.parameter_names}
    rivals = (ours, rival(found.x))
    rows = []
    for part, used in parts.items():
        if used.any():
            catch = series.observed[used]
            amounts = [amounts[used] for amounts, _ in rivals]
            rate = correlation(catch / effort[used], predicted[used] / effort[used])
            rows += [
                Skill(
                    name,
                    f"{part}_negative_log_likelihood",
                    *(float(cost(used, *one)) for one in rivals),
                ),
                Skill(name, f"{part}_catch_correlation", *(correlation(catch, x) for x in amounts)),
                Skill(name, f"{part}_cpue_correlation", rate, 0.0),
                Skill(name, f"{part}_records", float(used.sum()), float(used.sum())),
            ]
    return rows


def _unbounded(name: str, value: float) -> float:
    return float(logit(max(value, 1e-6))) if name.endswith("zero_share") else math.log(value)


def _bounded(name: str, free: float) -> float:
    return float(expit(free)) if name.endswith("zero_share") else math.exp(free)
