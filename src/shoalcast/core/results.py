"""The rows of the two tables that every fit writes, and its diagnostics."""

import math
from typing import NamedTuple

NOISE_CHECK = "Estimated noise"
PRIOR_CHECK = "Priors against data"
CONTRAST_CHECK = "Contrast in the data"
SIZE_CHECK = "Size of the stock"
STEP_CHECK = "The model's steps"


class Estimate(NamedTuple):
    """`truth` is known only for synthetic data."""

    parameter: str
    estimate: float
    sd: float
    truth: float = math.nan


class Skill(NamedTuple):
    """A score of the fitted model, and the same score of a simple rival."""

    series: str
    metric: str
    value: float
    baseline: float = math.nan


class Check(NamedTuple):
    """A diagnostic. `detail` is a clause, with the remedy after a full stop if it failed."""

    name: str
    passed: bool | None
    """None where the data cannot tell."""
    detail: str
