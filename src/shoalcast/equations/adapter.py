"""How a kind of study adapts its equations to its data. This one changes nothing."""

import xarray as xr

from shoalcast.core.model import Parameter
from shoalcast.core.problem import Problem
from shoalcast.equations.definition import Equations
from shoalcast.equations.model import Formulas
from shoalcast.equations.settings import EquationStudy


class Adapter:
    """A study's `adapter` makes one of a subclass.

    Attributes:
        equations: The equations to fit.
        data: The series to fit them to.
        formulas: Those of the reference points, if they are not found by simulation.
    """

    def __init__(self, study: EquationStudy, equations: Equations, data: xr.Dataset) -> None:
        self.equations = equations
        self.data = data
        self.formulas: Formulas | None = None

    def declared(self, parameters: list[Parameter]) -> list[Parameter]:
        """Change the defaults of the parameters, before the study's own settings apply."""
        return parameters

    def finished(self, problem: Problem) -> Problem:
        """Make any last changes to the problem."""
        return problem
