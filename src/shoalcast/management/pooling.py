"""Pool the draws of several fits of one stock, with stated weights, as the tuna commissions do.

The pooled distribution is the mixture Σ w_k p_k of the fits' own. This module loads no JAX, so
that the report can use it.
"""

import json
import math
from collections.abc import Mapping
from itertools import combinations, product
from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from shoalcast.core.checks import Check, CheckId
from shoalcast.core.errors import CONFIG, InputError
from shoalcast.core.times import ROUNDING
from shoalcast.core.wording import listed

POOLED = "pooled"
RATIOS = {"b_over_b_msy": "B/B_MSY", "f_over_f_msy": "F/F_MSY"}
_LIKELY = 0.5
_CLEARLY_OTHER = 0.2  # between two probabilities
_FEWEST_SHARED = 3  # values of a series
_SAME_VALUES = 1e-3


class PoolBasis(NamedTuple):
    """What decides whether two fits assess the same stocks at the same time."""

    fished_years: dict[str, float]
    """By stock: the start of the year whose F the status gives."""
    time: float
    """The time of the status's biomass."""
    records: list[dict[str, float]]
    """Each catch and each index, by year."""


class KobeDraws(NamedTuple):
    """Draws of B / B_MSY and F / F_MSY, with weights that add up to 1.

    A draw without a value counts as overfished, and as subject to overfishing.
    """

    b_over_b_msy: NDArray
    f_over_f_msy: NDArray
    weights: NDArray

    @classmethod
    def of(cls, status: xr.Dataset, stock: str) -> "KobeDraws":
        """Take the latest status from what `advise` returns."""
        b, f = (status[f"{stock}_{name}_draws"].values for name in RATIOS)
        return cls(b, f, np.full(len(b), 1 / len(b)))

    @property
    def quadrants(self) -> dict[str, float]:
        """The share in each quadrant of the Kobe plot."""
        large, spared = self.b_over_b_msy > 1, self.f_over_f_msy < 1
        inside = {
            "green": large & spared,
            "orange": large & ~spared,
            "yellow": ~large & spared,
            "red": ~large & ~spared,
        }
        return {name: float(self.weights @ draws) for name, draws in inside.items()}

    @property
    def risks(self) -> tuple[float, float]:
        """The probabilities of being overfished, and of overfishing."""
        shares = self.quadrants
        return shares["red"] + shares["yellow"], shares["red"] + shares["orange"]

    def levels(self, ratio: str) -> tuple[float, float, float]:
        """Return the median and the 95% interval. A draw without a value could be anything."""
        draws = getattr(self, ratio)

        def quantile(level: float, unknown: float) -> float:
            filled = np.where(np.isnan(draws), unknown, draws)
            order = np.argsort(filled)
            # If the weights add up to the level exactly, rounding must not choose the draw.
            place = np.searchsorted(np.cumsum(self.weights[order]), level - 1e-9)
            return float(filled[order][place])

        worst = 0.0 if ratio == "b_over_b_msy" else math.inf
        return quantile(0.5, worst), quantile(0.025, 0.0), quantile(0.975, math.inf)


class Pool(NamedTuple):
    """One stock's draws in each fit, as `experiment/estimator`, and pooled.

    A fit whose status is unknown has None, and then so has the pool.
    """

    stock: str
    weights: Mapping[str, float]
    fits: dict[str, KobeDraws | None]
    pooled: KobeDraws | None
    check: Check


def pools(statuses: Mapping[str, xr.Dataset], weights: Mapping[str, float]) -> list[Pool]:
    """Pool each stock. `statuses` and `weights`, which add up to 1, go by fit."""
    bases = {fit: PoolBasis(*json.loads(statuses[fit].attrs["pool_basis"])) for fit in weights}
    refuse_unpoolable(bases)
    found = []
    for stock in next(iter(bases.values())).fished_years:
        fits = {fit: _known_draws(statuses[fit], stock) for fit in weights}
        known = {fit: draws for fit, draws in fits.items() if draws}
        if unknown := [fit for fit in fits if fit not in known]:
            text = (
                f"there is no pooled status of {stock}, because its status is unknown in "
                f"{listed(unknown)}. Mend that fit, or take it out of `pool`"
            )
            found.append(Pool(stock, weights, fits, None, Check.warning(CheckId.POOLING, text)))
            continue
        parts = [x._replace(weights=weights[fit] * x.weights) for fit, x in known.items()]
        pooled = KobeDraws(*map(np.concatenate, zip(*parts, strict=True)))
        found.append(Pool(stock, weights, fits, pooled, _agreement(stock, known)))
    return found


def pool_table(found: list[Pool]) -> pd.DataFrame:
    """Make pooled_status.csv: a row for each fit, and then one for the pool."""
    ends = [f"{ratio}{end}" for ratio in RATIOS for end in ("", "_lower_95", "_upper_95")]
    risks = ["p_overfished", "p_overfishing", "p_green", "p_orange", "p_yellow", "p_red"]
    rows = []
    for pool in found:
        for fit, draws in {**pool.fits, f"{POOLED}/": pool.pooled}.items():
            numbers = [math.nan] * len(ends + risks)
            if draws:
                levels = [level for ratio in RATIOS for level in draws.levels(ratio)]
                numbers = [*levels, *draws.risks, *draws.quadrants.values()]
            rows.append((*fit.split("/"), pool.stock, pool.weights.get(fit, 1.0), *numbers))
    return pd.DataFrame(rows, columns=["experiment", "estimator", "stock", "weight", *ends, *risks])


def risks_disagree(one: tuple[float, float], other: tuple[float, float]) -> bool:
    """Say whether two fits put a stock in different parts of the Kobe plot, and not by a little."""
    return any(
        (first > _LIKELY) != (second > _LIKELY) and abs(first - second) >= _CLEARLY_OTHER
        for first, second in zip(one, other, strict=True)
    )


def refuse_unpoolable(bases: Mapping[str, PoolBasis]) -> None:
    """Refuse fits of other stocks, and fits whose status is that of another year."""
    for (name, one), (other_name, other) in combinations(bases.items(), 2):
        both = f"{name} and {other_name}"
        if one.fished_years.keys() != other.fished_years.keys():
            stocks = [listed(list(basis.fished_years)) for basis in (one, other)]
            text = f"{both} have different stocks: {stocks[0]}, against {stocks[1]}"
            raise InputError(CONFIG, "pool", text, "Pool only fits of the same stocks")
    _refuse_other_data(bases)
    for (name, one), (other_name, other) in combinations(bases.items(), 2):
        for stock, year in one.fished_years.items():
            other_year = other.fished_years[stock]
            if abs(year - other_year) > ROUNDING or abs(one.time - other.time) > 1 - ROUNDING:
                text = (
                    f"{name} and {other_name} end at different times: the first gives the biomass "
                    f"at {one.time:g} and the F of {year:g}, and the second those of "
                    f"{other.time:g} and {other_year:g}"
                )
                raise InputError(CONFIG, "pool", text, "Give both the same last data, or an `end`")


def _refuse_other_data(bases: Mapping[str, PoolBasis]) -> None:
    """Refuse a fit that no shared series links to the first.

    The stock of every production model has the same name, so only its data tell which it is.
    """
    linked, *apart = bases
    reached = [linked]
    for name in reached:  # The list grows while it is read.
        joining = [other for other in apart if _share_data(bases[name], bases[other])]
        reached += joining
        apart = [other for other in apart if other not in joining]
    if apart:
        text = f"{listed(apart)} has no catch or index in common with {listed(reached)}"
        raise InputError(CONFIG, "pool", text, "Pool only fits of the same stock")


def _share_data(one: PoolBasis, other: PoolBasis) -> bool:
    """Say whether two fits have a series that is the same, apart from its unit."""
    for first, second in product(one.records, other.records):
        ratios = [first[year] / second[year] for year in first if first[year] and second.get(year)]
        if len(ratios) >= _FEWEST_SHARED and np.allclose(ratios, ratios[0], _SAME_VALUES, 0):
            return True
    return False


def _known_draws(status: xr.Dataset, stock: str) -> KobeDraws | None:
    has_peak = status[f"{stock}_b_over_b_msy"][-1, 0].notnull()
    return KobeDraws.of(status, stock) if has_peak and not status.attrs["doubt"] else None


def _agreement(stock: str, fits: Mapping[str, KobeDraws]) -> Check:
    """Warn if two fits differ in their verdict. Note it if they differ only in their numbers."""
    risks = {fit: draws.risks for fit, draws in fits.items()}
    pairs = [pair for pair in combinations(fits, 2) if risks_disagree(*(risks[x] for x in pair))]
    if pairs:
        one, other = max(pairs, key=lambda pair: math.dist(risks[pair[0]], risks[pair[1]]))
        text = (
            f"the pooled fits disagree on the status of {stock}. The probabilities of being "
            f"overfished and of overfishing are {risks[one][0]:.0%} and {risks[one][1]:.0%} in "
            f"{one}, but {risks[other][0]:.0%} and {risks[other][1]:.0%} in {other}"
        )
        return Check.warning(CheckId.POOLING, text)
    agreed = f"the {len(fits)} pooled fits agree on the status of {stock}"
    for (ratio, label), one, other in product(RATIOS.items(), fits, fits):
        _, low, high = fits[other].levels(ratio)
        if not low <= fits[one].levels(ratio)[0] <= high:
            text = f"{agreed}, but the {label} of {one} is outside the 95% interval of {other}"
            return Check.note(CheckId.POOLING, text)
    return Check.of(CheckId.POOLING, True, agreed)
