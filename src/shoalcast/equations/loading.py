"""Find a study's equations, built in or in the user's file, and check them."""

import unicodedata
from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from pkgutil import resolve_name
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from shoalcast.core.errors import InputError
from shoalcast.core.model import Parameter
from shoalcast.core.own_failures import trying
from shoalcast.equations.definition import Equations, Stock
from shoalcast.equations.settings import BUILT_IN
from shoalcast.io import usage
from shoalcast.io.own_code import running
from shoalcast.numerics.ode import SCHEMES

_GUIDE = "See docs/own-model.md"


def load_equations(model: str, file: str | None, copy: Path | None = None) -> Equations:
    """`copy` is the workflow's copy of the user's `file`. Messages name the original."""
    if model in BUILT_IN:
        return resolve_name(BUILT_IN[model])
    assert file
    # The check calls the drift, so the files that it opens are noted too.
    with running(file, copy) as names:
        equations = names.get("equations")
        if not isinstance(equations, Equations):
            problem = "the file does not set `equations = Equations(...)`"
            raise InputError(file, "", problem, _GUIDE)
        return check_equations(equations, file)


def check_equations(equations: Equations, file: str) -> Equations:
    _check_declarations(equations, file)
    _check_drift(equations, file)
    return equations


def with_timing(equations: Equations, study: Any) -> Equations:
    """The equations with the study's step, substeps and scheme, where it gives them."""
    timing = {key: getattr(study, key) for key in ("step", "substeps", "scheme")}
    timed = replace(equations, **{key: value for key, value in timing.items() if value})
    usage.defaults.update(step=float(timed.step), substeps=int(timed.substeps), scheme=timed.scheme)
    return timed


def _check_declarations(equations: Equations, file: str) -> None:
    for key, kind in (("stocks", Stock), ("parameters", Parameter)):
        items = getattr(equations, key)
        if not isinstance(items, list | tuple) or not all(isinstance(x, kind) for x in items):
            raise InputError(file, key, f"this is not a list of {kind.__name__}(...)", _GUIDE)
    numbers = [(x.name, x.initial) for x in equations.stocks]
    for name, value in [*numbers, *((x.name, x.value) for x in equations.parameters)]:
        if not _is_numeric(value):
            problem = f"its value {value!r} is not a number"
            raise InputError(file, str(name), problem, "Give the name first, and then the value")
    _check_drivers(equations.drivers, file)
    if not callable(equations.drift):
        problem = "this is not a function"
        raise InputError(file, "drift", problem, "Give the function's name, without brackets")
    stocks = [stock.name for stock in equations.stocks]
    for names in ([*stocks, *equations.drivers, "time"], [p.name for p in equations.parameters]):
        for name, count in Counter(names).items():
            if count > 1:
                raise InputError(
                    file, "", f"the name '{name}' is already in use", "Choose another name"
                )
            if not (isinstance(name, str) and name.isidentifier() and name[0].isalpha()):
                remedy = "Use letters, digits and '_', and start with a letter"
                raise InputError(file, "", f"'{name}' cannot be a name", remedy)
            if not unicodedata.is_normalized("NFC", name):  # NetCDF would change its spelling.
                problem = f"'{name}' has an accent that is stored apart from its letter"
                raise InputError(file, "", problem, "Type the name again")
    if equations.scheme not in SCHEMES or not (equations.step > 0 and equations.substeps >= 1):
        remedy = f"Give a step above 0, at least 1 substep, and a scheme from: {', '.join(SCHEMES)}"
        raise InputError(file, "", "the step, substeps or scheme is not valid", remedy)


def _check_drivers(drivers: object, file: str) -> None:
    if isinstance(drivers, Mapping) and all(map(_is_numeric, drivers.values())):
        return
    names = list(drivers) if isinstance(drivers, Mapping | list | tuple | set) else [drivers]
    example = ", ".join(f'"{name}": 0.0' for name in names if isinstance(name, str)) or '"sst": 0.0'
    problem = "this is not a dict of each driver's value where a study gives none"
    raise InputError(file, "drivers", problem, f"Write `drivers={{{example}}}`")


def _is_numeric(value: object) -> bool:
    return np.asarray(value).dtype.kind in "biuf"


def _check_drift(equations: Equations, file: str) -> None:
    stocks = {stock.name: jnp.asarray(stock.initial, float) for stock in equations.stocks}
    values = {parameter.name: float(parameter.value) for parameter in equations.parameters}
    declared = "Use only the names of the declared stocks, parameters and drivers"
    with trying(file, "Correct the drift function", declared):
        drivers = {**equations.all_drivers, "time": 0.0}
        rates = jax.eval_shape(equations.drift, stocks, values, drivers)
    for name, amount in stocks.items():
        if (
            not isinstance(rates, dict)
            or name not in rates
            or np.shape(rates[name]) != amount.shape
        ):
            problem = (
                f"it does not return a rate of change for '{name}', with the same shape as that "
                "stock"
            )
            raise InputError(file, "drift", problem, "Return a dict with an entry for each stock")
