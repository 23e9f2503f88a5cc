"""The local update of a self-tuning filter, which chooses its own distance.

A parameter acts everywhere, so the correlations that it causes are real at any distance. The
members' anomalies are therefore split in two: the part that is linear in the parameters, and the
rest. Only the covariances of the rest are multiplied by the Gaspari–Cohn taper.
"""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.scipy.linalg import cho_solve, solve_triangular
from numpy.typing import NDArray

from shoalcast.estimators.ensemble.analysis import anomalies
from shoalcast.estimators.ensemble.exact_draws import explained, standardised
from shoalcast.estimators.ensemble.localisation import Places, gaspari_cohn

_CANDIDATES = 16  # half-widths, from far beyond the whole area down to the nearest neighbours
_BEYOND = 10  # times the longest distance
_COLUMNS_AT_ONCE = 2048


class Tapered(NamedTuple):
    """One step's predicted observations, split into what is `shared` and what is `local`.

    Both parts are [member, channel], and are divided by √(N − 1). `covariance` is among the
    channels, after the taper.
    """

    regressors: Array
    shared: Array
    local: Array
    half_width: Array
    covariance: Array


class Tapering:
    """Tapers the covariances with the observations (Houtekamer and Mitchell 2001).

    Args:
        places: The positions of the members' columns.
        half_width: The taper's half-width, or None to choose it at each analysis.
    """

    def __init__(self, places: Places, half_width: float | None) -> None:
        self._of_column = places.of_column
        self._to_places = _distances(places.coordinates, places.observed, places.period)
        self._between = _distances(places.observed, places.observed, places.period)
        apart = self._between[np.isfinite(self._between) & (self._between > 0)]
        if half_width or not apart.size:
            self._candidates = np.array([half_width or np.finfo(float).max])
        else:
            self._candidates = np.geomspace(_BEYOND * apart.max(), apart.min() / 2, _CANDIDATES)

    def split(self, departures: Array, everywhere: Array) -> Tapered:
        """Split the predictions' departures by the members' columns that act `everywhere`."""
        regressors = standardised(everywhere)[0]
        departures = departures / (len(departures) - 1) ** 0.5
        shared = explained(departures, regressors)
        local = departures - shared
        half_width = self._half_width(local, len(local) - 1 - regressors.shape[1])
        taper = gaspari_cohn(self._between / half_width)
        covariance = shared.T @ shared + taper * (local.T @ local)
        return Tapered(regressors, shared, local, half_width, covariance)

    def increment(
        self, parts: Tapered, root: Array, weight: Array, innovation: Array, members: Array
    ) -> Array:
        """Make the square-root update of Whitaker and Hamill (2002), with the tapered covariances.

        With L Lᵀ = C for the covariance of the innovation d, a member whose predictions depart by s
        moves by P (C⁻¹ d − L⁻ᵀ (L + I)⁻¹ s). P is the covariance of its columns with the
        predictions. `weight` turns each channel into units of its error's SD, and `root` is L.
        """
        size = (len(members) - 1) ** 0.5
        departures = (parts.shared + parts.local) * weight * size
        pull = solve_triangular(root + jnp.eye(len(root)), departures.T, lower=True)
        pull = solve_triangular(root.T, pull, lower=False)
        moves = (cho_solve((root, True), innovation)[:, None] - pull) * weight[:, None]

        columns = anomalies(members) / size
        taper = jnp.asarray(gaspari_cohn(self._to_places / parts.half_width))

        def local_move(column: tuple[Array, Array]) -> Array:
            values, place = column
            # `local` is uncorrelated with the regressors, so it picks out the column's own rest.
            return (values @ parts.local * taper[place]) @ moves

        rows = (columns.T, jnp.asarray(self._of_column))
        local = jax.lax.map(local_move, rows, batch_size=_COLUMNS_AT_ONCE).T
        through_regressors = explained(parts.shared, parts.regressors) @ moves
        return local + through_regressors.T @ columns

    def _half_width(self, local: Array, freedom: int) -> Array:
        """Choose the taper ρ whose correlations ρ r are expected to be nearest to the true ones.

        The square of a true correlation is estimated by (ν r² − 1) / (ν − 1), for ν degrees of
        freedom. This is the criterion of Ménétrier et al. (2015), within one family of tapers.
        """
        columns, lengths = standardised(local)
        squares = (columns.T @ columns) ** 2
        freedom = max(freedom, 2)
        true_squares = jnp.outer(lengths > 0, lengths > 0) * (freedom * squares - 1) / (freedom - 1)

        def error(half_width: Array) -> Array:
            taper = gaspari_cohn(self._between / half_width)
            return (taper**2 * squares - 2 * taper * true_squares).sum()

        candidates = jnp.asarray(self._candidates)
        return candidates[jnp.argmin(jax.lax.map(error, candidates))]


def _distances(first: NDArray, second: NDArray, period: NDArray) -> NDArray[np.float64]:
    """Return the distances as [first, second], such that any taper of them is a covariance.

    So they are chords along an axis that wraps around. And what has no place is near all else that
    has none, and infinitely far from the rest.
    """
    gap = np.abs(first[:, None] - second[None])
    wraps = np.isfinite(period)
    gap[..., wraps] = (
        period[wraps] / np.pi * np.abs(np.sin(np.pi * gap[..., wraps] / period[wraps]))
    )
    distances = np.nan_to_num(np.linalg.norm(gap, axis=-1), nan=np.inf)
    nowhere = [np.isnan(places).any(axis=1) for places in (first, second)]
    distances[np.ix_(*nowhere)] = 0.0
    return distances
