"""Record a JAX function of small arrays as arithmetic on their single numbers.

While it is recorded, an array is a NumPy array of objects. Each is a constant, or a `Place` that
will hold a number when the kernel runs. So NumPy does all the reshaping, and none is left to run.
"""

import math
import operator
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import reduce
from typing import Any, NamedTuple

import jax
import numpy as np
from jax.extend.core import ClosedJaxpr, JaxprEqn, Literal
from numpy.typing import NDArray

from shoalcast.numerics.native.code import REAL, Value, builder, of_numbers, select
from shoalcast.numerics.native.formula import ARITHMETIC, INNER_FORMULAS, UnsupportedError

_LARGEST_ARRAY, _MOST_STEPS = 150, 20_000  # Beyond these, XLA's own loops and libraries do better.
_COMPARISONS = ("lt", "le", "gt", "ge", "eq", "ne")
_OF_C = ("exp", "log", "log1p", "expm1", "tanh", "pow", "sin", "cos")
_WRITERS: dict[str, Callable[..., Value]] = {
    **{name: ARITHMETIC[name] for name in ("add", "sub", "mul", "div", "neg", *_COMPARISONS)},
    **{name: ARITHMETIC[name] for name in ("sign", "max", "min")},
    **{name: lambda *x, name=name: of_numbers(name, *x) for name in _OF_C},
    "sqrt": lambda x: of_numbers("llvm.sqrt.f64", x),
    "abs": lambda x: of_numbers("llvm.fabs.f64", x),
    "rem": lambda x, y: of_numbers("fmod", x, y),
    "and": operator.and_,
    "or": operator.or_,
    "not": operator.invert,
    "select_n": lambda condition, no, yes: Value(
        builder().select(condition.node, yes.node, no.node)
    ),
    "as_number": lambda truth: select(truth, 1.0, 0.0),
}
_OF_CONSTANTS: dict[str, Callable[..., Any]] = {
    **{name: getattr(operator, name) for name in ("add", "sub", "mul", "neg", *_COMPARISONS)},
    "not": operator.not_,
    "as_number": float,
}
_NEUTRAL = {"add": 0, "mul": 1, "and": True, "or": False}
_ABSORBING = {"mul": 0, "and": False, "or": True}


@dataclass(frozen=True)
class Place:
    """The number of a value: those of the arguments come first, and then each step's."""

    number: int


Term = Place | float | bool


class Unrolled(NamedTuple):
    """A function from a list of numbers to a list of numbers."""

    steps: tuple[tuple[str, tuple[Term, ...]], ...]
    results: tuple[Term, ...]

    def __call__(self, arguments: Sequence[Value]) -> list[Value]:
        """Write the function's code."""
        values = list(arguments)

        def value_of(term: Term) -> Value:
            if isinstance(term, Place):
                return values[term.number]
            return (
                Value(REAL(1.0)) > float(not term)
                if isinstance(term, bool)
                else Value(REAL(float(term)))
            )

        for name, operands in self.steps:
            values.append(_WRITERS[name](*map(value_of, operands)))
        return list(map(value_of, self.results))


def unrolled(traced: ClosedJaxpr) -> Unrolled:
    """Record a function, or raise `UnsupportedError`. Its closed-over arrays are first arguments.

    All arrays are flattened and joined. A truth is given as the number 0 or 1.
    """
    inputs = [variable.aval for variable in (*traced.jaxpr.constvars, *traced.jaxpr.invars)]
    if any(x.dtype not in (float, bool) or x.size > _LARGEST_ARRAY for x in inputs):
        raise UnsupportedError("a large array, or one of whole numbers")
    if any(result.dtype != float for result in traced.out_avals):
        raise UnsupportedError("a result that is not float64")
    recorder = _Recorder(sum(x.size for x in inputs))
    places = map(Place, range(recorder.arguments))
    arrays = [np.array([next(places) for _ in range(x.size)]).reshape(x.shape) for x in inputs]
    arrays = [
        recorder.each("ne", array, 0.0) if x.dtype == bool else array
        for array, x in zip(arrays, inputs, strict=True)
    ]
    results = recorder.run(traced.jaxpr, arrays)
    return Unrolled(tuple(recorder.steps), _comparable(x for y in results for x in y.flat))


class _Recorder:
    """Collects the steps of a function. A step that it already has is not added again."""

    def __init__(self, arguments: int) -> None:
        self.arguments = arguments
        self.steps: dict[tuple[str, tuple[Term, ...]], Place] = {}

    def run(self, jaxpr: Any, arrays: Sequence[NDArray]) -> list[NDArray]:
        known = dict(zip([*jaxpr.constvars, *jaxpr.invars], arrays, strict=True))

        def read(atom: Any) -> NDArray:
            return _constants(atom.val) if isinstance(atom, Literal) else known[atom]

        for equation in jaxpr.eqns:
            sizes = [result.aval.size for result in equation.outvars]
            if max(sizes, default=0) > _LARGEST_ARRAY or len(self.steps) > _MOST_STEPS:
                raise UnsupportedError("too much arithmetic")
            results = self._apply(equation, list(map(read, equation.invars)))
            results = results if equation.primitive.multiple_results else [results]
            known |= zip(equation.outvars, (np.asarray(x, object) for x in results), strict=True)
        return list(map(read, jaxpr.outvars))

    def each(self, name: str, *arrays: Any) -> NDArray:
        """Apply an operation to each element."""
        apply = np.frompyfunc(lambda *terms: self._step(name, terms), len(arrays), 1)
        with np.errstate(all="ignore"):
            return np.asarray(apply(*arrays), object)

    def _step(self, name: str, terms: tuple[Term, ...]) -> Term:
        """Add a step, unless constants decide its result."""
        constants = [term for term in terms if not isinstance(term, Place)]
        if len(constants) == len(terms) and name in _OF_CONSTANTS:
            return _OF_CONSTANTS[name](*terms)
        if name == "select_n" and not isinstance(terms[0], Place):
            return terms[2 if terms[0] else 1]
        if name in _ABSORBING and _ABSORBING[name] in constants:
            return constants[constants.index(_ABSORBING[name])]
        if name in _NEUTRAL and _NEUTRAL[name] in constants:
            return terms[1 - terms.index(_NEUTRAL[name])]
        place = Place(self.arguments + len(self.steps))
        return self.steps.setdefault((name, _comparable(terms)), place)

    def _apply(self, equation: JaxprEqn, given: list[NDArray]) -> Any:
        name, settings = equation.primitive.name, equation.params
        if name in INNER_FORMULAS:
            inner = settings[INNER_FORMULAS[name]]
            if any(isinstance(array, jax.core.Tracer) for array in inner.consts):
                raise UnsupportedError("a function that closes over an array")
            return self.run(inner.jaxpr, [*map(_constants, inner.consts), *given])
        if name in _SHAPES:
            return _SHAPES[name](*given, **settings)
        atoms: list[Any] = [*equation.invars, *equation.outvars]
        types = {atom.aval.dtype for atom in atoms}
        is_constant = not any(isinstance(x, Place) for array in given for x in array.flat)
        is_float = types <= {np.dtype(float), np.dtype(bool)}
        if name == "convert_element_type" and is_constant:
            return _constants(given[0].astype(settings["new_dtype"]))
        if is_constant and name in _OF_CONSTANTS:
            return self.each(name, *given)
        if not is_float:
            raise UnsupportedError("arithmetic on whole numbers")
        if types == {np.dtype(bool)}:
            return self._logic(name, given)
        return self._arithmetic(name, given, settings, types)

    def _logic(self, name: str, given: list[NDArray]) -> NDArray:
        each = self.each
        match name:
            case "convert_element_type":
                return given[0]
            case "and" | "or" | "not":
                return each(name, *given)
            case "eq" | "ne":
                return each(name, *(each("as_number", array) for array in given))
            case "select_n":  # as logic, since Python takes the constants True and 1.0 for the same
                condition, no, yes = given
                otherwise = each("and", each("not", condition), no)
                return each("or", each("and", condition, yes), otherwise)
        raise UnsupportedError(f"JAX's {name} of truths")

    def _arithmetic(self, name: str, given: list[NDArray], settings: dict, types: set) -> NDArray:
        each = self.each
        match name:
            case "convert_element_type" if len(types) == 1:
                return given[0]
            case "convert_element_type" if settings["new_dtype"] == np.dtype(float):
                return each("as_number", *given)
            case "add_any":
                return each("add", *given)
            case "square" | "integer_pow":
                power = settings.get("y", 2)
                ones = np.full(given[0].shape, 1.0, object)
                product = reduce(lambda x, y: each("mul", x, y), given * abs(power), ones)
                return product if power >= 0 else each("div", 1.0, product)
            case "rsqrt":
                return each("div", 1.0, each("sqrt", *given))
            case "logistic":
                return each("div", 1.0, each("add", 1.0, each("exp", each("neg", *given))))
            case "is_finite":
                return each("lt", each("abs", *given), math.inf)
            case "reduce_sum":
                return self._sum(given[0], settings["axes"])
            case "dot_general":
                return self._product(given[0], given[1], *settings["dimension_numbers"])
            case _ if name in _WRITERS:
                return each(name, *given)
        raise UnsupportedError(f"JAX's {name}")

    def _product(self, left: NDArray, right: NDArray, summed: tuple, shared: tuple) -> NDArray:
        """Multiply as XLA's dot does. Its axes are the shared ones, and then those of each side."""
        count, last = len(shared[0]), range(-len(summed[0]), 0)
        left, right = (
            np.moveaxis(array, [*first, *inner], [*range(count), *last])
            for array, first, inner in zip((left, right), shared, summed, strict=True)
        )
        of_left, of_right = (array.ndim - count - len(last) for array in (left, right))
        left = np.expand_dims(left, tuple(range(count + of_left, count + of_left + of_right)))
        right = np.expand_dims(right, tuple(range(count, count + of_left)))
        return self._sum(self.each("mul", left, right), last)

    def _sum(self, array: NDArray, axes: Sequence[int]) -> NDArray:
        array = np.moveaxis(array, list(axes), range(len(axes)))
        total = np.full(array.shape[len(axes) :], 0.0, object)
        for index in np.ndindex(array.shape[: len(axes)]):
            total = self.each("add", total, array[index])
        return total


def _comparable(terms: Iterable[Term]) -> tuple[Term, ...]:
    """Use one object for every NaN, which in a tuple equals only itself."""
    return tuple(math.nan if isinstance(x, float) and math.isnan(x) else x for x in terms)


def _constants(array: Any) -> NDArray:
    return np.asarray(array).astype(object)


def _broadcast(array: NDArray, shape: tuple, broadcast_dimensions: tuple, **_: Any) -> NDArray:
    added = tuple(axis for axis in range(len(shape)) if axis not in broadcast_dimensions)
    return np.broadcast_to(np.expand_dims(array, added), shape)


def _slice(array: NDArray, start_indices: tuple, limit_indices: tuple, strides: Any) -> NDArray:
    return array[tuple(map(slice, start_indices, limit_indices, strides or [1] * array.ndim))]


def _pad(array: NDArray, value: NDArray, padding_config: tuple) -> NDArray:
    if any(inner for _, _, inner in padding_config):
        raise UnsupportedError("padding between the elements")
    is_old = np.pad(np.ones(array.shape, bool), np.maximum(padding_config, 0)[:, :2])
    padded = np.full(is_old.shape, value.item(), object)
    padded[is_old] = array.ravel()
    # A negative width takes elements away.
    return padded[
        tuple(slice(max(-low, 0), min(high, 0) or None) for low, high, _ in padding_config)
    ]


def _reshape(array: NDArray, new_sizes: tuple, dimensions: tuple | None, **_: Any) -> NDArray:
    return (array if dimensions is None else array.transpose(dimensions)).reshape(new_sizes)


_SHAPES: dict[str, Callable[..., Any]] = {
    "broadcast_in_dim": _broadcast,
    "concatenate": lambda *arrays, dimension: np.concatenate(arrays, dimension),
    "copy": lambda array: array,
    "iota": lambda dtype, shape, dimension, **_: _constants(np.indices(shape, dtype)[dimension]),
    "pad": _pad,
    "reshape": _reshape,
    "slice": _slice,
    "split": lambda array, sizes, axis: np.split(array, np.cumsum(sizes)[:-1], axis),
    "squeeze": lambda array, dimensions: array.squeeze(dimensions),
    "stack": lambda *arrays, axis: np.stack(arrays, axis),
    "stop_gradient": lambda array: array,
    "transpose": lambda array, permutation: array.transpose(permutation),
    "unstack": lambda array, axis: list(np.moveaxis(array, axis, 0)),
}
"""The primitives that only move numbers."""
