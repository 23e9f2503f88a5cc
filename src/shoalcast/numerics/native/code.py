"""The values, loops and branches with which a kernel is written, on top of llvmlite.

Python's own `for` and `if` run while the kernel is traced, and so unroll or choose code. `loop`,
`repeat_while` and `when` are the ones that run in the kernel.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

from llvmlite import ir

LANES = 8
"""The length of a vector of float64. LLVM maps it onto whatever registers the CPU has."""

WORD = ir.IntType(64)
REAL = ir.DoubleType()
VECTOR = ir.VectorType(REAL, LANES)
_LANE = ir.IntType(32)
_current: ContextVar[ir.IRBuilder] = ContextVar("builder")


def builder() -> ir.IRBuilder:
    return _current.get()


def _arithmetic(whole: str, real: str = "", reflected: bool = False) -> Callable[..., "Value"]:
    def operate(self: "Value", other: "Operand") -> "Value":
        nodes = _alike(other, self) if reflected else _alike(self, other)
        if isinstance(nodes[0].type, ir.IntType):
            return Value(getattr(builder(), whole)(*nodes))
        return Value(getattr(builder(), real)(*nodes, flags=("contract",)))

    return operate


def _comparison(sign: str) -> Callable[..., "Value"]:
    def compare(self: "Value", other: "Operand") -> "Value":
        nodes = _alike(self, other)
        if isinstance(nodes[0].type, ir.IntType):
            return Value(builder().icmp_signed(sign, *nodes))
        return Value(builder().fcmp_ordered(sign, *nodes))

    return compare


class Value:
    """A whole number, an address, a truth, a float64 or a vector, known when the kernel runs."""

    def __init__(self, node: ir.Value) -> None:
        self.node = node

    __add__ = _arithmetic("add", "fadd")
    __radd__ = _arithmetic("add", "fadd", reflected=True)
    __sub__ = _arithmetic("sub", "fsub")
    __rsub__ = _arithmetic("sub", "fsub", reflected=True)
    __mul__ = _arithmetic("mul", "fmul")
    __rmul__ = _arithmetic("mul", "fmul", reflected=True)
    __truediv__ = _arithmetic("", "fdiv")
    __rtruediv__ = _arithmetic("", "fdiv", reflected=True)
    __floordiv__ = _arithmetic("udiv")
    __mod__ = _arithmetic("urem")
    __lt__ = _comparison("<")
    __le__ = _comparison("<=")
    __gt__ = _comparison(">")
    __ge__ = _comparison(">=")
    equals = _comparison("==")

    def __neg__(self) -> "Value":
        return Value(builder().fneg(self.node))

    def __and__(self, other: "Value") -> "Value":
        return Value(builder().and_(self.node, other.node))

    def __or__(self, other: "Value") -> "Value":
        return Value(builder().or_(self.node, other.node))

    def __invert__(self) -> "Value":
        return Value(builder().not_(self.node))

    def __bool__(self) -> bool:
        raise TypeError("this is not known until the kernel runs. Use `when` or `select`")


Operand = Value | int | float


def _alike(*operands: Operand) -> list[ir.Value]:
    """In the widest type among them."""
    kinds = [one.node.type for one in operands if isinstance(one, Value)]
    if any(isinstance(one, float) for one in operands):
        kinds.append(REAL)
    kind = VECTOR if VECTOR in kinds else REAL if REAL in kinds else WORD
    return [_as(kind, one) for one in operands]


def _as(kind: ir.Type, operand: Operand) -> ir.Value:
    if not isinstance(operand, Value):
        return kind(operand if kind == WORD else float(operand))
    if operand.node.type == kind:
        return operand.node
    first = builder().insert_element(VECTOR(ir.Undefined), operand.node, _LANE(0))
    return shuffle(first, first, [0] * LANES)


def word(operand: Value | int) -> Value:
    return Value(_as(WORD, operand))


def vector(operand: Operand) -> Value:
    return Value(_as(VECTOR, operand))


def shuffle(first: ir.Value, second: ir.Value, lanes: Sequence[int]) -> ir.Value:
    return builder().shuffle_vector(first, second, ir.VectorType(_LANE, len(lanes))(list(lanes)))


def first_lanes(value: Value, lanes: int) -> Value:
    """With zeros in the others."""
    kept = [lane if lane < lanes else LANES for lane in range(LANES)]
    return Value(shuffle(value.node, VECTOR(0.0), kept))


def sum_of_lanes(value: Value) -> Value:
    """In every lane."""
    for gap in (4, 2, 1):
        value += Value(shuffle(value.node, value.node, [lane ^ gap for lane in range(LANES)]))
    return value


def select(condition: Value, chosen: Operand, otherwise: Operand) -> Value:
    if isinstance(condition.node.type, ir.VectorType):
        chosen = vector(chosen)
    return Value(builder().select(condition.node, *_alike(chosen, otherwise)))


def intrinsic(name: str, *operands: Operand) -> Value:
    """One of LLVM's functions of vectors, such as "sqrt"."""
    declared = _declared(f"llvm.{name}.v{LANES}f64", VECTOR, len(operands))
    return Value(builder().call(declared, [_as(VECTOR, one) for one in operands]))


def c_math(name: str, *operands: Operand) -> Value:
    """Apply a function of the C maths library, such as "log", to each lane in turn."""
    declared = _declared(name, REAL, len(operands))
    given = [_as(VECTOR, operand) for operand in operands]
    result = VECTOR(ir.Undefined)
    for lane in map(_LANE, range(LANES)):
        numbers = [builder().extract_element(node, lane) for node in given]
        result = builder().insert_element(result, builder().call(declared, numbers), lane)
    return Value(result)


def of_numbers(name: str, *operands: Value) -> Value:
    """Apply a function of the C maths library, or one of LLVM's, to single numbers."""
    declared = _declared(name, REAL, len(operands))
    return Value(builder().call(declared, [operand.node for operand in operands]))


def multiply_add(factor: Operand, other: Operand, term: Operand) -> Value:
    """In one instruction, where it matters which product of a sum is the one that is fused."""
    return intrinsic("fmuladd", factor, other, term)


def _declared(name: str, kind: ir.Type, arguments: int) -> ir.Function:
    module = builder().module
    signature = ir.FunctionType(kind, [kind] * arguments)
    return module.globals.get(name) or ir.Function(module, signature, name)


def address_of(name: str) -> Value:
    """Of a function of this kernel, or of anything that the process exports."""
    return Value(builder().ptrtoint(_declared(name, WORD, 0), WORD))


def call(function: str | Value, *words: Value | int) -> Value:
    """By name or by address. It takes and returns whole numbers or addresses."""
    if isinstance(function, str):
        callee = _declared(function, WORD, len(words))
    else:
        signature = ir.FunctionType(WORD, [WORD] * len(words))
        callee = builder().inttoptr(function.node, signature.as_pointer())
    return Value(builder().call(callee, [_as(WORD, one) for one in words]))


def define(module: ir.Module, name: str, arguments: int, body: Callable[..., Any]) -> None:
    """A function of whole numbers or addresses. It returns what `body` does, or else 0."""
    function = ir.Function(module, ir.FunctionType(WORD, [WORD] * arguments), name)
    function.attributes.add("noinline")
    function.attributes.add("nounwind")
    entry = ir.IRBuilder(function.append_basic_block())
    start = function.append_basic_block()
    entry.branch(start)
    outer = _current.set(ir.IRBuilder(start))
    try:
        result = body(*map(Value, function.args))
        builder().ret(_as(WORD, 0 if result is None else result))
    finally:
        _current.reset(outer)


def subroutine(name: str, body: Callable[..., Any], *words: Value | int) -> None:
    """Call `body`, which is traced and compiled only the first time that this name is used."""
    if name not in builder().module.globals:
        define(builder().module, name, len(words), body)
    call(name, *words)


class Variable:
    """A value that a loop or a branch changes."""

    def __init__(self, start: Value) -> None:
        self._kind = start.node.type
        entry = ir.IRBuilder()
        entry.position_at_start(builder().function.entry_basic_block)
        self._place = entry.alloca(self._kind)
        self.value = start

    @property
    def value(self) -> Value:
        return Value(builder().load(self._place, typ=self._kind))

    @value.setter
    def value(self, value: Value) -> None:
        builder().store(value.node, self._place)


@contextmanager
def repeat_while(condition: Callable[[], Value]) -> Iterator[None]:
    test, body, after = (builder().append_basic_block() for _ in range(3))
    builder().branch(test)
    builder().position_at_end(test)
    builder().cbranch(condition().node, body, after)
    builder().position_at_end(body)
    yield
    builder().branch(test)
    builder().position_at_end(after)


def loop(start: Value | int, stop: Value | int, step: int = 1) -> Iterator[Value]:
    """Like `range`."""
    if isinstance(start, int) and isinstance(stop, int) and not range(start, stop, step):
        return
    index = Variable(word(start))
    with repeat_while(lambda: index.value < stop if step > 0 else index.value > stop):
        now = index.value
        yield now
        index.value = now + step


@contextmanager
def when(condition: Value) -> Iterator[None]:
    with builder().if_then(condition.node):
        yield


def vectors(count: int) -> Iterator[tuple[Value, int]]:
    """Where each vector of `count` numbers starts, and how many of its lanes are among them."""
    whole = count - count % LANES
    for at in loop(0, whole, LANES):
        yield at, LANES
    if count > whole:
        yield word(whole), count - whole


def transposed(rows: Sequence[Value]) -> list[Value]:
    """Of a square of `LANES` vectors. Missing rows are zeros."""
    nodes = [row.node for row in rows] + [VECTOR(0.0)] * (LANES - len(rows))
    # Pairs first, then whole pairs twice over: each is one instruction on common CPUs.
    for gap, low, high in (
        (1, (0, 8, 2, 10, 4, 12, 6, 14), (1, 9, 3, 11, 5, 13, 7, 15)),
        (2, (0, 1, 4, 5, 8, 9, 12, 13), (2, 3, 6, 7, 10, 11, 14, 15)),
        (4, (0, 1, 4, 5, 8, 9, 12, 13), (2, 3, 6, 7, 10, 11, 14, 15)),
    ):
        for first in (row for row in range(LANES) if not row & gap):
            pair = nodes[first], nodes[first + gap]
            nodes[first] = shuffle(*pair, low)
            nodes[first + gap] = shuffle(*pair, high)
    return [Value(node) for node in nodes]
