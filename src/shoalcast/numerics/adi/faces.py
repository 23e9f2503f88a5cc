"""How fast a cell's content leaves through each face, as in `plain.rates`, and the adjoint."""

from typing import NamedTuple

from shoalcast.numerics.adi.lines import Lines
from shoalcast.numerics.adi.sweeps import Rates
from shoalcast.numerics.native.code import Value, select
from shoalcast.numerics.native.memory import Floats, Scratch


class _Side(NamedTuple):
    """The terms of `plain.Geometry.faces`."""

    carry: Floats
    mix: Floats
    mix_beyond: Floats


class Faces:
    """Those that the lines of one direction cross. The maps that it is given are [row, column]."""

    def __init__(self, lines: Lines, weights: list[Floats], scratch: Scratch) -> None:
        self._lines = lines
        self._ahead = _Side(*weights[:3])
        self._behind = _Side(*weights[3:])
        self._velocity = scratch.floats(lines.size)
        self._diffusion = scratch.floats(lines.size)

    def set_rates(self, rates: Rates, velocity: Floats, diffusion: Floats) -> None:
        self._lines.pack(velocity, self._velocity)
        self._lines.pack(diffusion, self._diffusion)
        for cell in self._lines.cells():
            flow = cell[self._velocity]
            for rate, side, outward, beyond in (
                (rates.ahead, self._ahead, flow, cell.after),
                (rates.behind, self._behind, -flow, cell.before),
            ):
                cell[rate] = (
                    _positive(outward) * cell[side.carry]
                    + cell[self._diffusion] * cell[side.mix]
                    + beyond[self._diffusion] * cell[side.mix_beyond]
                )

    def retreat(self, of_rates: Rates, of_velocity: Floats, of_diffusion: Floats) -> None:
        """After `set_rates`."""
        ahead, behind, _ = of_rates
        for cell in self._lines.cells():
            flow = cell[self._velocity]
            onward = select(flow > 0, 1.0, select(flow < 0, 0.0, 0.5))
            cell[self._velocity] = (
                onward * cell[self._ahead.carry] * cell[ahead]
                - (1 - onward) * cell[self._behind.carry] * cell[behind]
            )
            cell[self._diffusion] = (
                cell[self._ahead.mix] * cell[ahead]
                + cell[self._behind.mix] * cell[behind]
                + cell.before[self._ahead.mix_beyond] * cell.before[ahead]
                + cell.after[self._behind.mix_beyond] * cell.after[behind]
            )
        self._lines.unpack(self._velocity, of_velocity)
        self._lines.unpack(self._diffusion, of_diffusion)


def _positive(flow: Value) -> Value:
    """NaN stays NaN."""
    return select(flow < 0, 0.0, flow)
