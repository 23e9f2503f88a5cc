"""`shoalcast import`: the study config that does what a parfile does."""

import argparse
import logging
import re
import sys
from pathlib import Path

import yaml

from shoalcast.core.errors import InputError
from shoalcast.io.atomic import atomically

_log = logging.getLogger(__name__)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("parfile", type=Path, help="a parfile of SEAPODYM 4.1 or 2.0")
    parser.add_argument(
        "--output", type=Path, metavar="FILE", help="a new file to write (default: standard output)"
    )
    parser.add_argument("--name", help="the name of the study (default: the name of the parfile)")


def run(arguments: argparse.Namespace) -> None:
    from shoalcast.tuna.seapodym.parfile import read_parfile

    if arguments.output and arguments.output.exists():
        raise InputError(
            arguments.output, "", "the file already exists", "Move it, or choose another name"
        )
    parfile = read_parfile(arguments.parfile)
    study = parfile.study
    block = dict(parfile.block)
    fitted = [one for one in study.fisheries.values() if one.fit_to != "nothing"]
    if (fitted or study.stock_priors or study.tags) and any(
        one.estimate for one in study.parameters.values()
    ):
        block["estimators"] = {"maximum_likelihood": {}}
    if missing := [path for path in study.input_files().values() if not Path(path).is_file()]:
        _log.warning(
            "%d of its files are missing, such as %s. Correct their paths.",
            len(missing),
            missing[0],
        )
    if any(fishery.fit_to == "cpue" for fishery in study.fisheries.values()):
        _log.warning(
            "SEAPODYM calculates a scale for each fishery's CPUE from the data. Set `cpue_scale` "
            "to do the same."
        )
    name = (
        arguments.name or re.sub(r"[^A-Za-z0-9_-]+", "_", arguments.parfile.stem).strip("_-")[:64]
    )
    config = {"studies": {name or "imported": block}}
    text = yaml.safe_dump(
        config, sort_keys=False, default_flow_style=None, width=100, allow_unicode=True
    )
    text = f"# From a SEAPODYM parfile. Run it with: snakemake --configfile THIS_FILE\n{text}"
    if arguments.output is None:
        sys.stdout.write(text)
        return
    with atomically(arguments.output) as partial:
        partial.write_text(text, "utf-8")
