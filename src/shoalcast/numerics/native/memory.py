"""Arrays as a kernel sees them: an address, with no length and no check."""

from typing import Self

from llvmlite import ir

from shoalcast.numerics.native.code import (
    LANES,
    REAL,
    WORD,
    Operand,
    Value,
    builder,
    shuffle,
    vector,
    word,
)

WORD_BYTES = 8
ALIGNMENT = LANES * WORD_BYTES
"""Of every array in a kernel's scratch memory."""
_PAGE_WORDS = 512


def _pointer(address: Value, kind: ir.Type) -> ir.Value:
    return builder().inttoptr(address.node, kind.as_pointer())


class Words:
    """Whole numbers or addresses."""

    def __init__(self, address: Value) -> None:
        self.address = address

    def __add__(self, offset: Value | int) -> "Words":
        return Words(self.address + WORD_BYTES * offset)

    def __getitem__(self, at: Value | int) -> Value:
        return Value(builder().load(_pointer((self + at).address, WORD)))

    def __setitem__(self, at: Value | int, value: Value | int) -> None:
        builder().store(word(value).node, _pointer((self + at).address, WORD))

    def add_atomically(self, at: int, amount: int) -> Value:
        """Returns what was there before. Other threads then see all earlier writes."""
        place = _pointer((self + at).address, WORD)
        return Value(builder().atomic_rmw("add", place, WORD(amount), "seq_cst"))


def read_c_int(address: Value) -> Value:
    return Value(builder().sext(builder().load(_pointer(address, ir.IntType(32))), WORD))


def write_c_int(address: Value, value: Value | int) -> None:
    kind = ir.IntType(32)
    builder().store(builder().trunc(word(value).node, kind), _pointer(address, kind))


class Floats:
    """float64. `array[at]` is the vector that starts at element `at`."""

    def __init__(self, start: Value) -> None:
        self._start = _pointer(start, REAL) if start.node.type == WORD else start.node

    @property
    def address(self) -> Value:
        return Value(builder().ptrtoint(self._start, WORD))

    def __add__(self, offset: Value | int) -> Self:
        return type(self)(Value(self._element(offset)))

    def __getitem__(self, at: Value | int) -> Value:
        return self.read(at, LANES)

    def __setitem__(self, at: Value | int, value: Operand) -> None:
        self.write(at, LANES, value)

    def number(self, at: Value | int) -> Value:
        """One element, in every lane."""
        return vector(self.single(at))

    def single(self, at: Value | int) -> Value:
        """One element, as a single number."""
        return Value(builder().load(self._element(at)))

    def write_single(self, at: Value | int, value: Value) -> None:
        builder().store(value.node, self._element(at))

    def read(self, at: Value | int, lanes: int) -> Value:
        """Only so many elements, and then zeros."""
        part = builder().load(self._lanes(at, lanes), align=WORD_BYTES)
        if lanes == LANES:
            return Value(part)
        return Value(shuffle(part, part.type(0.0), [min(lane, lanes) for lane in range(LANES)]))

    def write(self, at: Value | int, lanes: int, value: Operand) -> None:
        node = vector(value).node
        part = node if lanes == LANES else shuffle(node, node, range(lanes))
        builder().store(part, self._lanes(at, lanes), align=WORD_BYTES)

    def _element(self, at: Value | int) -> ir.Value:
        return builder().gep(self._start, [word(at).node])

    def _lanes(self, at: Value | int, lanes: int) -> ir.Value:
        return builder().bitcast(self._element(at), ir.VectorType(REAL, lanes).as_pointer())


class StreamedFloats(Floats):
    """Too large for the caches: written past them in whole vectors, and later read backward."""

    def read(self, at: Value | int, lanes: int) -> Value:
        module = builder().module
        flag = ir.IntType(32)
        signature = ir.FunctionType(ir.VoidType(), [REAL.as_pointer(), flag, flag, flag])
        name = "llvm.prefetch.p0"
        prefetch = module.globals.get(name) or ir.Function(module, signature, name)
        to_read, outer_cache, data = flag(0), flag(2), flag(1)
        builder().call(prefetch, [self._element(at - _PAGE_WORDS), to_read, outer_cache, data])
        return super().read(at, lanes)

    def write(self, at: Value | int, lanes: int, value: Operand) -> None:
        assert lanes == LANES
        store = builder().store(vector(value).node, self._lanes(at, lanes), align=ALIGNMENT)
        store.set_metadata("nontemporal", builder().module.add_metadata([ir.IntType(32)(1)]))


class Scratch:
    """One thread's own memory. It holds zeros before that thread's first task of a call."""

    def __init__(self, address: Value) -> None:
        self._start = Floats(address)
        self.words = 0

    def floats(self, count: int) -> Floats:
        array = self._start + self.words
        self.words += -(-count // LANES) * LANES
        if count >= _PAGE_WORDS:  # Arrays a whole number of pages apart compete for the cache.
            self.words += 5 * LANES
        return array
