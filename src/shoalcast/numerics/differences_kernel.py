"""The loops behind `differences`. Maps are flat, and `weights` has a row for each of its four."""

from shoalcast.numerics.adi.lines import Floats, compiled


@compiled
def forward(weights: Floats, columns: int, fields: Floats, east: Floats, south: Floats) -> None:
    for level in range(len(fields)):
        for axis, stride in enumerate((1, columns)):
            slope = south[level] if axis else east[level]
            here = fields[level, :-stride]
            beyond = fields[level, stride:]
            ahead = weights[2 * axis]
            behind = weights[2 * axis + 1, stride:]
            slope[-stride:] = 0.0
            for at in range(here.size):
                slope[at] = ahead[at] * (beyond[at] - here[at])
            later = slope[stride:]
            for at in range(here.size):
                later[at] += behind[at] * (beyond[at] - here[at])


@compiled
def adjoint(weights: Floats, columns: int, east: Floats, south: Floats, fields: Floats) -> None:
    for level in range(len(fields)):
        fields[level] = 0.0
        for axis, stride in enumerate((1, columns)):
            slope = south[level] if axis else east[level]
            ahead = weights[2 * axis]
            behind = weights[2 * axis + 1, stride:]
            later = slope[stride:]
            here = fields[level, :-stride]
            beyond = fields[level, stride:]
            for at in range(here.size):
                here[at] -= ahead[at] * slope[at] + behind[at] * later[at]
            for at in range(here.size):
                beyond[at] += ahead[at] * slope[at] + behind[at] * later[at]
