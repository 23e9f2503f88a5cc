"""The true MSY, B_MSY and F_MSY of each replicate, under its own parameters and any stress."""

from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
import scipy  # It imports its slow parts only on first use.
from jax import Array
from numpy.typing import NDArray

from shoalcast.assessment.reference_points.status import Status
from shoalcast.core.model import Drivers, Fields
from shoalcast.estimators.projection import Draw, over_draws
from shoalcast.management.closed_loop.truth import Pressure, Truth

PRETTY_GOOD = 0.95
"""If the yield has no peak, the lowest rate that gives this share of its highest stands in."""
_RATES = np.append(0.0, 0.04 * 1.4 ** np.arange(15))  # per year, up to 4.4
_LEAST_FALL = 0.02  # of the yield beyond its peak
_SETTLED = 1e-3  # the relative change of the biomass in a year
_EXTINCT = 1e-4  # of the stock at the start, as for an equilibrium
_MOST_YEARS = 100  # at one rate


class ReferencePoints(NamedTuple):
    """Each is [stock, replicate], and is NaN where a stock has none."""

    msy: NDArray
    b_msy: NDArray
    f_msy: NDArray
    is_proxy: NDArray
    """Whether the yield had no peak, so that `PRETTY_GOOD` was used."""


class ByEquilibria:
    """Finds the reference points as a study's advice does, for stocks that are single numbers."""

    def __init__(self, truth: Truth, status: Status) -> None:
        self._truth = truth
        self._equilibria = status.equilibria
        self._held = status.estimate(status.held_rates.T)

    def __call__(self, numbers: NDArray, pressure: Pressure) -> ReferencePoints:
        truth = self._truth
        draws = truth.posterior.replicates(truth.members(numbers), numbers)
        values = jax.device_get(jax.vmap(lambda draw: truth.values(draw, pressure))(draws))
        rates = np.tile(self._held, (len(numbers), 1))
        peaks = [self._equilibria.peaks(values, rates, x)[:3] for x in truth.fishery.stocks]
        msy, b_msy, f_msy = np.swapaxes(peaks, 0, 1)
        return ReferencePoints(msy, b_msy, f_msy, np.zeros(msy.shape, bool))


class BySimulation:
    """Fishes each draw at ever higher rates without noise, each until it settles.

    The first year's ocean repeats, and the other stocks keep the rates of their last catches. B_MSY
    is the biomass at the start of a year, and F_MSY the rate that is really taken, as in the loop.
    """

    def __init__(self, truth: Truth) -> None:
        self._truth = truth

    def __call__(self, numbers: NDArray, pressure: Pressure) -> ReferencePoints:
        fishery = self._truth.fishery
        start, _ = self._truth.start(numbers)
        biomass = jax.device_get(jax.vmap(fishery.biomass)(start.state))
        with np.errstate(divide="ignore", invalid="ignore"):
            held = {
                x: np.nan_to_num(fishery.standing_catch(x) / biomass[x]) for x in fishery.stocks
            }
        found = [
            list(map(_peak, self._curves(start.draws, start.state, held, stock, pressure)))
            for stock in fishery.stocks
        ]
        msy, b_msy, f_msy, is_proxy = np.moveaxis(np.array(found), 2, 0)
        return ReferencePoints(msy, b_msy, f_msy, is_proxy > 0)

    def _curves(
        self, draws: Draw, state: Fields, held: dict[str, NDArray], stock: str, pressure: Pressure
    ) -> NDArray:
        """Give the yield, the biomass and F at each of `_RATES`, as [replicate, rate, quantity].

        A draw stops, and leaves NaN, once its yield has fallen. One that dies out unfished has
        only NaN.
        """
        drivers = self._truth.drivers_of(self._truth.fishery.first_year)
        count = len(held[stock])
        curves = np.full((count, len(_RATES), 3), np.nan)
        going = np.ones(count, bool)
        at_start = np.asarray(jax.vmap(self._truth.fishery.biomass)(state)[stock])
        for number, rate in enumerate(_RATES):
            rates = held | {stock: np.full(count, rate)}
            years = np.where(going, _MOST_YEARS, 0)
            state, settled = self._compiled((draws, state, rates, years), drivers, pressure)
            found, growth = np.hsplit(np.asarray(settled[stock]), [3])
            if rate == 0:
                going = (found[:, 1] > _EXTINCT * at_start) & (growth[:, 0] >= 1 - _SETTLED)
            curves[going, number] = found[going]
            yields = curves[:, : number + 1, 0]
            going &= yields[:, -1] >= (1 - _LEAST_FALL) * yields.max(axis=1)
            if not going.any():
                break
        return curves

    @cached_property
    def _compiled(self) -> Callable[..., tuple[Fields, Fields]]:
        return over_draws(self._settle, self._truth.fishery.problem)

    def _settle(self, given: tuple, drivers: Drivers, pressure: Pressure) -> tuple[Fields, Fields]:
        """Run one draw. Returns its state, and each stock's last yield, biomass, F and growth."""
        draw, first, rates, most_years = given
        fishery = self._truth.fishery
        values = self._truth.values(draw, pressure)

        def step(before: Fields, now: Drivers) -> tuple[Fields, tuple[Fields, Fields]]:
            biomass = fishery.biomass(before)
            for stock, rate in rates.items():
                now = fishery.with_catch(now, stock, rate * biomass[stock])
            fields, taken = fishery.step(before, values, now)
            return {name: fields[name] for name in before}, (taken, biomass)

        def year(last: tuple) -> tuple:
            count, _, before, _ = last
            state, (taken, biomass) = jax.lax.scan(step, before, drivers)
            end = fishery.biomass(state)
            summary, changes = {}, []
            for stock in rates:
                fishing = (taken[stock] / biomass[stock]).mean() / fishery.step_length
                summary[stock] = jnp.array(
                    [taken[stock].sum(), end[stock], fishing, end[stock] / biomass[stock][0]]
                )
                changes.append(jnp.abs(end[stock] - biomass[stock][0]) > _SETTLED * end[stock])
            return count + 1, jnp.array(changes).any(), state, summary

        def goes_on(last: tuple) -> Array:
            count, is_changing, _, _ = last
            # A stock that first falls and then recovers must not stop at its turn.
            return (count < most_years) & (is_changing | (count < 3))

        nothing = dict.fromkeys(rates, jnp.zeros(4))
        return jax.lax.while_loop(goes_on, year, (0, True, first, nothing))[2:]


def _peak(curve: NDArray) -> tuple[float, float, float, float]:
    """Interpolate MSY, B_MSY and F_MSY on one curve, and say whether they are only a proxy."""
    is_known = np.isfinite(curve).all(axis=1)
    yields = curve[is_known, 0]
    if len(yields) < 3 or not yields.max() > 0:
        return np.nan, np.nan, np.nan, False
    rates = _RATES[is_known]
    fine = scipy.interpolate.CubicSpline(rates, curve[is_known])(np.linspace(0, rates[-1], 2000))
    is_proxy = yields[-1] >= (1 - _LEAST_FALL) * yields.max()
    enough = fine[:, 0] >= (PRETTY_GOOD if is_proxy else 1.0) * fine[:, 0].max()
    msy, b_msy, f_msy = fine[np.argmax(enough)]
    return msy, b_msy, f_msy, is_proxy
