"""Arithmetic on single numbers, recorded from a JAX function, and then written as vector code."""

import math
import operator
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial, reduce
from typing import Any, NamedTuple, Self

import jax
import numpy as np
from jax.extend.core import JaxprEqn, Literal
from llvmlite import ir

from shoalcast.numerics.native.code import (
    LANES,
    VECTOR,
    WORD,
    Value,
    builder,
    c_math,
    intrinsic,
    multiply_add,
    select,
    vector,
)

_LN2_HIGH = 6.93147180369123816490e-01
_LN2_LOW = 1.90821492927058770002e-10
_ROUNDER = 1.5 * 2.0**52


def _exp(x: Value) -> Value:
    """As 2ᵏ eʳ with |r| ≤ ln 2 / 2, where 14 terms of the series reach float64's precision."""
    held = select(x < -708.0, -708.0, select(x > 710.0, 710.0, x))
    shifted = multiply_add(held, 1 / math.log(2), _ROUNDER)  # Its last bits are now k.
    k = shifted - _ROUNDER
    r = multiply_add(k, -_LN2_LOW, multiply_add(k, -_LN2_HIGH, held))
    series = vector(2 / math.factorial(13))
    for order in range(12, -1, -1):
        series = multiply_add(series, r, 2 / math.factorial(order))
    # Twice the series and 2ᵏ⁻¹, since 2ᵏ alone may overflow.
    words = ir.VectorType(WORD, LANES)
    exponent = builder().add(builder().bitcast(shifted.node, words), words(1022))
    power = Value(builder().bitcast(builder().shl(exponent, words(52)), VECTOR))
    return select(x < -708.0, 0.0, series * power)


def _integer_pow(x: Value, power: int) -> Value:
    product = reduce(operator.mul, [x] * abs(power), vector(1.0))
    return product if power >= 0 else 1.0 / product


def _is_nan(x: Value) -> Value:
    return ~x.equals(x)


ARITHMETIC: dict[str, Callable[..., Value]] = {
    "add": operator.add,
    "add_any": operator.add,
    "sub": operator.sub,
    "mul": operator.mul,
    "div": operator.truediv,
    "neg": operator.neg,
    "square": lambda x: x * x,
    "one_minus_square": lambda x: (1.0 + x) * (1.0 - x),
    "integer_pow": _integer_pow,
    "sqrt": lambda x: intrinsic("sqrt", x),
    "abs": lambda x: intrinsic("fabs", x),
    "sign": lambda x: select(x > 0, 1.0, select(x < 0, -1.0, x)),
    "max": lambda x, y: select((x > y) | _is_nan(x), x, y),
    "min": lambda x, y: select((x < y) | _is_nan(x), x, y),
    "exp": _exp,
    "logistic": lambda x: 1.0 / (1.0 + _exp(-x)),
    **{name: partial(c_math, name) for name in ("log", "log1p", "expm1", "tanh", "pow")},
    "lt": operator.lt,
    "le": operator.le,
    "gt": operator.gt,
    "ge": operator.ge,
    "eq": Value.equals,
    "ne": lambda x, y: ~x.equals(y),
}
"""JAX's primitives whose operands are all float64."""

_LOGIC: dict[str, Callable[..., Value]] = {
    "and": operator.and_,
    "or": operator.or_,
    "not": operator.invert,
}
_OPERATIONS: dict[str, Callable[..., Value]] = {
    **ARITHMETIC,
    **_LOGIC,
    "constant": vector,
    "select_n": lambda condition, no, yes: select(condition, yes, no),
}
INNER_FORMULAS = {"jit": "jaxpr", "custom_jvp_call": "call_jaxpr"}
"""The primitives that call another formula, and the parameter that holds it."""


class UnsupportedError(Exception):
    """A function uses something that a `Formula` cannot hold. The message names it."""


class _Step(NamedTuple):
    """`operands` are the places of earlier values: the arguments, and then each step's."""

    operation: str
    operands: tuple[int, ...]
    constants: tuple[Any, ...] = ()


@dataclass(frozen=True)
class Formula:
    steps: tuple[_Step, ...]
    results: tuple[int, ...]

    @classmethod
    def of(cls, function: Callable[..., Sequence], arguments: int) -> Self:
        """Record a function of so many numbers, or raise `UnsupportedError`."""
        number = jax.ShapeDtypeStruct((), np.float64)
        traced = jax.make_jaxpr(function)(*[number] * arguments)
        if any(result.dtype != np.float64 for result in traced.out_avals):
            raise UnsupportedError("a result that is not float64")
        steps: list[_Step] = []

        def add(step: _Step) -> int:
            if step not in steps:
                steps.append(step)
            return arguments + steps.index(step)

        results = _record(traced, list(range(arguments)), add)
        return cls(tuple(steps), tuple(results))

    def __call__(self, arguments: Sequence[Value]) -> list[Value]:
        values = list(arguments)
        for operation, operands, constants in self.steps:
            write = _OPERATIONS[operation]
            values.append(write(*(values[place] for place in operands), *constants))
        return [values[place] for place in self.results]


def _record(traced: Any, arguments: list[int], add: Callable[[_Step], int]) -> list[int]:
    def constant(number: Any) -> int:
        if np.ndim(number) or isinstance(number, jax.core.Tracer):
            raise UnsupportedError("an array that is not one of its arguments")
        if np.asarray(number).dtype == bool:
            raise UnsupportedError("a constant True or False")
        return add(_Step("constant", (), (float(number),)))

    def place_of(atom: Any) -> int:
        return constant(atom.val) if isinstance(atom, Literal) else places[atom]

    places = dict(zip(traced.jaxpr.invars, arguments, strict=True))
    places |= zip(traced.jaxpr.constvars, map(constant, traced.consts), strict=True)
    for equation in traced.jaxpr.eqns:
        name = equation.primitive.name
        operands = [place_of(atom) for atom in equation.invars]
        if name in INNER_FORMULAS:
            results = _record(equation.params[INNER_FORMULAS[name]], operands, add)
        elif not _is_supported(equation):
            raise UnsupportedError(f"JAX's {name}")
        elif name in _OPERATIONS:
            constants = (equation.params["y"],) if name == "integer_pow" else ()
            results = [add(_Step(name, tuple(operands), constants))]
        elif _types(equation.invars) == ["bool"]:
            results = [add(_Step("select_n", (operands[0], constant(0), constant(1))))]
        else:
            results = operands  # A kernel holds whole numbers as float64 already.
        places |= zip(equation.outvars, results, strict=True)
    return [place_of(atom) for atom in traced.jaxpr.outvars]


def _is_supported(equation: JaxprEqn) -> bool:
    """Tell whether we can write this primitive, for the types of its operands."""
    name = equation.primitive.name
    types = _types(equation.invars)
    if name == "convert_element_type":
        return _types(equation.outvars) == ["float64"]
    if name == "select_n":
        return types in (["bool", "float64", "float64"], ["bool", "int64", "int64"])
    if name in _LOGIC:
        return set(types) == {"bool"}
    return name in ARITHMETIC and set(types) == {"float64"}


def _types(atoms: Sequence[Any]) -> list[str]:
    return [atom.aval.dtype.name for atom in atoms]
