"""`shoalcast verify`: check a study's results against its manifest."""

import argparse
import os
from contextlib import chdir
from pathlib import Path


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "folders", type=Path, nargs="+", metavar="results/STUDY", help="the results of a study"
    )
    parser.add_argument(
        "--strict",
        action="store_true",
        help="also fail if something could not be checked, such as an input that is not here",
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
        unchecked = any(remark.startswith("not checked") for remark in remarks)
        print(f"{folder}: {_verdict(len(findings), count, unchecked)}")
        failed |= bool(findings) or (arguments.strict and unchecked)
    return int(failed)


def _verdict(problems: int, files: int, unchecked: bool) -> str:
    if problems:
        return f"{problems} problems"
    doubt = ", but it could not be checked that they are up to date" if unchecked else ""
    return f"all {files} files are as the run left them{doubt}"
