"""`make bench`: each case beside its peer, as medians, with peak memory. Use an idle machine."""

import argparse
import os
import tempfile
from pathlib import Path

from harness import compile_package
from small_cases import SmallCases
from tuna_cases import TunaCases

NEED_THE_CASE_TOOL = ("speed", "scaling")
PARTS = dict.fromkeys([*NEED_THE_CASE_TOOL, "fit", "optimisers"], TunaCases)
PARTS |= dict.fromkeys(["lorenz", "forcing", "stock", "advice", "closed_loop"], SmallCases)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=PARTS, nargs="+", default=PARTS)
    parser.add_argument(
        "--case-tool", type=Path, help="make_benchmark_case.py, which writes the tuna case"
    )
    parser.add_argument("--dapper", type=Path, help="a Python that has DAPPER")
    parser.add_argument(
        "--data", type=Path, default=Path("../shared/data"), help="the folder of the public data"
    )
    parser.add_argument(
        "--stock-peers",
        type=Path,
        default=os.environ.get("STOCK_PEERS"),
        help="a folder with the programs of TMB and JAGS that docs/performance.md describes",
    )
    parser.add_argument("--repeats", type=int, default=5)
    options = parser.parse_args()
    compile_package()
    with tempfile.TemporaryDirectory() as scratch:
        has_tool = options.case_tool and options.case_tool.is_file()
        for part in options.only:
            if part in NEED_THE_CASE_TOOL and not has_tool:
                print(f"The {part} cases are skipped: CASE_TOOL is not make_benchmark_case.py.")
            else:
                getattr(PARTS[part](options, Path(scratch)), part)()


if __name__ == "__main__":
    main()
