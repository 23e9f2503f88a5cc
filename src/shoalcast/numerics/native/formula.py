"""Arithmetic on single numbers, recorded from a JAX function, and then written as vector code."""

import math
import operator
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import reduce
from typing import Any, NamedTuple, Self

import jax
import numpy as np
from jax.extend.core import Literal
from llvmlite import ir

from shoalcast.numerics.native.code import (
    LANES,
    VECTOR,
    WORD,
    Value,
    builder,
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


_OPERATIONS: dict[str, Callable[..., Value]] = {
    "add": operator.add,
    "add_any": operator.add,
    "sub": operator.sub,
    "mul": operator.mul,
    "div": operator.truediv,
    "neg": operator.neg,
    "ge": operator.ge,
    "square": lambda x: x * x,
    "integer_pow": _integer_pow,
    "sqrt": lambda x: intrinsic("sqrt", x),
    "abs": lambda x: intrinsic("fabs", x),
    "sign": lambda x: select(x > 0, 1.0, select(x < 0, -1.0, x)),
    "select_n": lambda condition, no, yes: select(condition, yes, no),
    "exp": _exp,
}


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
        number = jax.ShapeDtypeStruct((), np.float64)
        traced = jax.make_jaxpr(function)(*[number] * arguments)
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
            write = vector if operation == "constant" else _OPERATIONS[operation]
            values.append(write(*(values[place] for place in operands), *constants))
        return [values[place] for place in self.results]


def _record(traced: Any, arguments: list[int], add: Callable[[_Step], int]) -> list[int]:
    def constant(number: Any) -> int:
        return add(_Step("constant", (), (float(number),)))

    def place_of(atom: Any) -> int:
        return constant(atom.val) if isinstance(atom, Literal) else places[atom]

    places = dict(zip(traced.jaxpr.invars, arguments, strict=True))
    places |= zip(traced.jaxpr.constvars, map(constant, traced.consts), strict=True)
    for equation in traced.jaxpr.eqns:
        name = equation.primitive.name
        operands = [place_of(atom) for atom in equation.invars]
        if name == "jit":
            results = _record(equation.params["jaxpr"], operands, add)
        elif name == "convert_element_type" and equation.params["new_dtype"] == np.float64:
            results = operands
        elif name in _OPERATIONS:
            constants = (equation.params["y"],) if name == "integer_pow" else ()
            results = [add(_Step(name, tuple(operands), constants))]
        else:
            raise NotImplementedError(f"a formula cannot hold JAX's {name}")
        places |= zip(equation.outvars, results, strict=True)
    return [place_of(atom) for atom in traced.jaxpr.outvars]
