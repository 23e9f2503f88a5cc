"""The rows of the two tables that every fit writes, and the verdicts on catch advice."""

import math
from enum import StrEnum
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


class Verdict(StrEnum):
    """What ICES's checklist says of an advised catch."""

    ACCEPTABLE = "acceptable"
    NOT_ACCEPTABLE = "not acceptable"
    UNCHECKED = "not fully checked"
    WITHOUT_FIT = "does not rest on the fit"
