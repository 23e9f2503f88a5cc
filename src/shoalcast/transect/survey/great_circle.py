"""A transect as an arc of a great circle, and positions along and across it in km."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

EARTH_RADIUS_KM = 6371.0088

Floats = NDArray[np.float64]


def _unit_vectors(latitude: ArrayLike, longitude: ArrayLike) -> Floats:
    north = np.radians(latitude)
    east = np.radians(longitude)
    across = np.cos(north)
    return np.stack([across * np.cos(east), across * np.sin(east), np.sin(north)], axis=-1)


def from_the_middle(latitude: Floats, longitude: Floats) -> Floats:
    """Each point's distance in km from the most central one, which a few strays do not change."""
    points = _unit_vectors(latitude, longitude)
    middle = points[np.linalg.norm(points - np.median(points, axis=0), axis=1).argmin()]
    chords = np.linalg.norm(points - middle, axis=1)
    return 2 * EARTH_RADIUS_KM * np.arcsin((chords / 2).clip(max=1))


@dataclass(frozen=True)
class Arc:
    """`origin` and `heading` are perpendicular unit vectors from the centre of the Earth."""

    origin: Floats
    heading: Floats
    length_km: float

    @classmethod
    def between(cls, latitudes: ArrayLike, longitudes: ArrayLike) -> Self:
        start, end = _unit_vectors(latitudes, longitudes)
        towards = end - (end @ start) * start
        sine = np.linalg.norm(towards)
        return cls(start, towards / sine, EARTH_RADIUS_KM * float(np.arctan2(sine, end @ start)))

    @classmethod
    def principal_axis(cls, latitudes: ArrayLike, longitudes: ArrayLike, bin_km: float) -> Self:
        """The line of the points' greatest spread, running northward (eastward on a parallel).

        It is the fewest whole bins that hold them all, with equal room to spare at each end.
        """
        points = _unit_vectors(latitudes, longitudes)
        centre = points.mean(axis=0) / np.linalg.norm(points.mean(axis=0))
        heading = np.linalg.svd(points - np.outer(points @ centre, centre), full_matrices=False)[2][
            0
        ]
        eastward = np.cross([0.0, 0.0, 1.0], centre) @ heading
        heading = heading * np.sign(heading[2] if abs(heading[2]) > 1e-2 else eastward)
        along = cls(centre, heading, 0.0).project(latitudes, longitudes)[0]
        length = bin_km * (np.ptp(along) // bin_km + 1)
        angle = (along.min() + along.max() - length) / (2 * EARTH_RADIUS_KM)
        origin = np.cos(angle) * centre + np.sin(angle) * heading
        return cls(origin, np.cos(angle) * heading - np.sin(angle) * centre, float(length))

    def project(self, latitude: ArrayLike, longitude: ArrayLike) -> tuple[Floats, Floats]:
        """The distance along the line from its start, and the offset to its left."""
        points = _unit_vectors(latitude, longitude)
        along = np.arctan2(points @ self.heading, points @ self.origin)
        across = np.arcsin(np.clip(points @ np.cross(self.origin, self.heading), -1, 1))
        return EARTH_RADIUS_KM * along, EARTH_RADIUS_KM * across

    def locate(self, distance_km: ArrayLike) -> tuple[Floats, Floats]:
        """The latitude and longitude of points on the line."""
        angle = np.asarray(distance_km)[..., None] / EARTH_RADIUS_KM
        x, y, z = np.moveaxis(np.cos(angle) * self.origin + np.sin(angle) * self.heading, -1, 0)
        return np.degrees(np.arctan2(z, np.hypot(x, y))), np.degrees(np.arctan2(y, x))
