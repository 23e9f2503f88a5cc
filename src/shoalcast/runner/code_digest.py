"""A checksum of the code that a stage runs. Snakemake itself does not follow imports."""

import ast
import hashlib
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import cache
from importlib.util import resolve_name
from pathlib import Path

from shoalcast import registry

_PACKAGE = Path(__file__).parents[1]
_BLOCKS = {"body", "orelse", "finalbody", "handlers", "cases"}
_DEFINITION = re.compile(rb"^(def |class |@)", re.MULTILINE)
_SMALL_PARTS = ("LIKELIHOODS", "PRIORS", "HARVEST_RULES")
_DATA_FILES = (".html", ".css", ".js", ".json", ".csv", ".txt", ".yaml")


def code_digest(functions: Iterable[str]) -> str:
    """Covers the modules of `functions`, and all that they import from this package."""
    reached: set[Path] = set()
    waiting = [file for name in functions for file in _module_files(name.partition(":")[0])]
    while waiting:
        if (file := waiting.pop()) not in reached:
            reached.add(file)
            waiting.extend(_summary(file)[1])
    return hashlib.sha256(b"".join(_summary(file)[0] for file in sorted(reached))).hexdigest()


@cache
def _module_files(module: str) -> list[Path]:
    """What importing the module runs: its packages, then itself. Empty if it is not ours."""
    package, *parts = module.split(".")
    if package != _PACKAGE.name:
        return []
    own = _PACKAGE.joinpath(*parts)
    above = _module_files(module.rpartition(".")[0]) if parts else []
    packages = [file for file in above if file.name == "__init__.py"]
    if len(packages) < len(above):  # It is a name within a module.
        return packages
    return [*packages, *filter(Path.is_file, (own / "__init__.py", own.with_suffix(".py")))]


@cache
def _summary(file: Path) -> tuple[bytes, set[Path]]:
    """The module's own checksum, and the files that it imports."""
    content = file.read_bytes()
    modules = _imported_names(file)
    # A module that looks up names in a table of the registry runs what the table names.
    for table in _SMALL_PARTS:
        if f"{registry.__name__}.{table}" in modules:
            modules |= {path.partition(":")[0] for path in getattr(registry, table).values()}
    imported = {one for module in modules for one in _module_files(module)}
    if file.name == "__init__.py":
        beside = (one for one in sorted(file.parent.iterdir()) if one.suffix in _DATA_FILES)
        content += b"".join(one.read_bytes() for one in beside)
    return hashlib.sha256(content).digest(), imported


def _imported_names(file: Path) -> set[str]:
    """List the full names that a file of this package imports, unless only for the type checker."""
    package = ".".join(file.parent.relative_to(_PACKAGE.parent).parts)
    statements = _statements_up_to_last_import(file.read_bytes())
    return {resolve_name(name, package) for name in _imports(statements)}


def _statements_up_to_last_import(source: bytes) -> list[ast.stmt]:
    """Parse no more than is needed, since each run and each page does this for most modules."""
    if later := _DEFINITION.search(source, source.rfind(b"import")):
        with suppress(SyntaxError):  # The cut was inside a string.
            return ast.parse(source[: later.start()]).body
    return ast.parse(source).body


def _imports(statements: Iterable[ast.AST]) -> Iterator[str]:
    """Find the imports at any depth. The name of a relative one starts with dots."""
    for node in statements:
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            source = "." * node.level + (node.module or "")
            yield source
            prefix = f"{source}." if node.module else source
            yield from (prefix + alias.name for alias in node.names)
        elif not (isinstance(node, ast.If) and getattr(node.test, "id", "") == "TYPE_CHECKING"):
            for block in _BLOCKS.intersection(node._fields):
                yield from _imports(getattr(node, block))
