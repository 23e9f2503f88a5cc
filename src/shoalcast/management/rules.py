"""Harvest rules. Each is one function of what a manager knows of a stock, and of its own settings.

These rules use an assessment, and those of index_rules.py use only the data. All are plain JAX, so
they can be compiled and batched. To add one, name it in `HARVEST_RULES` in registry.py.
"""

import math
from collections.abc import Mapping
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.scipy.special import ndtri
from jax.typing import ArrayLike
from numpy.typing import NDArray

import shoalcast.core.precision  # noqa: F401

MEDIAN_PERCENTILE = 50.0
_NO_YEARS = np.zeros(0)


class ManagedStock(NamedTuple):
    """What a harvest rule knows of a stock, for one step of a forecast or for the advice year.

    The reference points are the fit's estimates, and are the same in every draw, as they would be
    for a manager. They are NaN if the yield curve has no peak. A forecast gives the fields up to
    `capacity`, and catch advice gives them all.

    Attributes:
        biomass: The biomass at `time`. In a forecast, it is that of the draw.
        time: The start of the period whose harvest the rule decides.
        b_msy: The biomass that gives the maximum sustainable yield.
        f_msy: The harvest rate that gives it, per unit of time.
        msy: That yield, per unit of time.
        latest_catch: The last catch on record, per unit of time.
        capacity: The biomass at which the stock rests without fishing.
        assessed_biomass: The biomass at the end of the data, without any projection.
        assessed_sd: The SD of its logarithm.
        previous_advice: The advice that the rule's own will replace.
        is_first: Whether there is none yet, so that the latest catch stands in for it.
        yearly_index: The index of abundance. It ends with its latest value, and has NaN for a year
            without one. It covers at least 10 years.
        yearly_catch: The catches up to the last whole year on record, in the same way.
        historical_index: The index as it was when the rule was first used.
        historical_catch: The catches as they were then. They start in the same year as that index.
        indices: Every index of the study by name, in the way of `yearly_index`.

    Example:
        >>> stock = shoalcast.ManagedStock(
        ...     biomass=400.0, time=2030.0, b_msy=500.0, f_msy=0.2, msy=100.0, latest_catch=90.0
        ... )
        >>> stock.biomass / stock.b_msy
        0.8
    """

    biomass: ArrayLike
    time: ArrayLike
    b_msy: float
    f_msy: float
    msy: float
    latest_catch: float
    capacity: float = math.nan
    assessed_biomass: float = math.nan
    assessed_sd: float = math.nan
    previous_advice: float = math.nan
    is_first: bool = True
    yearly_index: Array | NDArray = _NO_YEARS
    yearly_catch: Array | NDArray = _NO_YEARS
    historical_index: Array | NDArray = _NO_YEARS
    historical_catch: Array | NDArray = _NO_YEARS
    indices: Mapping[str, Array | NDArray] = {}


REFERENCE_FIELDS = frozenset({"b_msy", "f_msy", "msy", "capacity"})
FIT_FIELDS = REFERENCE_FIELDS | {"biomass", "assessed_biomass", "assessed_sd"}
"""The fields that come from an assessment."""
INDEX_FIELDS = frozenset({"yearly_index", "historical_index"})
FORECAST_FIELDS = REFERENCE_FIELDS | {"biomass", "time", "latest_catch"}
"""The fields that a forecast fills in."""


class Harvest(NamedTuple):
    """What a harvest rule decides to take in a time step. If both are given, they add up.

    Attributes:
        catch: An amount per unit of time, in the unit of the stock.
        rate: A share of the stock per unit of time.
        percentile: The catch that a `rate` will give is uncertain. This percentile of it is
            advised.

    Example:
        >>> def capped(stock, cap=80.0):
        ...     return shoalcast.Harvest(catch=jnp.minimum(stock.f_msy * stock.biomass, cap))
        >>> float(capped(shoalcast.ManagedStock(600.0, 2030.0, 500.0, 0.2, 100.0, 90.0)).catch)
        80.0
    """

    catch: ArrayLike = 0.0
    rate: ArrayLike = 0.0
    percentile: ArrayLike = MEDIAN_PERCENTILE


def constant_catch(stock: ManagedStock, catch: float) -> Harvest:
    """Take the same catch in each unit of time."""
    return Harvest(catch=catch)


def constant_rate(stock: ManagedStock, rate: float) -> Harvest:
    """Take the same share of the stock in each unit of time."""
    return Harvest(rate=rate)


def f_msy(stock: ManagedStock, f_msy_share: float = 1.0) -> Harvest:
    """Fish at a share of F_MSY."""
    return Harvest(rate=f_msy_share * stock.f_msy)


def hockey_stick(
    stock: ManagedStock, f_msy_share: float = 1.0, trigger: float = 1.0, limit: float = 0.0
) -> Harvest:
    """Fish at a share of F_MSY above the trigger, and less in a straight line down to the limit.

    F = share × F_MSY × clip((B / B_MSY − limit) / (trigger − limit), 0, 1)
    """
    share = _ramp(jnp.divide(stock.biomass, stock.b_msy), limit, trigger)
    return Harvest(rate=f_msy_share * stock.f_msy * share)


def ices(
    stock: ManagedStock,
    f_msy_share: float = 1.0,
    trigger: float = 0.5,
    limit: float = 0.0,
    cutoff: float = 0.0,
    percentile: float = 35.0,
) -> Harvest:
    """Advise a low percentile of the catch under a hockey stick, as ICES does with SPiCT.

    The fishery closes if B / B_MSY is below the `cutoff`, which is 0.3 in ICES's rule of 2025.
    """
    rate = hockey_stick(stock, f_msy_share, trigger, limit).rate
    is_closed = jnp.less(stock.biomass, cutoff * stock.b_msy)
    return Harvest(rate=jnp.where(is_closed, 0.0, rate), percentile=percentile)


def prey_aware(
    stock: ManagedStock,
    prey: str,
    prey_trigger: float,
    factor: float = 1.5,
    f_msy_share: float = 1.0,
    trigger: float = 1.0,
    limit: float = 0.0,
) -> Harvest:
    """Follow a hockey stick, but multiply F by `factor` while the index `prey` is low.

    The factor applies only above the trigger. ICES tested such rules for Northeast Arctic cod, to
    fish a large stock harder when capelin are scarce.
    """
    if prey not in stock.indices:
        raise ValueError(f"there is no index '{prey}' here")
    rate = hockey_stick(stock, f_msy_share, trigger, limit).rate
    is_large = jnp.greater_equal(stock.biomass, trigger * stock.b_msy)
    is_hungry = is_large & (stock.indices[prey][-1] < prey_trigger)
    return Harvest(rate=jnp.where(is_hungry, factor * rate, rate))


def iccat_albacore(
    stock: ManagedStock,
    f_msy_share: float = 0.8,
    least_share: float = 0.1,
    trigger: float = 1.0,
    limit: float = 0.4,
    most_catch: float = math.inf,
    most_fall: float = 0.2,
    most_rise: float = 0.25,
) -> Harvest:
    """Apply ICCAT's rule for North Atlantic albacore (Recommendation 21-04).

    F / F_MSY rises from `least_share` at the limit to `f_msy_share` at the trigger, and the catch
    is F times the assessed biomass. Its change is limited only at or above the trigger.
    """
    status = jnp.divide(stock.assessed_biomass, stock.b_msy)
    share = least_share + (f_msy_share - least_share) * _ramp(status, limit, trigger)
    catch = share * stock.f_msy * stock.assessed_biomass
    catch = jnp.where(status >= trigger, stabilised(stock, catch, most_fall, most_rise), catch)
    return Harvest(catch=jnp.minimum(catch, most_catch))


def iotc_bigeye(
    stock: ManagedStock,
    tuning: float = 3.718,
    trigger: float = 0.4,
    limit: float = 0.1,
    percentile: float = 40.0,
    most_change: float = 0.15,
) -> Harvest:
    """Apply the IOTC's rule for bigeye tuna, in which B is a percentile of the assessed biomass.

    F = −tuning × ln(1 − MSY / K) × clip((B / K − limit) / (trigger − limit), 0, 1), and the catch
    is B (1 − e^−F).
    """
    biomass = stock.assessed_biomass * jnp.exp(ndtri(percentile / 100) * stock.assessed_sd)
    highest = -tuning * jnp.log1p(-jnp.divide(stock.msy, stock.capacity))
    rate = highest * _ramp(biomass / stock.capacity, limit, trigger)
    return Harvest(catch=stabilised(stock, -biomass * jnp.expm1(-rate), most_change, most_change))


def stabilised(stock: ManagedStock, catch: Array, most_fall: float, most_rise: float) -> Array:
    """Keep a catch within these shares of the previous advice."""
    previous = stock.previous_advice
    return jnp.clip(catch, (1 - most_fall) * previous, (1 + most_rise) * previous)


def _ramp(level: Array, limit: float, trigger: float) -> Array:
    """Rise in a straight line from 0 at the limit to 1 at the trigger."""
    if limit >= trigger:
        raise ValueError("the limit is not below the trigger")
    return jnp.clip((level - limit) / (trigger - limit), 0, 1)
