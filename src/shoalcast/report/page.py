"""Chapters and provenance as self-contained HTML."""

import json
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import yaml
from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup, escape

from shoalcast import __version__
from shoalcast.core.checks import only_about
from shoalcast.core.wording import sentence
from shoalcast.io.provenance import REAL_NOTICE, check_format, library_versions
from shoalcast.report.chapter import FILE
from shoalcast.report.diagnostics import Diagnostic, Item, diagnostics
from shoalcast.report.labels import Vocabulary, capitalised, heading, in_words
from shoalcast.report.opening import Opening, bears_on, failures_behind, opening_of

_SECTIONS = {
    "advice": "Stock status and advice",
    "data": "Data",
    "fit": "The fit",
    "diagnostics": "Diagnostics",
    "forecasts": "Forecasts and scenarios",
}


class Part(NamedTuple):
    """The items of one section that share a title, and why their fit failed if it did."""

    title: str
    items: list[Item]
    failures: list[str]


class Shortfall(NamedTuple):
    """The section of an experiment that is expected to fall short."""

    title: str
    reason: str
    findings: list[str]
    warnings: list[Diagnostic]
    parts: list[Part]


class Entry(NamedTuple):
    """A study in the index. `note` says why it has no opening, or only a part of one."""

    name: str
    title: str
    origin: str
    question: str
    opening: Opening | None
    note: str = ""


def read_chapter(folder: Path) -> list[dict[str, Any]]:
    content = json.loads((folder / FILE).read_text("utf-8"))
    check_format(content["format"], folder / FILE)
    return content["items"]


def title_of(name: str, settings: Mapping[str, Any]) -> str:
    return settings.get("labels", {}).get("title") or capitalised(in_words(name))


def shortfalls_of(settings: Mapping[str, Any]) -> dict[str, str]:
    """Read which experiments are expected to fall short, and why, from the resolved settings."""
    experiments = settings.get("experiments", {})
    reasons = {name: own.get("expected_shortfall") for name, own in experiments.items()}
    return {name: reason for name, reason in reasons.items() if reason}


def study_page(
    *,
    name: str,
    question: str,
    origin: str,
    seed: int,
    settings: Mapping[str, Any],
    chapters: Mapping[str, Sequence[Item]],
    jobs: Sequence[Mapping[str, Any]],
) -> str:
    """`chapters` go by their names, in the order of the page."""
    shortfalls = shortfalls_of(settings)
    opening = opening_of(chapters, shortfalls)
    every_item = [item for chapter in chapters.values() for item in chapter]
    items = [
        item
        for item in every_item
        if item["kind"] != "check"
        and item is not opening.figure
        and not only_about(item.get("rests_on", ()), shortfalls)
    ]
    parts = {
        key: _parts([item for item in items if item["section"] == key], opening.failures)
        for key in _SECTIONS
    }
    inputs = {
        path: digest
        for job in jobs
        for path, digest in job["inputs"].items()
        if not path.startswith(f"results/{name}/")
    }
    versions = {
        library: " and ".join(sorted({job["libraries"].get(library, now) for job in jobs}))
        for library, now in library_versions().items()
    }
    return _render(
        "study.html",
        name=name,
        title=title_of(name, settings),
        question=question,
        origin=origin,
        opening=opening,
        diagnostics=diagnostics(opening.checks),
        sections=[
            (key, title, parts[key])
            for key, title in _SECTIONS.items()
            if parts[key] or (key == "diagnostics" and opening.checks)
        ],
        shortfalls=[_shortfall(experiment, settings, every_item) for experiment in shortfalls],
        unused_labels=_unused_labels(every_item),
        seed=seed,
        versions={"shoalcast": __version__, **versions},
        inputs=dict(sorted(inputs.items())),
        jobs=jobs,
        settings=yaml.safe_dump(
            dict(settings), sort_keys=False, default_flow_style=None, allow_unicode=True
        ),
    )


def index_page(studies: Sequence[Entry]) -> str:
    """Studies of real data come first."""
    return _render("index.html", studies=sorted(studies, key=lambda x: x.origin != REAL_NOTICE))


def _shortfall(experiment: str, settings: Mapping[str, Any], items: Sequence[Item]) -> Shortfall:
    """Gather all that rests on this experiment, and on no sound one."""
    reasons = shortfalls_of(settings)
    own = [
        item
        for item in items
        if only_about(item.get("rests_on", ()), reasons) and bears_on(item, [experiment])
    ]
    opening = opening_of({experiment: own})
    shown = [item for item in own if item["kind"] != "check" and item["section"] in _SECTIONS]
    fitted = any(item["kind"] == "verdict" for item in own)
    labels = Vocabulary({"given": settings["experiments"][experiment]["labels"]})
    return Shortfall(
        title=heading(labels.experiment(experiment)),
        reason=sentence(reasons[experiment]),
        findings=[*opening.findings, *opening.further] if fitted else [],
        warnings=diagnostics(check for check in opening.checks if check["passed"] is False),
        parts=_parts(shown, opening.failures),
    )


def _parts(items: Sequence[Item], failures: Sequence[Item]) -> list[Part]:
    groups: dict[str, list[Item]] = {"": []}
    for item in items:
        groups.setdefault(item["title"], []).append(item)
    parts = []
    for title, own in groups.items():
        results = [item for item in own if item["section"] != "data"]
        behind = [x["failure"] for item in results for x in failures_behind(item, failures)]
        parts.append(Part(title, own, list(dict.fromkeys(behind))))
    return [part for part in parts if part.items]


def _unused_labels(items: Sequence[Item]) -> list[str]:
    """They may be misspelt, or belong to a part of an included study that was removed."""
    notes = [item for item in items if item["kind"] == "labels"]
    used = {name for one in notes for name in one["used"]}
    return sorted({name for one in notes for name in one["given"]} - used)


def _render(template: str, **content: Any) -> str:
    templates = Environment(
        loader=FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.filters |= {"typeset": _typeset, "column": _column_heading, "cell": _cell}
    templates.globals["REAL_NOTICE"] = REAL_NOTICE
    return templates.get_template(template).render(content)


def _typeset(text: str) -> Markup:
    """Escaped, with `settings` as code and with subscripts."""
    safe = re.sub(r"`([^`]+)`", r"<code>\1</code>", str(escape(text)))
    return Markup(re.sub(r"\b([BF])_MSY\b", r"\1<sub>MSY</sub>", safe))


def _cell(text: str) -> Markup:
    """So that a wide table fits the page, a long name may break. A date may not."""
    safe = re.sub(r"(?<=\w{3}[_.])(?=[A-Za-z]\w\w\w)", "<wbr>", str(_typeset(text)))
    return Markup(re.sub(r"\b\d{4}(-\d\d){1,2}\b", r'<span class="date">\g<0></span>', safe))


def _column_heading(name: str) -> Markup:
    return _typeset(capitalised(name if " " in name else in_words(name)))
