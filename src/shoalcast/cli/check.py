"""`shoalcast check`: validate the config and the input files, and run nothing."""

import argparse
import logging
from pathlib import Path
from pkgutil import resolve_name

from shoalcast.core.errors import InputError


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
    from shoalcast.io.examples import examples_among
    from shoalcast.io.understood import Understood
    from shoalcast.public.wiring import refuse_awaited
    from shoalcast.report.inputs import understood_lines
    from shoalcast.runner.config import Config
    from shoalcast.runner.preflight import checked_studies

    for pair in arguments.config:
        if "=" not in pair:
            raise InputError("--config", pair, "there is no value", "Write KEY=VALUE")
    config = Config.from_command_line(
        arguments.configfile, dict(pair.split("=", 1) for pair in arguments.config)
    )
    # Flags are printed below their table instead.
    logging.getLogger(Understood.__module__).setLevel(logging.ERROR)
    flags = 0
    for name, study in checked_studies(config).items():
        refuse_awaited(study)
        examples = examples_among(study.input_files().values())
        origin = "synthetic" if study.synthetic else "example" if examples else "real"
        print(f"{name}: {study.model}, {origin} data")
        lines: list[str | Understood] = [
            f"{path} is still the example, or is marked as synthetic" for path in examples
        ]
        for experiment, variant in study.variants.items():
            try:
                lines += (
                    resolve_name(variant.input_checker)(variant) if variant.input_checker else []
                )
            except InputError as error:
                error.source = f"study {name}, experiment {experiment}: {error.source}"
                raise
        # Experiments repeat each other's rows, and a NaN differs from itself.
        found = {repr(line): line for line in lines}.values()
        rows = [row for row in found if isinstance(row, Understood)]
        for line in [*(line for line in found if isinstance(line, str)), *understood_lines(rows)]:
            print(f"  {line}")
        flags += sum(len(row.flags) for row in rows)
    if flags:
        print(
            f"The settings and the input files can be used, but read the {flags} warning(s) first."
        )
    else:
        print("The settings and the input files are in order.")
