"""What a tuna study fits: each fishery's catch or CPUE and lengths, and priors on the stocks."""

import logging
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from shoalcast.core.likelihoods import Likelihood
from shoalcast.core.pooled_likelihoods import MeanLevel
from shoalcast.core.problem import Series
from shoalcast.tuna.catchability import catchability_effects
from shoalcast.tuna.error_models import SD_OF_NORMAL_4, catch_likelihood, length_likelihood
from shoalcast.tuna.fisheries.gridded import LengthSamples
from shoalcast.tuna.fisheries.periods import completed, whole_sums
from shoalcast.tuna.inputs import TunaInputs
from shoalcast.tuna.model.fleet import Fleet
from shoalcast.tuna.seapodym.length_classes import class_edges, within_classes
from shoalcast.tuna.seapodym.likelihoods import Concentrated4, Lengths4, LogNormal4
from shoalcast.tuna.settings.fishery import Fishery

_LARGEST_SAMPLE = 1000
_FEWEST_COHORTS = 3
_SAMPLE_CONSTANT_4 = 350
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
            series[f"{fleet.name}_lengths"] = _length_series(fleet, fishery, inputs)
    for name, prior in study.stock_priors.items():
        level = np.where(fitted, prior.tonnes, np.nan)
        form = MeanLevel(steps=int(fitted.sum()))
        sd = prior.sd_tonnes * form.steps**0.5
        series[f"{name}_stock"] = Series(level, form, sd, "t", kind="prior")
    return {name: one for name, one in series.items() if one.observed.size}


def fish_by_cohort(samples: LengthSamples, edges: NDArray, steps: int) -> NDArray[np.float64]:
    """[step, region, cohort]. A bin is shared among the cohorts whose lengths it overlaps."""
    low = samples.shortest[:, None]
    high = samples.longest[:, None]
    shares = (np.minimum(high, edges[1:]) - np.maximum(low, edges[:-1])).clip(min=0) / (high - low)
    fish = np.zeros((steps, samples.holds.shape[1], len(edges) - 1))
    np.add.at(fish, (samples.step, samples.region), samples.fish[:, None] * shares)
    return fish


def measured_fish(fleet: Fleet, steps: int) -> NDArray[np.float64]:
    """The fleet's length samples, as [step, region, cohort]."""
    samples = fleet.sites.samples
    assert samples
    if not fleet.sites.seapodym:
        return fish_by_cohort(samples, fleet.cohorts.length_edges, steps)
    edges = class_edges(fleet.cohorts)
    shortest, longest = within_classes(samples.shortest, samples.longest, edges)
    return fish_by_cohort(samples._replace(shortest=shortest, longest=longest), edges, steps)


def _catch_series(fleet: Fleet, fishery: Fishery, inputs: TunaInputs) -> Series:
    """A record of several steps is seen at its last, and only if all of them are fitted."""
    timeline = inputs.ocean.timeline
    name = fleet.name
    sites = fleet.sites
    unit = "t" if fishery.catch_unit == "tonnes" else "1"
    # SEAPODYM scores the catch in a closed area, where no effort is left, but not its CPUE.
    by_catch = not fleet.by_effort or sites.seapodym
    recorded = ~np.isnan(sites.catch) if by_catch else sites.effort > 0
    if fishery.fit_to == "cpue":
        recorded &= sites.effort > 0
    amounts = np.where(recorded, sites.catch, 0.0), sites.effort
    observed = fleet.as_fitted(*(whole_sums(x, sites.months, timeline) for x in amounts))
    whole = recorded & completed(sites.months, timeline, 0)
    fitted = fleet.pooled(1.0 * whole * completed(sites.months, timeline, inputs.study.skip_steps))
    observed = np.where(fleet.pooled(1.0 * whole) > 0, observed, np.nan)
    sd = SD_OF_NORMAL_4 if fishery.seapodym_rules and fishery.likelihood == "normal" else 1.0
    if fishery.likelihood == "concentrated" and np.isfinite(observed).any():
        sd = float(np.nanstd(observed)) or 1.0
    observed = np.where(fitted > 0, observed, np.nan)
    likelihood = catch_likelihood(name, fishery)
    if sites.seapodym and not fishery.coarsen_degrees:
        records = sites.seapodym.records * (np.arange(len(timeline)) >= inputs.study.skip_steps)
        likelihood = _counting_records(likelihood, records, np.isfinite(observed).sum(axis=1))
    effort = whole_sums(sites.effort, sites.months, timeline)
    exposure = np.asarray(fleet.as_fitted(effort, effort)) if fleet.by_effort else None
    effects = None
    if fishery.catchability_effects:
        places = inputs.model.positions.series[name]
        fished = fleet.pooled(sites.effort)
        effects = catchability_effects(name, fishery.catchability_effects, timeline, places, fished)
    return Series(observed, likelihood, sd, unit, exposure=exposure, effects=effects)


def _counting_records(likelihood: Likelihood, records: NDArray, seen: NDArray) -> Likelihood:
    """SEAPODYM 4.1's n is the number of records, before those of one cell are summed."""
    if isinstance(likelihood, LogNormal4):
        return replace(likelihood, records_each=float(records.sum() / max(seen.sum(), 1)))
    if isinstance(likelihood, Concentrated4):
        return replace(likelihood, records_each=tuple((records / seen.clip(min=1)).tolist()))
    return likelihood


def _length_series(fleet: Fleet, fishery: Fishery, inputs: TunaInputs) -> Series:
    timeline = inputs.ocean.timeline
    step = np.arange(len(timeline))
    if fleet.sites.seapodym:  # 4.1 loads a quarter's samples in its first step, or not at all
        quarter = 4 * timeline.year + timeline.quarter
        step = np.searchsorted(quarter, quarter)
    fitted = (step >= inputs.study.skip_steps)[:, None]
    fish = measured_fish(fleet, len(timeline))
    total = fish.sum(axis=2, keepdims=True)
    filled = (fish > 0).sum(axis=2, keepdims=True)
    shares = fish / np.where(total > 0, total, np.nan)
    sd = np.ones(fish.shape)
    if fishery.length_error == "by_sample_size":
        if narrow := int(((filled > 0) & (filled < _FEWEST_COHORTS)).sum()):
            _log.warning(
                "%s: %d length samples have fish in fewer than 3 cohorts, and are left out",
                fleet.name,
                narrow,
            )
        spread = np.sqrt(np.nan_to_num(shares * (1 - shares)) + 1 / filled.clip(min=1))
        sd = 3 * spread / total.clip(1e-9, _LARGEST_SAMPLE)
        shares = np.where(filled >= _FEWEST_COHORTS, shares, np.nan)
        shares[..., -1] = np.nan  # the plus group
    observed = np.where(fitted, shares.reshape(len(fish), -1), np.nan)
    likelihood = length_likelihood(fleet.name, fishery)
    if fleet.sites.seapodym and fishery.length_error == "by_sample_size":
        used = (filled >= _FEWEST_COHORTS) & fitted[..., None]
        likelihood = _with_constants_4(total[used], filled[used], fish.shape[2] - 1)
    return Series(observed, likelihood, sd.reshape(observed.shape), kind="composition")


def _with_constants_4(fish: NDArray, filled: NDArray, shares_each: int) -> Likelihood:
    """`fish` and `filled` are each sample's size, and its number of cohorts that have any fish."""
    precision = 3 / fish.clip(max=_LARGEST_SAMPLE)
    constants = filled * np.log(_SAMPLE_CONSTANT_4 * precision) - shares_each * np.log(precision)
    return Lengths4(shift=float(constants.sum() / max(shares_each * len(fish), 1)))
