"""The last lines of a run that succeeded: the warnings, each once, and where the report is.

They come from the jobs' records, so a run with nothing to do still shows those that stand.
"""

from collections.abc import Collection, Hashable, Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from shoalcast.core.causes import cause_of
from shoalcast.core.checks import Check, CheckId, only_about
from shoalcast.core.study import MAIN_EXPERIMENT
from shoalcast.core.wording import listed, sentence
from shoalcast.runner.preflight import RESULTS
from shoalcast.runner.record import warnings_of

Record = Mapping[str, Any]
WARNING = "WARNING"
_PAGE = "report.html"
_MOST_PLACES = 3


def warning_lines(
    records: Iterable[Record], shortfalls: Mapping[str, Collection[str]] | None = None
) -> list[str]:
    """Word the warnings. `shortfalls` has each study's experiments that should fall short."""
    studies: dict[str, list[Record]] = {}
    for record in sorted(records, key=lambda one: one["name"]):
        studies.setdefault(record["wildcards"].get("study", ""), []).append(record)
    return [
        line
        for name in sorted(studies)
        for line in _study_lines(name, studies[name], (shortfalls or {}).get(name, ()))
    ]


def where_to_look(outputs: Sequence[str]) -> list[str]:
    """The index if the run has it, or else the studies' own pages, or else the folder."""
    pages = sorted(path for path in map(Path, outputs) if path.name == _PAGE)
    if RESULTS / _PAGE in pages:
        pages = [RESULTS / _PAGE]
    if pages:
        return [f"Report: {page.absolute()}" for page in pages]
    return [f"Results: {RESULTS.absolute()}"] if outputs else []


def _study_lines(
    study: str, records: Sequence[Record], shortfalls: Collection[str]
) -> Iterator[str]:
    """Give one line for each cause, with the fits that it concerns."""
    places: dict[Check, list[str]] = {}
    for record in records:
        for check, fits in warnings_of(record).items():
            places.setdefault(check, []).extend(fits)
    causes: dict[Hashable, dict[Check, list[str]]] = {}
    expected: set[str] = set()
    for check, fits in places.items():
        if only_about(fits, shortfalls):
            expected |= {fit.partition("/")[0] for fit in fits}
        else:
            causes.setdefault(cause_of(check), {})[check] = _most_exact(fits)
    wildcards = [record["wildcards"] for record in records]
    fit_count = len({(x["experiment"], x["estimator"]) for x in wildcards if "estimator" in x})
    for warnings in causes.values():
        yield _line(study, warnings, name_fits=fit_count != 1)
    if expected:
        yield f"NOTE: {study}: The report has the expected warnings of {listed(sorted(expected))}."


def _line(study: str, warnings: Mapping[Check, list[str]], name_fits: bool) -> str:
    """Word the warnings of one cause as one fit gave them, which is the main one if possible."""

    def precedence(check: Check) -> tuple[bool, bool]:
        experiments = [fit.partition("/")[0] for fit in warnings[check]]
        return check.id == CheckId.PEELS, MAIN_EXPERIMENT not in experiments

    first = min(warnings, key=precedence)
    fits = warnings[first]
    alike = [x for x in warnings if precedence(x) == precedence(first) and warnings[x] == fits]
    text = " ".join(map(_worded, alike))
    others = _most_exact(fit for own in warnings.values() for fit in own if fit not in fits)
    if others:
        text += f" The same warning applies to {listed(others, _MOST_PLACES)}."
    which = f" ({listed(fits, _MOST_PLACES)})" if fits and name_fits else ""
    # No page shows how a job ran, so that is not counted among the warnings.
    kind = "NOTE" if first.id == CheckId.MACHINE else WARNING
    return f"{kind}: {study}{which}: {text}" if study else f"{kind}: {text}"


def _worded(check: Check) -> str:
    is_plain = check.id in (CheckId.RUN, CheckId.MACHINE)
    return check.text if is_plain else f"{check.title}: {sentence(check.text)}"


def _most_exact(fits: Iterable[str]) -> list[str]:
    """Drop an experiment if one of its fits is named: a job may know less than the page does."""
    named = list(dict.fromkeys(fits))
    return [fit for fit in named if not any(other.startswith(f"{fit}/") for other in named)]
