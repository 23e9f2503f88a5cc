"""After any change, a rerun gives the bytes of a fresh run, with or without .snakemake/."""

import random

import pytest
from support.own_project import CHANGES, write_project
from support.reruns import fresh_results, results_of

pytestmark = pytest.mark.validation
TARGET = "results/s/estimates.csv"


def test_each_change_in_turn(tmp_path):
    kept = write_project(tmp_path / "kept")
    kept.make(TARGET)
    changes = sorted(CHANGES.keys() - {"block removed"})  # That one leaves the fit as it is.
    for number, change in enumerate(random.Random(1).sample(changes, len(changes))):
        before = (kept.folder / TARGET).read_text()
        copy = kept.copied_to(tmp_path / f"copy{number}")
        CHANGES[change](kept)
        CHANGES[change](copy)
        fresh = fresh_results(kept, tmp_path / f"fresh{number}", TARGET)
        for project in (kept, copy):
            project.make(TARGET)
            assert results_of(project).items() >= fresh.items(), change
        assert (kept.folder / TARGET).read_text() != before, change
        print(f"{change}: {len(fresh)} files are the same")
