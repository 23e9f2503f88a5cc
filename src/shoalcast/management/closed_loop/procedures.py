"""Management procedures: each turns the data that managers have into an advised catch.

Nothing here can reach the truth. A `Manager` is given only the `Records` that are known.
"""

import json
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

import jax
import jax.numpy as jnp
import numpy as np
from numpy.typing import NDArray

from shoalcast.assessment.reference_points.status import by_stock
from shoalcast.core.checks import Check, CheckId
from shoalcast.core.errors import CONFIG, InputError, Refusals, suggest
from shoalcast.core.management_settings import Management, Procedure
from shoalcast.estimators.state_space.refits import Fits
from shoalcast.management.choice import Rule, chosen_rule, decision, fields_read
from shoalcast.management.closed_loop.assessment import Assessment
from shoalcast.management.closed_loop.fishery import Fishery
from shoalcast.management.closed_loop.sampling import Records, Sampling, first_managed_year
from shoalcast.management.knowledge import ANY_STOCK, FEWEST_YEARS
from shoalcast.management.plan import refuse_percentile
from shoalcast.management.rules import FIT_FIELDS, INDEX_FIELDS, Harvest, ManagedStock

_OF_CATCHES = {"latest_catch", "previous_advice", "yearly_catch", "historical_catch"}


@dataclass(frozen=True)
class StockRule:
    """One procedure for one stock. `place` is its key in the config."""

    stock: str
    settings: Procedure
    place: str
    rule: Rule
    index: str | None
    assessment: Assessment | None

    def with_setting(self, name: str, value: float) -> Self:
        options = {**self.settings.options, name: value}
        settings = self.settings.model_copy(update={"options": options})
        return replace(self, settings=settings, rule=_rule(settings, self.place))


class Decision(NamedTuple):
    """One cycle's outcome in each replicate."""

    advice: NDArray
    has_failed: NDArray
    """Whether the fit or the rule failed, so that the last advice stands."""
    status: NDArray
    """B / B_MSY at the start of the advice year, as the assessment sees it."""


class Manager:
    """Applies one rule to some replicates, and remembers their first data and their last fits.

    `standing` is the advice that its first one replaces.
    """

    def __init__(self, rule: StockRule, records_end: float, standing: float) -> None:
        self._rule = rule
        self._standing = standing
        self._records_end = records_end
        self.cycle = rule.settings.cycle
        self._first: Records | None = None
        self._refitted: tuple[Fits, Records, int] | None = None

    def decide(self, known: Records, year: int) -> Decision:
        """Advise the catch of `year`."""
        assessment = self._rule.assessment
        previous = known.advice[self._rule.stock][:, -1]
        if is_first := self._first is None:
            previous = np.full_like(previous, self._standing)
        self._first = self._first or known
        fields = self._data(known, self._first) | {"previous_advice": previous}
        if assessment:
            last = self._refitted[0] if self._refitted else assessment.first_fits(len(previous))
            self._refitted = assessment.refit(last, known, year), known, year
            fields |= assessment.knowledge(*self._refitted)
            status = fields["biomass"] / fields["b_msy"]
            harvest = self._harvest(fields, year, is_first)
            advice = np.where(
                np.isnan(status), np.nan, assessment.catch_of(harvest, *self._refitted)
            )
        else:
            status = np.full(len(previous), np.nan)
            harvest = self._harvest(fields, year, is_first)
            advice = np.where(harvest.rate == 0, harvest.catch, np.nan)
        has_failed = ~((np.asarray(harvest) >= 0).all(axis=0) & np.isfinite(advice))
        return Decision(np.where(has_failed, previous, advice), has_failed, status)

    def worse_than_from_scratch(self, count: int) -> NDArray | float:
        """Flag, among the first `count` replicates, each whose last refit missed a better fit."""
        if not (self._rule.assessment and self._refitted):
            return np.nan
        flags = np.full(len(self._refitted[0].point), np.nan)
        for number in range(min(count, len(flags))):
            flags[number] = self._rule.assessment.differs_from_scratch(*self._refitted, number)
        return flags

    def _harvest(self, fields: Mapping[str, Any], year: int, is_first: bool) -> Harvest:
        """Apply the rule to every replicate."""
        unknown = ManagedStock._make([np.nan] * len(ManagedStock._fields))
        shared = unknown._replace(time=self._records_end + year, is_first=is_first)

        def apply(own: Mapping[str, Any]) -> Harvest:
            harvest = decision(self._rule.rule, shared._replace(**own), self._rule.place)
            return Harvest(*(jnp.asarray(part, float) for part in harvest))

        return jax.device_get(jax.vmap(apply)(fields))

    def _data(self, known: Records, first: Records) -> dict[str, Any]:
        """Give the fields of `ManagedStock` that come from the data."""
        stock, index = self._rule.stock, self._rule.index
        # The arrays start with the first record, but cover the years that the rules look back on.
        begun = np.isfinite(first.catches[stock][0])
        shortest = min(rows.shape[1] for rows in [first.catches[stock], *first.indices.values()])
        start = min(np.argmax(begun), shortest - FEWEST_YEARS)
        fields: dict[str, Any] = {
            "latest_catch": known.catches[stock][:, -1],
            "yearly_catch": known.catches[stock][:, start:],
            "historical_catch": first.catches[stock][:, start:],
            "indices": {name: _to_latest(rows[:, start:]) for name, rows in known.indices.items()},
        }
        if index:
            fields["yearly_index"] = fields["indices"][index]
            fields["historical_index"] = _to_latest(first.indices[index][:, start:])
        return fields


def _to_latest(rows: NDArray) -> NDArray:
    """Cut off the last years if they have no value, but keep the least length that rules expect."""
    seen = np.flatnonzero(np.isfinite(rows).any(axis=0))
    rows = rows[:, : seen.max(initial=0) + 1]
    room = max(FEWEST_YEARS - rows.shape[1], 0)
    return np.pad(rows, ((0, 0), (room, 0)), constant_values=np.nan)


class _WatchedIndices(dict[str, NDArray]):
    """Made-up indices, which note the names that a rule asks for."""

    def __init__(self, names: Iterable[str]) -> None:
        super().__init__({name: np.ones(FEWEST_YEARS) for name in names})
        self.read: list[str] = []

    def __getitem__(self, name: str) -> NDArray:
        self.read.append(name)
        return super().__getitem__(name)


class Procedures:
    """Plans every procedure of a study, and refuses what cannot work. This needs no fit."""

    def __init__(
        self, fishery: Fishery, settings: Management, sampling: Mapping[str, Sampling]
    ) -> None:
        self._fishery = fishery
        self._settings = settings
        self._sampling = sampling
        self._assessments: dict[tuple[str, str], Assessment] = {}
        self.checks: list[Check] = []
        self.rules: dict[str, list[StockRule]] = {}
        refusals = Refusals()
        for name, given in settings.procedures.items():
            with refusals.noting():
                self.rules[name] = self._rules_of(given, f"management.procedures.{name}")
        refusals.raise_any()

    def try_setting(self, rule: StockRule, value: float) -> None:
        """Refuse a value of the tuned setting with which the rule fails."""
        assert rule.settings.tune
        self._tried(rule.with_setting(rule.settings.tune.setting, value).rule, f"{rule.place}.tune")

    def _rules_of(self, given: Mapping[str, Procedure], place: str) -> list[StockRule]:
        chosen = by_stock(given, self._fishery.stocks, place)
        if sum(bool(procedure.tune) for procedure in chosen.values()) > 1:
            text = "this would tune the rules of several stocks at once"
            raise InputError(CONFIG, f"{place}.tune", text, "Give the procedure by stock")
        return [
            self._planned(stock, procedure, f"{place}.{stock}" if stock in given else place)
            for stock, procedure in chosen.items()
        ]

    def _planned(self, stock: str, procedure: Procedure, place: str) -> StockRule:
        tried = procedure
        if procedure.tune and procedure.tune.between:
            options = {**procedure.options, procedure.tune.setting: procedure.tune.between[0]}
            tried = procedure.model_copy(update={"options": options})
        rule = _rule(tried, place)
        reads, gives_rate = self._tried(rule, place)
        if reads & _OF_CATCHES and not (self._fishery.catches[stock] > 0).any():
            text = f"{procedure.rule} starts from the past catches of {stock}, and there are none"
            raise InputError(CONFIG, place, text, "Add them, or choose another rule")
        needs_fit = gives_rate or bool(reads & FIT_FIELDS)
        for key, is_used in (("index", reads & INDEX_FIELDS), ("assessment", needs_fit)):
            if getattr(procedure, key) is not None and not is_used:
                text = f"the rule {procedure.rule} does not use {place}.{key}. Remove it"
                self.checks.append(Check.warning(CheckId.SETTINGS, text))
        return StockRule(
            stock=stock,
            settings=procedure,
            place=place,
            rule=rule,
            index=self._index(stock, procedure, place) if reads & INDEX_FIELDS else None,
            assessment=self._assessment(stock, procedure, place) if needs_fit else None,
        )

    def _tried(self, rule: Rule, place: str) -> tuple[set[str], bool]:
        """Find the fields that a rule reads, and whether it can give a rate."""
        indices = _WatchedIndices(self._fishery.indices)
        time = self._fishery.records_end + first_managed_year(self._fishery)
        reads: set[str] = set()
        gives_rate = False
        for is_first in (True, False):
            stock = ANY_STOCK._replace(time=time, is_first=is_first, indices=indices)
            reads |= fields_read(rule, stock)
            harvest = decision(rule, stock, place)
            refuse_percentile(float(np.asarray(harvest.percentile)), place)
            gives_rate |= not (isinstance(harvest.rate, int | float) and harvest.rate == 0)
            if not reads and not (np.array(harvest, float) >= 0).all():
                text = "the rule gives a harvest that is negative or not a number"
                raise InputError(CONFIG, place, text, "Correct its settings")
            # All replicates are decided at once, which a plain `if` on their numbers cannot do.
            fixed = {"time": time, "is_first": is_first}
            numbers = {x: y for x, y in stock._asdict().items() if x not in fixed}
            numbers["indices"] = dict(indices.items())
            jax.eval_shape(lambda own, fixed=fixed: rule(ManagedStock(**own, **fixed)), numbers)
        for name in indices.read:
            self._refuse_ended(name, place)
        return reads, gives_rate

    def _refuse_ended(self, name: str, place: str) -> None:
        if not self._sampling[name].every:
            remedy = f"To go on with it, set management.indices.{name}.every"
            raise InputError(CONFIG, place, f"the index {name} has ended", remedy)

    def _index(self, stock: str, procedure: Procedure, place: str) -> str:
        """Choose the series that a rule follows. It is guessed only where there is no choice."""
        indices = self._fishery.indices
        going_on = [name for name in indices if self._sampling[name].every]
        own = [name for name in going_on if indices[name].stock == stock]
        if procedure.index is None and len(own) == 1:
            return own[0]
        if procedure.index in indices:
            self._refuse_ended(str(procedure.index), f"{place}.index")
            return str(procedure.index)
        remedy = suggest(procedure.index or "", going_on) if going_on else "Choose another rule"
        text = f"{procedure.rule} needs one index of {stock} that is still observed"
        if procedure.index:
            text = f"there is no index '{procedure.index}'"
        raise InputError(CONFIG, f"{place}.index", text, remedy)

    def _assessment(self, stock: str, procedure: Procedure, place: str) -> Assessment:
        """Make the assessment, unless another procedure has the same one."""
        settings = procedure.assessment
        if settings is None:
            settings, place = self._settings.assessment or {}, "management"
        key = stock, json.dumps(settings, sort_keys=True, default=float)
        if key not in self._assessments:
            self._assessments[key] = Assessment(
                self._fishery,
                stock,
                settings=settings,
                sampling=self._sampling,
                end=first_managed_year(self._fishery) + self._settings.years,
                place=f"{place}.assessment",
            )
            own = [x for x, index in self._fishery.indices.items() if index.stock == stock]
            if not any(self._sampling[name].every for name in own):
                text = (
                    f"every index of {stock} has ended, so its assessment gets no new ones. To go "
                    f"on with one, set management.indices.{own[0]}.every"
                )
                self.checks.append(Check.warning(CheckId.SETTINGS, text))
        return self._assessments[key]


def _rule(procedure: Procedure, place: str) -> Rule:
    taken = procedure.model_dump(exclude_defaults=True).keys() - {"rule", "options"}
    return chosen_rule(procedure, place, taken)
