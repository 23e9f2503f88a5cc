"""The last lines of a run that succeeded: the warnings, each once, and where the report is.

They come from the jobs' records, so a run with nothing to do still shows those that stand.
"""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from shoalcast.core.settings import NAME_PATTERN
from shoalcast.core.wording import listed
from shoalcast.runner.preflight import RESULTS

Record = Mapping[str, Any]
_PAGE = "report.html"
_MOST_PLACES = 3
_SHORTEST_CORE = 20


def warning_lines(records: Iterable[Record]) -> list[str]:
    studies: dict[str, list[Record]] = {}
    for record in sorted(records, key=lambda one: one["name"]):
        studies.setdefault(record["wildcards"].get("study", ""), []).append(record)
    return [line for name in sorted(studies) for line in _study_lines(name, studies[name])]


def where_to_look(outputs: Sequence[str]) -> list[str]:
    """The index if the run has it, or else the studies' own pages, or else the folder."""
    pages = sorted(path for path in map(Path, outputs) if path.name == _PAGE)
    if RESULTS / _PAGE in pages:
        pages = [RESULTS / _PAGE]
    if pages:
        return [f"Report: {page.absolute()}" for page in pages]
    return [f"Results: {RESULTS.absolute()}"] if outputs else []


def _study_lines(study: str, records: Sequence[Record]) -> Iterator[str]:
    places: dict[str, list[str]] = {}
    for text, fits in _warnings(records):
        places.setdefault(text, []).extend(fits)
    fitted = {_place(record) for record in records if "estimator" in record["wildcards"]}
    for text, fits in places.items():
        named = [fit for fit in dict.fromkeys(fits) if re.match(NAME_PATTERN, fit)]
        which = f" ({listed(named, _MOST_PLACES)})" if named and len(fitted) != 1 else ""
        yield f"WARNING: {study}{which}: {text}" if study else f"WARNING: {text}"


def _warnings(records: Sequence[Record]) -> Iterator[tuple[str, list[str]]]:
    """The page's failed checks, and then whatever else a job has warned of."""
    checks = [check for record in records for check in record.get("failed_checks", ())]
    for check in checks:
        yield f"{check['name']}: {check['detail']}", check["fits"]
    details = [_bare(check["detail"]) for check in checks]
    for record in records:
        place = _place(record)
        study = record["wildcards"].get("study")
        for warning in record.get("warnings", ()):
            text = warning.removeprefix(f"{study}/{place}: ").removeprefix(f"{study}: ")
            if not any(core in detail for core in _cores(text) for detail in details):
                yield text, [place]


def _place(record: Record) -> str:
    wildcards = record["wildcards"]
    return "/".join(wildcards[key] for key in ("experiment", "estimator") if key in wildcards)


def _cores(text: str) -> list[str]:
    """A page may name the source of a warning in other words than the job did."""
    after_source = _bare(text.partition(": ")[2])
    return [_bare(text), *([after_source] if len(after_source) >= _SHORTEST_CORE else [])]


def _bare(text: str) -> str:
    return re.sub(r"\W+", " ", text).strip().casefold()
