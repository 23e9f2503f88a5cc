"""Score the trajectories. Each metric is the mean over the replicates of one number for each.

So each has a plain Monte Carlo error, and so has the difference between two procedures. A stock
that has collapsed stays in all of them.
"""

import numpy as np
from numpy.typing import NDArray

from shoalcast.core.management_settings import METRICS
from shoalcast.management.catch_advice import LIMIT_SHARE
from shoalcast.management.closed_loop.loop import Trajectories
from shoalcast.management.closed_loop.reference_points import ReferencePoints

TIE = 2.0
"""A difference within this many Monte Carlo errors is a tie."""
_STABLE = 0.2  # MSEtool's limit on the mean yearly change of the catch
_UNMET = 0.95  # of the catch that was wanted
_COLLAPSED = 0.01  # of B_MSY
_NEEDS_PEAK = ("green", "no_overfishing", "p10", "p50", "p100", "collapse")
_NEEDS_LIMIT = ("risk", "mean_risk", "ever_below_limit")


def scores(
    runs: Trajectories, points: ReferencePoints, stock: int, years: slice, limit: float | None
) -> NDArray:
    """Give each replicate's part of each of the `METRICS`, as [metric, replicate].

    A replicate without reference points counts against the procedure in each share, and is left
    out of the ratios. If most have none, what needs them is NaN.
    """
    biomass, fishing, catch, wanted, advice, failed = (
        rows[:, stock, years]
        for rows in (
            *(runs.biomass, runs.fishing, runs.catch),
            *(runs.wanted, runs.advice, runs.failed_decisions),
        )
    )
    msy, b_msy, f_msy = (rows[stock][:, None] for rows in points[:3])
    is_below = ~(biomass >= (limit or LIMIT_SHARE * b_msy))
    variation = _variation(catch)
    third = max(round(catch.shape[1] / 3), 1)
    decisions = np.isfinite(failed).sum(axis=1)
    found = {
        "green": ((biomass > b_msy) & (fishing < f_msy)).mean(axis=1),
        "risk": is_below[:, is_below.mean(axis=0).argmax()],
        "mean_catch": catch.mean(axis=1),
        "catch_variation": variation,
        "mean_risk": is_below.mean(axis=1),
        "ever_below_limit": is_below.any(axis=1),
        "no_overfishing": (fishing < f_msy).mean(axis=1),
        "p10": (biomass > 0.1 * b_msy).mean(axis=1),
        "p50": (biomass > 0.5 * b_msy).mean(axis=1),
        "p100": (biomass > b_msy).mean(axis=1),
        "lowest_b_over_b_msy": (biomass / b_msy).min(axis=1),
        "short_term_catch": catch[:, :third].mean(axis=1),
        "long_term_catch": catch[:, -third:].mean(axis=1),
        "catch_over_msy": (catch / msy).mean(axis=1),
        "stable_catch": variation < _STABLE,
        "closures": (advice == 0).mean(axis=1),
        "unmet_advice": (catch < _UNMET * wanted).mean(axis=1),
        "collapse": ~(biomass >= _COLLAPSED * b_msy).all(axis=1),
        "failed_decisions": np.nansum(failed, axis=1) / decisions.clip(1),
    }
    if np.isnan(b_msy).mean() > 0.5:
        undefined = [*_NEEDS_PEAK, "lowest_b_over_b_msy", "catch_over_msy"]
        undefined += [] if limit else _NEEDS_LIMIT
        found |= dict.fromkeys(undefined, np.full(len(catch), np.nan))
    return np.array([found[name] for name in METRICS], float)


def mean_and_error(parts: NDArray, members: NDArray) -> tuple[NDArray, NDArray]:
    """Average over the last axis, which is that of the replicates, and give the Monte Carlo error.

    Replicates with the same draw in `members` are not independent, so their departures are added
    up first (the cluster-robust standard error).
    """
    if np.ptp(members) == 0:  # With only one draw, all that varies is each replicate's noise.
        members = np.arange(len(members))
    is_known = np.isfinite(parts)
    count = is_known.sum(axis=-1)
    order = np.argsort(members, kind="stable")
    starts = np.flatnonzero(np.diff(members[order], prepend=-1))
    with np.errstate(divide="ignore", invalid="ignore"):
        mean = np.where(is_known, parts, 0.0).sum(axis=-1) / count
        departures = np.where(is_known, parts - mean[..., None], 0.0)
        sums = np.add.reduceat(departures[..., order], starts, axis=-1)
        return mean, np.sqrt((sums**2).sum(axis=-1) * len(starts) / (len(starts) - 1)) / count


def _variation(catch: NDArray) -> NDArray:
    """Give the mean of |ΔC| / C. To open after a closure counts as a change of 100%."""
    before, change = catch[:, :-1], np.abs(np.diff(catch, axis=1))
    reopened = np.where(change > 0, 1.0, 0.0)
    return np.divide(change, before, out=reopened, where=before > 0).mean(axis=1)
