"""How fast a cell's content leaves through each face, and the adjoint of that. See `plain.rates`.

`faces` is [direction, term, row, column]: the weights of velocity and of the two cells' diffusion,
eastward, westward, southward and northward. Both are 0 across a coast or the edge.
"""

from shoalcast.numerics.adi.lines import Floats, compiled


@compiled
def _reach(direction: int, columns: int, size: int) -> tuple[float, int, int, int]:
    """The direction's sign and flat offset, and the cells whose neighbour is within the array."""
    sign = 1 - 2 * (direction % 2)
    stride = 1 if direction < 2 else columns
    return float(sign), sign * stride, stride * (direction % 2), size - stride * (1 - direction % 2)


@compiled
def face_rate(
    direction: int, faces: Floats, velocity: Floats, diffusion: Floats, out: Floats
) -> None:
    sign, offset, first, stop = _reach(direction, out.shape[1], out.size)
    carry = faces[direction, 0].ravel()[first:stop]
    mix = faces[direction, 1].ravel()[first:stop]
    flow = velocity.ravel()[first:stop]
    here = diffusion.ravel()[first:stop]
    there = diffusion.ravel()[first + offset : stop + offset]
    rate = out.ravel()
    rate[:first] = 0.0
    rate[stop:] = 0.0
    inside = rate[first:stop]
    for at in range(inside.size):
        inside[at] = max(sign * flow[at], 0.0) * carry[at] + (here[at] + there[at]) * mix[at]


@compiled
def add_face_adjoint(
    direction: int,
    faces: Floats,
    velocity: Floats,
    of_rate: Floats,
    of_velocity: Floats,
    of_diffusion: Floats,
) -> None:
    sign, offset, first, stop = _reach(direction, of_rate.shape[1], of_rate.size)
    carry = faces[direction, 0].ravel()[first:stop]
    mix = faces[direction, 1].ravel()[first:stop]
    flow = velocity.ravel()[first:stop]
    bar = of_rate.ravel()[first:stop]
    of_flow = of_velocity.ravel()[first:stop]
    for at in range(bar.size):
        upwind = 1.0 if sign * flow[at] > 0 else 0.5 if flow[at] == 0 else 0.0
        of_flow[at] += sign * upwind * carry[at] * bar[at]
    for shift in (0, offset):
        of_cell = of_diffusion.ravel()[first + shift : stop + shift]
        for at in range(bar.size):
            of_cell[at] += mix[at] * bar[at]
