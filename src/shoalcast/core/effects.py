"""Random effects on a series' predictions, such as catchability that varies by area and year.

Each prediction is multiplied by a factor exp(X z), for a design matrix X and hundreds of standard
normal scores z. At each trial point of a fit, Newton's method finds the z that minimises the
penalised cost, −ln L + z·z / 2. So the outer search never sees them. At that minimum the cost has
no gradient in z, and so its gradient in the parameters is exact with z held fixed.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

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
    """One effect. For a matrix Z of scores, it adds `by_record` × (`by_step` Z `by_channel`ᵀ) to
    the logarithms of the factors."""

    by_step: NDArray[np.float64]  # the basis in time, [step, row of Z]
    by_channel: NDArray[np.float64]  # the basis in space, [channel, column of Z]
    by_record: NDArray[np.float64] | float = 1.0  # a covariate, [step, channel]

    @property
    def shape(self) -> tuple[int, int]:
        """The shape of Z."""
        return self.by_step.shape[1], self.by_channel.shape[1]


class EffectState(NamedTuple):
    """One effect as a filter carries it: a vector x, with one value in all or one for each channel.

    It starts as `start_root` z, and each step takes it to `persistence` x + `step_root` z, for new
    standard normal scores z. It adds `by_record` × x to the logarithms of the factors.
    """

    start_root: NDArray[np.float64]  # [value, score]
    step_root: NDArray[np.float64]
    persistence: float = 1.0
    by_record: NDArray[np.float64] | float = 1.0  # a covariate, [step, channel]
    name: str = "effects"


class FoundEffects(NamedTuple):
    """The effects that minimise the penalised cost."""

    factors: Array
    """exp(X z), as [step, channel], also where nothing was observed."""
    scores: Array
    """z. Their prior costs half the sum of their squares."""
    freedom: Array
    """Their effective degrees of freedom: the trace of I − H⁻¹, for the Hessian H in z."""


@dataclass(frozen=True, eq=False)
class Effects:
    """The random effects of one series.

    The logarithms of the factors are centred: they average 0 over the fitted records, with their
    `weights`. So the model's own parameters still set the level. `states` are the same
    effects for a filter, which cannot centre them on records that it has not yet seen.
    """

    terms: tuple[Term, ...]
    weights: NDArray[np.float64]
    states: tuple[EffectState, ...] = ()

    @property
    def size(self) -> int:
        """The number of scores."""
        return sum(rows * columns for rows, columns in (term.shape for term in self.terms))

    def _logarithms(self, scores: Array) -> Array:
        """Return X z, as [step, channel], where X is the design matrix before it is centred."""
        total = jnp.zeros(self.weights.shape)
        first = 0
        for term in self.terms:
            rows, columns = term.shape
            matrix = scores[first : first + rows * columns].reshape(rows, columns)
            total += term.by_record * (term.by_step @ matrix @ term.by_channel.T)
            first += rows * columns
        return total

    def found(
        self,
        form: Likelihood,
        index: Array | NDArray,
        observed: Array | NDArray,
        predicted: Array,
        sd: Array | NDArray,
        values: Values,
    ) -> FoundEffects:
        """Find the effects of least penalised cost. The results are NaN if the search fails.

        Args:
            form: The likelihood of the series.
            index: The positions of the records in the flattened series.
            observed: The value of each record. It may be NaN.
            predicted: The model's predictions without effects, as [step, channel].
            sd: The stated SD of each record.
            values: The values of the parameters.
        """
        amounts, values = jax.lax.stop_gradient((predicted.ravel()[index], dict(values)))
        observed, sd = jnp.asarray(observed), jnp.asarray(sd)

        def on_grid(by_record: Array) -> Array:
            return jnp.zeros(self.weights.size).at[index].set(by_record).reshape(self.weights.shape)

        weights = jnp.where(jnp.isnan(observed), 0.0, jnp.ravel(self.weights)[index])
        means = self._transposed_product(on_grid(weights / weights.sum().clip(min=1e-300)))

        def at_records(scores: Array) -> Array:
            return self._logarithms(scores).ravel()[index] - means @ scores

        def data_cost(logarithms: Array) -> Array:
            return form.cost(observed, amounts * jnp.exp(logarithms), sd, values)

        def newton(state: tuple) -> tuple:
            count, scores, _, _ = state
            logarithms = at_records(scores)
            ones = jnp.ones_like(logarithms)
            gradients, curvatures = jax.jvp(jax.grad(data_cost), (logarithms,), (ones,))
            gradient = (
                self._transposed_product(on_grid(gradients)) - gradients.sum() * means + scores
            )
            root = self._hessian_root(on_grid(curvatures), means)
            step = -cho_solve((root, True), gradient)
            change = at_records(step)

            def cost(share: Array) -> Array:
                return (
                    data_cost(logarithms + share * change)
                    + ((scores + share * step) ** 2).sum() / 2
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

    def _transposed_product(self, amounts: Array) -> Array:
        """Return Xᵀ amounts, for amounts as [step, channel]."""
        parts = (
            term.by_step.T @ (term.by_record * amounts) @ term.by_channel for term in self.terms
        )
        return jnp.concatenate([part.ravel() for part in parts])

    def _hessian_root(self, curvatures: Array, means: Array) -> Array:
        """Return the Cholesky factor of the Hessian.

        Far from the minimum it may not exist. Negative curvatures are then taken as 0.
        """
        root = jnp.linalg.cholesky(self._hessian(curvatures, means))
        return jax.lax.cond(
            jnp.isnan(root[-1, -1]),
            lambda: jnp.linalg.cholesky(self._hessian(curvatures.clip(min=0), means)),
            lambda: root,
        )

    def _hessian(self, curvatures: Array, means: Array) -> Array:
        """Return I + Xᵀ diag(curvatures) X, where X has the `means` of its columns taken off."""
        blocks: list[list[Array]] = []
        for row, left in enumerate(self.terms):
            blocks.append([blocks[column][row].T for column in range(row)])
            for right in self.terms[row:]:
                block = jnp.einsum(
                    "tc,ta,cb,ti,cj->abij",
                    curvatures * left.by_record * right.by_record,
                    *left[:2],
                    *right[:2],
                    optimize="optimal",
                )
                blocks[row].append(block.reshape(np.prod(left.shape), -1))
        centring = jnp.outer(
            means, self._transposed_product(curvatures) - curvatures.sum() * means / 2
        )
        return jnp.block(blocks) - centring - centring.T + jnp.eye(self.size)


def _share_of_step(cost: Callable[[Array], Array], longest: Array, promised: Array) -> Array:
    """Backtrack: halve the share of a Newton step until the cost falls.

    Near the minimum rounding would hide that fall, so the step is then taken untested.
    """
    share = jnp.minimum(1.0, _LONGEST_STEP / longest)

    def halved() -> Array:
        now = cost(jnp.zeros(()))
        return jax.lax.while_loop(
            lambda x: ~(cost(x) < now) & (x > _SHORTEST_SHARE), lambda x: x / 2, share
        )

    return jax.lax.cond(promised > 1e-3, halved, lambda: share)
