"""Checks that run before any job."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from shoalcast.config.project import load_studies
from shoalcast.config.study import Study
from shoalcast.errors import InputError
from shoalcast.io.provenance import SYNTHETIC_NOTICE
from shoalcast.io.yaml_file import read_yaml

RESULTS = Path("results")


def checked_studies(config: Mapping[str, Any], source: str) -> dict[str, Study]:
    studies = load_studies(config, source, read_yaml)
    for name, study in studies.items():
        _refuse_to_mix(name, study, source)
    return studies


def _refuse_to_mix(name: str, study: Study, source: str) -> None:
    about = RESULTS / name / "about.txt"
    if about.is_file() and about.read_text("utf-8").startswith(SYNTHETIC_NOTICE) != study.synthetic:
        held, wanted = ("real", "synthetic") if study.synthetic else ("synthetic", "real")
        raise InputError(
            source,
            f"studies.{name}",
            f"{about.parent} holds results on {held} data, but the study now uses {wanted} data",
            "Give the study a new name, or move that folder away",
        )
