"""A fishery's effects on catchability, as terms that a fit can estimate."""

import numpy as np
from numpy.typing import NDArray

from shoalcast.core.effects import Effects, EffectState, Term
from shoalcast.core.errors import CONFIG, InputError
from shoalcast.tuna.settings.catchability import CatchabilityEffects
from shoalcast.tuna.timeline import Timeline

Floats = NDArray[np.float64]
_MOST_SQUARES = 2000
_CHANGING_PATTERNS = 20
_YEARS_OF_REGIONAL_DRIFT = 2


def catchability_effects(
    name: str,
    plan: CatchabilityEffects,
    timeline: Timeline,
    places: Floats,
    effort: Floats,
    flags: NDArray[np.str_] | None = None,
) -> Effects:
    """Make the random effects on a fishery's catchability.

    `places` has each square's longitude and latitude, and `flags` its flag. `effort` is
    [step, square].
    """
    always = np.ones((len(timeline), 1))
    everywhere = np.ones((len(places), 1))
    terms = []
    elapsed = (np.arange(len(timeline), dtype=np.float64)[:, None] + 0.5) / timeline.steps_per_year
    if plan.square_sd or plan.regional_sd or plan.regional_drift_sd or plan.seasonal_sd:
        variances, patterns = _patterns(name, plan, places)
        broadest = (patterns * np.sqrt(variances))[:, :_CHANGING_PATTERNS]
    if plan.square_sd or plan.regional_sd:
        sizes = np.sqrt(plan.square_sd**2 + plan.regional_sd**2 * variances)
        terms.append(Term(always, patterns * sizes))
    if plan.drift_sd:
        terms.append(Term(plan.drift_sd * _random_walk(elapsed, 1), everywhere))
    if plan.regional_drift_sd:
        walk = _random_walk(elapsed, _YEARS_OF_REGIONAL_DRIFT)
        terms.append(Term(plan.regional_drift_sd * walk, broadest))
    if plan.seasonal_sd:
        cycle = np.hstack([np.cos(2 * np.pi * elapsed), np.sin(2 * np.pi * elapsed)])
        terms.append(Term(plan.seasonal_sd * cycle, broadest))
    if plan.learning_sd:
        terms.append(Term(plan.learning_sd * np.log1p(elapsed), everywhere))
    if plan.effort_power_sd:
        logarithms = np.log(np.where(effort > 0, effort, 1.0))
        terms.append(Term(always, everywhere, plan.effort_power_sd * logarithms))
    states = _states(name, plan, elapsed, places=places, effort=effort)
    if plan.flag_sd:
        assert flags is not None
        by_flag = plan.flag_sd * (flags[:, None] == np.unique(flags))
        terms.append(Term(always, by_flag))
        states += (EffectState(by_flag, by_flag[:, :0]),)
    return Effects(tuple(terms), effort, states)


def yearly_walk(years: NDArray[np.int64], sd: float, squares: int) -> Term:
    """Make a random walk that all squares share, with a change of this SD in each new year."""
    changes = np.where(years[:, None] > np.unique(years)[:-1], sd, 0.0)
    return Term(changes, np.ones((squares, 1)))


def _states(
    name: str, plan: CatchabilityEffects, elapsed: Floats, places: Floats, effort: Floats
) -> tuple[EffectState, ...]:
    """Describe the same effects for a filter. Their random walks then move in every step."""
    step_years = 2 * float(elapsed[0, 0])
    one = np.ones((1, 1))
    states = []
    if plan.drift_sd:
        states.append(EffectState(one[:, :0], plan.drift_sd * step_years**0.5 * one))
    if plan.learning_sd:
        states.append(EffectState(plan.learning_sd * one, one[:, :0], by_record=np.log1p(elapsed)))
    if plan.effort_power_sd:
        logarithms = _log_relative_effort(effort, round(1 / step_years))
        states.append(EffectState(plan.effort_power_sd * one, one[:, :0], by_record=logarithms))
    has_level = plan.square_sd or plan.regional_sd or plan.regional_drift_sd
    if not (has_level or plan.seasonal_sd or plan.anomaly_sd):
        return tuple(states)

    variances, patterns = _patterns(name, plan, places)
    # Symmetric roots, since the signs and the order of the patterns may differ between machines.
    regional = (patterns * np.sqrt(variances)) @ patterns.T
    constant = regional[:, :0]
    if has_level:
        level = patterns * np.sqrt(plan.square_sd**2 + plan.regional_sd**2 * variances) @ patterns.T
        drift = plan.regional_drift_sd * step_years**0.5 * regional
        states.append(EffectState(level, drift if plan.regional_drift_sd else constant))
    if plan.seasonal_sd:
        for wave in (np.cos, np.sin):
            cycle = wave(2 * np.pi * elapsed)
            states.append(EffectState(plan.seasonal_sd * regional, constant, by_record=cycle))
    if plan.anomaly_sd:
        persistence = np.exp(-12 * step_years / plan.anomaly_months)
        anomaly = plan.anomaly_sd * regional
        states.append(EffectState(anomaly, anomaly * np.sqrt(1 - persistence**2), persistence))
    return tuple(states)


def _log_relative_effort(effort: Floats, steps_per_year: int) -> Floats:
    """Return ln effort, less its effort-weighted mean over the first year of fishing.

    Uncentred, a power of the effort would also scale the catch, by a factor that depends on the
    effort's unit. Later years are left out, so that they change nothing in a filter's past.
    """
    is_fished = effort > 0
    logarithms = np.log(np.where(is_fished, effort, 1.0))
    if not is_fished.any():
        return logarithms
    first = int(is_fished.any(axis=1).argmax())
    year = slice(first, first + steps_per_year)
    centre = np.average(logarithms[year], weights=np.where(is_fished, effort, 0.0)[year])
    return np.where(is_fished, logarithms - centre, 0.0)


def _patterns(name: str, plan: CatchabilityEffects, places: Floats) -> tuple[Floats, Floats]:
    """The eigenvalues and vectors of the squares' correlations, from the broadest pattern on."""
    if len(places) > _MOST_SQUARES:
        problem = f"effects for {len(places)} squares are over the limit of {_MOST_SQUARES}"
        remedy = "Fit larger squares with `coarsen_degrees`"
        raise InputError(CONFIG, f"fisheries.{name}.catchability_effects", problem, remedy)
    east, north = (places[:, None] - places).transpose(2, 0, 1)
    east = (east + 180) % 360 - 180
    distance = np.hypot(east / plan.east_west_degrees, north / plan.north_south_degrees)
    variances, patterns = np.linalg.eigh(np.exp(-distance))
    return variances[::-1].clip(min=0), patterns[:, ::-1]


def _random_walk(elapsed: NDArray, years: int) -> Floats:
    """[step, change]. It runs straight for so many `years`, and a year adds a variance of 1."""
    starts = np.arange(0, elapsed.max(), years)
    return np.sqrt(years) * ((elapsed - starts) / years).clip(0, 1)
