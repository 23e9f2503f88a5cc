"""Say what a projection assumes, and warn where that may mislead.

A check that passes is a statement for the page. Its `subject` is the climate that it concerns.
"""

from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from shoalcast.core.checks import Check, CheckId
from shoalcast.core.errors import CONFIG, InputError
from shoalcast.core.wording import listed
from shoalcast.tuna.inputs import TunaInputs
from shoalcast.tuna.projection.climate import ChangedOcean
from shoalcast.tuna.projection.climate_files import span_text
from shoalcast.tuna.projection.zones import Zones
from shoalcast.tuna.runs.scenarios import CaseFishing
from shoalcast.tuna.settings.projection import BY_RATIO, Change, Projection
from shoalcast.tuna.settings.scenarios import Scenario

FIELD_WORDS = {
    "temperature": "the temperature of the layers",
    "sst": "the surface temperature",
    "u": "the eastward current",
    "v": "the northward current",
    "oxygen": "oxygen",
    "production": "primary production",
    "euphotic_depth": "the euphotic depth",
}
UNITS = {"temperature": "°C", "sst": "°C", "u": "m/s", "v": "m/s"}
_LARGEST = {"temperature": 15.0, "sst": 15.0, "u": 1.0, "v": 1.0}
"""A mean change beyond these, in °C or m/s, points to a wrong unit or variable."""
_LARGEST_FACTOR = 10.0
"""A larger one comes from dividing by nearly nothing, and its inverse from a wrong unit."""


def common_statements(
    inputs: TunaInputs, plan: Projection, case: Scenario, zones: Zones
) -> list[Check]:
    """State what all climates share: the baseline, the forage, the fishing and the zones."""
    return [
        *_baseline(inputs, plan),
        _stated(_about_forage(inputs)),
        *map(_stated, _about_fishing(inputs, case)),
        *CaseFishing(inputs, case).doubts(),
        *map(_stated, _about_zones(zones)),
    ]


def climate_statements(
    name: str, plan: Projection, climate: ChangedOcean, applied: Mapping[str, NDArray]
) -> list[Check]:
    """State what a climate changes, and what it does not. `applied` is its latest mean change."""
    changes = plan.climates[name].changes()
    fields = climate.ocean.fields
    _refuse_unfelt(name, changes, fields)
    told = [
        f"{FIELD_WORDS[field]} by {_how(field, change)}"
        for field, own in changes.items()
        for change in own
        if field in fields
    ]
    same = [words for field, words in FIELD_WORDS.items() if field in fields.keys() - changes]
    text = f"changes {'; '.join(told) or 'nothing'}. "
    text += _about_growth([x for field in fields for x in changes.get(field, ())], plan)
    text += "It leaves unchanged "
    text += listed([*same, "the depths of the layers"])
    if "sst" in changes and "sst" not in fields:
        text += ". Its `sst` is not used, because the study has none: larvae feel the first layer"
    doubts = [*_doubts(changes, plan, "sst" in fields), *_implausible(changes, climate, applied)]
    warnings = [f"the climate {name} {doubt}" for doubt in doubts]
    return [_stated(text, name), *(Check.warning(CheckId.PROJECTION, x) for x in warnings)]


def _stated(text: str, climate: str = "") -> Check:
    return Check.of(CheckId.PROJECTION, True, text, subject=climate)


def _baseline(inputs: TunaInputs, plan: Projection) -> list[Check]:
    timeline = inputs.ocean.timeline
    years = plan.baseline_in(timeline)
    steps = timeline.steps_of_years(*years)
    checks = [
        _stated(
            f"each run follows the study's own ocean and fishing to "
            f"{timeline.label(len(timeline) - 1)}. After that the ocean is the mean of each "
            f"calendar month of {timeline.span(steps)}, with the climate's changes. So it has no "
            "El Niño, except for that of a climate model's series. Each change is measured "
            "against the same run, with the same parameters and fishing, on the unchanged means"
        )
    ]
    before, after = (timeline.shifted(step, 1).year[0] for step in (-1, len(timeline)))
    if plan.baseline[0] <= before or plan.baseline[1] >= after:
        text = (
            f"the ocean's files do not cover the whole baseline, {span_text(plan.baseline)}, so "
            f"it is cut to {timeline.span(steps)}. Lengthen the study's run, or give whole years "
            "of it in `projection.baseline`"
        )
        checks.append(Check.warning(CheckId.PROJECTION, text))
    return checks


def _about_forage(inputs: TunaInputs) -> str:
    text = "the forage model is run again under each climate, from a spin-up on the baseline"
    if inputs.study.forage.supplied:
        text += (
            ". The study's forage comes from files, so their monthly means are multiplied by the "
            "model's relative change in each group and cell"
        )
    if inputs.study.forage.eaten_by_tuna:
        text += ". The tuna eat of it, but the change of forage that is reported leaves that out"
    if inputs.study.control == "no_currents":
        text += ". In this control only the forage feels the currents, and any change in them"
    return f"{text}. The fish do not adapt: their parameters stay as they are"


def _about_fishing(inputs: TunaInputs, case: Scenario) -> list[str]:
    fishing = CaseFishing(inputs, case)
    fishing.check()
    plans = [one for one in fishing.in_future if one.fleet.gear.kills]
    if not plans or case.effort_scale == 0:
        return ["there is no future fishing"]
    repeated: dict[str, list[str]] = {}
    for one in plans:
        span = inputs.ocean.timeline.span(fishing.repeated_steps(one))
        what = f"the mean monthly {one.fleet.gear.driven_by} of {span}"
        if one.after_records == "stopped" and not case.years:
            what = "nothing"
        scale = case.scale_of(one.fleet.name)
        what += "" if scale == 1 else f" times {scale:g}"
        repeated.setdefault(what, []).append(one.fleet.name)
    parts = [f"{what} for {listed(names)}" for what, names in repeated.items()]
    text = f"future fishing repeats {'; '.join(parts)}"
    if case.closed:
        text += f". It is {case.closed_effort} from {listed([str(x) for x in case.closed])}"
    texts = [f"{text}. Fleets stay on their grounds, and do not follow the fish"]
    if any(one.fleet.by_effort for one in plans):
        texts.append("catchability stays as it was at each fishery's last record")
    if any(inputs.study.fisheries[one.fleet.name].catchability_effects for one in plans):
        texts.append("the catch is what the model removes, without any `catchability_effects`")
    for species in fishing.rules:
        rule = case.rule_of(species)
        assert rule
        texts.append(
            f"each year the rule `{rule.rule}` scales that catch of {species} to its own total. It "
            "knows the true biomass, and any reference points stay as they are stated. The fleets "
            "take less than that total if their grounds have too few fish"
        )
    names = [one.fleet.name for one in plans if not one.fleet.by_effort]
    if fixed := [name for name in names if inputs.study.species_of(name) not in fishing.rules]:
        texts.append(
            f"the catch of {listed(fixed)} is given, so a climate changes it only where the fish "
            "run out"
        )
    if case.start == "first_step" and case.changes_fishing:
        texts.append("the scenario changes the fishing of the study's own years too")
    return texts


def _about_zones(zones: Zones) -> list[str]:
    texts = []
    if len(zones.names) > 2:
        texts.append(
            "each cell counts by the share of it that is in a zone. “High seas” is all the rest "
            "of the grid, with the waters of any country that is not listed"
        )
    if zones.left_out:
        texts.append(f"the grid has no sea in the zones {listed(zones.left_out, 20)}")
    return texts


def _how(field: str, change: Change) -> str:
    if change.add is not None:
        text = f"{change.add:+g} {UNITS[field]}"
    elif change.multiply is not None:
        text = f"a factor of {change.multiply:g}"
    else:
        kind = "ratio" if field in BY_RATIO else "difference"
        kind += " of a proxy" if change.proxy else ""
        text = f"the {kind} between two files"
        if change.series:
            text = f"the {kind} between each month of a series and its own baseline"
    if change.layer_shares:
        shares = listed([f"{share:.0%}" for share in change.layer_shares])
        text += f", of which the three layers get {shares}"
    elif field in ("temperature", "u", "v", "oxygen"):
        text += " in each layer"
    return f"{text}, as of {span_text(change.years)}" if change.years else text


def _about_growth(changes: list[Change], plan: Projection) -> str:
    growing = [change for change in changes if not change.series]
    if not growing:
        return ""
    which = "Each change" if len(growing) == len(changes) else "Each change but that of a series"
    end = str(plan.periods[plan.latest_period][0])
    if any(change.years for change in growing):
        end = f"its own years, or else of {end}"
    return f"{which} grows linearly from the end of the baseline to the start of {end}, and stays. "


def _refuse_unfelt(name: str, changes: Mapping[str, list[Change]], fields: Mapping) -> None:
    if "sst" in changes and "sst" not in fields and "temperature" not in changes:
        problem = "the study's ocean has no `sst`, so this would change nothing"
        remedy = "Change `temperature`, whose first layer the larvae then feel"
        raise InputError(CONFIG, f"projection.climates.{name}.sst", problem, remedy)


def _doubts(changes: Mapping[str, list[Change]], plan: Projection, has_sst: bool) -> list[str]:
    doubts = []
    if has_sst and "temperature" in changes and "sst" not in changes:
        doubts.append("changes `temperature` but not `sst`, so larvae feel no change. Give both")
    if "sst" in changes and "temperature" not in changes:
        doubts.append("changes `sst` but not `temperature`, so only larvae feel it. Give both")
    latest, _ = plan.periods[plan.latest_period]
    for field, own in changes.items():
        for years in [change.years for change in own if change.years and change.years[1] < latest]:
            doubts.append(
                f"keeps {FIELD_WORDS[field]} as in {span_text(years)} through the later periods, "
                "where its change may be too small. Give a later change, or earlier `periods`"
            )
    return doubts


def _implausible(
    changes: Mapping[str, list[Change]], climate: ChangedOcean, applied: Mapping[str, NDArray]
) -> list[str]:
    doubts = []
    for field, change in applied.items():
        if field in _LARGEST and (largest := np.abs(change).max()) > _LARGEST[field]:
            doubts.append(
                f"changes {FIELD_WORDS[field]} by up to {largest:.3g} {UNITS[field]}, which is "
                "implausible. Check its variables and units"
            )
        if field in BY_RATIO:
            usual = climate.baseline[field].mean(axis=0)
            largest = 1 + np.max(change[usual > 0] / usual[usual > 0], initial=0)
            if largest > _LARGEST_FACTOR:
                doubts.append(
                    f"multiplies {FIELD_WORDS[field]} by up to {largest:.3g}. If the model has "
                    "nearly none there in the baseline, set a `floor`. Otherwise check its units"
                )
            has_files = any(given.sources() for given in changes.get(field, ()))
            if has_files and (usual + change).sum() < usual.sum() / _LARGEST_FACTOR:
                doubts.append(
                    f"multiplies {FIELD_WORDS[field]} over the whole sea by "
                    f"{1 + change.sum() / usual.sum():.2g}, which is implausible. Check its "
                    "variables and units"
                )
    return doubts
