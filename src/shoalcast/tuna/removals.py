"""The audit of a run's removals: does it take the reported catch from the stock?"""

import pandas as pd
import xarray as xr

from shoalcast.core.checks import Check

REMOVALS = "removals"

_RECENT_YEARS = 5
_MOST_MISMATCH = 1.25
_LEAST_OF_A_GIVEN_CATCH = 0.95
"""The smooth limit on a cell's removals always keeps back a little."""


def removals_table(run: xr.Dataset) -> pd.DataFrame:
    """Sum each fishery's reported and removed catch by year, in its own unit. Surveys have none.

    A year without any record has no reported catch, which is not a catch of 0.
    """
    rows = []
    for name, removed in _removed(run).items():
        reported = _by_year(run[f"{name}_observed"])
        rows += [(name, year, reported[year], total) for year, total in _by_year(removed).items()]
    return pd.DataFrame(rows, columns=["fishery", "year", "reported", "removed"])


def removal_checks(run: xr.Dataset) -> list[Check]:
    """Check each fishery that removes fish, on the records whose catch is known."""
    checks = []
    for name, removed in _removed(run).items():
        observed = run[f"{name}_observed"]
        yearly = (_by_year(catch) for catch in (observed, removed.where(observed.notnull())))
        judge = of_given_catch if removed.attrs["driven_by"] == "catch" else of_recent_years
        passed, text = judge(*yearly)
        checks.append(Check.of(REMOVALS, passed, f"{name}: {text}", subject=name))
    return checks


def of_recent_years(observed: pd.Series, removed: pd.Series) -> tuple[bool | None, str]:
    """Tell whether the stock loses about what was reported in the last years. Both are by year."""
    years = observed.index[observed > 0][-_RECENT_YEARS:]
    if years.empty:
        return None, "no catch was reported"
    share = removed[years].sum() / observed[years].sum()
    period = f"from {years[0]} to {years[-1]}" if len(years) > 1 else f"in {years[0]}"
    text = f"{period}, the model removes {share:.0%} of the reported catch"
    return bool(1 / _MOST_MISMATCH <= share <= _MOST_MISMATCH), text


def of_given_catch(observed: pd.Series, removed: pd.Series) -> tuple[bool | None, str]:
    """Tell whether a fleet that is driven by its catch finds enough fish in every year."""
    shares = (removed / observed)[observed > 0]
    if shares.empty:
        return None, "no catch was reported"
    text = f"the model removes {removed.sum() / observed.sum():.0%} of the reported catch"
    if shares.min() >= _LEAST_OF_A_GIVEN_CATCH:
        return True, text
    if len(shares) > 1:
        text += f", and {shares.min():.0%} in {shares.idxmin()}"
    return False, (
        f"{text}, because it has too few fish where they were caught. Check the catch's unit and "
        "positions, the recruitment and the selectivity"
    )


def _removed(run: xr.Dataset) -> dict[str, xr.DataArray]:
    """Find the catch that each fishery removes at its sites."""
    found = run.filter_by_attrs(driven_by=lambda kind: kind is not None)
    return {str(key).removesuffix("_removed"): removed for key, removed in found.items()}


def _by_year(catch: xr.DataArray) -> pd.Series:
    by_step = pd.DataFrame(catch.transpose("time", ...).values).sum(axis=1, min_count=1)
    return by_step.groupby(catch["time"].dt.year.values).sum(min_count=1)
