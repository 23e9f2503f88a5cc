"""A filter's forecasts of each observation, from the data up to a fixed time before it.

`LeadForecaster` gives whole distributions, at the `leads` that the user chose. `filter_forecasts`
gives only the means, but first chooses the noise, so that models can be compared fairly.
"""

from dataclasses import replace
from functools import partial
from operator import itemgetter

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.scipy.special import logsumexp

from shoalcast.core.checks import Check, CheckId
from shoalcast.core.datasets import labelled
from shoalcast.core.errors import CONFIG, InputError
from shoalcast.core.fit_record import FitRecord
from shoalcast.core.likelihoods import Likelihood
from shoalcast.core.model import Values
from shoalcast.core.problem import Problem
from shoalcast.core.times import ROUNDING
from shoalcast.estimators.ensemble.batch import Given, Steps
from shoalcast.estimators.ensemble.filter import EnsembleFilter
from shoalcast.estimators.ensemble.noise_choice import NoiseChoice, all_sources, state_sources
from shoalcast.estimators.ensemble.settings import Leads
from shoalcast.estimators.ensemble.streams import Purpose
from shoalcast.estimators.ensemble.track import Analysis
from shoalcast.estimators.ensemble.update import Columns
from shoalcast.estimators.interface import LeadForecasts

_LEVELS = np.array([0.05, 0.95])
_FIELDS = ("ahead", "ahead_lower", "ahead_upper", "ahead_expected", "ahead_cost")


def first_target(problem: Problem, leads: Leads) -> int:
    """Find the first step to forecast, and refuse leads that could score nothing."""
    after = -np.inf if leads.after is None else leads.after + ROUNDING
    first = int(np.searchsorted(problem.times, after))
    earliest = max(first, *leads.steps)
    if not any(
        np.isfinite(problem.observed[x][earliest:]).any() for x in _forecast_series(problem)
    ):
        text = f"no observation is late enough to be forecast {max(leads.steps)} steps ahead"
        raise InputError(CONFIG, "leads", text, "Shorten the `steps`, or choose an earlier `after`")
    return first


class LeadForecaster:
    """Runs the filter again, and lets its members go on unobserved from each analysis."""

    def __init__(self, estimator: EnsembleFilter, problem: Problem, leads: Leads) -> None:
        self._estimator = estimator
        self._leads = leads
        self._names = _forecast_series(problem)
        self._advance = jax.jit(partial(_advanced, estimator))
        self._describe = jax.jit(partial(_described, estimator, self._names))

    def added_to(self, fit: FitRecord, problem: Problem, seed: int) -> FitRecord:
        first = first_target(problem, self._leads)
        leads = sorted(set(self._leads.steps))
        count = len(problem.times)
        found = {
            name: np.full((len(_FIELDS), len(leads), *problem.observed[name].shape), np.nan)
            for name in self._names
        }
        given = self._estimator.batch.given(problem, seed)
        steps = self._estimator.batch.steps(problem)
        failures = 0
        analysis = None
        for origin in range(count - leads[0]):
            members = analysis = self._estimator.run(problem, seed, analysis, origin + 1).last
            targets = [origin + lead for lead in leads if first <= origin + lead < count]
            for step in range(origin + 1, max(targets, default=0) + 1):
                now = jax.tree.map(itemgetter(step), steps)
                members, columns, blown = self._advance(given, members, now)
                failures += int(blown)
                if step in targets:
                    for name, rows in self._describe(given, columns, now).items():
                        found[name][:, leads.index(step - origin), step] = rows

        series = dict(fit.series)
        for name, arrays in found.items():
            series[name] = replace(series[name], **dict(zip(_FIELDS, arrays, strict=True)))
        axis = labelled("lead", np.array(leads, "int32"), "1", "steps from the data to a forecast")
        text = (
            f"members failed numerically {failures} times in the forecasts at `leads`, and were "
            "replaced by copies of others. Narrow the priors, or shorten the model's time step"
        )
        checks = (Check.warning(CheckId.FORECAST, text),) if failures else ()
        coordinates = {**fit.coordinates, "lead": axis}
        return replace(fit, series=series, coordinates=coordinates, checks=fit.checks + checks)


def filter_forecasts(
    estimator: EnsembleFilter,
    problem: Problem,
    seed: int,
    lead: int,
    first: int,
    learn_noise: bool = False,
) -> LeadForecasts:
    """Forecast each observed step from `first` on, knowing only the data up to `lead` steps before.

    Neither the state nor the parameters of a forecast have seen anything later. The size of the
    states' process noise is chosen once, on the data before `first`. With `learn_noise`, the size
    of every source of noise is instead chosen again for each forecast, on the data up to its
    origin.
    """
    observed = np.any([np.isfinite(rows).any(axis=1) for rows in problem.observed.values()], axis=0)
    origins = np.flatnonzero(observed[lead:])
    if learn_noise:
        sources = all_sources(estimator, problem)
        stops = (origins + 1).tolist()
    else:
        sources = state_sources(estimator)
        stops = list(range(1, first + 1))  # So few runs cost less than a second compilation.
    choice = NoiseChoice(estimator, problem, seed, sources=sources, stops=stops)
    if not learn_noise and first > 0:
        choice.choose(first)
    noise = choice.noise()

    expected = {name: np.full(rows.shape, np.nan) for name, rows in problem.observed.items()}
    history = {source.name: np.full(len(observed), np.nan) for source in sources}
    analysis = None
    states = []
    failures = 0
    # One step a call, so that runs and forecasts of any length share one compilation.
    for step in range(len(observed)):
        track = estimator.run(noise.problem, seed, analysis, step + 1, noise.process_factors)
        analysis = track.last
        states.append(track.state_mean)
        target = step + lead
        if target < first or step not in origins:
            continue
        if learn_noise:
            noise, chosen = choice.choose(step + 1)
            analysis = chosen or analysis
        members = analysis
        for later in range(step + 1, target + 1):
            track = estimator.forecast(
                noise.problem, seed, members, later + 1, noise.process_factors
            )
            members = track.last
            failures += int(np.sum(track.record.blown))
        for name, rows in track.expected.items():
            expected[name][target] = rows[-1]
        for name, factor in noise.factors.items():
            history[name][target] = factor
    fitted = {name: np.concatenate([step[name] for step in states]) for name in states[0]}
    return LeadForecasts(expected, fitted, failures, noise.process_factors, history)


def without_lead_forecasts(fit: FitRecord) -> FitRecord:
    """Drop those of a saved fit, since they cover only its own steps and leads."""
    series = {name: replace(x, **dict.fromkeys(_FIELDS)) for name, x in fit.series.items()}  # type: ignore[arg-type]
    coordinates = {name: axis for name, axis in fit.coordinates.items() if name != "lead"}
    return replace(fit, series=series, coordinates=coordinates)


def _forecast_series(problem: Problem) -> list[str]:
    """List the series of amounts. Length samples and priors on a stock are not forecast."""
    return [
        name
        for name, series in problem.series.items()
        if series.kind == "amount" and series.likelihood.elementwise
    ]


def _advanced(
    estimator: EnsembleFilter, given: Given, before: Analysis, now: Steps
) -> tuple[Analysis, Columns, Array]:
    columns, blown, _ = estimator.forecast_step(given, before, now)
    state = columns.amounts[:, : estimator.batch.state.size]
    after = before._replace(state=state, effects=columns.effects, parameters=columns.parameters)
    return after, columns, blown.sum()


def _described(
    estimator: EnsembleFilter, names: list[str], given: Given, members: Columns, now: Steps
) -> dict[str, Array]:
    """Return the `_FIELDS` of each series, as [field, channel]."""
    batch = estimator.batch
    predicted = batch.series.split(members.amounts[:, batch.state.size :])
    observed, sd = batch.series.split(now.observed), batch.series.split(now.sd)
    values = jax.vmap(partial(batch.values, given))(members.parameters)
    key = jax.random.fold_in(jax.random.key(given.seed), Purpose.LEADS)
    keys = jax.random.split(jax.random.fold_in(key, now.stream), len(members.amounts))
    return {
        name: _distribution(
            batch.likelihoods[name], keys, predicted[name], observed[name], sd[name], values
        )
        for name in names
    }


def _distribution(
    likelihood: Likelihood,
    keys: Array,
    predicted: Array,
    observed: Array,
    sd: Array,
    values: Values,
) -> Array:
    """Describe the mixture of the members' distributions of the observations."""

    def of_member(key: Array, amounts: Array, own: Values) -> tuple[Array, Array, Array]:
        return (
            likelihood.sample(key, amounts, sd, own),
            likelihood.expected(amounts, sd, own),
            likelihood.costs(observed, amounts, sd, own),
        )

    drawn, expected, costs = jax.vmap(of_member)(keys, predicted, values)
    lower, upper = jnp.quantile(drawn, _LEVELS, axis=0)
    cost = jnp.log(len(costs)) - logsumexp(-costs, axis=0)
    cost = jnp.where(likelihood.counts(observed, predicted.mean(axis=0)), cost, jnp.nan)
    # A member that predicts none at all has no logarithm.
    expected = jnp.nanmean(jnp.where(jnp.isfinite(expected), expected, jnp.nan), axis=0)
    return jnp.stack([predicted.mean(axis=0), lower, upper, expected, cost])
