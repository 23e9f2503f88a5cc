"""Read and check the config before any job."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import reduce
from pathlib import Path
from typing import Any, Self

from shoalcast.core.errors import InputError
from shoalcast.core.project import Project, load_studies
from shoalcast.core.settings import merge
from shoalcast.core.study import Study
from shoalcast.io.provenance import SYNTHETIC_NOTICE
from shoalcast.io.yaml_file import read_yaml

RESULTS = Path("results")
DEFAULT_CONFIG = "config.yaml"


@dataclass(frozen=True)
class Config:
    """Where the settings come from: files, each laid over the last, and then `--config`."""

    files: list[str]
    overrides: dict[str, Any]

    @classmethod
    def from_command_line(cls, files: Iterable[str | Path], overrides: Mapping[str, Any]) -> Self:
        """A config with studies stands alone, so that they never join the default ones."""
        given = cls([_shortened(Path(file)) for file in files], dict(overrides))
        if "studies" in given.values():
            return given
        return cls([DEFAULT_CONFIG, *given.files], given.overrides)

    @property
    def source(self) -> str:
        return " and ".join(self.files) or "--config"

    def values(self) -> dict[str, Any]:
        return reduce(merge, [*map(read_yaml, self.files), self.overrides], {})

    def studies(self, check_files: bool = True) -> dict[str, Study]:
        return load_studies(self.values(), self.source, read_yaml, check_files)

    def dask(self) -> str:
        """A scheduler's address, a number of workers, or nothing."""
        dask = Project.model_validate(self.values()).dask
        return str(dask.scheduler or dask.workers) if dask else ""

    def without_selection(self) -> dict[str, Any]:
        """What a manifest keeps to read the config again. `only` and `dask` change no result."""
        overrides = {
            key: value for key, value in self.overrides.items() if key not in ("only", "dask")
        }
        return {"files": self.files, "overrides": overrides}


def checked_studies(config: Config) -> dict[str, Study]:
    studies = config.studies()
    for name, study in studies.items():
        _refuse_to_mix(name, study, config.source)
    return studies


def resolved(study: Study) -> dict[str, Any]:
    """Every setting, defaults included, with each experiment written out in full."""
    settings = study.model_dump(mode="json")
    settings["experiments"] = {
        name: study.variants[name].model_dump(mode="json", exclude={"experiments"})
        for name in study.experiments
    }
    return settings


def _shortened(path: Path) -> str:
    return (path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path).as_posix()


def _refuse_to_mix(name: str, study: Study, source: str) -> None:
    about = RESULTS / name / "about.txt"
    if not about.is_file():
        return
    if about.read_bytes().startswith(SYNTHETIC_NOTICE.encode()) != study.synthetic:
        held, wanted = ("real", "synthetic") if study.synthetic else ("synthetic", "real")
        raise InputError(
            source,
            f"studies.{name}",
            f"{about.parent} holds results on {held} data, but the study now uses {wanted} data",
            "Give the study a new name, or move that folder away",
        )
