"""`shoalcast check`: validate the config and the input files, and run nothing."""

import argparse
import logging
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from pkgutil import resolve_name

from shoalcast.core.checks import CheckId
from shoalcast.core.errors import InputError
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
    with _without_logged_flags():
        flags = sum(_show(name, study) for name, study in checked_studies(config).items())
    if flags:
        print(
            f"The settings and the input files can be used, but read the {flags} warning(s) first."
        )
    else:
        print("The settings and the input files are in order.")


def _show(name: str, study: StudySettings) -> int:
    """Returns the number of its warnings."""
    from shoalcast.cli.input_tables import input_tables
    from shoalcast.io.examples import examples_among
    from shoalcast.io.understood import Understood
    from shoalcast.public.wiring import refuse_awaited

    refuse_awaited(study)
    examples = examples_among(study.input_files().values())
    origin = "synthetic" if study.synthetic else "example" if examples else "real"
    print(f"{name}: {study.model}, {origin} data")
    lines: list[str | Understood] = [
        f"{path} is still the example, or is marked as synthetic" for path in examples
    ]
    for experiment, variant in study.variants.items():
        try:
            lines += resolve_name(variant.input_checker)(variant) if variant.input_checker else []
        except InputError as error:
            error.source = f"study {name}, experiment {experiment}: {error.source}"
            raise
    # Experiments repeat each other's rows, and a NaN differs from itself.
    found = {repr(line): line for line in lines}.values()
    rows = [row for row in found if isinstance(row, Understood)]
    width = shutil.get_terminal_size((_WIDTH_IN_A_FILE, 0)).columns - len(_INDENT)
    for line in [*(line for line in found if isinstance(line, str)), *input_tables(rows, width)]:
        print(f"{_INDENT}{line}".rstrip())
    print()
    return sum(len(row.flags) for row in rows)


@contextmanager
def _without_logged_flags() -> Iterator[None]:
    """They are printed below the tables instead."""

    def refuse(record: logging.LogRecord) -> bool:
        return record.__dict__["check"].id != CheckId.INPUTS

    log = logging.getLogger("shoalcast.core.checks")
    log.addFilter(refuse)
    try:
        yield
    finally:
        log.removeFilter(refuse)
