"""Say what a run assumes of the times that its files do not cover, and warn where that matters."""

import numpy as np
from numpy.typing import NDArray
from scipy import special

from shoalcast.core.checks import Check
from shoalcast.core.wording import listed
from shoalcast.tuna.fishing import Fishing
from shoalcast.tuna.inputs import TunaInputs
from shoalcast.tuna.ocean.fields import Maps, Ocean

CLIMATOLOGY = "climatology"
END_OF_RECORDS = "end_of_records"

# Smaller changes are within the usual differences between years in the tropics.
_LEAST_WARMING = 0.5  # °C
_LEAST_CHANGE_OF_PRODUCTION = 0.1  # of its mean
_FEWEST_YEARS = 3  # to tell a trend from the scatter around it


def assumptions_of_run(inputs: TunaInputs) -> list[Check]:
    """Check the climatology of the spin-up, and where each fishery's records end."""
    ends = [_end_of_records(fishing) for fishing in inputs.fishing]
    return [*_climatology(inputs), *(check for check in ends if check)]


def assumptions_of_forecast(inputs: TunaInputs) -> list[Check]:
    """Warn if the ocean of a forecast is the mean of years that have a trend."""
    steps = inputs.study.climatology.forecast_steps(inputs.ocean.timeline)
    if inputs.study.control == "climatology" or not (trend := _trend(inputs.ocean, steps)):
        return []
    text = (
        f"forecasts repeat the mean ocean of {inputs.ocean.timeline.span(steps)}, in which "
        f"{trend}. So they go back to earlier conditions. Give later years in "
        "`climatology.forecast`"
    )
    return [Check.warning(CLIMATOLOGY, text, subject="forecast")]


def _climatology(inputs: TunaInputs) -> list[Check]:
    study = inputs.study
    timeline = inputs.ocean.timeline
    is_control = study.control == "climatology"
    has_cohorts = all(species.initial_cohorts for species in study.species.values())
    if has_cohorts and study.forage.supplied and not is_control:
        return []
    steps = inputs.climatology_steps
    user = "control" if is_control else "spin-up"
    text = f"the {user} repeats the ocean's monthly means of {timeline.span(steps)}"
    if len(set(timeline.month[steps])) < 12:
        text += ", and uses their mean for the other months"
    doubt = ""
    if study.climatology.years:
        if trend := _trend(inputs.ocean, steps):
            doubt = (
                f"In those years {trend}, so the run starts from the conditions of a later time. "
                "Give earlier years in `climatology.years`"
            )
    elif is_control:
        if len(steps) > timeline.steps_in(1):
            doubt = "So a longer run would change all its results. Set `climatology.years`"
    elif trend := _trend(inputs.ocean, range(len(timeline))):
        doubt = (
            f"During the run {trend}, but the spin-up assumes that nothing changed before it. Set "
            "`climatology.years` to confirm its years, or to choose others"
        )
    elif _years_differ(inputs.ocean):
        doubt = (
            "The years of the run differ, so this choice changes the results. Give "
            f"`climatology.years`, such as [{timeline.year[0]}, {timeline.year[-1]}], which "
            "earlier releases assumed"
        )
    return [Check.of(CLIMATOLOGY, not doubt, f"{text}. {doubt}" if doubt else text, subject=user)]


def _end_of_records(fishing: Fishing) -> Check | None:
    """Return None if the records reach the last fishing season of the run."""
    name = fishing.fleet.name
    kind = fishing.fleet.gear.driven_by
    timeline = fishing.timeline
    missing = range(fishing.recorded_steps, len(timeline))
    if not (missing and fishing.recorded_steps and fishing.fleet.gear.kills):
        return None
    text = f"the records of {name} end in {timeline.label(missing.start - 1)}"
    repeated = timeline.span(fishing.repeated_steps)
    if fishing.after_records == "stopped":
        return Check.of(END_OF_RECORDS, True, f"{text}, when it stopped fishing", subject=name)
    if fishing.after_records:
        text += f". After that it repeats the mean monthly {kind} of {repeated}"
        return Check.of(END_OF_RECORDS, True, text, subject=name)
    usual = fishing.in_forecast()[f"{name}_{kind}"][timeline.month[missing] - 1]
    if not usual.any() and fishing.repeated_steps.stop <= missing.start:
        return None
    year = timeline.year[missing.start - 1]
    text += (
        f", but the run goes on to {timeline.label(missing[-1])}. It catches nothing in between, "
        f"and forecasts repeat its {kind} of {repeated}. If it went on fishing, set "
        f"`fisheries.{name}.after_records` to the years to repeat, such as [{year}, {year}]. If "
        "not, set it to `stopped`"
    )
    return Check.warning(END_OF_RECORDS, text, subject=name)


def _whole_years(ocean: Ocean, steps: range) -> list[slice]:
    year = ocean.timeline.steps_in(1)
    return [slice(first, first + year) for first in range(steps.start, steps.stop - year + 1, year)]


def _years_differ(ocean: Ocean) -> bool:
    """Say whether any physical field or the production is not the same in every year."""
    years = _whole_years(ocean, range(len(ocean.timeline)))
    sea = ocean.grid.sea
    # Forage that the run works out may still be settling, in an ocean that repeats.
    fields = (maps for name, maps in ocean.fields.items() if not name.startswith("forage"))
    return any(
        not np.allclose(maps[year][..., sea], maps[years[0]][..., sea], equal_nan=True)
        for maps in fields
        for year in years[1:]
    )


def _trend(ocean: Ocean, steps: range) -> str:
    """Describe any large trend in the yearly means at sea of temperature and production."""
    years = _whole_years(ocean, steps)
    if len(years) < _FEWEST_YEARS:
        return ""
    found = []
    surface = ocean.fields.get("sst", ocean.fields["temperature"])
    warming = _clear_change(_means_at_sea(surface, years, ocean))
    if abs(warming) > _LEAST_WARMING:
        found.append(f"the surface {'warms' if warming > 0 else 'cools'} by {abs(warming):.1f} °C")
    production = _means_at_sea(ocean.fields["production"], years, ocean)
    rise = _clear_change(production)
    if abs(rise) > _LEAST_CHANGE_OF_PRODUCTION * production.mean():
        share = abs(rise) / production.mean()
        found.append(f"production {'rises' if rise > 0 else 'falls'} by {share:.0%}")
    return listed(found) if found else ""


def _means_at_sea(maps: Maps, years: list[slice], ocean: Ocean) -> NDArray[np.float64]:
    """Average each year over the sea. Of a field with layers, this takes the first."""
    at_sea = (maps[steps][..., ocean.grid.sea].mean(axis=(0, -1), dtype=float) for steps in years)
    return np.array([np.ravel(by_layer)[0] for by_layer in at_sea])


def _clear_change(means: NDArray[np.float64]) -> float:
    """Return the rise of the least-squares line, or 0 if its 95% interval includes 0."""
    (rise, _), covariance = np.polyfit(np.linspace(0, 1, len(means)), means, 1, cov=True)
    margin = special.stdtrit(len(means) - 2, 0.975) * np.sqrt(covariance[0, 0])
    return float(rise) if abs(rise) > margin else 0.0
