"""`shoalcast init`: start a project in a new folder."""

import argparse
import shutil
from pathlib import Path
from pkgutil import resolve_name

from shoalcast import workflow_file
from shoalcast.core.errors import InputError
from shoalcast.io.atomic import files_together
from shoalcast.io.examples import examples_among, mark_example
from shoalcast.registry import MODELS

_SHIPPED = workflow_file().parent
_STARTERS = _SHIPPED / "workflow" / "starters"
_SNAKEFILE = '''"""The studies are in config.yaml. The rules are the installed shoalcast's."""

import shoalcast


include: shoalcast.workflow_file()


rule all_studies:
    input:
        rules.all.input,
'''


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, help="a new or empty folder for the project")
    starters = sorted(one.name for one in _STARTERS.iterdir() if one.is_dir())
    parser.add_argument(
        "--model",
        choices=starters,
        help=(
            "start with one study of this kind, with example inputs to replace (default: the "
            "default studies)"
        ),
    )


def run(arguments: argparse.Namespace) -> None:
    folder = arguments.folder
    model = arguments.model
    if folder.is_file():
        raise InputError(folder, "", "this is a file", "Name a new or empty folder")
    with files_together(folder) as scratch:
        (scratch / "Snakefile").write_text(_SNAKEFILE, "utf-8")
        for part in ("profiles", "workflow/config", "workflow/profiles"):
            shutil.copytree(_SHIPPED / part, scratch / part)
        (scratch / "data").mkdir()
        shutil.copy(_SHIPPED / "config.yaml", scratch)
        if model:
            shutil.copytree(
                _STARTERS / model,
                scratch,
                dirs_exist_ok=True,
                ignore=shutil.ignore_patterns("__pycache__"),
            )
            if writer := resolve_name(MODELS[model]).example_writer:
                resolve_name(writer)(scratch / "data")
            for path in (scratch / "data").iterdir():
                if path.suffix in (".csv", ".txt") and not examples_among([str(path)]):
                    mark_example(path)
        for path in sorted(scratch.iterdir()):
            if (folder / path.name).exists():
                raise InputError(
                    folder, "", f"it already has {path.name}", "Name a new or empty folder"
                )
    advice = "Put your own files in data/ and edit config.yaml. " if model else ""
    print(
        f"Started {folder}. {advice}In that folder, run `shoalcast check` and then `snakemake "
        "--cores 2`."
    )
