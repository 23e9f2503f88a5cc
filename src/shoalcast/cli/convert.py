"""`shoalcast convert`: DYM to NetCDF, and back."""

import argparse
from pathlib import Path

from shoalcast.core.errors import InputError
from shoalcast.io.atomic import atomically


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("source", type=Path, help="the .dym file or NetCDF file to convert")
    parser.add_argument(
        "target",
        type=Path,
        nargs="?",
        help="the file to write (default: the same name with the other extension)",
    )
    parser.add_argument("--variable", help="the name of the variable in the NetCDF file")
    parser.add_argument("--units", default="1", help="the units to write in the NetCDF file")
    parser.add_argument("--force", action="store_true", help="replace the target if it exists")


def run(arguments: argparse.Namespace) -> None:
    from shoalcast.io.netcdf import write_netcdf
    from shoalcast.tuna.seapodym.conversion import dym_as_dataset, netcdf_to_dym

    from_dym = arguments.source.suffix.lower() == ".dym"
    target = arguments.target or arguments.source.with_suffix(".nc" if from_dym else ".dym")
    if target.is_dir() or (target.exists() and not arguments.force):
        raise InputError(target, "", "the file already exists", "Name another file, or add --force")
    with atomically(target) as partial:
        if from_dym:
            write_netcdf(
                dym_as_dataset(arguments.source, arguments.variable, arguments.units), partial
            )
        else:
            netcdf_to_dym(arguments.source, arguments.variable, partial)
