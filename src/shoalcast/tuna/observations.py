"""What a tuna study fits: each fishery's catch or CPUE and lengths, and priors on the stocks."""

import logging

import numpy as np
from numpy.typing import NDArray

from shoalcast.core.pooled_likelihoods import MeanLevel
from shoalcast.core.problem import Series
from shoalcast.tuna.error_models import SD_OF_NORMAL_4, catch_likelihood, length_likelihood
from shoalcast.tuna.fisheries.gridded import LengthSamples
from shoalcast.tuna.fisheries.periods import completed, whole_sums
from shoalcast.tuna.inputs import TunaInputs
from shoalcast.tuna.model.fleet import Fleet
from shoalcast.tuna.settings.fishery import Fishery

_LARGEST_SAMPLE = 1000
_FEWEST_COHORTS = 3
_log = logging.getLogger(__name__)


def observed_series(inputs: TunaInputs) -> dict[str, Series]:
    study = inputs.study
    steps = len(inputs.ocean.timeline)
    fitted = (np.arange(steps) >= study.skip_steps)[:, None]
    series = {}
    for fleet in inputs.model.fleets:
        fishery = study.fisheries[fleet.name]
        if fishery.fit_to == "nothing":
            continue
        series[fleet.name] = _catch_series(fleet, fishery, inputs)
        if fleet.sites.samples:
            series[f"{fleet.name}_lengths"] = _length_series(fleet, fishery, fitted)
    for name, prior in study.stock_priors.items():
        level = np.where(fitted, prior.tonnes, np.nan)
        sd = prior.sd_tonnes * fitted.sum() ** 0.5
        series[f"{name}_stock"] = Series(level, MeanLevel(), float(sd), "t", kind="prior")
    return {name: one for name, one in series.items() if one.observed.size}


def fish_by_cohort(samples: LengthSamples, edges: NDArray, steps: int) -> NDArray[np.float64]:
    """[step, region, cohort]. A bin is shared among the cohorts whose lengths it overlaps."""
    low = samples.shortest[:, None]
    high = samples.longest[:, None]
    shares = (np.minimum(high, edges[1:]) - np.maximum(low, edges[:-1])).clip(min=0) / (high - low)
    fish = np.zeros((steps, samples.holds.shape[1], len(edges) - 1))
    np.add.at(fish, (samples.step, samples.region), samples.fish[:, None] * shares)
    return fish


def _catch_series(fleet: Fleet, fishery: Fishery, inputs: TunaInputs) -> Series:
    """A record of several steps is seen at its last, and only if all of them are fitted."""
    timeline = inputs.ocean.timeline
    name = fleet.name
    sites = fleet.sites
    unit = "t" if fishery.catch_unit == "tonnes" else "1"
    recorded = sites.effort > 0 if fleet.by_effort else ~np.isnan(sites.catch)
    amounts = np.where(recorded, sites.catch, 0.0), sites.effort
    observed = fleet.as_fitted(*(whole_sums(x, sites.months, timeline) for x in amounts))
    whole = recorded & completed(sites.months, timeline, 0)
    fitted = fleet.pooled(1.0 * whole * completed(sites.months, timeline, inputs.study.skip_steps))
    observed = np.where(fleet.pooled(1.0 * whole) > 0, observed, np.nan)
    sd = SD_OF_NORMAL_4 if fishery.seapodym_rules and fishery.likelihood == "normal" else 1.0
    if fishery.likelihood == "concentrated" and np.isfinite(observed).any():
        sd = float(np.nanstd(observed)) or 1.0
    effort = whole_sums(sites.effort, sites.months, timeline)
    return Series(
        np.where(fitted > 0, observed, np.nan),
        catch_likelihood(name, fishery),
        sd,
        unit,
        exposure=np.asarray(fleet.as_fitted(effort, effort)) if fleet.by_effort else None,
    )


def _length_series(fleet: Fleet, fishery: Fishery, fitted: NDArray) -> Series:
    assert fleet.sites.samples
    fish = fish_by_cohort(fleet.sites.samples, fleet.cohorts.length_edges, len(fitted))
    total = fish.sum(axis=2, keepdims=True)
    filled = (fish > 0).sum(axis=2, keepdims=True)
    shares = fish / np.where(total > 0, total, np.nan)
    sd = np.ones(fish.shape)
    if fishery.length_error == "by_sample_size":
        if narrow := int(((filled > 0) & (filled < _FEWEST_COHORTS)).sum()):
            _log.warning(
                "%s: %d length samples fill under 3 cohorts, and are left out", fleet.name, narrow
            )
        spread = np.sqrt(np.nan_to_num(shares * (1 - shares)) + 1 / filled.clip(min=1))
        sd = 3 * spread / total.clip(1e-9, _LARGEST_SAMPLE)
        shares = np.where(filled >= _FEWEST_COHORTS, shares, np.nan)
        shares[..., -1] = np.nan  # the plus group
    observed = np.where(fitted, shares.reshape(len(fish), -1), np.nan)
    likelihood = length_likelihood(fleet.name, fishery)
    return Series(observed, likelihood, sd.reshape(observed.shape), kind="composition")
