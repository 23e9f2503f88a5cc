"""What a rule hands to its job, and so what makes Snakemake rerun it."""

import json
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from shoalcast.core.study import Study
from shoalcast.io.checksums import checksums
from shoalcast.io.examples import examples_among
from shoalcast.runner.code_digest import code_digest


def job_plan(
    function: str,
    study: Study,
    keys: Iterable[str],
    *,
    also: Iterable[str] = (),
    reads: Iterable[str] | None = None,
    **options: Any,
) -> str:
    """A job's plan: the function, its slice of the settings, and checksums of its code and files.

    `also` names functions that the stage reaches without importing them. `reads` lists the
    user's files that it opens, where those are not all that its settings name.
    """
    settings = study.model_dump(mode="json", include=set(keys))
    files = sorted(set(study.input_files().values()))
    # Snakemake trusts dates, and would miss a file that was replaced by an older one.
    given = json.dumps([settings, options])
    opened = files if reads is None else sorted(reads)
    named = [Path(file) for file in opened if json.dumps(file) in given]
    plan = {
        "kind": f"{type(study).__module__}:{type(study).__name__}",
        "settings": settings,
        "options": options,
        "files": checksums(named),
        "synthetic": study.synthetic,
        "examples": bool(examples_among(files)),
    }
    return json.dumps(_calling(function, also) | plan)


def plan_without_study(function: str) -> str:
    return json.dumps(_calling(function, ()))


def _calling(function: str, also: Iterable[str]) -> dict[str, Any]:
    return {"function": function, "also": list(also), "code": code_digest([function, *also])}
