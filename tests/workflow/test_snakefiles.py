"""A user's Snakefile gives the settings in Snakemake's usual ways."""

import pytest
from support.projects import Project

from shoalcast.cli.main import main

STUDY = "{model: predator_prey, start: 0, end: 3, generate: {}, series: [prey], seed: 1}"
INCLUDE = "include: shoalcast.workflow_file()\n"
MODULE = """\
module fish:
    snakefile: shoalcast.workflow_file()
    config: {}
use rule * from fish as fish_*
"""


@pytest.fixture
def project(tmp_path):
    (tmp_path / "config.yaml").write_text(f"studies: {{default: {STUDY}}}\n")
    (tmp_path / "mine.yaml").write_text(f"studies: {{mine: {STUDY}, more: {STUDY}}}\nports: [a]\n")
    (tmp_path / "nested.yaml").write_text(f"ports: [a]\nfish: {{studies: {{nested: {STUDY}}}}}\n")
    return Project(tmp_path)


def with_snakefile(project, text):
    (project.folder / "Snakefile").write_text(f"import shoalcast\n{text}")
    return project


@pytest.mark.parametrize(
    ("text", "words", "studies"),
    [
        (f'configfile: "mine.yaml"\n{INCLUDE}', ["--config", "only=more"], {"more"}),
        (f'configfile: "mine.yaml"\ndel config["studies"]["more"]\n{INCLUDE}', [], {"mine"}),
        (f'configfile: "nested.yaml"\n{INCLUDE}', [], {"default"}),
        (
            'configfile: "mine.yaml"\n' + MODULE.format('{"studies": config["studies"]}'),
            [],
            {"mine", "more"},
        ),
    ],
    ids=["configfile", "changed in code", "none of our keys", "module with its own dict"],
)
def test_the_studies_are_those_that_the_snakefile_gives(text, words, studies, project):
    jobs = with_snakefile(project, text).planned("results/report.html", *words)
    assert {job.partition("/")[0] for job in jobs} == studies


def test_a_snakefile_without_rules_runs_every_study(project):
    jobs = with_snakefile(project, f'configfile: "mine.yaml"\n{INCLUDE}').planned()
    assert {job.partition("/")[0] for job in jobs} == {"mine", "more"}


def test_verify_knows_the_settings_of_a_module(project, capsys):
    with_snakefile(project, 'configfile: "nested.yaml"\n' + MODULE.format('config["fish"]')).make()
    folder = str(project.folder / "results/nested")
    project.replace("nested.yaml", "[a]", "[b]")
    assert main(["verify", folder]) == 0
    assert "not checked" not in capsys.readouterr().out
    project.replace("nested.yaml", "seed: 1", "seed: 2")
    assert main(["verify", folder]) == 1
    assert "the setting seed has changed" in capsys.readouterr().out
    project.replace("nested.yaml", "seed: 2", "seed: 1")
    project.replace("Snakefile", "nested.yaml", "mine.yaml")
    assert main(["verify", folder]) == 1


def test_check_reads_the_snakefiles_configfile(project, monkeypatch, capsys):
    monkeypatch.chdir(with_snakefile(project, f'configfile: "mine.yaml"\n{INCLUDE}').folder)
    assert main(["check", "--config", "only=more"]) == 0
    assert capsys.readouterr().out.startswith("more: ")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (f'{INCLUDE}configfile: "mine.yaml"\n', "Move that line above the `include:`"),
        (MODULE.format('{}\n    prefix: "fish"'), "Remove `prefix`"),
    ],
    ids=["late configfile", "prefix"],
)
def test_what_cannot_work_is_refused(text, message, project):
    said = with_snakefile(project, text).make("results/report.html", "-n", succeeds=False)
    assert message in said.splitlines()[-1]


def test_a_result_of_a_study_that_is_not_selected_is_a_plain_input(project):
    table = project.folder / "results/other/forecast/main.csv"
    table.parent.mkdir(parents=True)
    table.write_text("year,prey\n1,2\n2,3\n")
    project.configure(
        s={"model": "predator_prey", "data": "results/other/forecast/main.csv", "series": ["prey"]}
    )
    assert project.planned("results/s/observed/main.nc") == {"s/read_series.main"}
