"""Which cohort SEAPODYM 4.1 takes a fish of some length to be in."""

import numpy as np

from shoalcast.tuna.model.cohorts import Cohorts, Floats


def class_edges(cohorts: Cohorts) -> Floats:
    """Around the adult cohorts, in cm. The plus group reaches 2 cm beyond its own length."""
    length = cohorts.length
    between = (length[cohorts.first_adult - 1 : -2] + length[cohorts.first_adult : -1]) / 2
    return np.concatenate([between, [1.5 * length[-2] - 0.5 * length[-3], length[-1] + 2]])


def within_classes(shortest: Floats, longest: Floats, edges: Floats) -> tuple[Floats, Floats]:
    """A bin that reaches beyond the classes goes whole to the first or to the last."""
    below = shortest < edges[0]
    above = ~below & (longest > edges[-1])
    return (
        np.select([below, above], [edges[0], edges[-2]], shortest),
        np.select([below, above], [edges[1], edges[-1]], longest),
    )
