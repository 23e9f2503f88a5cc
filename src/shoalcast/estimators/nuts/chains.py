"""One chain of the No-U-Turn sampler (Hoffman and Gelman 2014), with Stan's way of tuning it."""

from typing import NamedTuple

import blackjax
import jax
import jax.numpy as jnp
from blackjax.adaptation.base import get_filter_adapt_info_fn
from blackjax.mcmc.hmc import HMCState
from jax import Array
from numpy.typing import NDArray

from shoalcast.estimators.nuts.settings import Nuts
from shoalcast.estimators.nuts.target import Guide, log_density
from shoalcast.estimators.state_space.system import Inputs, System

_START_SCALES = (1.0, 0.3, 0.1, 0.0)  # in posterior SDs. The last is the mode, where it is finite.


class Chain(NamedTuple):
    """The draws of one chain after its warm-up, one in each row."""

    points: NDArray
    """The parameters on their unbounded scales, [draw, parameter]."""
    states: NDArray
    """[draw, row, element]."""
    statistics: dict[str, NDArray]
    """The sampler's diagnostics, under ArviZ's names."""


def run_chain(
    system: System, settings: Nuts, seed: Array, number: Array, guide: Guide, inputs: Inputs
) -> Chain:
    """Tune the sampler and draw from it. The random stream depends only on `seed` and `number`."""

    def density(position: Array) -> Array:
        return log_density(system, position, guide, inputs)[0]

    key = jax.random.fold_in(jax.random.key(seed), number)
    start_key, warmup_key, draws_key = jax.random.split(key, 3)
    # As widely spread as the posterior should be, or less where the model fails there.
    starts = jnp.outer(jnp.array(_START_SCALES), jax.random.normal(start_key, (guide.size,)))
    start = starts[jnp.argmax(jnp.isfinite(jax.vmap(density)(starts)))]

    tuning = blackjax.window_adaptation(
        blackjax.nuts,
        density,
        initial_step_size=0.3,
        target_acceptance_rate=settings.target_accept,
        adaptation_info_fn=get_filter_adapt_info_fn(),
        max_num_doublings=settings.max_tree_depth,
    )
    (state, tuned), _ = tuning.run(warmup_key, start, settings.warmup)
    sampler = blackjax.nuts(density, **tuned)

    def draw(state: HMCState, key: Array) -> tuple[HMCState, tuple[Array, dict[str, Array]]]:
        state, info = sampler.step(key, state)
        statistics = {
            "lp": state.logdensity,
            "energy": info.energy,
            "diverging": info.is_divergent,
            "acceptance_rate": info.acceptance_rate,
            "tree_depth": info.num_trajectory_expansions,
            "n_steps": info.num_integration_steps,
        }
        return state, (state.position, statistics)

    keys = jax.random.split(draws_key, settings.draws)
    _, (positions, statistics) = jax.lax.scan(draw, state, keys)
    points, states = jax.vmap(lambda at: log_density(system, at, guide, inputs)[1])(positions)
    return Chain._make((points, states, statistics))
