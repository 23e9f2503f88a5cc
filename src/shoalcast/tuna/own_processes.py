"""Put a user's own processes into the tuna model, and check them."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, cast

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from shoalcast.core.errors import CONFIG, InputError
from shoalcast.core.extensions import OwnCode, is_own_code, look_up
from shoalcast.core.model import Drivers, Parameter, Values
from shoalcast.core.own_failures import trying
from shoalcast.tuna.model.domain import PreyGroup
from shoalcast.tuna.model.fish import Fish
from shoalcast.tuna.model.formulation import VERSIONS, Formulation
from shoalcast.tuna.model.model import TunaModel
from shoalcast.tuna.model.process import Process
from shoalcast.tuna.model.sea import Sea
from shoalcast.tuna.settings.equations import TunaEquations
from shoalcast.tuna.settings.species import TunaSpecies

_GUIDE = "See docs/own-process.md"


@dataclass(frozen=True)
class _OwnFunction:
    """A user's formula, whose errors name its file and whose result has the built-in form."""

    code: OwnCode
    process: Process[object]
    built_in: Process[object]
    prey: Sequence[PreyGroup]
    is_mortality: bool

    def __call__(self, fish: Fish, *arguments: object) -> object:
        declared = self.built_in.parameters_for(fish.species, self.prey)
        defaults = {parameter.name: jnp.asarray(parameter.value) for parameter in declared}
        with_defaults = fish._replace(values={**defaults, **fish.values})
        form = jax.eval_shape(lambda: self.built_in(with_defaults, *arguments))
        result = self._conformed(self._run(fish, *arguments), form, "the result")
        if not self.is_mortality:
            return result
        # A negative mortality would make fish. As NaN, it stops a run and repels a fit.
        sea, mortality = cast("tuple[Sea, Array]", (arguments[0], result))
        return jnp.where(sea.domain.grid.sea & (mortality < 0), jnp.nan, mortality)

    def error(self, problem: str, remedy: str) -> InputError:
        return InputError(self.code.file, self.code.name, problem, remedy)

    def _run(self, fish: Fish, *arguments: object) -> object:
        declare = f"If this is a parameter, declare it in the `parameters` of {self.code.name}"
        with trying(self.code.file, f"Correct the function. {_GUIDE}", declare):
            return self.process(fish, *arguments)

    def _conformed(self, given: Any, form: Any, part: str) -> object:
        """Give a result the built-in `form`. A dict stands for a record with named fields."""
        if hasattr(form, "_fields"):
            fields = given._asdict() if isinstance(given, type(form)) else given
            if not isinstance(fields, Mapping) or fields.keys() != set(form._fields):
                problem = f"{part} must be a dict with the keys {', '.join(form._fields)}"
                raise self.error(problem, _GUIDE)
            return form._make(
                self._conformed(fields[name], getattr(form, name), f"'{name}' of {part}")
                for name in form._fields
            )
        if isinstance(form, tuple):
            if not isinstance(given, list | tuple) or len(given) != len(form):
                raise self.error(f"{part} must be a list of {len(form)} arrays", _GUIDE)
            return tuple(self._conformed(x, y, part) for x, y in zip(given, form, strict=True))
        if not isinstance(given, Array | np.ndarray | np.number | int | float):
            raise self.error(f"{part} is a {type(given).__name__}, not an array", _GUIDE)
        if not _fits(np.shape(given), form.shape):
            problem = f"{part} has the shape {np.shape(given)}, but must have {form.shape}"
            raise self.error(problem, f"Give it every axis, even one of length 1. {_GUIDE}")
        return jnp.broadcast_to(jnp.asarray(given, float), form.shape)


def _fits(shape: tuple[int, ...], wanted: tuple[int, ...]) -> bool:
    """Tell whether a shape can be repeated to fill the wanted one.

    This is stricter than NumPy, which would take a vector of cohorts for a row of cells.
    """
    if len(shape) == len(wanted):
        return all(size in (1, full) for size, full in zip(shape, wanted, strict=True))
    return shape in ((), wanted[-2:])


def load_formulation(
    equations: TunaEquations, species: Sequence[TunaSpecies], prey: Sequence[PreyGroup]
) -> Formulation:
    """Take the processes of the study's version, and replace those that the study names."""
    version = VERSIONS[equations.version]
    replaced: dict[str, Any] = {}
    for name, source in equations.processes.items():
        if is_own_code(source):
            code = OwnCode(source)
            process = _load(code)
            function = _OwnFunction(
                code, process, getattr(version, name), prey, name == "mortality"
            )
            replaced[name] = Process(function, process.parameters)
        else:
            replaced[name] = getattr(VERSIONS[source], name)
    formulation = version._replace(**replaced)
    _refuse_unused(formulation, species)
    for settings in species:
        _refuse_clashes(formulation, settings, prey)
    return formulation


def own_functions(formulation: Formulation) -> dict[str, _OwnFunction]:
    """Find the user's own formulas, by the name of the process that each replaces."""
    functions = {name: process.function for name, process in formulation._asdict().items()}
    return {name: own for name, own in functions.items() if isinstance(own, _OwnFunction)}


def try_own_processes(model: TunaModel, values: Values, drivers: Drivers) -> None:
    """Take one step, so that a faulty formula is refused before a long run.

    The step starts with one fish per km² in every cohort and every cell at sea.
    """
    own = own_functions(model.processes)
    state = model.blank_state()
    for stock in model.stocks:
        state[f"{stock.name}_density"] = np.where(model.domain.grid.sea, 1.0, stock.initial)

    def results_of_step(*arguments: Any) -> dict[str, list[object]]:
        results: dict[str, list[object]] = {name: [] for name in own}

        def run_and_keep(name: str, *given: Any) -> object:
            if name == "migration":  # Its own calls of the spawning habitat are not kept.
                given = (*given[:-1], model.processes.spawning_habitat)
            results[name].append(own[name](*given))
            return results[name][-1]

        watched: dict[str, Any] = {
            name: Process(partial(run_and_keep, name), function.process.parameters)
            for name, function in own.items()
        }
        replace(model, processes=model.processes._replace(**watched)).step(*arguments)
        return results

    for name, results in jax.jit(results_of_step)(state, values, drivers).items():
        if not all(np.isfinite(array).all() for array in jax.tree.leaves(results)):
            remedy = (
                "The forcing and the habitats are 0 on land, and the formula runs there too. Add a "
                "small number to whatever you divide by, or take the logarithm of"
            )
            negative = "negative at sea, " * own[name].is_mortality
            raise own[name].error(
                f"the result is {negative}NaN or infinite in the first step", remedy
            )


def _load(code: OwnCode) -> Process[object]:
    def error(problem: str, remedy: str) -> InputError:
        return InputError(code.file, code.name, problem, remedy)

    process = look_up({}, code)
    if not isinstance(process, Process) or not callable(process.function):
        remedy = "Name a value that is made by shoalcast.Process(function, parameters)"
        raise error("this is not a Process with a function", remedy)
    if not isinstance(process.parameters, list | tuple):
        raise error("its parameters are not a list", "Write [Parameter(...), ...]")
    names = set()
    for parameter in process.parameters:
        if not isinstance(parameter, Parameter):
            raise error(f"{parameter!r} is not a Parameter", "Write Parameter(name, value)")
        if not re.fullmatch(r"[A-Za-z]\w*", str(parameter.name), re.ASCII):
            remedy = "Use letters, digits and '_', and start with a letter"
            raise error(f"'{parameter.name}' cannot be the name of a parameter", remedy)
        if not isinstance(parameter.value, int | float) or not math.isfinite(parameter.value):
            raise error(f"the value of '{parameter.name}' is not a number", "Give one number")
        if parameter.name in names:
            raise error(f"the parameter '{parameter.name}' is declared twice", "Remove one")
        names.add(parameter.name)
    floats = [replace(parameter, value=float(parameter.value)) for parameter in process.parameters]
    return Process(process.function, floats)


def _refuse_unused(formulation: Formulation, species: Sequence[TunaSpecies]) -> None:
    own = own_functions(formulation)
    switches = {"migration": "seasonal_migration"}
    if "juvenile_habitat" not in own:
        switches["juvenile_predators"] = "juveniles_eaten"
    for name, switch in switches.items():
        if name in own and not any(getattr(settings, switch) for settings in species):
            problem = f"no species has `{switch}`, so {own[name].code} would have no effect"
            remedy = f"Set `{switch}: true` for a species, or remove the process"
            raise InputError(CONFIG, f"equations.processes.{name}", problem, remedy)


def _refuse_clashes(
    formulation: Formulation, species: TunaSpecies, prey: Sequence[PreyGroup]
) -> None:
    """Refuse two different parameters of one name. Processes may share one that is the same."""
    in_use = [
        parameter
        for process in formulation.acting_on(species)
        for parameter in process.parameters_for(species, prey)
    ]
    for function in own_functions(formulation).values():
        for own in function.process.parameters_for(species, prey):
            if any(other.name == own.name and other != own for other in in_use):
                problem = f"another process already has a parameter '{own.name}'"
                remedy = "Choose another name. To read that parameter, do not declare it again"
                raise function.error(problem, remedy)
