"""The modes that need the objective: the fit, and the experiments of the manual's chapter 3."""

import csv
import hashlib
import json
import logging
from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np

from shoalcast import __version__
from shoalcast.assessment.toolbox.derivatives import cost_sensitivities, prediction_sensitivities
from shoalcast.assessment.toolbox.surface import projection
from shoalcast.assessment.toolbox.twin import EXACT, twin_experiment
from shoalcast.core.errors import suggest
from shoalcast.core.problem import Problem
from shoalcast.estimators.likelihood.journal import Journal
from shoalcast.estimators.likelihood.objective import Objective
from shoalcast.estimators.likelihood.search import minimise
from shoalcast.estimators.likelihood.uncertainty import uncertainty
from shoalcast.estimators.optimiser import Iteration, Optimum
from shoalcast.io.atomic import atomically
from shoalcast.io.checksums import checksums
from shoalcast.tuna.problem import problem_of
from shoalcast.tuna.seapodym.command import simulation
from shoalcast.tuna.seapodym.command.case import Case
from shoalcast.tuna.seapodym.command.phases import phases_of
from shoalcast.tuna.seapodym.parfile import Parfile

_TWIN_OFFSET = 0.2  # A twin experiment starts with each parameter 20% wrong.
_log = logging.getLogger(__name__)


class ParfileFit:
    """The fit that a parfile describes. Each method is one mode, and writes into `folder`."""

    def __init__(self, case: Case) -> None:
        self.case = case
        self.parfile = case.parfile
        self.problem = problem_of(case.inputs, case.start, case.tags)
        if not self.problem.series:
            remedy = "Turn on tags, or a fishery with records in the run's dates. Or use -s"
            raise self.parfile.document.error("mask_fishery_sp", "there is nothing to fit", remedy)
        self.labels = estimated_labels(self.parfile, self.problem)
        self.values = [parameter.value for parameter in self.problem.estimated]

    def fit(self, folder: Path, home: Path) -> None:
        """Estimate the parameters, write newparfile.xml to `home`, and run with the estimates."""
        found = fit_and_record(self.parfile, self.problem, folder, home)
        simulation.ParfileRun(self.case).simulate(folder, found.values)

    def phases(self, folder: Path, home: Path) -> None:
        """Fit in phases, each from the end of the one before. `statistics.out` is the last's."""
        values = self.problem.values
        for number, names in enumerate(phases_of(self.problem)):
            print(f"Phase {number}: {', '.join(map(self.parfile.label, names))}")
            problem = self.problem.with_values(values).estimating(names)
            values = dict(fit_and_record(self.parfile, problem, folder, home).values)
            with atomically(home / f"newparfile_{number}.xml") as partial:
                partial.write_bytes((home / "newparfile.xml").read_bytes())
        simulation.ParfileRun(self.case).simulate(folder, values)

    def gradient(self, folder: Path) -> None:
        """Write the gradient of the objective function at the parfile's values."""
        cost, gradient = Objective(self.problem).cost_and_gradient({})
        print(f"Objective: {cost:.10g}")
        self._table(folder / "gradient.csv", derivative=gradient)

    def hessian(self, folder: Path) -> None:
        """Write the Hessian at the parfile's values, with its standard errors and correlations."""
        errors = uncertainty(Objective(self.problem))
        for check in errors.checks():
            _log.warning("%s.", check.text)
        self._table(folder / "statistics.out", standard_error=errors.sd)
        matrices = {
            "Hessian.out": (errors.hessian + errors.hessian.T) / 2,
            "correlations.csv": errors.correlation,
        }
        for name, matrix in matrices.items():
            rows = ([label, *row] for label, row in zip(self.labels, matrix, strict=True))
            write_table(folder / name, ["parameter", *self.labels], rows)

    def projection(self, folder: Path) -> None:
        """Write the objective function over a grid of two parameters, between their bounds."""
        document = self.parfile.document
        if document.has("hyperspace_projection/var3"):
            document.warn("hyperspace_projection", "only <var1> and <var2> are varied")
        axes = {}
        bounded = {
            self.parfile.label(p.name): p
            for p in self.problem.parameters
            if p.name in self.parfile.origins and np.isfinite([p.lower, p.upper]).all()
        }
        for tag in ("hyperspace_projection/var1", "hyperspace_projection/var2"):
            label = document.text(tag, "name").removesuffix("(0)")
            steps = document.whole(tag, "nsteps")
            if label not in bounded or bounded[label].name in axes:
                raise document.error(
                    tag,
                    f"'{label}' must be a different parameter, and must have bounds",
                    suggest(label, bounded),
                )
            if not 2 <= steps <= 1000:
                raise document.error(tag, f"nsteps is {steps}", "Give between 2 and 1000")
            axes[bounded[label].name] = np.linspace(
                bounded[label].lower, bounded[label].upper, steps
            )
        costs = projection(Objective(self.problem), {}, axes)
        first, second = axes.values()
        if failed := int((~np.isfinite(costs)).sum()):
            _log.warning("the model fails at %d points, which are written as inf.", failed)
        costs = np.where(np.isfinite(costs), costs, np.inf)
        rows = ((x, y, costs[i, j]) for i, x in enumerate(first) for j, y in enumerate(second))
        write_table(folder / "hyperproj.out", [*map(self.parfile.label, axes), "objective"], rows)

    def sensitivity_0(self, folder: Path) -> None:
        """Write ξ₁ and ξ₂: how the predicted catches and lengths respond to each parameter."""
        catch, lengths = prediction_sensitivities(self.problem)
        columns = {"xi_1": catch} | ({} if np.isnan(lengths).all() else {"xi_2": lengths})
        self._table(folder / "sensitivity.csv", **columns)

    def sensitivity_1(self, folder: Path) -> None:
        """Write ξ₃ and ξ₄: how the objective function rises at each parameter's bounds."""
        upper, lower = cost_sensitivities(Objective(self.problem), {})
        self._table(folder / "sensitivity.csv", xi_3=upper, xi_4=lower)

    def twin_0(self, folder: Path, replicate: int = EXACT) -> None:
        """Run a twin experiment on data without noise. The parfile's values are the truth."""
        (found,) = twin_experiment(self.problem, {}, _TWIN_OFFSET, [replicate], seed=0)
        labels = [self.parfile.label(name) for name in found.names]
        rows = zip(
            labels, found.truth, found.path[0], found.path[-1], found.errors[-1], strict=True
        )
        write_table(
            folder / "twin.csv",
            ["parameter", "truth", "start", "estimate", "relative_error"],
            rows,
            shown=True,
        )
        write_table(
            folder / "statistics.out",
            ["iteration", *labels],
            ([n, *x] for n, x in enumerate(found.path)),
        )
        if not found.converged:
            _log.warning(
                "the twin fit did not converge. Fix the values of the least well determined "
                "parameters."
            )

    def twin_1(self, folder: Path) -> None:
        """Run a twin experiment on data with noise."""
        self.twin_0(folder, EXACT + 1)

    def _table(self, path: Path, **columns: np.ndarray) -> None:
        rows = zip(self.labels, self.values, *columns.values(), strict=True)
        write_table(path, ["parameter", "value", *columns], rows, shown=True)


def estimated_labels(parfile: Parfile, problem: Problem) -> list[str]:
    """Give the parfile's names of the estimated parameters, and refuse a fit without any."""
    if not problem.estimated:
        raise parfile.document.error(
            "variable", "no parameter is estimated", 'Set use="true" for at least one'
        )
    return [parfile.label(parameter.name) for parameter in problem.estimated]


def fit_and_record(
    parfile: Parfile, problem: Problem, folder: Path, home: Path, tolerance: float | None = None
) -> Optimum:
    """Run one search, and write its path to `folder` and newparfile.xml to `home`.

    If an interrupted fit is run again, it goes on where it stopped.
    """
    labels = estimated_labels(parfile, problem)
    names = [p.name for p in problem.estimated]
    files = [Path(path) for path in parfile.study.input_files().values() if Path(path).is_file()]
    data = [hashlib.sha256(rows.tobytes()).hexdigest() for rows in problem.observed.values()]
    job = json.dumps([__version__, parfile.block, checksums(files), data, names, problem.values])
    journal = Journal(home / ".journal", hashlib.sha256(job.encode()).hexdigest())
    if journal.resumed:
        print(f"Resuming after {journal.resumed} evaluations")

    def watch(step: Iteration) -> None:
        print(f"{step.evaluations:5} evaluations, objective {step.cost:.10g}", flush=True)

    limit = parfile.document.whole("max_nb_function_evaluations", default=1000)
    found = minimise(
        Objective(problem, journal), max_iterations=limit, tolerance=tolerance, watch=watch
    )
    if found.converged:
        print(f"The fit has {found.verdict}.")
        print("This is a local minimum. Other starting values may lead to a lower one.")
    else:
        remedy = "In a parfile, max_iterations is <max_nb_function_evaluations>"
        _log.warning("the fit has %s. %s.", found.verdict, remedy)
    rows = (
        [n, step.cost, *(step.values[name] for name in names)]
        for n, step in enumerate(found.history)
    )
    write_table(folder / "statistics.out", ["iteration", "objective", *labels], rows)
    with atomically(home / "newparfile.xml") as partial:
        partial.write_text(
            parfile.with_values({n: found.values[n] for n in names}, found.cost, home), "utf-8"
        )
    journal.discard()
    print(f"Wrote {home / 'newparfile.xml'}")
    return found


def write_table(
    path: Path, header: Sequence[str], rows: Iterable[Sequence], shown: bool = False
) -> None:
    """Write a CSV file, and print it too if it is to be `shown`."""
    table: list[list] = [
        list(header),
        *([x if isinstance(x, str | int) else float(x) for x in row] for row in rows),
    ]
    with path.open("w", newline="", encoding="utf-8") as file:
        csv.writer(file, lineterminator="\n").writerows(table)
    if not shown:
        return
    for name, *cells in table:
        print(f"{name:36}", *(f"{x:>15}" if isinstance(x, str) else f"{x:15.7g}" for x in cells))
