"""Read and check the config before any job."""

from pathlib import Path

from shoalcast.core.errors import InputError
from shoalcast.core.study import StudySettings
from shoalcast.io.provenance import SYNTHETIC_NOTICE
from shoalcast.runner.config import Config

RESULTS = Path("results")


def checked_studies(config: Config) -> dict[str, StudySettings]:
    studies = config.studies()
    for name, study in studies.items():
        _refuse_to_mix(name, study, config.source)
    return studies


def _refuse_to_mix(name: str, study: StudySettings, source: str) -> None:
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
