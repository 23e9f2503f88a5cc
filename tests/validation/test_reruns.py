"""After any change, a rerun gives the bytes of a fresh run, with or without .snakemake/."""

import random
import shutil

import pytest
from support.own_project import CHANGES, write_project
from support.reruns import fresh_results, results_of

pytestmark = pytest.mark.validation


def test_each_change_in_turn(tmp_path):
    kept = write_project(tmp_path / "kept")
    kept.make()
    for number, change in enumerate(random.Random(1).sample(sorted(CHANGES), len(CHANGES))):
        before = results_of(kept)
        copy = kept.copied_to(tmp_path / f"copy{number}")
        for project in (kept, copy):
            CHANGES[change](project)
            project.run("shoalcast", "verify", "results/s", succeeds=False)
        fresh = fresh_results(kept, tmp_path / f"fresh{number}")
        assert fresh != before, change
        for project in (kept, copy):
            project.make()
            assert results_of(project) == fresh, change
            project.run("shoalcast", "verify", "results/s")
        shutil.rmtree(copy.folder / ".snakemake")
        assert copy.planned() == set(), change
        print(f"{change}: {len(fresh)} files are the same")
