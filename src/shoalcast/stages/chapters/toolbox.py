"""The toolbox's experiments."""

import numpy as np
import pandas as pd

from shoalcast.plots import toolbox as plots
from shoalcast.stages.chapters.desk import Desk, desk_of, listed
from shoalcast.stages.job import Job

_GRADIENT_ERROR, _TWIN_ERROR, _COVERAGE, _SAME_MINIMUM = 1e-3, 1e-3, 0.85, 0.01


def draw(job: Job) -> None:
    with desk_of(job) as desk:
        for path in desk.find("toolbox/*/*.csv"):
            desk.title = f"{path.parent.name}, toolbox"
            _TOOLS[path.stem](desk, desk.rows(path), f"{path.parent.name}.{path.stem}")


def _gradient_check(desk: Desk, table: pd.DataFrame, _: str) -> None:
    worst = table["relative_error"].max()
    detail = (
        f"It differs from central differences by at most {worst:.1g}. The limit is "
        f"{_GRADIENT_ERROR:g}."
    )
    desk.check("The gradient", worst < _GRADIENT_ERROR, detail)


def _sensitivity(desk: Desk, table: pd.DataFrame, name: str) -> None:
    desk.plot(
        "diagnostics",
        name,
        plots.sensitivity_figure(table),
        "How far each parameter moves the predictions. Blue ones are estimated.",
    )
    caption = "Sensitivities. The distinct share is what the parameters above cannot imitate"
    desk.table(
        "diagnostics",
        caption,
        table[table["estimated"]].drop(columns="estimated").dropna(axis=1, how="all"),
    )


def _twin(desk: Desk, table: pd.DataFrame, name: str) -> None:
    exact, noisy = table[table["replicate"] == 0], table[table["replicate"] > 0]
    last = exact[exact["iteration"] == exact["iteration"].max()]
    worst = last["relative_error"].max()
    detail = (
        f"{len(last)} parameters come back to within {worst:.1g}. The limit is {_TWIN_ERROR:g}."
    )
    desk.check("Twin experiment without noise", worst < _TWIN_ERROR, detail)
    desk.plot("diagnostics", name, plots.twin_figure(exact), "Convergence on exact synthetic data.")
    if len(noisy):
        share = noisy["truth"].between(noisy["lower_95"], noisy["upper_95"]).mean()
        detail = (
            f"Over {noisy['replicate'].nunique()} replicates, {share:.0%} of the 95% intervals "
            f"hold the truth. The limit is {_COVERAGE:.0%}."
        )
        desk.check("Twin experiments with noise", share >= _COVERAGE, detail)


def _profiles(desk: Desk, table: pd.DataFrame, name: str) -> None:
    desk.plot(
        "diagnostics",
        name,
        plots.profiles_figure(table),
        "Likelihood profiles. The 95% interval lies below the dashes.",
    )
    ends = table.groupby("parameter", sort=False)[["estimate", "lower_95", "upper_95"]].first()
    unbounded = ends.index[~np.isfinite(ends).all(axis=1)].tolist()
    detail = (
        f"The interval of {listed(unbounded)} is open within the range tried."
        if unbounded
        else "Every interval is closed."
    )
    desk.check("Profiles", not unbounded, detail)
    desk.table("diagnostics", "Intervals from the profiles", ends.reset_index())


def _projections(desk: Desk, table: pd.DataFrame, name: str) -> None:
    desk.plot(
        "diagnostics",
        name,
        plots.projections_figure(table),
        "The cost over pairs of parameters, with the others at their estimates.",
    )


def _starts(desk: Desk, table: pd.DataFrame, _: str) -> None:
    same, better = (
        (table["rise"].abs() < _SAME_MINIMUM).sum(),
        (table["rise"] <= -_SAME_MINIMUM).sum(),
    )
    detail = f"{same} of {len(table)} reach the fit's minimum, and {better} a lower one."
    desk.check(
        "Other starts",
        not better,
        detail + (" Start the fit from the best of them." if better else ""),
    )


_TOOLS = {
    "gradient_check": _gradient_check,
    "sensitivity": _sensitivity,
    "twin": _twin,
    "profiles": _profiles,
    "projections": _projections,
    "starts": _starts,
}
