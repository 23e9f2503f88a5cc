"""The CSV files of a closed loop, from its dataset."""

import json
from itertools import combinations

import numpy as np
import pandas as pd
import xarray as xr

from shoalcast.core.datasets import with_names_as_indexes
from shoalcast.core.management_settings import METRICS
from shoalcast.management.closed_loop.metrics import TIE
from shoalcast.management.closed_loop.tuning import Tuned

MET, MISSED, TIED, UNKNOWN = "met", "not met", "tie", "unknown"
_KEYS = ["operating_model", "procedure", "stock", "metric"]


def tunings_of(result: xr.Dataset) -> dict[str, Tuned]:
    """Read the tuned settings, by procedure."""
    rows = [Tuned(*row) for row in json.loads(result.attrs["tunings"])]
    return {row.procedure: row for row in rows}


def performance_table(result: xr.Dataset) -> pd.DataFrame:
    scores = with_names_as_indexes(result)[["performance", "monte_carlo_error"]]
    table = scores.to_dataframe(_KEYS).reset_index().rename(columns={"performance": "value"})
    return table[[*_KEYS, "value", "monte_carlo_error"]]


def objectives_table(result: xr.Dataset) -> pd.DataFrame:
    """Hold each procedure to each objective."""
    rows = [
        (stock, metric, level)
        for stock, levels in json.loads(result.attrs["objectives"]).items()
        for metric, level in levels.items()
    ]
    wanted = pd.DataFrame(rows, columns=["stock", "metric", "objective"])
    table = performance_table(result).merge(wanted)
    lead = _lead(table["metric"], table["value"] - table["objective"])
    is_tie = _is_tie(lead, table["monte_carlo_error"]) & (table["monte_carlo_error"] > 0)
    outcomes = np.select([lead.isna(), is_tie, lead >= 0], [UNKNOWN, TIED, MET], MISSED)
    return table.assign(outcome=outcomes)


def comparisons_table(result: xr.Dataset) -> pd.DataFrame:
    """Compare each pair of procedures. They share their noise, so the error is that of pairs."""
    result = with_names_as_indexes(result)
    keys = ["operating_model", "stock", "metric"]
    columns = [*keys, "procedure", "other_procedure", "difference", "monte_carlo_error", "better"]
    parts = []
    for one, other in combinations(result["procedure"].values.tolist(), 2):
        first, second = (result["performance"].sel(procedure=x, drop=True) for x in (one, other))
        error = result["difference_error"].sel(procedure=one, other_procedure=other, drop=True)
        pair = xr.Dataset({"difference": first - second, "monte_carlo_error": error})
        table = pair.to_dataframe(keys).reset_index()
        lead = _lead(table["metric"], table["difference"])
        is_tie = _is_tie(lead, table["monte_carlo_error"])
        better = np.select([lead.isna(), is_tie, lead > 0], [UNKNOWN, TIED, one], other)
        parts.append(table.assign(procedure=one, other_procedure=other, better=better)[columns])
    return pd.concat(parts) if parts else pd.DataFrame(columns=columns)


def _lead(metrics: pd.Series, differences: pd.Series) -> pd.Series:
    """Give each difference the sign by which more is better."""
    return differences.where([METRICS[name].more_is_better for name in metrics], -differences)


def _is_tie(lead: pd.Series, error: pd.Series) -> pd.Series:
    return lead.abs() <= TIE * error
