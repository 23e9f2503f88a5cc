"""Random factors on a series' predictions, which a fit finds again at each trial point.

Their logarithms are linear in hundreds of standard normal numbers z. Newton's method finds the z of
least cost, so the outer search never sees them. At that minimum the cost has no slope in z, and so
its gradient in the parameters is exact with z held fixed.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.scipy.linalg import cho_solve
from numpy.typing import NDArray

from shoalcast.core.likelihoods import Likelihood
from shoalcast.core.model import Values

_MOST_ITERATIONS = 60
_CONVERGED = 1e-10  # the fall in cost that the last step promised
_LONGEST_STEP = 1.0  # in the logarithm of any factor
_SHORTEST_SHARE = 1e-6  # of a Newton step


class Term(NamedTuple):
    """Logarithms, as [step, channel]: `by_record` × (`by_step` Z `by_channel`ᵀ) for a matrix Z."""

    by_step: NDArray[np.float64]
    by_channel: NDArray[np.float64]
    by_record: NDArray[np.float64] | float = 1.0

    @property
    def shape(self) -> tuple[int, int]:
        return self.by_step.shape[1], self.by_channel.shape[1]


class FoundEffects(NamedTuple):
    factors: Array
    """[step, channel], also where nothing was observed."""
    scores: Array
    """z. Their prior costs half the sum of their squares."""
    freedom: Array
    """How many free parameters they are worth."""


@dataclass(frozen=True, eq=False)
class Effects:
    """Over the fitted records, with their `weights`, the logarithms average 0. So the model's own
    parameters still set the level."""

    terms: tuple[Term, ...]
    weights: NDArray[np.float64]

    @property
    def size(self) -> int:
        return sum(rows * columns for rows, columns in (term.shape for term in self.terms))

    def _logarithms(self, scores: Array) -> Array:
        """X z, as [step, channel], where X is the design matrix before it is centred."""
        total = jnp.zeros(self.weights.shape)
        first = 0
        for term in self.terms:
            rows, columns = term.shape
            matrix = scores[first : first + rows * columns].reshape(rows, columns)
            total += term.by_record * (term.by_step @ matrix @ term.by_channel.T)
            first += rows * columns
        return total

    def found(
        self, form: Likelihood, index: Any, observed: Any, predicted: Array, sd: Any, values: Values
    ) -> FoundEffects:
        """`observed` and `sd` are the entries `index` of the flattened series, and may hold NaN.

        The results are NaN if the search fails.
        """
        amounts, values = jax.lax.stop_gradient((predicted.ravel()[index], dict(values)))

        def on_grid(by_record: Array) -> Array:
            return jnp.zeros(self.weights.size).at[index].set(by_record).reshape(self.weights.shape)

        weights = jnp.where(jnp.isnan(observed), 0.0, jnp.ravel(self.weights)[index])
        means = self._sums(on_grid(weights / weights.sum().clip(min=1e-300)))

        def at_records(scores: Array) -> Array:
            return self._logarithms(scores).ravel()[index] - means @ scores

        def of_data(logarithms: Array) -> Array:
            return form.cost(observed, amounts * jnp.exp(logarithms), sd, values)

        def newton(state: tuple) -> tuple:
            count, scores, _, _ = state
            logarithms = at_records(scores)
            ones = jnp.ones_like(logarithms)
            slopes, bends = jax.jvp(jax.grad(of_data), (logarithms,), (ones,))
            gradient = self._sums(on_grid(slopes)) - slopes.sum() * means + scores
            root = self._root(on_grid(bends), means)
            step = -cho_solve((root, True), gradient)
            change = at_records(step)

            def cost(share: Array) -> Array:
                return (
                    of_data(logarithms + share * change) + ((scores + share * step) ** 2).sum() / 2
                )

            promised = -gradient @ step / 2
            share = _share_of_step(cost, jnp.abs(change).max(initial=0.0), promised)
            return count + 1, scores + share * step, promised, root

        def unfinished(state: tuple) -> Array:
            return (state[0] < _MOST_ITERATIONS) & (state[2] > _CONVERGED)

        start = (0, jnp.zeros(self.size), jnp.inf, jnp.eye(self.size))
        _, scores, promised, root = jax.lax.while_loop(unfinished, newton, start)
        scores = jnp.where(promised <= _CONVERGED, scores, jnp.nan)
        freedom = self.size - jnp.trace(cho_solve((root, True), jnp.eye(self.size)))
        factors = jnp.exp(self._logarithms(scores) - means @ scores)
        return FoundEffects(factors[: len(predicted)], scores, freedom)

    def _sums(self, amounts: Array) -> Array:
        """Xᵀ amounts, for amounts as [step, channel]."""
        parts = (one.by_step.T @ (one.by_record * amounts) @ one.by_channel for one in self.terms)
        return jnp.concatenate([part.ravel() for part in parts])

    def _root(self, bends: Array, means: Array) -> Array:
        """Cholesky's factor of the Hessian. Far from the minimum, records that bend down are 0."""
        root = jnp.linalg.cholesky(self._hessian(bends, means))
        return jax.lax.cond(
            jnp.isnan(root[-1, -1]),
            lambda: jnp.linalg.cholesky(self._hessian(bends.clip(min=0), means)),
            lambda: root,
        )

    def _hessian(self, bends: Array, means: Array) -> Array:
        blocks: list[list[Array]] = []
        for row, left in enumerate(self.terms):
            blocks.append([blocks[column][row].T for column in range(row)])
            for right in self.terms[row:]:
                block = jnp.einsum(
                    "tc,ta,cb,ti,cj->abij",
                    bends * left.by_record * right.by_record,
                    *left[:2],
                    *right[:2],
                    optimize="optimal",
                )
                blocks[row].append(block.reshape(np.prod(left.shape), -1))
        centring = jnp.outer(means, self._sums(bends) - bends.sum() * means / 2)
        return jnp.block(blocks) - centring - centring.T + jnp.eye(self.size)


def _share_of_step(cost: Callable[[Array], Array], longest: Array, promised: Array) -> Array:
    """Halved until the cost falls. Near the minimum, rounding would hide that fall."""
    share = jnp.minimum(1.0, _LONGEST_STEP / longest)

    def halved() -> Array:
        now = cost(jnp.zeros(()))
        return jax.lax.while_loop(
            lambda x: ~(cost(x) < now) & (x > _SHORTEST_SHARE), lambda x: x / 2, share
        )

    return jax.lax.cond(promised > 1e-3, halved, lambda: share)
