"""Where the settings come from, in a form that a manifest keeps and `verify` reads again."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any, Self

from shoalcast.core.errors import Refusals
from shoalcast.core.project import Project, checked_project, load_studies
from shoalcast.core.settings import merge
from shoalcast.core.study import StudySettings
from shoalcast.io.yaml_file import read_yaml

DEFAULT_CONFIG = "config.yaml"
SNAKEFILES = ("Snakefile", "workflow/Snakefile")
SELECTION = ("only", "dask", "public_data")
"""The keys that change no result."""
_DIRECTIVE = re.compile(r"""^configfile:\s*["']([^"'{}]+)["']\s*(?:#.*)?$""", re.MULTILINE)


@dataclass(frozen=True)
class Config:
    """Files, each laid over the last, then `--config`, and then what a Snakefile's code set."""

    files: list[str]
    overrides: dict[str, Any]
    section: list[str] = field(default_factory=list)
    """The keys that lead to our part of all that, where a `module` was given only a part."""
    written: dict[str, Any] = field(default_factory=dict)
    """What the code set."""
    snakefiles: dict[str, str] = field(default_factory=dict)
    """The checksums of the user's Snakefiles, where those chose the settings."""
    shared: bool = False
    """Whether the user's own rules have keys here too."""

    @classmethod
    def from_command_line(cls, files: Iterable[str | Path], overrides: Mapping[str, Any]) -> Self:
        """For a command in the project's folder, which takes the Snakefile's `configfile:` too."""
        places = [path for path in map(Path, SNAKEFILES) if path.is_file()]
        text = places[0].read_text("utf-8", "replace") if places else ""
        named = [file for file in _DIRECTIVE.findall(text) if Path(file).is_file()]
        given = cls([*named, *(shortened(file) for file in files)], dict(overrides))
        return replace(given, shared=bool(named)).or_default()

    def or_default(self) -> Self:
        """A config with studies stands alone, so that they never join the default ones."""
        if "studies" in self.values():
            return self
        return replace(self, files=[DEFAULT_CONFIG, *self.files])

    @property
    def source(self) -> str:
        files = " and ".join([*self.files, *(self.snakefiles if self.written else ())])
        below = f" (under {'.'.join(self.section)})" if self.section else ""
        return (files or "--config") + below

    def values(self) -> dict[str, Any]:
        foreign = self.foreign_keys()
        return {key: value for key, value in self._given().items() if key not in foreign}

    def foreign_keys(self) -> list[str]:
        given = self._given() if self.shared else {}
        return [key for key in given if key not in Project.model_fields]

    def study_names(self) -> list[str]:
        return list(checked_project(self.values(), self.source).studies)

    def studies(
        self, check_files: bool = True, refusals: Refusals | None = None
    ) -> dict[str, StudySettings]:
        return load_studies(self.values(), self.source, read_yaml, check_files, refusals)

    def dask(self) -> str:
        """A scheduler's address, a number of workers, or nothing."""
        dask = Project.model_validate(self.values()).dask
        return str(dask.scheduler or dask.workers) if dask else ""

    def without_selection(self) -> dict[str, Any]:
        """What a manifest keeps to read the config again."""
        kept = asdict(self)
        unused = {*SELECTION, *self.foreign_keys()} - set(self.section)
        for part in ("overrides", "written"):
            kept[part] = {key: value for key, value in kept[part].items() if key not in unused}
        return {key: value for key, value in kept.items() if value or key in ("files", "overrides")}

    def _given(self) -> dict[str, Any]:
        given: dict[str, Any] = {}
        for layer in [*map(read_yaml, self.files), self.overrides]:
            given = merge(given, layer)
        for key in self.section:
            given = given[key] if isinstance(given.get(key), Mapping) else {}
        return merge(given, self.written)


def shortened(file: str | Path) -> str:
    path = Path(file)
    return (path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path).as_posix()
