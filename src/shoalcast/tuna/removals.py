"""Check that a run takes the reported catch from the stock."""

import pandas as pd
import xarray as xr

from shoalcast.core.checks import Check

REMOVALS = "removals"

_RECENT_YEARS = 5
_MOST_MISMATCH = 1.25
_LEAST_OF_A_GIVEN_CATCH = 0.95
"""The smooth limit on a cell's removals always keeps back a little."""


def removal_checks(run: xr.Dataset) -> list[Check]:
    """Check each fishery for which the run has a `<fishery>_removed`."""
    years = run["time"].dt.year.values
    checks = []
    for key, removed in run.filter_by_attrs(driven_by=lambda kind: kind is not None).items():
        name = str(key).removesuffix("_removed")
        observed = run[f"{name}_observed"]
        yearly = (
            pd.Series(catch.sum(f"{name}_site").values).groupby(years).sum()
            for catch in (observed, removed.where(observed.notnull()))
        )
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
