"""Choose a command and run it.

Each command is a module with `add_arguments(parser)` and `run(arguments)`, which may return an
exit status. Only the chosen one is imported, so that none pays for another's libraries.
"""

import argparse
import logging
import sys
from collections.abc import Sequence
from importlib import import_module

from shoalcast import __version__
from shoalcast.core import runtime
from shoalcast.runner.ending import INTERRUPTED, INTERRUPTED_STATUS, one_line
from shoalcast.runner.start_up import use_writable_caches

_COMMANDS = {
    "init": ("cli.init", "Start a project in a new folder"),
    "check": ("cli.check", "Check the config and the input files, without fitting anything"),
    "verify": ("cli.verify", "Check that a study's results are unchanged and up to date"),
    "seapodym": ("tuna.seapodym.command", "Run or fit a SEAPODYM parfile"),
    "import": ("cli.import_parfile", "Convert a SEAPODYM parfile to the config of a study"),
    "convert": ("cli.convert", "Convert a DYM file to NetCDF, or NetCDF to DYM"),
}


def main(words: Sequence[str] | None = None) -> int:
    words = sys.argv[1:] if words is None else words
    logging.basicConfig(format="%(levelname)s: %(message)s")
    try:
        use_writable_caches()
        runtime.keep_compiled_code()
        runtime.keep_freed_memory()
        arguments = _parser(words[0] if words else "").parse_args(words)
        return arguments.run_command(arguments) or 0
    except KeyboardInterrupt:
        print(INTERRUPTED, file=sys.stderr)
        return INTERRUPTED_STATUS
    except Exception as error:
        if "KeyboardInterrupt" in str(error):  # From a kernel, XLA passes on only the text.
            print(INTERRUPTED, file=sys.stderr)
            return INTERRUPTED_STATUS
        if (line := one_line(error)) is None:
            raise
        print(f"ERROR: {line}", file=sys.stderr)
        return 1


def _parser(chosen: str) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="shoalcast",
        description=(
            "Fit fish population models to survey and fishery data. Use `snakemake` to run the "
            "studies. Use these commands before and after a run."
        ),
    )
    parser.add_argument("--version", action="version", version=f"shoalcast {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name, (module, summary) in _COMMANDS.items():
        command_parser = commands.add_parser(name, help=summary, description=f"{summary}.")
        if name == chosen:
            command = import_module(f"shoalcast.{module}")
            command.add_arguments(command_parser)
            command_parser.set_defaults(run_command=command.run)
    return parser
