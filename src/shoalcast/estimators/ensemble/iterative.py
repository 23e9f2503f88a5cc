"""The ensemble smoother with multiple data assimilation, ES-MDA (Emerick and Reynolds 2012).

All the data are assimilated several times. In iteration i their error variances are inflated by a
factor α_i, with Σ 1/α_i = 1. The code calls 1/α_i the iteration's `share`.

The unknowns are every random number that drives a member: its parameters, initial state, process
noise and controls. An update recombines the members, so one member × member matrix, `mixing`,
stands for all of them. The numbers themselves are drawn again from the seed when a step needs them.

Each observation may have its own shares. If many stocks collapse under the prior, a self-tuning
smoother uses that to take the data in from early to late, so that the members are corrected before
they collapse. This is the quasi-static approach of Pires et al. (1996).
"""

import logging
import math

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from numpy.typing import NDArray

from shoalcast.core.model import Fields
from shoalcast.core.problem import Problem
from shoalcast.estimators.ensemble.analysis import perturbed_update, square_root_update
from shoalcast.estimators.ensemble.batch import Batch, Given, Steps
from shoalcast.estimators.ensemble.blow_ups import blown_up, check_survival, donors
from shoalcast.estimators.ensemble.innovations import Innovations, compare
from shoalcast.estimators.ensemble.settings import IterativeSmoother
from shoalcast.estimators.ensemble.spin_ups import MemberSpinUps, spins_up_each_member
from shoalcast.estimators.ensemble.streams import Normals, Purpose, normals
from shoalcast.estimators.ensemble.track import (
    Analysis,
    Prediction,
    Record,
    Track,
    small_moments,
    summarise,
)

_CRASHED = math.log(1e-3)  # a prediction over its observation
MANY_CRASH = 0.15  # of the prior's members
_STAGES = 16  # iterations over which the data are taken in, from early to late

_log = logging.getLogger(__name__)


class MultipleAssimilation:
    """Fits all the data at once, so its residuals are in sample, and not one step ahead.

    It compiles once, like `EnsembleFilter`.
    """

    def __init__(self, problem: Problem, settings: IterativeSmoother) -> None:
        self.batch = Batch(problem, settings)
        self.settings = settings
        self._spin_ups = MemberSpinUps(self.batch)
        self._simulate = jax.jit(self._sweep)
        self._assimilate = jax.jit(self._update, static_argnames="form")

    def run(self, problem: Problem, seed: int = 0) -> Track:
        given = self.batch.given(problem, seed)
        steps = jax.device_put(self.batch.steps(problem))
        seen = np.flatnonzero(~np.isnan(steps.observed))
        blown = np.zeros(len(problem.times), int)

        def simulate(mixing: Array | NDArray) -> tuple[NDArray, Analysis, Record, Innovations]:
            """Run the members, and replace those that blow up until none does."""
            while True:
                spun_up = self._own_spin_ups(problem, given, mixing)
                last, lost, record, comparison = self._simulate(given, mixing, steps, spun_up)
                if not np.any(lost):
                    return np.asarray(mixing), last, record, comparison
                # Each pass leaves fewer distinct members, so this ends.
                blown[:] += np.asarray(record.blown)
                check_survival(np.cumsum(record.blown), len(mixing), problem.times)
                mixing = np.asarray(mixing)[np.asarray(donors(lost))]

        mixing, last, record, comparison = simulate(np.eye(self.batch.tuning.members))
        crashed = self._crashed_share(comparison) if len(seen) else 0.0
        in_stages = self.batch.tuning.is_automatic and crashed > MANY_CRASH
        schedule = self._shares(len(seen), _STAGES if in_stages else 1)
        # A square-root update would leave the spread to the few members that collapse.
        form = self.settings.update or ("perturbed" if in_stages else "square_root")
        for iteration, shares in enumerate(schedule):
            _log.info("iteration %d of %d", iteration + 1, len(schedule))
            updated = self._assimilate(
                given, mixing, comparison, seen, shares, iteration, form=form
            )
            mixing, last, record, comparison = simulate(updated)
        record, last = jax.device_get((record._replace(blown=jnp.asarray(blown)), last))
        times = np.asarray(problem.times)
        return Track(self.batch, times, record, last, crashed_in_prior=crashed, in_stages=in_stages)

    def _shares(self, count: int, stages: int) -> NDArray[np.float64]:
        """Return each observation's shares, as [iteration, observation].

        Those of a later stage begin one iteration later.
        """
        if count == 0:
            return np.zeros((0, 0))
        growing = self.settings.growth ** np.arange(self.settings.iterations)
        shares = np.zeros((len(growing) + stages - 1, count))
        for stage, chosen in enumerate(np.array_split(np.arange(count), stages)):
            shares[stage : stage + len(growing), chosen] = (growing / growing.sum())[:, None]
        return shares

    def _draw(self, given: Given, mixing: Array | NDArray) -> Normals:
        members = len(mixing)
        return lambda purpose, step, size: jnp.matmul(
            mixing, normals(given.seed, purpose, step, members, size)
        )

    def _own_spin_ups(
        self, problem: Problem, given: Given, mixing: Array | NDArray
    ) -> dict[str, NDArray] | None:
        if not spins_up_each_member(self.batch, problem):
            return None
        parameters = self.batch.first_parameters(given, self._draw(given, mixing))
        return self._spin_ups(problem, parameters)

    def _crashed_share(self, rows: Innovations) -> float:
        """Return the share of members that ever predict under 0.1% of a log-scale observation."""
        logged = {name: x.log_scale for name, x in self.batch.likelihoods.items()}
        channels = self.batch.series.per_element(logged, "series") > 0
        misses = np.asarray(rows.departures) - np.asarray(rows.innovation)[:, None]
        return float((misses[..., channels] < _CRASHED).any(axis=(0, 2)).mean())

    def _update(
        self,
        given: Given,
        mixing: Array,
        rows: Innovations,
        seen: Array,
        share: Array,
        iteration: Array,
        form: str,
    ) -> Array:
        """Assimilate all the data once, with their error variances divided by their `share`."""
        spread, innovation = jax.vmap(Innovations.whitened)(rows)
        spread = jnp.moveaxis(spread, 1, 0).reshape(len(mixing), -1)[:, seen] * jnp.sqrt(share)
        innovation = innovation.ravel()[seen] * jnp.sqrt(share)
        if form == "square_root":
            return mixing + square_root_update(spread, innovation).increment(mixing)
        noise = normals(given.seed, Purpose.OBSERVATION, iteration, len(mixing), len(seen))
        return mixing + perturbed_update(spread, innovation, noise).increment(mixing)

    def _sweep(
        self, given: Given, mixing: Array, steps: Steps, spun_up: Fields | None
    ) -> tuple[Analysis, Array, Record, Innovations]:
        """Run the members that `mixing` describes through all steps, and flag any blow-ups."""
        batch = self.batch
        members = len(mixing)
        draw = self._draw(given, mixing)
        start, parameters = batch.start(given, draw, spun_up)
        values = batch.values(given, parameters.mean(axis=0))
        root = batch.noise_root(start)

        def cycle(
            carried: tuple[Array, Array], now: Steps
        ) -> tuple[tuple[Array, Array], tuple[Record, Innovations]]:
            before, lost = carried
            state, predicted = batch.advance(given, now, draw, before, parameters, root)
            blown = blown_up(before, state, predicted, now.observed) & ~lost
            seen = compare(batch, now, predicted, values)
            spread = seen.departures.std(axis=0, ddof=1)
            ahead = Prediction(
                predicted.mean(axis=0), seen.expected, spread, seen.error_variance, seen.innovation
            )
            squares = seen.whitened()[1] ** 2
            log_variances = jnp.where(
                seen.weight > 0, jnp.log(2 * math.pi * seen.error_variance), 0.0
            )
            summary = summarise(batch, state, predicted)
            moments = small_moments(state)
            fit = squares.sum(), -(squares + log_variances).sum() / 2
            record = Record(summary, ahead, parameters, *moments, *fit, blown.sum())
            return (state, lost | blown), (record, seen)

        (state, lost), rows = jax.lax.scan(cycle, (start, jnp.zeros(members, bool)), steps)
        last = Analysis(steps.number[-1] + 1, state, parameters, root, state[:, :0], jnp.zeros(()))
        return last, lost, *rows
