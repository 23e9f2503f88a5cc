"""Score predicted catch against rivals that know the effort, but nothing of the fish."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import KW_ONLY, dataclass, replace

import jax.numpy as jnp
import numpy as np
from numpy.typing import NDArray

from shoalcast.assessment.proportional import Rival, in_proportion
from shoalcast.assessment.verdict import mean_with_interval
from shoalcast.core.effects import Effects
from shoalcast.core.fit_record import Flags, Floats
from shoalcast.core.model import Parameter
from shoalcast.core.problem import Series
from shoalcast.core.results import Skill
from shoalcast.core.scores import correlation
from shoalcast.tuna.catchability import yearly_walk
from shoalcast.tuna.hidden_areas import VISIBLE
from shoalcast.tuna.rate_tables import seasonal_factors
from shoalcast.tuna.rivals import FEWEST_YEARS, SEASONS


@dataclass(frozen=True, eq=False)
class Contest:
    """One fishery's records, with all that its rivals may know. Masks are [step, square]."""

    name: str
    series: Series
    """The catch, also where it was held out."""
    parameters: Sequence[Parameter]
    _: KW_ONLY
    years: NDArray[np.int64]
    """The year of each step."""
    months: NDArray[np.int64] | None = None
    """The month of each step. Without it, no rival has seasons."""
    hidden_area: NDArray[np.int64] | int = VISIBLE
    """The number of each square's area, if that is hidden from the fit."""
    recruitment_sd: float = 0.0
    """The SD of the model's recruitment deviations, if it has any."""

    @property
    def effort(self) -> Floats:
        assert self.series.exposure is not None
        return self.series.exposure

    @property
    def recorded(self) -> Flags:
        return ~np.isnan(self.series.observed)

    def fitted(self, held_out: Flags) -> Flags:
        """Mark the records that are neither in `held_out` steps nor in hidden areas."""
        return self.recorded & ~held_out[:, None] & (self.hidden_area == VISIBLE)

    def rival(self, exposure: Floats, fitted: Flags, trend: bool = False) -> Rival:
        """Fit a catch that is in proportion to the `exposure`."""
        return in_proportion(self.series, exposure, fitted, self._error_parameters, trend)

    def by_square(self, fitted: Flags, trend: bool) -> Rival:
        """Fit the table of each square's past CPUE."""
        rates = _past_cpue(self.series.observed, self.effort, fitted)
        return self.rival(self.effort * rates, fitted, trend)

    def has_seasons(self, fitted: Flags) -> bool:
        """Tell whether the `fitted` records span enough years to show the seasons."""
        years = self.years[fitted.any(axis=1)]
        return self.months is not None and len(np.unique(years)) > FEWEST_YEARS

    def with_seasons(self, table: Rival, fitted: Flags) -> Rival:
        """Add each square's seasons to a table, and fit its level, trend and errors again."""
        assert self.months is not None
        factors = seasonal_factors(self.series, table, fitted, self.months)
        return self.rival(table.amounts * factors, fitted, trend=True)

    def without_fish(self, fitted: Flags) -> list[Rival]:
        """Fit evenly spread fish, with all the model's effects on catchability.

        A steady trend needs no ecology, so one rival has it even if the model has none. Recruitment
        deviations let the model follow the years, so two more rivals have a random walk.
        """
        versions = [self.series]
        if self.recruitment_sd:
            terms = self.series.effects.terms if self.series.effects else ()
            walk = yearly_walk(self.years, self.recruitment_sd, self.effort.shape[1])
            versions.append(replace(self.series, effects=Effects((*terms, walk), self.effort)))
        return [
            in_proportion(
                series,
                self.effort,
                fitted,
                self._error_parameters,
                trend=trend,
                with_effects=bool(series.effects and series.effects.terms),
            )
            for series in versions
            for trend in (False, True)
        ]

    def costs(self, rival: Rival, used: Flags) -> Floats:
        """Give the negative log-likelihood of each `used` record, and 0 for the others."""
        observed = jnp.where(used, self.series.observed, jnp.nan)
        amounts, sd = jnp.asarray(rival.amounts), jnp.asarray(self.series.sd)
        return np.asarray(self.series.likelihood.costs(observed, amounts, sd, rival.values))

    def gain(self, metric: str, gains: Floats) -> list[Skill]:
        """Sum the gains of independent periods or areas, and give the sum's 95% interval."""
        gain, lower, upper = (len(gains) * x for x in mean_with_interval(gains, 0.95))
        return [
            Skill(self.name, metric, gain, 0.0),
            Skill(self.name, f"{metric}_lower", lower, 0.0),
            Skill(self.name, f"{metric}_upper", upper, 0.0),
        ]

    def gain_over_time(self, metric: str, gains: Floats, used: Flags) -> list[Skill]:
        """Sum the gains of the `used` records, by year if there are enough, and else by step."""
        steps = used.any(axis=1)
        by_period = np.where(used, gains, 0).sum(axis=1)[steps]
        years, year = np.unique(self.years[steps], return_inverse=True)
        if len(years) >= FEWEST_YEARS:
            by_period = np.bincount(year, by_period).astype(float)
        return self.gain(metric, by_period)

    @property
    def _error_parameters(self) -> list[Parameter]:
        return [_as_for_rivals(parameter) for parameter in self.parameters]


def against_effort(contest: Contest, ours: Rival, held_out: Flags) -> list[Skill]:
    """Score the fitted records and the `held_out` steps.

    A row's baseline is q × effort unless its name says otherwise. That rival predicts one CPUE,
    which correlates with nothing.
    """
    fitted = contest.fitted(held_out)
    # The tables know nothing of a hidden square, so it would flatter the model.
    tested = contest.recorded & held_out[:, None] & (contest.hidden_area == VISIBLE)
    if not fitted.any():
        return []
    plain = contest.rival(contest.effort, fitted)
    rows = _beside_effort(contest, "in_sample", used=fitted, ours=ours, plain=plain)
    if not tested.any():
        return rows
    rows += _beside_effort(contest, "held_out", used=tested, ours=ours, plain=plain)

    rivals = {
        "effort": plain,
        "past_cpue": contest.by_square(fitted, trend=False),
        "past_cpue_with_trend": contest.by_square(fitted, trend=True),
    }
    if contest.has_seasons(fitted):
        rivals[SEASONS] = contest.with_seasons(rivals["past_cpue_with_trend"], fitted)
    own = contest.costs(ours, tested)
    theirs = {key: contest.costs(rival, tested) for key, rival in rivals.items()}
    for key, costs in theirs.items():
        rows.append(Skill(contest.name, f"held_out_cost_vs_{key}", own.sum(), costs.sum()))
    gains = _lowest(theirs.values()) - own
    rows += contest.gain_over_time("held_out_gain", gains, tested)
    years = np.unique(contest.years[tested.any(axis=1)])
    if len(years) >= FEWEST_YEARS:
        for year in years:
            in_year = tested & (contest.years == year)[:, None]
            rows += contest.gain_over_time(f"held_out_gain_in_{year}", gains, in_year)

    if contest.series.effects or contest.recruitment_sd:
        best = _lowest(contest.costs(rival, tested) for rival in contest.without_fish(fitted))
        rows.append(Skill(contest.name, "held_out_cost_without_fish", own.sum(), best.sum()))
        rows += contest.gain_over_time("held_out_gain_from_fish", best - own, tested)
    return rows


def in_unseen_areas(contest: Contest, ours: Rival, held_out: Flags) -> list[Skill]:
    """Score the hidden areas, in steps that are not `held_out`. Each area is one observation."""
    fitted = contest.fitted(held_out)
    tested = contest.recorded & ~held_out[:, None] & ~fitted
    if not (fitted.any() and tested.any()):
        return []
    plain = contest.rival(contest.effort, fitted)
    own = contest.costs(ours, tested)
    fishless = _lowest(contest.costs(rival, tested) for rival in contest.without_fish(fitted))
    rows = _beside_effort(contest, "unseen_areas", used=tested, ours=ours, plain=plain)
    rows.append(Skill(contest.name, "unseen_areas_cost_without_fish", own.sum(), fishless.sum()))
    _, area = np.unique(
        np.broadcast_to(contest.hidden_area, own.shape)[tested], return_inverse=True
    )
    for metric, costs in (("gain", contest.costs(plain, tested)), ("gain_from_fish", fishless)):
        by_area = np.bincount(area, (costs - own)[tested]).astype(float)
        rows += contest.gain(f"unseen_areas_{metric}", by_area)
    return rows


def _beside_effort(
    contest: Contest, part: str, *, used: Flags, ours: Rival, plain: Rival
) -> list[Skill]:
    """Compare with q × effort, on the `used` records."""
    catch, effort = contest.series.observed[used], contest.effort[used]
    costs = (contest.costs(rival, used).sum() for rival in (ours, plain))
    fits = (correlation(catch, rival.amounts[used]) for rival in (ours, plain))
    rate = correlation(catch / effort, ours.amounts[used] / effort)
    return [
        Skill(contest.name, f"{part}_negative_log_likelihood", *costs),
        Skill(contest.name, f"{part}_catch_correlation", *fits),
        Skill(contest.name, f"{part}_cpue_correlation", rate, 0.0),
        Skill(contest.name, f"{part}_records", float(used.sum()), float(used.sum())),
    ]


def _as_for_rivals(parameter: Parameter) -> Parameter:
    """A rival fits the size of its errors. A fixed power is part of the likelihood's form."""
    if parameter.name.endswith("variance_power") and not parameter.estimate:
        return replace(parameter, lower=parameter.value, upper=parameter.value)
    return parameter


def _past_cpue(catch: NDArray, effort: NDArray, known: NDArray[np.bool_]) -> NDArray:
    """Each site counts one more record, of the mean effort and catch, so that none predicts 0."""
    catches, efforts = (np.where(known, x, 0).sum(axis=0) for x in (catch, effort))
    return (catches + catch[known].mean()) / (efforts + effort[known].mean())


def _lowest(costs: Iterable[NDArray]) -> NDArray:
    """Choose the rival whose costs have the lowest sum."""
    return min(costs, key=lambda rows: np.nan_to_num(rows.sum(), nan=math.inf))
