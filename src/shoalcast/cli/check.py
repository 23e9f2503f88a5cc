"""`shoalcast check`: do all that a run does before it fits, and list every problem."""

import argparse
import shutil
from pathlib import Path

from shoalcast.core.errors import InputError, Refusals
from shoalcast.core.study import StudySettings

_INDENT = "  "
_WIDTH_IN_A_FILE = 120


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--configfile",
        type=Path,
        action="extend",
        nargs="+",
        default=[],
        help="the same as for snakemake",
    )
    parser.add_argument(
        "--config",
        action="extend",
        nargs="+",
        default=[],
        metavar="KEY=VALUE",
        help="the same as for snakemake",
    )


def run(arguments: argparse.Namespace) -> None:
    from shoalcast.runner.config import Config
    from shoalcast.runner.preflight import checked_studies

    for pair in arguments.config:
        if "=" not in pair:
            raise InputError("--config", pair, "there is no value", "Write KEY=VALUE")
    config = Config.from_command_line(
        arguments.configfile, dict(pair.split("=", 1) for pair in arguments.config)
    )
    refusals = Refusals()
    warnings = 0
    for name, study in checked_studies(config, refusals).items():
        with refusals.noting():
            warnings += _show(name, study)
    refusals.raise_any()
    if warnings:
        print(
            f"The settings and the input files can be used, but read the {warnings} warning(s) "
            "first."
        )
    else:
        print("The settings and the input files are in order.")


def _show(name: str, study: StudySettings) -> int:
    """Print what was found in a study, and raise its errors. Returns the number of its warnings."""
    from shoalcast.cli.findings import findings_of
    from shoalcast.cli.input_tables import input_tables
    from shoalcast.io.examples import examples_among

    found = findings_of(name, study)
    examples = examples_among(study.input_files().values())
    origin = "synthetic" if study.synthetic else "example" if examples else "real"
    print(f"{name}: {study.model}, {origin} data")
    width = shutil.get_terminal_size((_WIDTH_IN_A_FILE, 0)).columns - len(_INDENT)
    lines = [f"{path} is still the example, or is marked as synthetic" for path in examples]
    for line in [*lines, *found.lines, *input_tables(found.rows, width, found.warnings)]:
        print(f"{_INDENT}{line}".rstrip())
    print(flush=True)
    found.refusals.raise_any()
    return len(found.warnings)
