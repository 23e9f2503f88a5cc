"""Every YAML, Python and shell block of the manual is run, or at least validated.

`pytest -rs` lists the blocks that are not run, each with its reason.
"""

import re
import shlex
import shutil

import pytest
import yaml
from snakemake.cli import get_argument_parser
from support.projects import Project
from support.snippets import PAGES, ROOT, shell, shell_script, snippets

from shoalcast.cli.main import _parser
from shoalcast.core.errors import InputError
from shoalcast.core.project import Project as TopLevel
from shoalcast.core.project import load_studies
from shoalcast.io.yaml_file import read_yaml

STARTERS = ROOT / "workflow" / "starters"
ALL = [one for page in PAGES for one in snippets(page)]
SNAKEFILES = [x for x in ALL if x.language == "python" and "workflow_file()" in x.code]
# By test_tutorials.py, workflow/test_new_user.py and the last test here.
RUN_AS_SCRIPTS = ("tutorial-stock.md", "tutorial-tuna.md", "own-data.md", "stock-assessment.md")
STUDY = {"model": "predator_prey", "start": 0, "end": 3, "generate": {}, "series": ["prey"]}


def each(language):
    chosen = [one for one in ALL if one.language == language and one not in SNAKEFILES]
    return pytest.mark.parametrize("snippet", chosen, ids=str)


def skip_if_marked(snippet):
    if snippet.not_run:
        pytest.skip(f"{snippet} is validated, but not run: {snippet.not_run}")


def test_every_block_names_a_language_that_is_tested_or_is_not_code():
    known = ("yaml", "python", "sh", "text", "mermaid")
    assert [str(one) for one in ALL if one.language not in known] == []


def pasted(block, starter):
    """The starter's config with the block's keys in place of its own, at the level of each."""
    config = read_yaml(starter / "config.yaml")
    if block.keys() <= TopLevel.model_fields.keys():
        return config | block
    ((name, study),) = config["studies"].items()
    return {"studies": {name: study | block}}


@each("yaml")
def test_yaml_is_valid_when_pasted_into_a_starter(snippet):
    block = yaml.safe_load(snippet.code)
    skip_if_marked(snippet)
    errors = []
    for config in sorted(STARTERS.glob("*/config.yaml")):
        try:
            given = pasted(block, config.parent)
            load_studies(given, config.parent.name, lambda x: read_yaml(ROOT / x), False)
        except InputError as error:
            errors.append(str(error))
        else:
            return
    pytest.fail("No starter accepts it:\n" + "\n".join(errors))


@each("python")
def test_python_runs_in_a_starter(snippet, tmp_path, monkeypatch):
    program = compile(snippet.code, str(snippet), "exec")
    skip_if_marked(snippet)
    if snippet.page.name.startswith("tutorial"):
        return  # test_tutorials.py runs it in the tutorial's own project.
    shutil.copytree(STARTERS / "surplus_production", tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    exec(program, {})


@pytest.mark.parametrize("snippet", SNAKEFILES, ids=str)
def test_a_snakefile_plans_its_study(snippet, tmp_path):
    skip_if_marked(snippet)
    config = {"studies": {"mine": STUDY}}
    for key in re.findall(r'config\["(\w+)"\]', snippet.code):
        config = {key: config}
    named = re.search(r'configfile: "(.*)"', snippet.code)
    path = tmp_path / (named[1] if named else "config.yaml")
    path.parent.mkdir(exist_ok=True)
    path.write_text(yaml.safe_dump(config))
    (tmp_path / "Snakefile").write_text(snippet.code)
    assert "results/mine/" in Project(tmp_path).make("--dry-run", "results/report.html")


def commands(script):
    """The words of each command, without here-documents or leading variables."""
    script = re.sub(r"<<'END'\n.*?^END$", "", script, flags=re.M | re.S).replace("\\\n", " ")
    for line in re.split(r"\n|&&", script):
        words = shlex.split(line, comments=True)
        while words and re.match(r"[A-Z_]+=", words[0]):
            words.pop(0)
        if words:
            yield words


@each("sh")
def test_shell_commands_have_real_options_targets_and_files(snippet, tmp_path):
    (tmp_path / "script").write_text(snippet.code)
    shell("bash -n script", tmp_path)
    targets = re.findall(r"^(\w+):", (ROOT / "Makefile").read_text(), re.M)
    for program, *words in commands(snippet.code):
        if program == "shoalcast":
            _parser(words[0]).parse_args(words)
        elif program == "snakemake":
            get_argument_parser().parse_args(words)
        elif program == "make":
            assert {word for word in words if "=" not in word} <= set(targets)
        for word in words:
            if word.startswith(("workflow/", "benchmarks/", "envs/", "docs/", "tests/")):
                assert (ROOT / word).exists()
    skip_if_marked(snippet)
    if snippet.page.name not in RUN_AS_SCRIPTS:
        pytest.skip(f"{snippet} is validated, but not run: no test follows this page")


def test_the_commands_of_the_stock_assessment_page_run(tmp_path):
    script = shell_script(ROOT / "docs" / "stock-assessment.md")
    assert "my_stock: surplus_production" in shell(script, tmp_path)
