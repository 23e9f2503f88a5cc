"""What opens a study's page and stands in the index, chosen from all its chapters."""

import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from shoalcast.core.checks import Status, only_about
from shoalcast.core.wording import listed
from shoalcast.report.chapter import Rank
from shoalcast.report.diagnostics import Diagnostic, Item, count_warnings, diagnostics, status_of
from shoalcast.report.outcomes import joined

MOST_SENTENCES = 5
_MOST_CAVEATS = 3
_NO_FIT = "This study shows its data, and fits no model."
_TALLY = {
    Status.PASS: "passed",
    Status.NOTE: "passed with a note",
    Status.OPEN: "could not be decided",
    Status.WARN: "gave a warning",
}
_SENTENCE_BREAK = re.compile(r"[.!?]\s+(?=[A-Z])")


@dataclass(frozen=True)
class Opening:
    """`warnings` are those that bear on the `findings`. `checks` are all of the study's."""

    findings: list[str]
    caution: str
    figure: Item | None
    warnings: list[Diagnostic]
    further: list[str]
    checks: list[Item]
    failures: list[Item]

    @property
    def sentences(self) -> list[str]:
        return [*self.findings, *filter(None, [self.caution])]

    @property
    def tally(self) -> str:
        if self.count(Status.PASS) == len(self.checks):
            return "Every check passed."
        counts = [f"{self.count(key)} {text}" for key, text in _TALLY.items() if self.count(key)]
        return f"Of the checks, {listed(counts)}."

    def count(self, status: str) -> int:
        """Count the checks with this outcome. As on the console, each warning counts once."""
        items = [item for item in self.checks if status_of(item) == status]
        return count_warnings(items) if status == Status.WARN else len(items)


def opening_of(chapters: Mapping[str, Sequence[Item]], shortfalls: Collection[str] = ()) -> Opening:
    """Choose what opens a page, from all but the experiments that are expected to fall short.

    Chapters go by their names, which break ties of rank.
    """
    items = [item for name in sorted(chapters) for item in chapters[name]]
    items = [item for item in items if not only_about(item.get("rests_on", ()), shortfalls)]
    verdicts = [item for item in items if item["kind"] == "verdict"]
    failures = [one for one in verdicts if one["failure"]]
    lead = [fit for one in verdicts if one["leads"] for fit in one["rests_on"]]
    findings = _findings(items, failures, lead)
    checks = [item for item in items if item["kind"] == "check"]
    checks.sort(key=lambda check: not bears_on(check, lead))
    warned = [check for check in checks if check["passed"] is False]
    caveats = [item for item in items if item["kind"] == "caveat"]
    caveats.sort(key=lambda one: one.get("minor", False))

    def opened_by(most: int) -> tuple[list[Item], list[Diagnostic], str]:
        chosen = _first_sentences(findings, most)
        fits = [*lead, *(fit for one in chosen for fit in one["rests_on"])]
        warnings = diagnostics(check for check in warned if bears_on(check, fits))
        limits = [x["clause"] for x in caveats if bears_on(x, fits)]
        # After a failure, a list of lesser doubts would suggest that there are results to use.
        results = [
            x for x in chosen if x["rank"] != Rank.ADVICE or not failures_behind(x, failures)
        ]
        has_results = any(not one.get("failure") for one in results)
        return chosen, warnings, _caution(warnings, limits) if has_results else ""

    chosen, warnings, caution = opened_by(MOST_SENTENCES)
    if caution:
        chosen, warnings, caution = opened_by(MOST_SENTENCES - 1)
    return Opening(
        [one["text"] for one in chosen] or ([] if verdicts else [_NO_FIT]),
        caution,
        _key_figure(items, failures),
        warnings,
        list(dict.fromkeys(one["text"] for one in findings if one not in chosen)),
        checks,
        failures,
    )


def bears_on(item: Item, fits: Iterable[str]) -> bool:
    """An item that names no fit, such as a check of the inputs, bears on all of them."""
    return not item.get("rests_on") or _overlap(item["rests_on"], fits)


def failures_behind(item: Item, failures: Iterable[Item]) -> list[Item]:
    return [one for one in failures if _overlap(item.get("rests_on", ()), one["rests_on"])]


def _overlap(some: Iterable[str], others: Iterable[str]) -> bool:
    """An experiment stands for all of its fits."""
    known = [f"{other}/" for other in others]
    return any(
        other.startswith(f"{one}/") or f"{one}/".startswith(other)
        for one in some
        for other in known
    )


def _findings(items: Sequence[Item], failures: Sequence[Item], lead: list[str]) -> list[Item]:
    """From the best. A failed fit has one, which says so."""
    found: list[dict[str, Any]] = []
    for one in failures:
        which = f" ({one['label']})" if one["label"] else ""
        text = f"The fit{which} gives no reliable answer, because {one['failure']}."
        found.append({**one, "text": text, "rank": 0 if one["leads"] else Rank.DETAIL})
    for item in items:
        if item["section"] == "answer" and item["kind"] == "text":
            finding = {"rank": Rank.SUPPORT, **item, "rests_on": item.get("rests_on") or lead}
            behind = failures_behind(finding, failures)
            is_void = any(one["fatal"] or not item.get("robust") for one in behind)
            if not is_void or finding["rank"] == Rank.ADVICE:
                found.append(finding)
    return sorted(found, key=lambda one: one["rank"])


def _first_sentences(findings: Sequence[Item], most: int) -> list[Item]:
    chosen = []
    for finding in [one for one in findings if one["rank"] < Rank.DETAIL] or findings:
        length = len(_SENTENCE_BREAK.split(finding["text"]))
        if length <= most:
            chosen.append(finding)
            most -= length
    return chosen


def _caution(warnings: Sequence[Diagnostic], limits: Sequence[str]) -> str:
    clauses = list(dict.fromkeys([*limits, *(one.guide.caveat for one in warnings)]))
    reasons = [clause for clause in clauses if clause]
    if len(reasons) > _MOST_CAVEATS:
        reasons = [*reasons[:_MOST_CAVEATS], "other checks also gave warnings"]
    if not reasons and warnings:
        reasons = ["not every check was passed"]
    return f"Use these results with care, because {joined(reasons)}." if reasons else ""


def _key_figure(items: Sequence[Item], failures: Sequence[Item]) -> Item | None:
    figures = [x for x in items if x["kind"] == "figure" and not failures_behind(x, failures)]
    if any(one["leads"] for one in failures):
        figures = [one for one in figures if one["section"] == "data"]
    return min(
        figures,
        key=lambda one: (one.get("key") or len(Rank) + 1, one["section"] != "data"),
        default=None,
    )
