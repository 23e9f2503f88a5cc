"""Adapt the surplus production model to a study's data, and to the `defaults` that it names."""

import math
from dataclasses import replace

import numpy as np
import xarray as xr

from shoalcast.core.model import Parameter
from shoalcast.core.priors import distribution_of, prior_constant
from shoalcast.core.problem import Problem, Role
from shoalcast.core.settings import Prior
from shoalcast.core.times import ROUNDING
from shoalcast.equations.adapter import Adapter
from shoalcast.equations.definition import Equations
from shoalcast.equations.models.surplus_production import stochastic_reference_points
from shoalcast.equations.series_settings import fishing_state
from shoalcast.equations.surplus import defaults
from shoalcast.equations.surplus.capacity import capacity_of
from shoalcast.equations.surplus.guesses import adapted, yearly_catches
from shoalcast.equations.surplus.settings import CATCH, STOCK, SurplusStudy
from shoalcast.equations.time_steps import DriverRows, seen_times

_FIRST_F = f"initial_{fishing_state(STOCK)}"
_OF_EFFORT = 3.22392589  # SPiCT's objective has a prior on a parameter of effort, even without any


def surplus_adapter(study: SurplusStudy, equations: Equations, data: xr.Dataset) -> Adapter:
    """Choose the adapter of the study's `defaults`."""
    kind = {"spict": _Spict, "jabba": _Jabba, None: _Surplus}[study.defaults]
    return kind(study, equations, data)


class _Surplus(Adapter):
    def __init__(self, study: SurplusStudy, equations: Equations, data: xr.Dataset) -> None:
        super().__init__(study, *adapted(study, equations, data))
        if study.reference_points == "stochastic":
            self.formulas = stochastic_reference_points
        self._capacity = capacity_of(study, self.equations)

    def finished(self, problem: Problem) -> Problem:
        return replace(problem, capacity=self._capacity)


class _Jabba(_Surplus):
    def declared(self, parameters: list[Parameter]) -> list[Parameter]:
        largest = float(yearly_catches(self.data)[1].max())
        priors = defaults.JABBA_PRIORS | {"K": defaults.jabba_capacity(largest)}
        found = []
        for one in parameters:
            if one.name in priors:
                prior = Prior.model_validate(priors[one.name])
                value = prior.median if one.name == "initial_share" else None
                one = replace(one, prior=prior, value=value or one.value)
            elif one.name.startswith("catchability_"):
                # A flat prior is the same below any limit, so an index in large units may have one.
                upper = defaults.JABBA_LARGEST_Q * max(one.value, 1.0)
                one = replace(one, prior=Prior(distribution="uniform"), upper=upper)
            found.append(one)
        return found


class _Spict(_Surplus):
    def __init__(self, study: SurplusStudy, equations: Equations, data: xr.Dataset) -> None:
        super().__init__(study, equations, data)
        self._study = study
        self._last_index = max(seen_times(self.data, name).max() for name in study.series)
        if study.observed_catches:
            first_f = Parameter(_FIRST_F, 0.8, "year-1", 0.0, description="F at the start")
            parameters = [*self.equations.parameters, first_f]
            self.equations = replace(self.equations, parameters=parameters)
            self._move_indices_to_steps()

    def declared(self, parameters: list[Parameter]) -> list[Parameter]:
        """Keep only SPiCT's priors. A sampler gives the other parameters almost flat ones."""
        found = []
        for one in parameters:
            if one.name in defaults.SPICT_PRIORS:
                prior = Prior.model_validate(defaults.SPICT_PRIORS[one.name])
                one = replace(one, prior=prior, value=prior.median or one.value)
                one = replace(one, estimate=one.estimate or one.name == _FIRST_F)
            elif one.prior:
                one = replace(one, prior=None, prior_given=True)
            found.append(one)
        return found

    def finished(self, problem: Problem) -> Problem:
        problem = _with_random_start(super().finished(problem), "initial_share", STOCK)
        if self._study.observed_catches:
            problem = _with_random_start(problem, _FIRST_F, fishing_state(STOCK))
            problem = replace(problem, status_row=self._last_row(problem))
        # SPiCT counts the prior of a fixed shape too.
        (shape,) = (one for one in problem.parameters if one.name == "shape")
        offset = _OF_EFFORT
        if shape.prior and not shape.estimate:
            density = distribution_of(shape.prior).log_density(np.float64(shape.value))  # type: ignore[arg-type]
            offset += prior_constant(shape) - float(density) - math.log(shape.value)
        return replace(problem, objective_offset=offset)

    def _move_indices_to_steps(self) -> None:
        """Move each value to the nearest end of a step, or to the earlier one of two as near."""
        step = self.equations.step
        origin = DriverRows.of(self.data, CATCH).begins[0]
        for name in self._study.series:
            clock = f"observed_{name}_time"
            steps = np.ceil((self.data[clock].values - origin) / step - 0.5 - ROUNDING)
            self.data = self.data.assign_coords({clock: np.round(origin + step * steps, 9)})

    def _last_row(self, problem: Problem) -> int:
        """Find the last step of the last catch, or the step of the last index if that is later."""
        last_catch = DriverRows.of(self.data, CATCH).ends
        last_catch = last_catch[last_catch < problem.times[-1] + ROUNDING][-1]
        moment = last_catch - self.equations.step
        if self._last_index < problem.times[-1] + self.equations.step / 2:
            moment = max(moment, self._last_index)
        return int(np.searchsorted(problem.times, moment + ROUNDING)) - 1


def _with_random_start(problem: Problem, name: str, state: str) -> Problem:
    """Integrate a start out with the other states, if its prior is a plain log-normal one.

    Otherwise it stays a parameter, which gives the first state exactly.
    """
    parameters = {one.name: one for one in problem.parameters}
    start = parameters[name]
    sd = 0.0
    if start.estimate and (start.lower, start.upper) == (0, math.inf):
        if start.prior_sd:
            sd = start.prior_sd
        elif start.prior and start.prior.distribution == "lognormal":
            assert start.prior.median and start.prior.sd
            sd = start.prior.sd
            start = replace(start, value=start.prior.median)
    if sd:
        parameters[name] = replace(start, estimate=False)
    return replace(
        problem,
        parameters=tuple(parameters.values()),
        start_sds={**problem.start_sds, state: sd},
        roles={**problem.roles, name: Role("start", state)},
    )
