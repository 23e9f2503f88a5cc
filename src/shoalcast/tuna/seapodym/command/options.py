"""Read the options and the parfile, and hand over to what they ask for."""

import argparse
from pathlib import Path
from pkgutil import resolve_name
from typing import TYPE_CHECKING

from shoalcast.core import runtime
from shoalcast.core.errors import InputError
from shoalcast.io.atomic import files_together
from shoalcast.runner import start_up

if TYPE_CHECKING:
    from shoalcast.tuna.seapodym.parfile import Parfile

_MAP_FITS = {
    "habitat": "use only the spawning or feeding habitat",
    "densities": "use only the unfished biomass",
}
_TASKS = {"simulate": "simulation:ParfileRun", "fluxes": "fluxes:ParfileFluxes"}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = (
        'Without any of the mode options, it fits the parameters with use="true", and writes '
        "newparfile.xml."
    )
    parser.add_argument("parfile", type=Path, help="a parfile of SEAPODYM 4.1 or 2.0")
    parser.add_argument(
        "--output",
        type=Path,
        metavar="DIR",
        help="the output folder (default: strdir_output of the parfile)",
    )
    programs = parser.add_mutually_exclusive_group()
    for name, text in _MAP_FITS.items():
        programs.add_argument(
            f"--{name}",
            dest="maps",
            action="store_const",
            const=name,
            help=f"{text}: fit it to maps, or run it with -s",
        )
    modes = parser.add_mutually_exclusive_group()

    def mode(name: str, *flags: str, text: str) -> None:
        modes.add_argument(*flags, dest="mode", action="store_const", const=name, help=text)

    mode("simulate", "-s", "--simulation", text="run a simulation with the parfile's values")
    mode("fluxes", "--fluxes", text="calculate the movement between regions in each quarter")
    mode("phases", "-ph", "--phases", text="fit in phases, the most influential parameters first")
    mode(
        "gradient",
        "--gradient",
        text="write the gradient of the objective function to gradient.csv",
    )
    mode(
        "hessian", "-H", "--hessian", text="calculate the Hessian, standard errors and correlations"
    )
    mode(
        "projection",
        "-p",
        "--projection",
        "--likelihood-projection",
        text="calculate the objective function over <hyperspace_projection>",
    )
    # Spelt out, because an optional value would swallow the parfile that follows it.
    for name, short, long, texts in (
        (
            "sensitivity",
            "-sa",
            "--sensitivity-analysis",
            ("of the predictions", "of the objective function"),
        ),
        ("twin", "-t", "--twin-experiment", ("without noise", "with noise")),
    ):
        mode(f"{name}_0", short, f"{short}=0", long, f"{long}=0", text=f"{name}, {texts[0]}")
        mode(f"{name}_1", f"{short}=1", f"{long}=1", text=f"{name}, {texts[1]}")
    others = [f"{flag}={n}" for flag in ("-sa", "--sensitivity-analysis") for n in (2, 3)]
    mode("unsupported", *others, text=argparse.SUPPRESS)
    # 4.1's sizes of memory buffers, which change no result.
    parser.add_argument("-mv", "-mg", "-mc", dest="buffer_size", help=argparse.SUPPRESS)


def run(arguments: argparse.Namespace) -> None:
    if arguments.mode == "unsupported":
        problem = "SEAPODYM 4.1's one-at-a-time and all-at-a-time analyses are not supported"
        raise InputError("-sa=2 and -sa=3", "", problem, "Use -sa or -sa=1")
    start_up.collect_garbage_rarely()
    runtime.limit_blas()
    from shoalcast.tuna.seapodym.parfile import read_parfile

    parfile = read_parfile(arguments.parfile, not arguments.maps)
    mode = arguments.mode or "fit"
    folder = arguments.output or Path(parfile.document.folder("strdir_output"))
    if arguments.maps and mode not in ("fit", "simulate"):
        problem = "it can only be used for a fit, or with -s"
        raise InputError(f"--{arguments.maps}", "", problem, "Remove the other option")
    _check_home(parfile)
    if arguments.maps:
        task = resolve_name(f"{__package__}.map_fits:MapFit")(parfile, folder, arguments.maps)
    else:
        case = resolve_name(f"{__package__}.case:Case")(parfile)
        if not arguments.output and not case.inputs.fisheries:
            folder /= "output_F0"
        kind = _TASKS.get(mode, "estimation:ParfileFit")
        task = resolve_name(f"{__package__}.{kind}")(case)
    with files_together(folder) as scratch:
        if mode in ("fit", "phases"):
            getattr(task, mode)(scratch, arguments.output or arguments.parfile.parent)
        else:
            getattr(task, mode)(scratch)
    print(f"Results are in {folder}")
    start_up.skip_last_collection()


def _check_home(parfile: "Parfile") -> None:
    if any("${SEAPODYM_HOME}" in path for path in parfile.study.input_files().values()):
        problem = "a path uses SEAPODYM_HOME, which is not set"
        raise parfile.document.error("strdir", problem, "Set that variable, or write the full path")
