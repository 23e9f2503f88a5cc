"""The tuna model beside SEAPODYM 4.1, whose programs are in the folder SEAPODYM_BIN."""

import os
import re
import shutil
import subprocess
import sys
import xml.etree.ElementTree as ET
from pathlib import Path
from statistics import median

from harness import HERE, Bench, Run, run, show

SHOALCAST = [sys.executable, "-m", "shoalcast", "seapodym", "parfile.xml", "--output", "ours"]
PEERS_OBJECTIVE = 10711.4


def peer_program(name: str) -> Path | None:
    if given := os.environ.get("SEAPODYM_BIN"):
        place = Path(given).absolute()
        return (place.parent if place.is_file() else place) / name
    print("SEAPODYM_BIN is not set, so SEAPODYM is not run. Set it to the folder of its programs.")
    return None


def objectives(found: Run, before: str) -> list[tuple[float, float]]:
    """When each was printed, and its value."""
    matches = ((at, re.search(before + r" ([\d.e+]+)", line)) for at, line in found.lines)
    return [(at, float(match[1])) for at, match in matches if match]


def time_to_reach(path: list[tuple[float, float]]) -> float:
    return next((at for at, value in path if value <= PEERS_OBJECTIVE), float("nan"))


class TunaCases(Bench):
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
        command = [*SHOALCAST, "-s"]
        forward, gradient = self.peer(folder)
        firsts = [run(command, folder, self.cores, self.scratch / f"empty-{n}") for n in range(3)]
        first = median(one.seconds for one in firsts)
        show("shoalcast seapodym -s, nothing cached", first, firsts[0].megabytes, forward)
        times = {}
        for threads in dict.fromkeys([self.cores, 1]):
            run(command, folder, threads, self.cache)
            whole = self.repeated(command, folder, threads)
            show(f"shoalcast seapodym -s, {threads} thread(s)", *whole, forward)
            for what, peer in (("forward", forward), ("gradient", gradient)):
                found = self.compiled(what, folder, threads)
                seconds = times[what, threads] = found.reported["seconds"]
                note = f"first call {found.reported['first']:.1f} s"
                show(f"{what}, compiled, {threads} thread(s)", seconds, found.megabytes, peer, note)
        for what in ("forward", "gradient"):
            gain = times[what, 1] / times[what, self.cores]
            print(f"{what}: {self.cores} thread(s) are {gain:.2f}× as fast as one")

    def peer(self, folder: Path) -> tuple[float | None, float | None]:
        if not (program := peer_program("seapodym")):
            return None, None
        programs = program.parent
        forward, memory = self.repeated([program, "-s", "parfile.xml"], folder, 1)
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

    def fished(self) -> Path | None:
        """A copy of the reference case `skipjack-fished`, with room for 4.1 to converge."""
        source = self.options.data / "seapodym"
        folder = self.scratch / "skipjack-fished"
        if not (source / folder.name).is_dir():
            print(f"The fits are skipped: there is no {source / folder.name}.")
            return None
        if not folder.exists():
            folder.mkdir()
            (self.scratch / "forcing").symlink_to(source.absolute() / "forcing")
            for name in ("init", "skj_catch.txt"):
                (folder / name).symlink_to(source.absolute() / folder.name / name)
            tree = ET.parse(source / folder.name / "parfile.xml")
            ET.SubElement(tree.getroot(), "max_nb_function_evaluations", value="2000")
            tree.write(folder / "parfile.xml")
        return folder

    def fit(self) -> None:
        if not (folder := self.fished()):
            return
        peer = None
        if program := peer_program("seapodym_cltags"):
            found = run([program, "parfile.xml"], folder, 1, self.cache)
            path = objectives(found, "Function value")
            peer = found.seconds
            note = f"objective {path[-1][1]:.2f}, first there at {time_to_reach(path):.0f} s"
            show("SEAPODYM 4.1, whole fit", peer, found.megabytes, note=note)
        cache = self.scratch / "fit-cache"
        cases = {
            "nothing cached": (self.cores, 1),
            f"{self.cores} thread(s)": (self.cores, min(self.options.repeats, 3)),
            "1 thread(s)": (1, 2),
        }
        for name, (threads, repeats) in cases.items():
            runs = [run(SHOALCAST, folder, threads, cache) for _ in range(repeats)]
            middle = sorted(runs, key=lambda one: one.seconds)[(repeats - 1) // 2]
            path = objectives(middle, "objective")
            show(f"fit to {PEERS_OBJECTIVE}, {name}", time_to_reach(path), middle.megabytes, peer)
            note = f"objective {path[-1][1]:.3f}"
            show(f"whole fit, {name}", middle.seconds, middle.megabytes, peer, note)

    def optimisers(self) -> None:
        folder = self.fished()
        parfiles = [folder / "parfile.xml"] if folder else []
        for problem in (*parfiles, "reef", "predator_prey"):
            command = [sys.executable, HERE / "optimisers.py", problem]
            found = run(command, folder or self.scratch, self.cores, self.cache)
            print(problem, *(line.rstrip() for _, line in found.lines[-4:]), sep="\n")
