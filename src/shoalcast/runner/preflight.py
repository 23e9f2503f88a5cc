"""Read and check the config before any job."""

from pathlib import Path

from shoalcast.core.errors import InputError, Refusals
from shoalcast.core.study import StudySettings
from shoalcast.io.provenance import SYNTHETIC_NOTICE
from shoalcast.runner.config import Config

RESULTS = Path("results")


def checked_studies(config: Config, refusals: Refusals | None = None) -> dict[str, StudySettings]:
    """Validate the selected studies. With `refusals`, their faults are noted and not raised."""
    found = refusals or Refusals()
    studies = config.studies(refusals=found)
    for name, study in studies.items():
        with found.noting():
            _refuse_to_mix(name, study, config.source)
    if refusals is None:
        found.raise_any()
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
