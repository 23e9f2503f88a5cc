"""A study's checks, gathered by kind so that each kind is explained once."""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from shoalcast.core.checks import Check, Status, id_of_title
from shoalcast.report.guide import Guide, guide_for, seriousness

Item = Mapping[str, Any]
"""An entry of a stored chapter."""

_ORDER = (Status.WARN, Status.OPEN, Status.NOTE, Status.PASS)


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
    warnings: int

    @property
    def status(self) -> str:
        return self.outcomes[0].status


def status_of(item: Item) -> str:
    """Read the status of a check's item. The first release stored only whether it passed."""
    return item["check"]["status"] if "check" in item else Check.of("", item["passed"], "").status


def count_warnings(checks: Iterable[Item]) -> int:
    """Count as the console does: a warning that several fits or chapters give is one warning."""
    warned = [item for item in checks if item["passed"] is False]
    stored = {Check.from_stored(item["check"]) for item in warned if "check" in item}
    return len(stored) + sum("check" not in item for item in warned)  # of earlier releases


def diagnostics(checks: Iterable[Item]) -> list[Diagnostic]:
    """From the worst outcome, and then from the most serious kind."""
    kinds: dict[Guide, dict[tuple, list[str]]] = {}
    items: dict[Guide, list[Item]] = {}
    for check in checks:
        # Earlier releases stored no guide with most checks, and the first one no `worded`.
        guide = Guide(*(check.get("guide") or guide_for(id_of_title(check["name"]))))
        message = (status_of(check), check["name"], check.get("worded") or check["detail"])
        kinds.setdefault(guide, {}).setdefault(message, []).append(check["title"])
        items.setdefault(guide, []).append(check)
    found = []
    for guide, messages in kinds.items():
        outcomes = [
            Outcome(status, name, text, list(filter(None, dict.fromkeys(places))))
            for (status, name, text), places in messages.items()
        ]
        outcomes.sort(key=lambda outcome: _ORDER.index(outcome.status))
        found.append(Diagnostic(guide, outcomes, count_warnings(items[guide])))
    return sorted(found, key=lambda one: (_ORDER.index(one.status), seriousness(one.guide)))
