"""Harvest rules. Each is one function of what a manager knows of a stock, and of its own settings.

To add one, write it here and name it in `HARVEST_RULES` in registry.py.
"""

from typing import NamedTuple

import jax.numpy as jnp
from jax.typing import ArrayLike


class ManagedStock(NamedTuple):
    """What a harvest rule knows at the start of a time step.

    The reference points are the fit's estimates, and are the same in every draw, as they would be
    for a manager. They are NaN if the yield curve has no peak.

    Attributes:
        biomass: The biomass of the stock in this draw.
        time: The time at the start of the step.
        b_msy: The biomass that gives the maximum sustainable yield.
        f_msy: The harvest rate that gives it, per unit of time.
        msy: That yield, per unit of time.
        latest_catch: The last catch on record, per unit of time.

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


class Harvest(NamedTuple):
    """What a harvest rule decides to take in a time step. If both are given, they add up.

    Attributes:
        catch: An amount per unit of time, in the unit of the stock.
        rate: A share of the stock per unit of time.

    Example:
        >>> def capped(stock, cap=80.0):
        ...     return shoalcast.Harvest(catch=jnp.minimum(stock.f_msy * stock.biomass, cap))
        >>> float(capped(shoalcast.ManagedStock(600.0, 2030.0, 500.0, 0.2, 100.0, 90.0)).catch)
        80.0
    """

    catch: ArrayLike = 0.0
    rate: ArrayLike = 0.0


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
    if limit >= trigger:
        raise ValueError("the limit is not below the trigger")
    share = jnp.clip((jnp.divide(stock.biomass, stock.b_msy) - limit) / (trigger - limit), 0, 1)
    return Harvest(rate=f_msy_share * stock.f_msy * share)
