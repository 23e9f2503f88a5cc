"""Every fit of a study: its estimates, its figure and its diagnostics."""

import json

import numpy as np
import pandas as pd
import xarray as xr

from shoalcast.core.results import CONTRAST_CHECK, OPENING_CHECKS
from shoalcast.core.wording import listed, sentence
from shoalcast.report.chapter_writer import ChapterWriter, writing_chapter
from shoalcast.report.chapters.priors import show_priors
from shoalcast.report.plots.fit import fit_figure
from shoalcast.runner.job import Job

_KEYS = ["experiment", "estimator"]


def draw(job: Job) -> None:
    with writing_chapter(job) as chapter:
        tables = {
            name: chapter.rows(f"assessment/{name}.csv")
            for name in ("parameters", "residuals", "noise", "ranking")
        }
        _open_with_doubts(chapter)
        _answer(chapter, tables["parameters"], tables["ranking"])
        for path in chapter.find("fits/*/*/fit.nc"):
            experiment, estimator = key = path.parts[1:3]
            fit = chapter.dataset(path).load()
            chapter.title = f"{experiment}, {estimator}"
            own = {
                name: rows[(rows[_KEYS] == key).all(axis=1)].drop(columns=_KEYS)
                for name, rows in tables.items()
            }
            caption = (
                "Bands hold 95% (about ±2 SD), and dashes mark the truth of synthetic data. Grey "
                "steps were held out. A series of many places is summed over those that were "
                "observed."
            )
            chapter.plot("fit", f"{experiment}.{estimator}", fit_figure(fit), caption)
            if len(own["parameters"]):
                chapter.table("fit", "Estimates", own["parameters"].dropna(axis=1, how="all"))
            if len(own["noise"]) and fit.attrs.get("process_noise", "").startswith("adaptive"):
                chapter.table(
                    "fit", "The noise matrix Σ, per square root of the unit of time", own["noise"]
                )
            _search(chapter, fit)
            show_priors(chapter, fit, f"{experiment}.{estimator}")
            for name, passed, detail in json.loads(fit.attrs["checks"]):
                chapter.check(name, passed, sentence(detail))
        chapter.title = "All fits"
        chapter.table(
            "fit",
            "Ranks hold only among fits by one method that scored the same observations (`data`)",
            tables["ranking"],
        )
        chapter.table("diagnostics", "Scores, each beside its baseline", chapter.rows("skill.csv"))


def _open_with_doubts(chapter: ChapterWriter) -> None:
    paths = chapter.find("fits/*/*/fit.nc")
    doubts: dict[str, list[tuple[str, str]]] = {}
    for path in paths:
        fit = chapter.dataset(path)
        opening = (*OPENING_CHECKS, *([] if _is_determined(fit) else [fit.attrs["check"]]))
        for name, passed, detail in json.loads(fit.attrs["checks"]):
            if name in opening and passed is False:
                doubts.setdefault(name, []).append(("/".join(path.parts[1:3]), detail))
    for found in doubts.values():
        (first, detail), *others = sorted(found, key=lambda one: not one[0].startswith("main/"))
        text = sentence(detail if len(paths) == 1 else f"in {first}, {detail}")
        if others:
            text += f" The same check fails in {listed([name for name, _ in others], 4)}."
        chapter.answer(text)


def _is_determined(fit: xr.Dataset) -> bool:
    """Whether its search ended at a minimum, with an error for every estimate."""
    unknown = "standard_error" in fit and np.isinf(fit["standard_error"]).any()
    return bool(fit.attrs.get("converged", True)) and not unknown


def _answer(chapter: ChapterWriter, parameters: pd.DataFrame, ranking: pd.DataFrame) -> None:
    known = parameters[parameters["truth"].notna() & (parameters["truth"] != 0)]
    for estimator, rows in known.groupby("estimator", sort=False):
        errors = (rows["estimate"] / rows["truth"] - 1).abs()
        held = rows["truth"].between(rows["lower_95"], rows["upper_95"]).sum()
        chapter.answer(
            f"{estimator} recovers {len(rows)} true values with a median error of "
            f"{errors.median():.2%}, and at worst {errors.max():.1%} "
            f"({rows['parameter'][errors.idxmax()]}). Its 95% intervals hold {held} of them."
        )
    if known.empty and len(parameters):
        first = parameters[(parameters[_KEYS] == parameters[_KEYS].iloc[0]).all(axis=1)].head(4)
        name = "/".join(first[_KEYS].iloc[0])
        chapter.answer(_estimates_sentence(name, chapter.dataset(f"fits/{name}/fit.nc"), first))
    _rank(chapter, ranking)


def _estimates_sentence(name: str, fit: xr.Dataset, rows: pd.DataFrame) -> str:
    """Sampled intervals can be far wider than the standard errors suggest, so they are given."""
    checks = json.loads(fit.attrs["checks"])
    if any(check == CONTRAST_CHECK and not passed for check, passed, _ in checks):
        return f"Without contrast, the estimates of {name} and their errors should not be used."
    if fit.attrs.get("intervals") == "sampled":
        found = [
            f"{row.parameter} = {row.estimate:.4g} ({row.lower_95:.3g} to {row.upper_95:.3g})"
            for row in rows.itertuples()
        ]
        return f"The fit {name} gives {listed(found)}, with 95% intervals."
    names = fit["parameter_name"].values
    bounded = set(names[fit["on_bound"].values > 0]) if "on_bound" in fit else set()
    found = []
    for row in rows.itertuples():
        error = f"± {float(f'{row.standard_error:.2g}'):g}"
        doubt = "(on its bound)" if row.parameter in bounded else error
        found.append(f"{row.parameter} = {row.estimate:.4g} {doubt}")
    return f"The fit {name} gives {listed(found)} (± one standard error)."


def _rank(chapter: ChapterWriter, ranking: pd.DataFrame) -> None:
    scored = ranking.dropna(subset="bic").sort_values("bic")
    for (_, method), rows in scored.groupby(["data", "method"], sort=False):
        others = rows[rows["experiment"] != rows["experiment"].iloc[0]]
        if others.empty:
            continue
        best = rows.iloc[0]
        second = others.iloc[0]
        gap = second["bic_above_best"]
        verb = "ties with" if second["tie"] else "ranks ahead of"
        caveat = " A gap under 6 is weak evidence." if gap < 6 and not second["tie"] else ""
        if np.isnan(second["margin"]):
            caveat = " Its Monte Carlo error is unknown. Give the estimator some repeats."
        elif second["monte_carlo_error"]:
            caveat = f" Monte Carlo error could explain {second['margin']:.1f}.{caveat}"
        chapter.answer(
            f"By {best['criterion']} with {method}, {best['experiment']} {verb} "
            f"{second['experiment']}: the gap is {gap:.1f}.{caveat}"
        )


def _search(chapter: ChapterWriter, fit: xr.Dataset) -> None:
    if "trial_bic" in fit:
        names = fit["parameter_name"].values.tolist()
        table = {
            f"prior of {name}": fit["trial_prior"][:, names.index(name)]
            for name in json.loads(fit.attrs["chosen_priors"])
        }
        table |= {"−2 ln L": fit["trial_bic"], "RMSI": fit["trial_rmsi"]}
        chapter.table(
            "fit",
            "The search over priors. The lowest −2 ln L is kept",
            pd.DataFrame({k: x.values for k, x in table.items()}),
        )
