"""Chapters and provenance as self-contained HTML."""

import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import yaml
from jinja2 import Environment, FileSystemLoader, StrictUndefined

from shoalcast import __version__
from shoalcast.io.provenance import REAL_NOTICE, check_format, library_versions
from shoalcast.report.chapter import FILE

_SECTIONS = {
    "advice": "Stock status and advice",
    "data": "Data used and excluded",
    "fit": "The fit",
    "diagnostics": "Diagnostics",
    "forecasts": "Forecasts and scenarios",
}
_templates = Environment(
    loader=FileSystemLoader(Path(__file__).parent),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)


def read_chapter(folder: Path) -> list[dict[str, Any]]:
    content = json.loads((folder / FILE).read_text("utf-8"))
    check_format(content["format"], folder / FILE)
    return content["items"]


def study_page(
    *,
    name: str,
    question: str,
    origin: str,
    seed: int,
    settings: Mapping[str, Any],
    chapters: Sequence[list[dict[str, Any]]],
    jobs: Sequence[Mapping[str, Any]],
) -> str:
    items = [item for chapter in chapters for item in chapter]
    sections = {
        key: _by_title([item for item in items if item["section"] == key]) for key in _SECTIONS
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
    return _templates.get_template("study.html").render(
        name=name,
        question=question,
        origin=origin,
        real=origin == REAL_NOTICE,
        answers=[item["text"] for item in items if item["section"] == "answer"],
        checks=[item for item in items if item["kind"] == "check"],
        sections=[
            (key, heading, sections[key])
            for key, heading in _SECTIONS.items()
            if sections[key] or key != "advice"
        ],
        seed=seed,
        versions={"shoalcast": __version__, **versions},
        inputs=dict(sorted(inputs.items())),
        jobs=jobs,
        settings=yaml.safe_dump(
            dict(settings), sort_keys=False, default_flow_style=None, allow_unicode=True
        ),
    )


def index_page(studies: Sequence[tuple[str, str, str]]) -> str:
    """Each study's name, the origin of its data and its question."""
    origins = sorted({origin for _, origin, _ in studies})
    groups = {
        origin: [(name, question) for name, own, question in studies if own == origin]
        for origin in origins
    }
    return _templates.get_template("index.html").render(groups=groups)


def _by_title(items: list[dict[str, Any]]) -> dict[str, list[dict[str, Any]]]:
    groups: dict[str, list[dict[str, Any]]] = {}
    for item in items:
        groups.setdefault(item["title"], []).append(item)
    return groups
