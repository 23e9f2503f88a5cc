"""`shoalcast verify`: check a study's results against its manifest."""

import argparse
import os
from contextlib import chdir
from pathlib import Path


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "folders", type=Path, nargs="+", metavar="results/STUDY", help="the results of a study"
    )


def run(arguments: argparse.Namespace) -> int:
    from shoalcast.runner.manifest import read_manifest
    from shoalcast.runner.verification import verify

    failed = False
    for folder in arguments.folders:
        count = len(read_manifest(folder)["files"])
        absolute = Path(os.path.abspath(folder))  # noqa: PTH100  results/ may be a link
        with chdir(absolute.parent.parent):  # Paths of inputs start from the project's folder.
            findings, remarks = verify(absolute)
        for kind, name, detail in findings:
            print(f"{kind}: {name}: {detail}")
        for remark in remarks:
            print(remark)
        print(
            f"{folder}: {len(findings)} problems"
            if findings
            else f"{folder}: all {count} files are as the run left them"
        )
        failed |= bool(findings)
    return int(failed)
