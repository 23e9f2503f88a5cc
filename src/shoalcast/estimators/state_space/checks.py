"""Checks of a fit with random states: what the data say of its noise, its priors and its size."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy.special import chdtri

from shoalcast.core.checks import Check, CheckId
from shoalcast.core.fit_record import FitRecord, ParameterFit
from shoalcast.core.model import catch_driver
from shoalcast.core.problem import Problem
from shoalcast.core.wording import listed

_BARELY_NARROWER = 0.85  # than the prior
_BARELY_MOVED = 0.5  # prior SDs
_CLEAR_LOSS = chdtri(1, 0.05) / 2  # of log-likelihood: the end of a 95% profile interval
_MOST_NAMED = 8


def noise_check(parameters: ParameterFit, consequence: str) -> list[Check]:
    """Warn of each estimated SD that the data cannot tell from zero."""
    assert parameters.is_sd is not None and parameters.vanishing is not None
    if not parameters.is_sd.any():
        return []
    names = parameters.names[parameters.vanishing].tolist()
    if not names:
        return [Check.of(CheckId.ESTIMATED_NOISE, True, "no estimated SD goes to zero")]
    limits = [f"{limit:.2g}" for limit in parameters.upper[parameters.vanishing]]
    text = (
        f"{listed(names, _MOST_NAMED)} {'goes' if len(names) == 1 else 'go'} to zero: the data "
        f"cannot distinguish that noise from zero, and cannot rule out "
        f"{listed(limits, _MOST_NAMED)}. {consequence}"
    )
    return [Check.warning(CheckId.ESTIMATED_NOISE, text, names)]


def prior_check(fit: FitRecord) -> list[Check]:
    """Name each posterior that is neither narrower than its prior nor away from it.

    That is a warning if the prior is a default, and a note if the study chose it.
    """
    parameters = fit.parameters
    contraction = parameters.contraction
    assert contraction is not None and parameters.prior_shift is not None
    if np.isnan(contraction).all():
        return []
    repeats = (contraction > _BARELY_NARROWER) & (np.abs(parameters.prior_shift) < _BARELY_MOVED)
    if not repeats.any():
        widest = np.nanargmax(contraction)
        text = (
            "every posterior differs from its prior. The data say least about "
            f"{parameters.names[widest]}, whose SD is {contraction[widest]:.0%} of the prior's"
        )
        return [Check.of(CheckId.PRIORS, True, text)]
    names = parameters.names[repeats].tolist()
    text = (
        f"the posterior of {listed(names, _MOST_NAMED)} only repeats its prior, so that interval "
        "is an assumption and not a finding. Try another prior, to see what depends on it"
    )
    if fit.priors and not fit.priors.is_default[repeats].any():
        return [Check.note(CheckId.PRIORS, text, names)]
    return [Check.warning(CheckId.PRIORS, text, names)]


def size_check(problem: Problem, cost: float, cost_of: Callable[[Problem], float]) -> list[Check]:
    """Test whether the catches leave a mark on the indices of a single stock.

    Only that mark tells how large the stock is: a stock of any great size acts as if it had no
    catch. `cost` is the fit's negative log-likelihood. `cost_of` gives that of another fit, or NaN.
    """
    roles = [problem.roles.get(parameter.name) for parameter in problem.estimated]
    indices = {role.of for role in roles if role and role.kind == "catchability"}
    if len(problem.model.harvest_limits) != 1 or indices != problem.series.keys():
        return []
    (catch,) = map(catch_driver, problem.model.harvest_limits)
    if not np.any(problem.drivers.get(catch, 0)):
        return []
    no_catch = np.zeros_like(problem.drivers[catch])
    loss = cost_of(replace(problem, drivers={**problem.drivers, catch: no_catch})) - cost
    if not np.isfinite(loss):
        text = "it is not tested, as the fit without catches failed"
        return [Check.of(CheckId.STOCK_SIZE, None, text)]
    if loss > _CLEAR_LOSS:
        text = f"the catches have an effect: without them the log-likelihood falls by {loss:.1f}"
        return [Check.of(CheckId.STOCK_SIZE, True, text)]
    text = (
        "the model fits about as well without any catch, so the data set no upper limit to the "
        "size of the stock. The upper limits of biomass and MSY, and the lower limit of F, rest "
        "on the priors. Try another prior, to see what depends on it"
    )
    return [Check.warning(CheckId.STOCK_SIZE, text)]
