"""A vector of `LANES` float64 for Numba, which LLVM maps onto whatever registers the CPU has.

A tridiagonal sweep carries a value from row to row. LLVM's own vectoriser keeps that value in
memory and checks for aliasing on every row; with explicit vectors it stays in registers.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

LANES = 8
_INDEX = ir.IntType(32)
_VECTOR = ir.VectorType(ir.DoubleType(), LANES)
_Typed = tuple[Any, Callable[..., Any]]


class _Lanes(types.Type):
    def __init__(self) -> None:
        super().__init__("Lanes")


_lanes = _Lanes()


@register_model(_Lanes)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _VECTOR)


def _define_operator(operation: Callable[..., Any], instruction: str) -> None:
    @type_callable(operation)
    def _type(_: Any) -> Any:
        return lambda left, right: _lanes if left == right == _lanes else None

    @lower_builtin(operation, _Lanes, _Lanes)
    def _lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return getattr(builder, instruction)(*arguments, flags=("contract",))


_define_operator(operator.add, "fadd")
_define_operator(operator.sub, "fsub")
_define_operator(operator.mul, "fmul")
_define_operator(operator.truediv, "fdiv")


def _address(context: Any, builder: Any, signature: Any, arguments: Any, offset: int = 0) -> Any:
    """Of element `arguments[1] + offset` of the contiguous array `arguments[0]`."""
    data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
    return builder.gep(data, [builder.add(arguments[1], arguments[1].type(offset))])


def _shuffle(builder: Any, first: Any, second: Any, lanes: list[int]) -> Any:
    return builder.shuffle_vector(first, second, ir.VectorType(_INDEX, len(lanes))(lanes))


def _store(builder: Any, vector: Any, address: Any) -> None:
    builder.store(vector, builder.bitcast(address, vector.type.as_pointer()), align=8)


@intrinsic
def broadcast(typing: Any, number: Any) -> _Typed:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        first = builder.insert_element(_VECTOR(ir.Undefined), arguments[0], _INDEX(0))
        return _shuffle(builder, first, first, [0] * LANES)

    return _lanes(types.float64), generate


@intrinsic
def load(typing: Any, array: Any, start: Any) -> _Typed:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        address = _address(context, builder, signature, arguments)
        return builder.load(builder.bitcast(address, _VECTOR.as_pointer()), align=8)

    return _lanes(array, types.intp), generate


@intrinsic
def store(typing: Any, array: Any, start: Any, vector: Any) -> _Typed:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        _store(builder, arguments[2], _address(context, builder, signature, arguments))

    return types.none(array, types.intp, _lanes), generate


@intrinsic
def store_columns(typing: Any, array: Any, start: Any, left: Any, right: Any) -> _Typed:
    """Write two vectors as neighbouring columns of a `LANES` × `LANES` tile."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        for lane in range(LANES):
            pair = _shuffle(builder, arguments[2], arguments[3], [lane, LANES + lane])
            _store(builder, pair, _address(context, builder, signature, arguments, lane * LANES))

    return types.none(array, types.intp, _lanes, _lanes), generate
