"""`make bench`: each case beside its peer, as medians, with peak memory.

SEAPODYM's programs are taken from the folder SEAPODYM_BIN. Run it on an idle machine.
"""

import argparse
import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
import xml.etree.ElementTree as ET
from pathlib import Path
from statistics import median
from typing import NamedTuple

from shoalcast.core.runtime import thread_count

HERE = Path(__file__).parent
PARTS = ("speed", "scaling", "lorenz", "forcing", "stock")


class Run(NamedTuple):
    seconds: float
    megabytes: float
    lines: list[tuple[float, str]]
    """What it printed, and when."""

    @property
    def reported(self) -> dict[str, float]:
        return json.loads(self.lines[-1][1])


def run(command: list, folder: Path, threads: int, cache: Path, stop_at: str | None = None) -> Run:
    """On that many cores and no more. `cache` holds all that is compiled."""
    variables = {"SHOALCAST_CACHE": str(cache)}
    cores = sorted(os.sched_getaffinity(0))[:threads]
    started = time.perf_counter()
    lines = []
    process = subprocess.Popen(
        command,
        cwd=folder,
        env=os.environ | variables,
        text=True,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        preexec_fn=lambda: os.sched_setaffinity(0, cores),
    )
    for line in process.stdout:
        lines.append((time.perf_counter() - started, line))
        if stop_at and stop_at in line:
            process.terminate()
            break
    _, status, usage = os.wait4(process.pid, 0)
    if status and not (stop_at and stop_at in lines[-1][1]):
        sys.exit(f"{command} failed:\n{''.join(line for _, line in lines[-20:])}")
    return Run(time.perf_counter() - started, usage.ru_maxrss / 1024, lines)


def show(
    case: str, seconds: float, megabytes: float, peer: float | None = None, note: str = ""
) -> None:
    ratio = f"{peer / seconds:5.1f}× faster" if peer else ""
    print(f"{case:52} {seconds:8.3f} s {megabytes:6.0f} MB  {ratio:14}{note}", flush=True)


class Bench:
    def __init__(self, options: argparse.Namespace, scratch: Path) -> None:
        self.options = options
        self.scratch = scratch
        self.cache = scratch / "cache"
        self.cores = thread_count()

    def case(self, refine: int = 2, years: int = 5) -> Path:
        folder = self.scratch / f"case-{refine}-{years}"
        if not folder.exists():
            sizes = ["--refine", str(refine), "--years", str(years)]
            subprocess.run([sys.executable, self.options.case_tool, folder, *sizes], check=True)
        return folder

    def repeated(self, command: list, folder: Path, threads: int) -> tuple[float, float]:
        runs = [run(command, folder, threads, self.cache) for _ in range(self.options.repeats)]
        return median(one.seconds for one in runs), max(one.megabytes for one in runs)

    def compiled(self, what: str, folder: Path, threads: int, repeats: int | None = None) -> Run:
        count = str(repeats or self.options.repeats)
        return run(
            [sys.executable, HERE / "tuna.py", what, "parfile.xml", count],
            folder,
            threads,
            self.cache,
        )

    def speed(self) -> None:
        folder = self.case()
        command = [
            sys.executable,
            "-m",
            "shoalcast",
            "seapodym",
            "-s",
            "parfile.xml",
            "--output",
            "ours",
        ]
        first = run(command, folder, self.cores, self.cache)
        forward, gradient = self.peer(folder)
        show("shoalcast seapodym -s, nothing cached", first.seconds, first.megabytes, forward)
        for threads in dict.fromkeys([self.cores, 1]):
            run(command, folder, threads, self.cache)
            show(
                f"shoalcast seapodym -s, {threads} thread(s)",
                *self.repeated(command, folder, threads),
                forward,
            )
            for what, peer in (("forward", forward), ("gradient", gradient)):
                found = self.compiled(what, folder, threads)
                note = f"first call {found.reported['first']:.1f} s"
                show(
                    f"{what}, compiled, {threads} thread(s)",
                    found.reported["seconds"],
                    found.megabytes,
                    peer,
                    note,
                )

    def peer(self, folder: Path) -> tuple[float | None, float | None]:
        if not (programs := os.environ.get("SEAPODYM_BIN")):
            print(
                "SEAPODYM_BIN is not set, so SEAPODYM is not run. Set it to the folder of its "
                "programs."
            )
            return None, None
        programs = Path(programs).absolute()
        forward, memory = self.repeated([programs / "seapodym", "-s", "parfile.xml"], folder, 1)
        show("SEAPODYM 4.1, forward", forward, memory)
        output = folder / "output" / "output_F0"
        shutil.copy(output / "skj_totbm.dym", output / "skj_density_input.dym")
        tree = ET.parse(folder / "parfile.xml")
        tree.find("Mp_mean_exp").set("skj", "0.07")  # away from the minimum
        tree.write(folder / "fit.xml")
        times = []
        end = "function evaluation"
        for _ in range(min(self.options.repeats, 3)):
            found = run([programs / "seapodym_densities", "fit.xml"], folder, 1, self.cache, end)
            times.append(
                found.lines[-1][0]
                - next(at for at, line in found.lines if "entering minim" in line)
            )
        show("SEAPODYM 4.1, value and gradient", median(times), found.megabytes)
        return forward, median(times)

    def scaling(self) -> None:
        for what in ("forward", "gradient"):
            base = None
            for refine, years in ((2, 5), (2, 50), (8, 5)):
                found = self.compiled(
                    what, self.case(refine, years), self.cores, None if base is None else 3
                )
                each = found.reported["seconds"] / (refine**2 * years)
                base = base or each
                case = f"{what}, {refine**2 // 4}× the cells, {years} years"
                show(
                    case,
                    found.reported["seconds"],
                    found.megabytes,
                    note=f"{each / base:.2f}× per cell-month",
                )

    def lorenz(self) -> None:
        repeats = str(self.options.repeats)
        peer = None
        if self.options.dapper:
            found = run(
                [self.options.dapper.absolute(), HERE / "lorenz_dapper.py", repeats],
                self.scratch,
                self.cores,
                self.cache,
            )
            peer = found.reported["seconds"]
            show(
                "DAPPER, Lorenz-96",
                peer,
                found.megabytes,
                note=f"RMSE {found.reported['rmse']:.3f}",
            )
        for threads in dict.fromkeys([self.cores, 1]):
            found = run(
                [sys.executable, HERE / "lorenz.py", repeats], self.scratch, threads, self.cache
            )
            note = f"RMSE {found.reported['rmse']:.3f}, first call {found.reported['first']:.1f} s"
            show(
                f"Lorenz-96, compiled, {threads} thread(s)",
                found.reported["seconds"],
                found.megabytes,
                peer,
                note,
            )

    def forcing(self) -> None:
        source = self.options.data.absolute() / "pacific_basin" / "forcing_1981-2016.nc"
        if not source.is_file():
            print(f"The forcing case is skipped: there is no {source}.")
            return
        command = [sys.executable, HERE / "forcing.py", source, str(self.options.repeats)]
        found = run(command, self.scratch, 1, self.cache)
        note = f"of CPU, {found.reported['first']:.1f} s with the imports"
        show("29 years of forcing onto 4°", found.reported["seconds"], found.megabytes, note=note)

    def stock(self) -> None:
        """In CPU seconds, on one core. Each case starts with nothing compiled."""
        data = self.options.data.absolute()
        table = data / "stocks" / "polacheck.csv"
        if not table.is_file():
            print("The stock cases are skipped: the public data have no stocks/polacheck.csv.")
            return

        def ours(case: str) -> Run:
            command = [sys.executable, HERE / "stock.py", case, data]
            return run(command, self.scratch, 1, self.scratch / case)

        def peer(name: str) -> Run | None:
            if folder := self.options.stock_peers:
                return run([folder.absolute() / name, table], self.scratch, 1, self.cache)
            print(f"{name} is not timed: STOCK_PEERS is not set.")
            return None

        tmb = peer("tmb")
        fits = {
            "TMB": tmb,
            "state_space, Wald": ours("wald"),
            "state_space, sampled": ours("sampled"),
        }
        for key, text in (("seconds", "compiled"), ("first", "first fit")):
            for name, found in fits.items():
                if found:
                    rival = tmb.reported[key] if tmb and found is not tmb else None
                    note = f"K = {found.reported['K']:.2f}"
                    show(f"{name}, {text}", found.reported[key], found.megabytes, rival, note)

        jags = peer("jags")
        default = ours("nuts")
        for name, found, key in (
            ("JAGS", jags, "seconds"),
            ("nuts, compiled", default, "seconds"),
            ("nuts, first fit", default, "first"),
            ("nuts, first fit, 60,000 draws", ours("long_nuts"), "first"),
        ):
            if found:
                effective = found.reported["effective"]
                rival = None
                if jags and found is not jags:
                    rival = effective * jags.reported["seconds"] / jags.reported["effective"]
                note = f"{effective / found.reported[key]:.0f} effective draws of K a second"
                show(name, found.reported[key], found.megabytes, rival, note)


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
        help="a folder with the programs `tmb` and `jags`, as docs/performance.md describes",
    )
    parser.add_argument("--repeats", type=int, default=5)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        bench = Bench(options, Path(scratch))
        for part in options.only:
            if part in ("lorenz", "forcing", "stock") or (
                options.case_tool and options.case_tool.is_file()
            ):
                getattr(bench, part)()
            else:
                print(
                    f"The {part} cases are skipped: CASE_TOOL does not name make_benchmark_case.py."
                )


if __name__ == "__main__":
    main()
