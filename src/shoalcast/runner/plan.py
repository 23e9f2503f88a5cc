"""What a rule hands to its job. With the content of its files, that decides its results."""

import hashlib
import json
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from shoalcast.core.study import StudySettings
from shoalcast.io.checksums import files_in
from shoalcast.io.examples import examples_among
from shoalcast.runner.code_digest import code_digest

WHOLE_STUDY = ""
"""The key of all a study's settings together."""


def job_plan(
    function: str,
    study: StudySettings,
    keys: Iterable[str],
    *,
    also: Iterable[str] = (),
    reads: Iterable[str] | None = None,
    taken_from: Iterable[str] = (),
    **options: Any,
) -> str:
    """A job's plan: the function, a checksum of its code, its slice of the settings, and its files.

    `keys` name whole settings, or one part of a block, such as "advice.harvest_rate". `also` names
    functions that the stage reaches without importing them. `reads` lists the user's files that it
    opens, where those are not all that its settings name. `taken_from` gives the dotted keys of the
    settings that went into `options`.
    """
    parts = {key: key.partition(".") for key in keys}
    wanted: dict[str, Any] = {top: {inner} if inner else True for top, _, inner in parts.values()}
    settings = study.model_dump(mode="json", include=wanted)
    files = sorted(set(study.input_files().values()))
    given = json.dumps([settings, options])
    opened = files if reads is None else sorted(reads)
    used = [*sorted(key for key, (top, _, _) in parts.items() if top in settings), *taken_from]
    whole = resolved(study) if WHOLE_STUDY in used else study.model_dump(mode="json")
    plan = {
        "kind": f"{type(study).__module__}:{type(study).__name__}",
        "settings": settings,
        "options": options,
        "setting_sha256": {
            key: digest(setting_at(whole, key)) for key in used if key != "experiments"
        },
        "files": [file for file in opened if json.dumps(file) in given],
        "synthetic": study.synthetic,
        "examples": bool(examples_among(files)),
    }
    return json.dumps(_calling(function, also) | plan)


def plan_without_study(function: str) -> str:
    return json.dumps(_calling(function, ()))


def resolved(study: StudySettings) -> dict[str, Any]:
    """Every setting, defaults included, with each experiment written out in full."""
    settings = study.model_dump(mode="json")
    settings["experiments"] = {
        name: study.variants[name].model_dump(mode="json", exclude={"experiments"})
        for name in study.experiments
    }
    return settings


def input_names(study: StudySettings) -> list[str]:
    """The user's files, with patterns and folders written out."""
    given = {path for one in study.variants.values() for path in one.input_files().values()}
    return sorted(file.as_posix() for path in given for file in files_in(Path(path)))


def setting_at(settings: Any, key: str) -> Any:
    for name in filter(None, key.split(".")):
        settings = settings.get(name) if isinstance(settings, Mapping) else None
    return settings


def digest(value: Any) -> str:
    return hashlib.sha256(json.dumps(value).encode()).hexdigest()


def _calling(function: str, also: Iterable[str]) -> dict[str, Any]:
    return {"function": function, "also": list(also), "code": code_digest([function, *also])}
