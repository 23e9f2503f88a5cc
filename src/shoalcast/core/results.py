"""The rows of the two tables that every fit writes."""

import math
from typing import NamedTuple


class Estimate(NamedTuple):
    """A row of estimates.csv. `truth` is known only for synthetic data."""

    parameter: str
    estimate: float
    sd: float
    truth: float = math.nan


class Skill(NamedTuple):
    """A row of skill.csv: a score of the fitted model, and the same score of a baseline."""

    series: str
    metric: str
    value: float
    baseline: float = math.nan
