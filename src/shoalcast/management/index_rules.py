"""Empirical harvest rules, which need only an index and the catches, and no assessment.

A year without a value is left out of each mean, minimum and slope.
"""

import jax.numpy as jnp
from jax import Array

from shoalcast.management.rules import Harvest, ManagedStock, stabilised

_TRIGGER_OVER_LOWEST = 1.4  # ICES's I_trigger, as a multiple of the lowest index
_MOST_FALL, _MOST_RISE = 0.3, 0.2  # ICES's stability clause
_BUFFER = 0.8  # ICES's precautionary buffer
_ITARGET_LIMIT = 0.8  # I₀, as a share of the historical mean


def two_over_three(stock: ManagedStock, most_change: float = 0.2, buffer: bool = False) -> Harvest:
    """Follow the index's ratio r, of the last two years to the three before (ICES, category 3).

    The advice is the previous one times clip(r, 0.8, 1.2). The `buffer` takes off a further 20%.
    """
    catch = stabilised(stock, stock.previous_advice * _ratio(stock), most_change, most_change)
    return Harvest(catch=catch * _BUFFER if buffer else catch)


def rb(stock: ManagedStock, multiplier: float = 0.5, index_trigger: float | None = None) -> Harvest:
    """Apply ICES's rb rule: the previous advice × r × b × multiplier.

    r is the ratio of `two_over_three`, and b = min(1, latest index / trigger).
    """
    catch = stock.previous_advice * _ratio(stock) * multiplier
    return Harvest(catch=_safeguarded(stock, catch, index_trigger))


def constant_harvest_ratio(
    stock: ManagedStock,
    harvest_ratio: float | None = None,
    multiplier: float = 0.5,
    index_trigger: float | None = None,
) -> Harvest:
    """Apply ICES's chr rule: the latest index × H × b × multiplier, with the b of `rb`.

    H is a ratio of catch to index. ICES takes it from the years whose lengths show no overfishing.
    The default is the mean of all historical years.
    """
    years = min(len(stock.historical_catch), len(stock.historical_index))
    index = stock.historical_index[:years]
    ratios = stock.historical_catch[:years] / jnp.where(index > 0, index, jnp.nan)
    ratio = jnp.nanmean(ratios) if harvest_ratio is None else harvest_ratio
    catch = jnp.multiply(stock.yearly_index[-1], ratio) * multiplier
    return Harvest(catch=_safeguarded(stock, catch, index_trigger))


def islope(stock: ManagedStock, gain: float = 0.4, first_share: float = 0.8) -> Harvest:
    """Apply DLMtool's Islope1: the previous advice × (1 + gain × the 5-year slope of ln index).

    At its first use, the `first_share` of the mean of 5 catches stands in for that advice.
    """
    logs = jnp.log(stock.yearly_index[-5:])
    years = jnp.where(jnp.isnan(logs), jnp.nan, jnp.arange(5.0))
    centred = years - jnp.nanmean(years)
    slope = jnp.nansum(centred * (logs - jnp.nanmean(logs))) / jnp.nansum(centred**2)
    first = first_share * jnp.nanmean(stock.yearly_catch[-5:])
    before = jnp.where(stock.is_first, first, stock.previous_advice)
    return Harvest(catch=before * jnp.maximum(1 + gain * slope, 0))


def itarget(
    stock: ManagedStock,
    target: float = 1.5,
    mean_index: float | None = None,
    mean_catch: float | None = None,
) -> Harvest:
    """Apply DLMtool's Itarget1, which steers the index to `target` times its historical mean Ī.

    With J the mean index of the last 5 years and I₀ = 0.8 Ī, the catch is
    ½ C̄ (1 + (J − I₀) / (target Ī − I₀)) if J > I₀, and otherwise ½ C̄ (J / I₀)².
    By default, Ī is the mean of the last 10 historical years, and C̄ that of the last 5.
    """
    if target <= _ITARGET_LIMIT:
        raise ValueError(f"the target is not above {_ITARGET_LIMIT}")
    index = jnp.nanmean(stock.historical_index[-10:]) if mean_index is None else mean_index
    catch = jnp.nanmean(stock.historical_catch[-5:]) if mean_catch is None else mean_catch
    level = jnp.nanmean(stock.yearly_index[-5:]) / index
    above = 1 + (level - _ITARGET_LIMIT) / (target - _ITARGET_LIMIT)
    below = (level / _ITARGET_LIMIT) ** 2
    return Harvest(catch=catch / 2 * jnp.where(level > _ITARGET_LIMIT, above, below))


def _ratio(stock: ManagedStock) -> Array:
    return jnp.nanmean(stock.yearly_index[-2:]) / jnp.nanmean(stock.yearly_index[-5:-2])


def _safeguarded(stock: ManagedStock, catch: Array, index_trigger: float | None) -> Array:
    """Cut the catch in proportion below the trigger. At or above it, limit its change instead."""
    lowest = jnp.nanmin(stock.historical_index)
    trigger = _TRIGGER_OVER_LOWEST * lowest if index_trigger is None else index_trigger
    share = jnp.divide(stock.yearly_index[-1], trigger)
    return jnp.where(share >= 1, stabilised(stock, catch, _MOST_FALL, _MOST_RISE), catch * share)
