"""A study's checks, gathered by kind so that each kind is explained once."""

from collections.abc import Hashable, Iterable, Mapping
from typing import Any, NamedTuple

from shoalcast.core.causes import cause_of
from shoalcast.core.checks import Check, Status, id_of_title
from shoalcast.report.guide import Guide, guide_for, seriousness

Item = Mapping[str, Any]
"""An entry of a stored chapter."""

_ORDER = (Status.WARN, Status.OPEN, Status.NOTE, Status.PASS)
_MOST_UNFOLDED = 2


class Outcome(NamedTuple):
    """One message, and the titles of all the parts of the study that gave it."""

    status: str
    name: str
    text: str
    places: list[str]


class Diagnostic(NamedTuple):
    guide: Guide
    outcomes: list[Outcome]
    """From the worst."""
    repeats: list[Outcome]
    """The same warnings, as other fits gave them."""
    warnings: int

    @property
    def status(self) -> str:
        return self.outcomes[0].status

    @property
    def folded(self) -> list[Outcome]:
        """The passes and the notes, if there are too many to read."""
        harmless = [x for x in self.outcomes if x.status in (Status.PASS, Status.NOTE)]
        return harmless if len(harmless) > _MOST_UNFOLDED else []


def status_of(item: Item) -> str:
    """Read the status of a check's item. The first release stored only whether it passed."""
    return item["check"]["status"] if "check" in item else Check.of("", item["passed"], "").status


def count_warnings(checks: Iterable[Item]) -> int:
    """Count as the console does: the warnings of one cause are one warning."""
    return len({_cause(item) for item in checks if item["passed"] is False})


def diagnostics(checks: Iterable[Item]) -> list[Diagnostic]:
    """Gather checks by kind, from the worst outcome and then from the most serious kind.

    The first fit that gives a warning speaks for its cause. The later fits and the peels repeat it.
    """
    shown: dict[Guide, list[Item]] = {}
    repeats: dict[Guide, list[Item]] = {}
    firsts: dict[Hashable, Item] = {}
    for check in checks:
        first = firsts.setdefault(_cause(check), check) if check["passed"] is False else check
        same_source = _guide(check) == _guide(first) and check["title"] == first["title"]
        group = shown if same_source or _message(check) == _message(first) else repeats
        group.setdefault(_guide(first), []).append(check)
    found = [
        Diagnostic(guide, _outcomes(own), _outcomes(repeats.get(guide, [])), count_warnings(own))
        for guide, own in shown.items()
    ]
    return sorted(found, key=lambda kind: (_ORDER.index(kind.status), seriousness(kind.guide)))


def _outcomes(checks: Iterable[Item]) -> list[Outcome]:
    titles: dict[tuple[str, str, str], list[str]] = {}
    for check in checks:
        titles.setdefault(_message(check), []).append(check["title"])
    outcomes = [
        Outcome(*message, list(filter(None, dict.fromkeys(places))))
        for message, places in titles.items()
    ]
    return sorted(outcomes, key=lambda outcome: _ORDER.index(outcome.status))


# Earlier releases stored no guide with most checks, and the first one no `worded` and no `check`.
def _guide(item: Item) -> Guide:
    return Guide(*(item.get("guide") or guide_for(id_of_title(item["name"]))))


def _message(item: Item) -> tuple[str, str, str]:
    return status_of(item), item["name"], item.get("worded") or item["detail"]


def _cause(item: Item) -> Hashable:
    if "check" in item:
        return cause_of(Check.from_stored(item["check"]))
    return item["title"], _message(item)
