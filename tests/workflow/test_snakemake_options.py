"""Snakemake's options tell the truth about our results, or say that they have no effect."""

import tarfile

import pytest
from support.own_project import FILES, write_project
from support.projects import Project

MODEL = "results/s/equations/main.py"
SERIES = "results/s/observed/main.nc"
INCLUDE = "import shoalcast\ninclude: shoalcast.workflow_file()\n"


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    project = write_project(tmp_path_factory.mktemp("finished"))
    (project.folder / "Snakefile").write_text(INCLUDE)
    (project.folder / "study.yaml").write_text("seed: 1\n")
    project.replace("config.yaml", "seed: 1", "include: study.yaml")
    project.make(MODEL, SERIES)
    return project


@pytest.fixture
def project(finished, tmp_path):
    return finished.copied_to(tmp_path / "project")


def test_the_summary_shows_a_changed_input_and_warns_of_an_edited_result(project):
    def summary():
        said = project.make("--summary").splitlines()
        rows = (line.split("\t") for line in said if line.startswith("results/"))
        return {row[0]: row[4] for row in rows}, [one for one in said if "WARNING" in one]

    status, warnings = summary()
    assert (status[MODEL], status[SERIES], warnings) == ("ok", "ok", [])
    project.replace("data/stock.csv", "2003,930", "2003,830")
    project.replace(MODEL, "substeps=2", "substeps=9")
    status, (warning,) = summary()
    assert status[SERIES] == "updated input files"
    assert "the results of 2 job(s)" in warning


@pytest.mark.parametrize(
    "words",
    [["--touch"], ["--rerun-triggers", "mtime"], ["--consider-ancient", "read_series=sources"]],
    ids=lambda words: words[0],
)
def test_an_option_without_effect_says_so(words, project):
    project.replace("data/stock.csv", "2003,930", "2003,830")
    assert project.make(SERIES, *words).count(f"WARNING: {words[0]} has no effect") == 1


def test_the_profile_of_an_early_project_gives_no_warning(project):
    profile = project.folder / "profiles/default/config.yaml"
    profile.parent.mkdir(parents=True)
    profile.write_text("rerun-triggers: [mtime, params, input]\nmax-checksum-file-size: 1000TB\n")
    said = project.make(SERIES)
    assert "up to date" in said
    assert "no effect" not in said


def test_an_archive_made_outside_git_runs_elsewhere(project, tmp_path):
    project.make("--archive", "all.tar")
    with tarfile.open(project.folder / "all.tar") as archive:
        names = set(archive.getnames())
        archive.extractall(tmp_path / "elsewhere", filter="data")
    assert names >= {*FILES, "study.yaml", "Snakefile"}
    assert not [name for name in names if name.startswith("results")]
    Project(tmp_path / "elsewhere").make(MODEL, SERIES)


def test_a_job_behind_an_ancient_input_is_no_sign_of_an_unknown_snakemake(project):
    own = f'rule mine:\n    input: ancient("{MODEL}")\n    output: "data/stock.csv"\n'
    (project.folder / "Snakefile").write_text(f'{INCLUDE}{own}    shell: "false"\n')
    project.replace(MODEL, "substeps=2", "substeps=9")
    assert "Finished 1 job" in project.make(SERIES)
