"""How the kernel lays a map out, and walks along many lines of it at once.

A vector holds one position of `LANES` neighbouring lines, which make a strip. `LANES` positions of
a strip make a square tile. Each position of a sweep waits for the one before, so the walk takes a
tile from each strip of a bundle in turn, and the processor works on all of them together.

An array of one direction holds its tiles in the order of that walk. The one *shared* map, which
the two directions hand back and forth, keeps each tile in its place and transposes it there.
Lines beyond the edge of the grid are zeros.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import NDArray

from shoalcast.numerics.native.code import (
    LANES,
    Operand,
    Value,
    loop,
    select,
    subroutine,
    transposed,
    vector,
    vectors,
    word,
)
from shoalcast.numerics.native.memory import Floats

TILE = LANES * LANES
WIDEST_BUNDLE = 3


def _tiles(count: int) -> int:
    return -(-count // LANES)


@dataclass(frozen=True)
class Lines:
    """The lines of a grid that run east, or else those that run south."""

    rows: int
    columns: int
    run_east: bool

    @property
    def length(self) -> int:
        return self.columns if self.run_east else self.rows

    @property
    def strips(self) -> int:
        return _tiles(self.rows if self.run_east else self.columns)

    @property
    def size(self) -> int:
        """Of an array, in either direction."""
        return _tiles(self.rows) * _tiles(self.columns) * TILE

    @property
    def bundle_size(self) -> int:
        return WIDEST_BUNDLE * _tiles(self.length) * TILE

    def bundles(self) -> Iterator["Bundle"]:
        for number in loop(0, self._bundle_count):
            yield self._bundle(number)

    def cells(self) -> Iterator["Cell"]:
        for bundle in self.bundles():
            yield from bundle.forward()

    def pack(self, plain: Floats, packed: Floats) -> None:
        """From a [row, column] map."""
        subroutine(f"pack_{self.run_east}", self._pack, plain.address, packed.address)

    def unpack(self, packed: Floats, plain: Floats) -> None:
        subroutine(f"unpack_{self.run_east}", self._unpack, packed.address, plain.address)

    def packed(self, plain: NDArray) -> NDArray:
        """As `pack`, in NumPy, for maps on the last two axes."""
        lines = plain if self.run_east else plain.swapaxes(-1, -2)
        lead = lines.shape[:-2]
        padding = [(0, 0)] * len(lead) + [(0, -count % LANES) for count in lines.shape[-2:]]
        tiles = np.pad(lines, padding).reshape(-1, self.strips, LANES, _tiles(self.length), LANES)
        cuts = np.arange(1, self._bundle_count) * self.strips // self._bundle_count
        bundles = [part.transpose(0, 3, 1, 4, 2) for part in np.split(tiles, cuts, axis=1)]
        return np.concatenate([part.reshape(*lead, -1) for part in bundles], axis=-1)

    @property
    def _bundle_count(self) -> int:
        return -(-self.strips // WIDEST_BUNDLE)

    def _bundle(self, number: Value) -> "Bundle":
        first = number * self.strips // self._bundle_count
        return Bundle(self, first, (number + 1) * self.strips // self._bundle_count - first)

    def _plain_tiles(self) -> Iterator[tuple[Value, Value, int, int]]:
        """Each tile's start in a plain map and in a packed one, and its height and width."""
        for row, height in vectors(self.rows):
            for column, width in vectors(self.columns):
                line, position = (row, column) if self.run_east else (column, row)
                strip = line // LANES
                bundle = self._bundle(((strip + 1) * self._bundle_count - 1) // self.strips)
                packed = bundle.start + bundle.offset(position // LANES, strip - bundle.first)
                yield row * self.columns + column, packed, height, width

    def _pack(self, plain: Value, packed: Value) -> None:
        for source, target, height, width in self._plain_tiles():
            corner = Floats(plain) + source
            tile = Floats(packed) + target
            rows = [corner.read(row * self.columns, width) for row in range(height)]
            for position, values in enumerate(transposed(rows)[:width] if self.run_east else rows):
                tile[position * LANES] = values

    def _unpack(self, packed: Value, plain: Value) -> None:
        for target, source, height, width in self._plain_tiles():
            corner = Floats(plain) + target
            tile = Floats(packed) + source
            rows = [tile[at * LANES] for at in range(width if self.run_east else height)]
            for row, values in enumerate(transposed(rows)[:height] if self.run_east else rows):
                corner.write(row * self.columns, width, values)


class Carry:
    """A vector for each strip of a bundle, which a walk hands from position to position."""

    def __init__(self, memory: Floats) -> None:
        self._memory = memory
        self.value = vector(0.0)
        """That of the strip which the walk is in."""

    def start_at(self, number: float) -> Self:
        for strip in range(WIDEST_BUNDLE):
            self._memory[strip * LANES] = number
        return self

    def load(self, strip: Value) -> None:
        self.value = self._memory[strip * LANES]

    def store(self, strip: Value) -> None:
        self._memory[strip * LANES] = self.value


class Bundle:
    """`width` strips, from the strip `first`."""

    def __init__(self, lines: Lines, first: Value, width: Value) -> None:
        self.lines = lines
        self.first = first
        self.width = width
        self.last_tile = _tiles(lines.length) - 1
        self.start = first * ((self.last_tile + 1) * TILE)

    def offset(self, tile: Value | int, strip: Value) -> Value:
        return (tile * self.width + strip) * TILE

    def forward(self, *carries: Carry) -> Iterator["Cell"]:
        for tile in loop(0, self.last_tile):
            yield from self._across(tile, carries, 1)
        yield from self._across(None, carries, 1)

    def backward(self, *carries: Carry) -> Iterator["Cell"]:
        yield from self._across(None, carries, -1)
        for tile in loop(self.last_tile - 1, -1, -1):
            yield from self._across(tile, carries, -1)

    def ends(self, *carries: Carry) -> Iterator[tuple["Cell", "Cell"]]:
        """The first and the last cell of each strip."""
        for strip in self._strips(carries, 1):
            last = _Tile(self, None, strip)
            yield Cell(_Tile(self, word(0), strip), 0), Cell(last, last.length - 1)

    def _strips(self, carries: tuple[Carry, ...], way: int) -> Iterator[Value]:
        """Addresses only rise or only fall, so that the processor fetches ahead."""
        for strip in loop(0, self.width) if way > 0 else loop(self.width - 1, -1, -1):
            for carry in carries:
                carry.load(strip)
            yield strip
            for carry in carries:
                carry.store(strip)

    def _across(
        self, index: Value | None, carries: tuple[Carry, ...], way: int
    ) -> Iterator["Cell"]:
        for strip in self._strips(carries, way):
            tile = _Tile(self, index, strip)
            for position in range(tile.length)[::way]:
                yield Cell(tile, position)
            tile.finish()


class _Tile:
    """An `index` of None is the last tile of its strip, which may be short."""

    def __init__(self, bundle: Bundle, index: Value | None, strip: Value) -> None:
        self.bundle = bundle
        self.strip = strip
        self.is_last = index is None
        self.index = word(bundle.last_tile) if index is None else index
        self.length = (bundle.lines.length - 1) % LANES + 1 if self.is_last else LANES
        self.local = bundle.offset(self.index, strip)
        self.at = bundle.start + self.local
        self.handed_on: dict[Floats, dict[int, Value]] = {}
        self._places: dict[tuple[Floats, Value], Floats] = {}

    def place(self, array: Floats, start: Value) -> Floats:
        if (array, start) not in self._places:
            self._places[array, start] = array + start
        return self._places[array, start]

    @cached_property
    def shared(self) -> Value:
        lines = self.bundle.lines
        strip = self.bundle.first + self.strip
        row, column = (strip, self.index) if lines.run_east else (self.index, strip)
        return (row * _tiles(lines.columns) + column) * TILE

    @cached_property
    def before(self) -> Value:
        """The position before its first. Lines wrap around."""
        bundle = self.bundle
        last = (
            bundle.offset(bundle.last_tile, self.strip) + (bundle.lines.length - 1) % LANES * LANES
        )
        earlier = bundle.offset(self.index - 1, self.strip) + (TILE - LANES)
        return bundle.start + select(self.index.equals(0), last, earlier)

    @cached_property
    def after(self) -> Value:
        return self.bundle.start + self.bundle.offset(
            0 if self.is_last else self.index + 1, self.strip
        )

    def finish(self) -> None:
        for shared, values in self.handed_on.items():
            place = self.place(shared, self.shared)
            for position, row in enumerate(transposed([values[at] for at in sorted(values)])):
                place[position * LANES] = row


class Cell:
    """One position of one strip. `cell[array]` is its vector in an array of this direction."""

    def __init__(self, tile: _Tile, position: int) -> None:
        self._tile = tile
        self._position = position

    @property
    def is_last(self) -> bool:
        return self._tile.is_last and self._position == self._tile.length - 1

    def __getitem__(self, array: Floats) -> Value:
        place, at = self._find(array)
        return place[at]

    def __setitem__(self, array: Floats, value: Operand) -> None:
        place, at = self._find(array)
        place[at] = value

    @property
    def before(self) -> "Cell":
        return Cell(self._tile, self._position - 1)

    @property
    def after(self) -> "Cell":
        return Cell(self._tile, self._position + 1)

    def take(self, shared: Floats) -> Value:
        """What the other direction handed on."""
        return self._tile.place(shared, self._tile.shared)[self._position * LANES]

    def put(self, shared: Floats, value: Value) -> None:
        """For this direction to take."""
        self._tile.place(shared, self._tile.shared)[self._position * LANES] = value

    def hand_on(self, shared: Floats, value: Value) -> None:
        self._tile.handed_on.setdefault(shared, {})[self._position] = value

    def _find(self, array: Floats) -> tuple[Floats, int]:
        tile = self._tile
        if self._position < 0:
            return tile.place(array, tile.before), 0
        if self._position == tile.length:
            return tile.place(array, tile.after), 0
        start = tile.local if isinstance(array, BundleFloats) else tile.at
        return tile.place(array, start), self._position * LANES


class BundleFloats(Floats):
    """An array that every bundle uses in turn, so that it stays in the nearest cache."""
