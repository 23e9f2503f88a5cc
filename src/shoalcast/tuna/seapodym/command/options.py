"""Read the options and the parfile, and hand over to what they ask for."""

import argparse
import gc
from pathlib import Path
from pkgutil import resolve_name
from typing import TYPE_CHECKING

from shoalcast.core.errors import InputError
from shoalcast.io.atomic import files_together

if TYPE_CHECKING:
    from shoalcast.tuna.seapodym.parfile import Parfile

_TASKS = {"simulate": "simulation:ParfileRun", "fluxes": "fluxes:ParfileFluxes"}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = (
        'Without a mode it fits the parameters with use="true", and writes newparfile.xml.'
    )
    parser.add_argument("parfile", type=Path, help="of SEAPODYM 4.1 or 2.0")
    parser.add_argument("--output", type=Path, metavar="DIR", help="in place of strdir_output")
    parser.add_argument(
        "--habitat",
        action="store_true",
        help="the spawning habitat alone: fit it, or run it with -s",
    )
    modes = parser.add_mutually_exclusive_group()

    def mode(name: str, *flags: str, text: str) -> None:
        modes.add_argument(*flags, dest="mode", action="store_const", const=name, help=text)

    mode("simulate", "-s", "--simulation", text="run with the parfile's values")
    mode("fluxes", "--fluxes", text="the movement between regions in each quarter")
    mode("gradient", "--gradient", text="write the objective's gradient to gradient.csv")
    mode("hessian", "-H", "--hessian", text="the Hessian, standard errors and correlations")
    mode("projection", "-p", "--projection", text="the objective over <hyperspace_projection>")
    # Spelt out, because an optional value would swallow the parfile that follows it.
    for name, short, long, texts in (
        (
            "sensitivity",
            "-sa",
            "--sensitivity-analysis",
            ("of the predictions", "of the objective"),
        ),
        ("twin", "-t", "--twin-experiment", ("without noise", "with noise")),
    ):
        mode(f"{name}_0", short, f"{short}=0", long, f"{long}=0", text=f"{name}, {texts[0]}")
        mode(f"{name}_1", f"{short}=1", f"{long}=1", text=f"{name}, {texts[1]}")


def run(arguments: argparse.Namespace) -> None:
    gc.disable()  # While JAX is imported, collections find nothing and cost a tenth of a second.
    from shoalcast.tuna.seapodym.parfile import read_parfile

    gc.freeze()
    gc.enable()
    parfile = read_parfile(arguments.parfile, not arguments.habitat)
    mode = arguments.mode or "fit"
    folder = arguments.output or Path(parfile.document.folder("strdir_output"))
    if arguments.habitat and mode not in ("fit", "simulate"):
        raise InputError("--habitat", "", "it only fits, or runs with -s", "Drop the other option")
    if arguments.habitat and parfile.document.is_on("habitat_run", "type"):
        problem = "only the spawning habitat is supported"
        raise parfile.document.error("habitat_run", problem, 'Write type="0"')
    _check_home(parfile)
    if arguments.habitat:
        task = resolve_name(f"{__package__}.habitat:Habitat")(parfile, folder)
    else:
        case = resolve_name(f"{__package__}.case:Case")(parfile)
        if not arguments.output and not case.inputs.fisheries:
            folder /= "output_F0"
        kind = _TASKS.get(mode, "estimation:ParfileFit")
        task = resolve_name(f"{__package__}.{kind}")(case)
    with files_together(folder) as scratch:
        if mode == "fit":
            task.fit(scratch, arguments.output or arguments.parfile.parent)
        else:
            getattr(task, mode)(scratch)
    print(f"Results are in {folder}")


def _check_home(parfile: "Parfile") -> None:
    if any("${SEAPODYM_HOME}" in path for path in parfile.study.input_files().values()):
        problem = "a path uses SEAPODYM_HOME, which is not set"
        raise parfile.document.error("strdir", problem, "Set that variable, or write the path out")
