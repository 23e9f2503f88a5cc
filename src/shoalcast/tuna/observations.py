"""What a tuna study fits: each fishery's catch or CPUE and lengths, and priors on the stocks."""

import logging
from dataclasses import replace

import numpy as np

from shoalcast.core.errors import CONFIG, InputError
from shoalcast.core.fit_record import Flags
from shoalcast.core.pooled_likelihoods import MeanLevel
from shoalcast.core.problem import Series
from shoalcast.tuna.catchability import catchability_effects
from shoalcast.tuna.error_models import SD_OF_NORMAL_4, catch_likelihood, length_likelihood
from shoalcast.tuna.fisheries.periods import completed, whole_sums
from shoalcast.tuna.fisheries.scoring import Scoring
from shoalcast.tuna.hidden_areas import VISIBLE, hidden_area_of
from shoalcast.tuna.inputs import TunaInputs
from shoalcast.tuna.model.fleet import Fleet
from shoalcast.tuna.seapodym.fisheries import sample_size
from shoalcast.tuna.seapodym.fisheries.scoring import SeapodymScoring
from shoalcast.tuna.settings.fishery import Fishery

_log = logging.getLogger(__name__)


def observed_series(inputs: TunaInputs, with_hidden_areas: bool = False) -> dict[str, Series]:
    """Make the series that a fit compares. Only a test of the fit may see the hidden areas."""
    study = inputs.study
    steps = len(inputs.ocean.timeline)
    fitted = (np.arange(steps) >= study.skip_steps)[:, None]
    series = {}
    hidden_records = 0
    for fleet in inputs.model.fleets:
        fishery = study.fisheries[fleet.name]
        if fishery.fit_to == "nothing":
            continue
        hidden = hidden_area_of(study.hold_out_areas, fleet) != VISIBLE
        catches = _catch_series(fleet, fishery, inputs, hidden)
        hidden_records += int(np.isfinite(catches.observed[:, hidden]).sum())
        visible = replace(catches, observed=np.where(hidden, np.nan, catches.observed))
        series[fleet.name] = catches if with_hidden_areas else visible
        if fleet.sites.samples:
            series[f"{fleet.name}_lengths"] = _length_series(fleet, fishery, inputs, hidden)
    if study.hold_out_areas and not hidden_records:
        problem = "they hold no record that would be fitted"
        raise InputError(CONFIG, "hold_out_areas", problem, "Move them onto the fishing grounds")
    for name, prior in study.stock_priors.items():
        level = np.where(fitted, prior.tonnes, np.nan)
        form = MeanLevel(steps=int(fitted.sum()))
        sd = prior.sd_tonnes * form.steps**0.5
        series[f"{name}_stock"] = Series(level, form, sd, "t", kind="prior")
    return {name: one for name, one in series.items() if one.observed.size}


def scoring_of(fleet: Fleet) -> Scoring:
    """Choose the rules by which a fleet's records are fitted."""
    return SeapodymScoring(fleet) if fleet.sites.seapodym else Scoring(fleet)


def _catch_series(fleet: Fleet, fishery: Fishery, inputs: TunaInputs, hidden: Flags) -> Series:
    """A record of several steps is seen at its last, and only if all of them are fitted."""
    timeline = inputs.ocean.timeline
    name = fleet.name
    sites = fleet.sites
    unit = "t" if fishery.catch_unit == "tonnes" else "1"
    scoring = scoring_of(fleet)
    recorded = scoring.recorded()
    if fishery.fit_to == "cpue":
        recorded &= sites.effort > 0
    amounts = np.where(recorded, fleet.fitted_catch, 0.0), sites.effort
    observed = fleet.as_fitted(*(whole_sums(x, sites.months, timeline) for x in amounts))
    whole = recorded & completed(sites.months, timeline, 0)
    fitted = fleet.pooled(1.0 * whole * completed(sites.months, timeline, inputs.study.skip_steps))
    observed = np.where(fleet.pooled(1.0 * whole) > 0, observed, np.nan)
    sd = SD_OF_NORMAL_4 if fishery.seapodym_rules and fishery.likelihood == "normal" else 1.0
    if fishery.likelihood == "concentrated" and np.isfinite(observed[:, ~hidden]).any():
        sd = float(np.nanstd(observed[:, ~hidden])) or 1.0
    observed = np.where(fitted > 0, observed, np.nan)
    likelihood = scoring.catch_likelihood(
        catch_likelihood(name, fishery), observed, inputs.study.skip_steps
    )
    effort = whole_sums(sites.effort, sites.months, timeline)
    exposure = np.asarray(fleet.as_fitted(effort, effort)) if fishery.uses_effort else None
    effects = None
    if fishery.catchability_effects:
        places = inputs.model.positions.series[name]
        fished = fleet.pooled(sites.effort)
        flags = sites.flags_of_squares(fishery.coarsen_degrees)
        effects = catchability_effects(
            name, fishery.catchability_effects, timeline, places=places, effort=fished, flags=flags
        )
    return Series(observed, likelihood, sd, unit, exposure=exposure, effects=effects)


def _length_series(fleet: Fleet, fishery: Fishery, inputs: TunaInputs, hidden: Flags) -> Series:
    """Make the series of each cohort's share of each length sample.

    The samples of a region that holds any `hidden` square are left out.
    """
    timeline = inputs.ocean.timeline
    scoring = scoring_of(fleet)
    fitted = (scoring.sample_steps(timeline) >= inputs.study.skip_steps)[:, None]
    fish = scoring.measured_fish(len(timeline))
    assert fleet.sampled_regions is not None
    fish[:, fleet.sampled_regions[hidden[fleet.square_of_site]].any(axis=0)] = 0
    total = fish.sum(axis=2, keepdims=True)
    shares = fish / np.where(total > 0, total, np.nan)
    sd = np.ones(fish.shape)
    likelihood = length_likelihood(fleet.name, fishery)
    if fishery.length_error == "by_sample_size":
        shares, sd = sample_size.shares_and_sd(fleet.name, fish, shares)
        likelihood = scoring.likelihood_by_sample_size(likelihood, fish[fitted[:, 0]])
        if not fishery.seapodym_rules:
            _log.warning(
                "%s: with `length_error: by_sample_size`, the SD of a cohort's share falls as 1/N "
                "for N fish measured, as in SEAPODYM 4.1. Sampling error falls only as 1/√N, so "
                "large samples get far too much weight, and intervals are too narrow. Set "
                "`length_error: constant`, and estimate %s.length_sd",
                fleet.name,
                fleet.name,
            )
    observed = np.where(fitted, shares.reshape(len(fish), -1), np.nan)
    return Series(observed, likelihood, sd.reshape(observed.shape), kind="composition")
