"""The production curve, and how one stock's MSY depends on the fishing of another."""

from itertools import permutations

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from shoalcast.assessment.reference_points.status import Status, interval

INTERACTION_COLUMNS = [
    *("stock", "other_stock", "other_harvest_rate"),
    *("msy", "lower_95", "upper_95", "change"),
]
_CURVE_SHARES = np.append(np.linspace(0, 2, 21), [2.3, 2.7, 3.2, 4, 5, 7])  # of F_MSY
_MOST_CURVES = 30
_OTHER_SHARES = np.array([0.0, 0.5, 1.0, 1.5])  # of the other stock's F_MSY


def production_curves(status: Status, stock: str) -> tuple[NDArray, NDArray]:
    """Return the equilibrium biomass and yield at a range of harvest rates, as [curve, point].

    The first curve is at the estimates, and the others are those of some draws.
    """
    peaks = status.peaks[stock]
    column = status.stocks.index(stock)
    draws, points = _batch_rows(status, len(_CURVE_SHARES), _MOST_CURVES)
    rates = status.held_rates[draws]
    limit = status.problem.model.harvest_limits[stock]
    rates[:, column] = np.minimum(_CURVE_SHARES[points] * peaks.best_rate[draws], limit)
    values = {name: rows[draws] for name, rows in status.values.items()}
    start = status.equilibria.with_others_restored(peaks.unfished[draws], stock)
    settled = status.equilibria.settle(values, rates, start)
    biomass = np.where(settled.drift != 0, np.nan, settled.biomass)[:, column]
    shape = (draws.max() + 1, len(_CURVE_SHARES))
    curves = np.stack([biomass, rates[:, column] * biomass])[:, : shape[0] * shape[1]]
    return curves[0].reshape(shape), curves[1].reshape(shape)


def interactions(status: Status) -> pd.DataFrame:
    """Tabulate each stock's MSY at several harvest rates of each other stock.

    `change` is the median relative change from the MSY with the other stock unfished.
    """
    rows = []
    draws, levels = _batch_rows(status, len(_OTHER_SHARES), len(status.held_rates))
    values = {name: column[draws] for name, column in status.values.items()}
    count = draws.max() + 1
    for stock, other in permutations(status.stocks, 2):
        other_rates = _OTHER_SHARES * _reference_rate(status, other)
        other_rates = np.minimum(other_rates, status.problem.model.harvest_limits[other])
        rates = status.held_rates[draws]
        rates[:, status.stocks.index(other)] = other_rates[levels]
        msy = status.equilibria.peaks(values, rates, stock).msy
        msy = msy[: count * len(other_rates)].reshape(count, -1).T
        columns = (
            other_rates,
            status.estimate(msy),
            *interval(msy),
            status.estimate(msy / msy[0]) - 1,
        )
        rows += [(stock, other, *row) for row in zip(*columns, strict=True)]
    return pd.DataFrame(rows, columns=INTERACTION_COLUMNS)


def _reference_rate(status: Status, stock: str) -> float:
    """Return the median F_MSY to two digits, or the stock's mean past rate if no draw has one."""
    rates = status.peaks[stock].f_msy
    known = rates[np.isfinite(rates)]
    rate = np.median(known) if len(known) else np.nanmean(status.rate[stock][:, 0])
    return float(f"{rate:.2g}")


def _batch_rows(status: Status, cases_per_draw: int, most_draws: int) -> tuple[NDArray, NDArray]:
    """Give the draw and the case of each row of a batch, whose size has been compiled already."""
    size = max(len(status.held_rates), 2 * cases_per_draw)
    count = min(size // cases_per_draw, most_draws, len(status.held_rates))
    draws, cases = np.divmod(np.arange(size), cases_per_draw)
    return draws % count, cases
