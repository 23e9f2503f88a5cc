"""The Monte Carlo error of an interval's limits: how far other random numbers would move them."""

import numpy as np
from numpy.typing import NDArray

from shoalcast.core.checks import Check, CheckId
from shoalcast.core.fit_record import FitRecord

_RESAMPLES = 200
_LEVELS = (0.025, 0.975)
_TOO_MUCH = 0.15  # of an interval's width


def limit_errors(fit: FitRecord, draws: NDArray, members: NDArray) -> NDArray[np.float64]:
    """Return the standard errors of the 2.5% and 97.5% quantiles, as [quantity, 2].

    `draws` are [quantity, draw], and come from the fit's draws with the numbers `members`. This is
    the Bayesian bootstrap (Rubin 1981). Importance sampling repeats its best points, so all the
    copies of a point share one weight. For Markov chains the errors allow for the autocorrelation.
    """
    points = fit.parameters.draws[members]
    source = np.arange(len(members))
    if points.size and not fit.chains:
        source = np.unique(points, axis=0, return_inverse=True)[1].ravel()
    weights = np.random.default_rng(0).exponential(size=(_RESAMPLES, source.max() + 1))[:, source]
    errors = np.full((len(draws), 2), np.nan)
    for row, values in enumerate(draws):
        order = np.argsort(values)[: np.isfinite(values).sum()]
        if len(order) > len(values) / 2:
            below = np.cumsum(weights[:, order], axis=1)
            places = [(below < level * below[:, -1:]).sum(axis=1) for level in _LEVELS]
            errors[row] = values[order][places].std(axis=1)
    if fit.chains:
        errors *= np.sqrt(max(len(members) / fit.chains.ess_tail.min(), 1))
    return errors


def sampling_check(fit: FitRecord) -> list[Check]:
    """State the Monte Carlo error of the parameters' intervals, if a sampler made them."""
    parameters = fit.parameters
    if not (fit.chains or fit.summary.intervals == "sampled") or not len(parameters):
        return []
    errors = limit_errors(fit, parameters.draws.T, np.arange(len(parameters.draws)))
    shares = np.nan_to_num(errors.max(axis=1) / (parameters.upper - parameters.lower))
    worst = shares.argmax()
    text = (
        f"another seed would move the limits of the 95% intervals by about {np.median(shares):.0%} "
        f"of their width, and by {shares[worst]:.0%} for {parameters.names[worst]}"
    )
    names = [parameters.names[worst]]
    return [Check.of(CheckId.MONTE_CARLO_ERROR, shares[worst] < _TOO_MUCH, text, names)]
