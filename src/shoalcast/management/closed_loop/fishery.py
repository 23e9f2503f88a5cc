"""What a family of models must say for its fits to serve as the truth of a closed loop.

"Year" stands for the model's unit of time. Years are numbered from the end of the catches on
record: −1 is the last year with a catch, and 0 is the interim year.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from jax import Array
from numpy.typing import NDArray

from shoalcast.assessment.reference_points.fishing import steps_a_year
from shoalcast.assessment.scenarios import usual_drivers
from shoalcast.core.checks import Check
from shoalcast.core.errors import CONFIG, InputError
from shoalcast.core.fit_record import FitRecord
from shoalcast.core.model import Drivers, Fields, Values, catch_driver
from shoalcast.core.problem import Problem
from shoalcast.core.times import ROUNDING

_UNEVEN_YEAR = 0.02  # Weekly steps make a year that is a little short.


@dataclass(frozen=True)
class Index:
    """An index of abundance, with one value a year."""

    stock: str
    history: pd.Series
    """Its real values, by the number of their year."""
    weights: NDArray[np.float64]
    """The weight in a year's value of what `Fishery.observe` gives in each step of that year."""
    timing: float
    """The time of the year that it describes, from 0 to 1."""
    has_own_errors: bool = False
    """Whether it is a series of the problem, whose likelihood gives its errors. Any other index is
    a summary of many records, whose predictions are scaled to join its last real values."""
    log_sds: pd.Series | None = None
    """The stated SD of the logarithm of each real value, if there is one."""


class Fishery(ABC):
    """A fitted model that is fished by each stock's total catch, and is seen through indices.

    The drivers `<stock>_catch` hold that catch, per unit of time. A family names its subclass in
    `StudySettings.fishery`. It gets no `fit` when only the settings are being checked.

    Attributes:
        units: The unit of each stock that can be managed, by name.
        records_end: The time at which year 0 starts.
        catches: Each stock's catch on record, by the number of the year.
        indices: The indices of any stocks, by name.
        productivity: The parameters that the stress `productivity` multiplies.
        checks: What the user must hear of how the model is fished.
    """

    units: Mapping[str, str]
    records_end: float
    catches: Mapping[str, pd.Series]
    indices: dict[str, Index]
    productivity: Sequence[str] = ()
    checks: Sequence[Check] = ()

    def __init__(self, problem: Problem, fit: FitRecord | None) -> None:
        self.problem = problem
        self.period = steps_a_year(problem)
        self.step_length = float(np.diff(problem.times).mean())
        if abs(self.period * self.step_length - 1) > _UNEVEN_YEAR:
            text = f"steps of {self.step_length:.4g} do not make up whole years"
            raise InputError(CONFIG, "management", text, "Choose a step that does")

    @property
    def stocks(self) -> list[str]:
        return list(self.units)

    @property
    def start_parameters(self) -> list[str]:
        """The parameters that only set the state before the first step."""
        return [name for name, role in self.problem.roles.items() if role.kind == "start"]

    @property
    def first_year(self) -> int:
        """The first year whose catch is not already fixed by the data or by the fit."""
        recorded = [self.problem.recorded_steps.get(catch_driver(x), 0) for x in self.stocks]
        fixed_until = self.problem.times[-1] + self.step_length * (max(recorded) - 0.5)
        return max(math.ceil(fixed_until - self.records_end), 0)

    @property
    def lead_in(self) -> int:
        """The number of steps between the end of the fit and the `first_year`."""
        gap = self.records_end + self.first_year - self.problem.times[-1]
        return max(round(gap / self.step_length), 0)

    def standing_catch(self, stock: str) -> float:
        """Give the catch of the interim year: the stated one, or else the last on record."""
        return self.problem.interim.get(catch_driver(stock), float(self.catches[stock].iloc[-1]))

    def catches_before_the_loop(self, stock: str) -> pd.Series:
        """Give the catch of each year between the stock's records and the `first_year`."""
        years = range(self.catches[stock].index[-1] + 1, self.first_year)
        return pd.Series(self.standing_catch(stock), years, float)

    def years_of(self, times: NDArray) -> NDArray[np.int64]:
        """Number the years in which these times lie."""
        return np.floor(times - self.records_end + ROUNDING).astype(int)

    def drivers(self, steps: int) -> Drivers:
        """Give the drivers of that many steps after the fit, with fishing as it was."""
        return usual_drivers(self.problem, steps)

    def with_catch(self, drivers: Drivers, stock: str, catch: Array) -> Drivers:
        """Let this catch be all that one step takes from the stock."""
        return {**drivers, catch_driver(stock): catch}

    def catch_sd(self, stock: str, series_sds: Fields) -> Array | float:
        """Give the SD of the logarithm of a reported catch. `series_sds` are those of the fit."""
        return 0.0

    @abstractmethod
    def biomass(self, state: Fields) -> Fields:
        """Give the biomass of each stock, in its unit."""

    @abstractmethod
    def step(self, state: Fields, values: Values, drivers: Drivers) -> tuple[Fields, Fields]:
        """Return the fields after one step, and the amount that it took from each stock."""

    @abstractmethod
    def observe(self, before: Fields, after: Fields, values: Values, drivers: Drivers) -> Fields:
        """Give one number for each index, without error, from the two ends of a step."""
