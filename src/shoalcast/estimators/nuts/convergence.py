"""Whether the chains can be trusted: R-hat, effective sample sizes and divergences.

The first two are rank-normalised, with the limits of Vehtari et al. (2021).
"""

import jax
import numpy as np
from blackjax import diagnostics
from jax import Array

from shoalcast.core.checks import Check, CheckId
from shoalcast.core.fit_record import Chains, Floats, Texts
from shoalcast.core.wording import listed
from shoalcast.estimators.nuts.chains import Chain

_LARGEST_R_HAT = 1.01
_FEWEST_EFFECTIVE = 400
# Beyond these, the draws say too little even for a rough interval.
_USELESS_R_HAT, _USELESS_EFFECTIVE, _USELESS_DIVERGENT = 1.05, 100, 0.05


@jax.jit
def _measures(points: Array) -> tuple[Array, ...]:
    return diagnostics.rhat(points), diagnostics.ess_bulk(points), diagnostics.ess_tail(points)


def measured_chains(chains: Chain, draws: Floats) -> Chains:
    """Measure the convergence of stacked chains. `draws` are their points in natural units."""
    r_hat, bulk, tail = (np.reshape(measure, -1) for measure in _measures(chains.points))
    statistics = {name: np.asarray(rows) for name, rows in chains.statistics.items()}
    for name in ("tree_depth", "n_steps"):
        statistics[name] = statistics[name].astype("int32")
    return Chains(draws=draws, r_hat=r_hat, ess_bulk=bulk, ess_tail=tail, **statistics)


def usable(chains: Chains) -> bool:
    """Say whether the draws are good enough even for a rough interval."""
    return bool(
        (chains.r_hat <= _USELESS_R_HAT).all()
        and (chains.ess_bulk >= _USELESS_EFFECTIVE).all()
        and chains.diverging.mean() <= _USELESS_DIVERGENT
    )


def convergence_checks(chains: Chains, names: Texts) -> list[Check]:
    """Check R-hat, the smaller of the bulk and tail effective sample sizes, and divergences."""
    unmixed = names[~(chains.r_hat <= _LARGEST_R_HAT)].tolist()
    agreement = f"the largest R-hat is {chains.r_hat.max():.3f}, and the limit is {_LARGEST_R_HAT}"
    if unmixed:
        agreement += f". The chains disagree on {listed(unmixed, 8)}: raise `warmup` and `draws`"

    effective = np.minimum(chains.ess_bulk, chains.ess_tail)
    too_few = names[~(effective >= _FEWEST_EFFECTIVE)].tolist()
    size = f"the smallest effective sample size is {effective.min():.0f}"
    size += f", and {_FEWEST_EFFECTIVE} are needed"
    if too_few:
        size += f". Raise `draws` for {listed(too_few, 8)}"

    divergent = int(chains.diverging.sum())
    divergences = f"{divergent} of {chains.diverging.size} draws diverged"
    if divergent:
        divergences += ". The chains may have missed a part of the posterior: raise `target_accept`"
    return [
        Check.of(CheckId.R_HAT, not unmixed, agreement, unmixed),
        Check.of(CheckId.EFFECTIVE_SAMPLE_SIZE, not too_few, size, too_few),
        Check.of(CheckId.DIVERGENT_DRAWS, not divergent, divergences),
    ]
