"""What a rule hands to its job, and so what makes Snakemake rerun it."""

import ast
import hashlib
import json
from collections.abc import Iterable
from functools import cache
from pathlib import Path
from typing import Any

from shoalcast.config.study import Study

_SOURCE = Path(__file__).parents[2]
_PACKAGE = "shoalcast"


def plan(
    function: str, study: Study, keys: Iterable[str], *, also: Iterable[str] = (), **options: Any
) -> str:
    """A job's order: the function, its slice of the settings and a digest of its code.

    `also` names functions that the stage reaches without importing them.
    """
    order = {
        "function": function,
        "kind": f"{type(study).__module__}:{type(study).__name__}",
        "settings": study.model_dump(mode="json", include=set(keys)),
        "options": options,
        "synthetic": study.synthetic,
        "code": code_digest([function, *also]),
    }
    return json.dumps(order)


def code_digest(functions: Iterable[str]) -> str:
    """Covers the modules of `functions` and all that they import from this package.

    Snakemake does not follow imports. Settings classes are left out: their effect on a job is the
    resolved settings, which it is handed.
    """
    reached: set[Path] = set()
    waiting = [_module_file(name.partition(":")[0]) for name in functions]
    while waiting:
        file = waiting.pop()
        if file and file not in reached:
            reached.add(file)
            waiting.extend(_imported_files(file))
    used = (file for file in sorted(reached) if file.parent != _SOURCE / _PACKAGE / "config")
    return hashlib.sha256(b"".join(file.read_bytes() for file in used)).hexdigest()


def _module_file(module: str) -> Path | None:
    path = _SOURCE.joinpath(*module.split("."))
    return next((f for f in (path.with_suffix(".py"), path / "__init__.py") if f.is_file()), None)


@cache
def _imported_files(file: Path) -> list[Path | None]:
    modules = []
    for node in ast.walk(ast.parse(file.read_bytes())):
        if isinstance(node, ast.Import):
            modules += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom) and node.module:
            modules += [node.module, *(f"{node.module}.{alias.name}" for alias in node.names)]
    return [_module_file(module) for module in modules if module.split(".")[0] == _PACKAGE]
