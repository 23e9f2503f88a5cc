"""The compiled ADI step and its adjoint, one cohort at a time so that it stays in cache.

Cohorts `starts[g]` to `starts[g + 1]` share the movement of group g: four [group, row, column]
arrays of velocity and diffusion. `target` is empty without removals, and the rates across the
seam, [cohort, eastward or westward, row], are empty on a regional grid.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from shoalcast.numerics.adi.faces import add_face_adjoint, face_rate
from shoalcast.numerics.adi.lines import (
    Floats,
    Operator,
    add_gradient,
    compiled,
    factorise,
    multiply,
    new_operator,
    pack_columns,
    padded,
    solve,
    transpose,
    unpack_columns,
)
from shoalcast.numerics.adi.seam import (
    Seam,
    add_inflows,
    add_seam_gradient,
    invert_ends,
    new_seam,
    solve_around,
)
from shoalcast.numerics.soft_cap import CORNER, EMPTY_CELL

Movement = tuple[Floats, Floats, Floats, Floats]
Inputs = tuple[Floats, Floats, Floats, Floats]

_SOLUTION_ONLY = (1.0, 0.0)


class _Workspace(NamedTuple):
    """Fields named `x_...` are laid out as east-west lines, and `y_...` as north-south ones."""

    x: Operator
    y: Operator
    x_right: Floats
    y_right: Floats
    x_spare: Floats
    y_spare: Floats
    x_kept: Floats
    x_target: Floats
    x_removed: Floats
    x_history: Floats
    y_history: Floats
    plain: Floats
    """[row, column]"""
    seam: Seam


@compiled
def _new_workspace(rows: int, columns: int, remembered: int, closed: bool) -> _Workspace:
    size = padded(rows) * padded(columns)
    f = np.zeros((7, size))
    x = new_operator(columns, size)
    y = new_operator(rows, size)
    x_history = np.zeros((remembered, size))
    y_history = np.zeros((remembered, size))
    return _Workspace(
        x,
        y,
        f[0],
        f[1],
        f[2],
        f[3],
        f[4],
        f[5],
        f[6],
        x_history,
        y_history,
        np.zeros((rows, columns)),
        new_seam(rows, columns, closed),
    )


@compiled
def _pack_rows(work: _Workspace, field: Floats, strips: Floats) -> None:
    pack_columns(field, work.y_spare)
    transpose(work.y, work.y_spare, strips)


@compiled
def _unpack_rows(work: _Workspace, strips: Floats, field: Floats) -> None:
    transpose(work.x, strips, work.y_spare)
    unpack_columns(work.y_spare, field)


@compiled
def _load_group(
    work: _Workspace, faces: Floats, movement: Movement, group: int, substeps: int
) -> None:
    for direction, rate in enumerate((work.x.ahead, work.x.behind, work.y.ahead, work.y.behind)):
        axis = direction // 2
        face_rate(direction, faces, movement[axis][group], movement[2 + axis][group], work.plain)
        if axis == 0:
            _pack_rows(work, work.plain, rate)
        else:
            pack_columns(work.plain, rate)
    factorise(work.y, 2.0 * substeps)


@compiled
def _capped(ratio: float) -> tuple[float, float]:
    """The soft cap and its slope."""
    root = np.sqrt((ratio - 1 + CORNER) ** 2 + 4 * CORNER)
    return (1 + ratio + CORNER - root) / 2, (1 - (ratio - 1 + CORNER) / root) / 2


@compiled
def _remove(work: _Workspace, half: Floats, substeps: int) -> None:
    kept = work.x_kept
    target = work.x_target
    removed = work.x_removed
    for at in range(half.size):
        loss = half[at] * _capped(target[at] / (half[at] + EMPTY_CELL))[0] / substeps
        kept[at] = half[at] - loss
        removed[at] += loss


@compiled
def _advance(
    work: _Workspace, density: Floats, mortality: Floats, removing: bool, substeps: int
) -> Floats:
    """Run one cohort's sub-steps. They are all remembered if the history has room for them."""
    shift = 2.0 * substeps
    room = len(work.y_history)
    onward = (2 * shift, -1.0)
    _pack_rows(work, mortality, work.x.loss)
    factorise(work.x, shift)
    invert_ends(work.x, work.seam, False, work.x_spare, work.y_spare)
    pack_columns(density, work.y_history[0])
    multiply(work.y, False, shift, work.y_history[0], work.y_spare)
    transpose(work.y, work.y_spare, work.x_right)
    for substep in range(substeps):
        half = work.x_history[substep % room]
        full = work.y_history[(substep + 1) % room]
        solve_around(work.x, work.seam, False, (work.x_right, half, work.y_right), onward)
        if removing:
            _remove(work, half, substeps)
            multiply(work.x, False, shift, work.x_kept, work.x_spare)
            add_inflows(work.x, work.seam, False, work.x_kept, work.x_spare)
            transpose(work.x, work.x_spare, work.y_right)
        solve(work.y, False, work.y_right, full, onward, work.x_right)
    return work.y_history[substeps % room]


@compiled
def forward(
    groups: tuple[int, int],
    starts: NDArray[np.int64],
    substeps: int,
    faces: Floats,
    movement: Movement,
    inputs: Inputs,
    outputs: tuple[Floats, Floats],
) -> None:
    density, mortality, target, seam = inputs
    moved, removed = outputs
    work = _new_workspace(density.shape[1], density.shape[2], 1, seam.size > 0)
    removing = target.size > 0
    for group in range(groups[0], groups[1]):
        _load_group(work, faces, movement, group, substeps)
        for cohort in range(starts[group], starts[group + 1]):
            if removing:
                _pack_rows(work, target[cohort], work.x_target)
                work.x_removed.fill(0.0)
            if seam.size:
                work.seam.rates[:] = seam[cohort]
            result = _advance(work, density[cohort], mortality[cohort], removing, substeps)
            unpack_columns(result, moved[cohort])
            if removing:
                _unpack_rows(work, work.x_removed, removed[cohort])


@compiled
def _retreat_removal(work: _Workspace, bar: _Workspace, half: Floats, substeps: int) -> None:
    """From the adjoint of (shift - A) kept, in `x_right`, to that of `half`, in the same place."""
    _remove(work, half, substeps)
    add_gradient(bar.x, 1.0, bar.x_right, work.x_kept)
    add_seam_gradient(work.x, bar.seam, 1.0, bar.x_right, work.x_kept)
    multiply(work.x, True, 2.0 * substeps, bar.x_right, bar.x_kept)
    add_inflows(work.x, work.seam, True, bar.x_right, bar.x_kept)
    for at in range(half.size):
        present = half[at] + EMPTY_CELL
        ratio = work.x_target[at] / present
        cap, slope = _capped(ratio)
        of_loss = (bar.x_removed[at] - bar.x_kept[at]) / substeps
        bar.x_target[at] += of_loss * slope * half[at] / present
        bar.x_right[at] = bar.x_kept[at] + of_loss * (cap - slope * ratio * half[at] / present)


@compiled
def _retreat(work: _Workspace, bar: _Workspace, removing: bool, substeps: int) -> None:
    """Carry the adjoint in `bar.y_right` back through one cohort's sub-steps, to `bar.y_spare`.

    If out = a (s + L)⁻¹ r + b r, then r̄ = a z + b ōut with z = (s + L)⁻ᵀ ōut, and L̄ = -a z xᵀ.
    """
    shift = 2.0 * substeps
    onward = (2 * shift, -1.0)
    invert_ends(work.x, work.seam, True, work.x_spare, work.y_spare)
    for substep in range(substeps - 1, -1, -1):
        weights = _SOLUTION_ONLY if substep == substeps - 1 else onward
        solve(work.y, True, bar.y_right, bar.y_spare, weights, bar.x_right)
        add_gradient(bar.y, weights[0], bar.y_spare, work.y_history[substep + 1])
        if removing:
            _retreat_removal(work, bar, work.x_history[substep], substeps)
        weights = _SOLUTION_ONLY if removing else onward
        solve_around(work.x, work.seam, True, (bar.x_right, bar.x_spare, bar.y_right), weights)
        add_gradient(bar.x, weights[0], bar.x_spare, work.x_history[substep])
        add_seam_gradient(work.x, bar.seam, weights[0], bar.x_spare, work.x_history[substep])
    add_gradient(bar.y, 1.0, bar.y_right, work.y_history[0])
    multiply(work.y, True, shift, bar.y_right, bar.y_spare)


@compiled
def _retreat_group(
    work: _Workspace,
    bar: _Workspace,
    faces: Floats,
    movement: Movement,
    of_movement: Movement,
    group: int,
) -> None:
    for field in of_movement:
        field[group].fill(0.0)
    for direction, of_rate in enumerate((bar.x.ahead, bar.x.behind, bar.y.ahead, bar.y.behind)):
        axis = direction // 2
        if axis == 0:
            _unpack_rows(work, of_rate, bar.plain)
        else:
            unpack_columns(of_rate, bar.plain)
        of_velocity = of_movement[axis][group]
        of_diffusion = of_movement[2 + axis][group]
        add_face_adjoint(
            direction, faces, movement[axis][group], bar.plain, of_velocity, of_diffusion
        )


@compiled
def adjoint(
    groups: tuple[int, int],
    starts: NDArray[np.int64],
    substeps: int,
    faces: Floats,
    movement: Movement,
    inputs: Inputs,
    of_outputs: tuple[Floats, Floats],
    of_movement: Movement,
    of_inputs: Inputs,
) -> None:
    """Recompute each cohort's sub-steps, then run them backward. `bar` holds the adjoints."""
    density, mortality, target, seam = inputs
    work = _new_workspace(density.shape[1], density.shape[2], substeps + 1, seam.size > 0)
    bar = _new_workspace(density.shape[1], density.shape[2], 0, seam.size > 0)
    removing = target.size > 0
    for group in range(groups[0], groups[1]):
        _load_group(work, faces, movement, group, substeps)
        for total in (bar.x.ahead, bar.x.behind, bar.y.ahead, bar.y.behind):
            total.fill(0.0)
        for cohort in range(starts[group], starts[group + 1]):
            bar.x.loss.fill(0.0)
            if removing:
                _pack_rows(work, target[cohort], work.x_target)
                _pack_rows(work, of_outputs[1][cohort], bar.x_removed)
                bar.x_target.fill(0.0)
            if seam.size:
                work.seam.rates[:] = seam[cohort]
                bar.seam.rates.fill(0.0)
            _advance(work, density[cohort], mortality[cohort], removing, substeps)
            pack_columns(of_outputs[0][cohort], bar.y_right)
            _retreat(work, bar, removing, substeps)
            unpack_columns(bar.y_spare, of_inputs[0][cohort])
            _unpack_rows(work, bar.x.loss, of_inputs[1][cohort])
            if removing:
                _unpack_rows(work, bar.x_target, of_inputs[2][cohort])
            if seam.size:
                of_inputs[3][cohort] = bar.seam.rates
        _retreat_group(work, bar, faces, movement, of_movement, group)
