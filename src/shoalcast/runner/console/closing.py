"""The last lines of a run that succeeded: the warnings, each once, and where the report is.

They come from the jobs' records, so a run with nothing to do still shows those that stand.
"""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from shoalcast.core.checks import Check, CheckId, only_about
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
    """Word each warning once, with the fits that gave it."""
    places: dict[Check, list[str]] = {}
    for record in records:
        for check, fits in warnings_of(record).items():
            places.setdefault(check, []).extend(fits)
    wildcards = [record["wildcards"] for record in records]
    fit_count = len({(x["experiment"], x["estimator"]) for x in wildcards if "estimator" in x})
    expected = [check for check, fits in places.items() if only_about(fits, shortfalls)]
    for check, fits in places.items():
        if check in expected:
            continue
        # A job may know only its experiment, where the page knows the estimator too.
        named = [x for x in dict.fromkeys(fits) if not any(y.startswith(f"{x}/") for y in fits)]
        which = f" ({listed(named, _MOST_PLACES)})" if named and fit_count != 1 else ""
        text = check.text
        if check.id not in (CheckId.RUN, CheckId.MACHINE):
            text = f"{check.title}: {sentence(text)}"
        # No page shows how a job ran, so that is not counted among the warnings.
        kind = "NOTE" if check.id == CheckId.MACHINE else WARNING
        yield f"{kind}: {study}{which}: {text}" if study else f"{kind}: {text}"
    if expected:
        warned = sorted({fit.partition("/")[0] for check in expected for fit in places[check]})
        yield f"NOTE: {study}: The report has the expected warnings of {listed(warned)}."
