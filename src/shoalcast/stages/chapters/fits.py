"""Every fit of a study: its estimates, its figure and its diagnostics."""

import json

import numpy as np
import pandas as pd
import xarray as xr

from shoalcast.inference.assessment import scores
from shoalcast.plots.fit import fit_figure
from shoalcast.stages.chapters.desk import Desk, desk_of, listed
from shoalcast.stages.job import Job

_LEVEL = 0.01
_KEYS = ["experiment", "estimator"]


def draw(job: Job) -> None:
    with desk_of(job) as desk:
        tables = {
            name: desk.rows(f"assessment/{name}.csv")
            for name in ("parameters", "residuals", "noise", "ranking")
        }
        _answer(desk, tables["parameters"], tables["ranking"])
        for path in desk.find("fits/*/*/fit.nc"):
            experiment, estimator = key = path.parts[1:3]
            fit, desk.title = desk.dataset(path).load(), f"{experiment}, {estimator}"
            own = {
                name: rows[(rows[_KEYS] == key).all(axis=1)].drop(columns=_KEYS)
                for name, rows in tables.items()
            }
            caption = (
                "Bands hold 95% (about ±2 SD), and dashes mark the truth of synthetic data. Grey "
                "steps were held out. A series of many places is summed over those that were "
                "observed."
            )
            desk.plot("fit", f"{experiment}.{estimator}", fit_figure(fit), caption)
            if len(own["parameters"]):
                desk.table("fit", "Estimates", own["parameters"].dropna(axis=1, how="all"))
            if len(own["noise"]) and fit.attrs.get("process_noise", "").startswith("adaptive"):
                desk.table(
                    "fit", "The noise matrix Σ, per square root of the unit of time", own["noise"]
                )
            _search(desk, fit)
            _diagnose(desk, fit, own["residuals"])
        desk.title = "All fits"
        desk.table(
            "fit", "Fits of the same data by the same method, ranked by BIC", tables["ranking"]
        )
        desk.table("diagnostics", "Scores, each beside its baseline", desk.rows("skill.csv"))


def _answer(desk: Desk, parameters: pd.DataFrame, ranking: pd.DataFrame) -> None:
    known = parameters[parameters["truth"].notna() & (parameters["truth"] != 0)]
    for estimator, rows in known.groupby("estimator", sort=False):
        errors = (rows["estimate"] / rows["truth"] - 1).abs()
        held = rows["truth"].between(rows["lower_95"], rows["upper_95"]).sum()
        desk.answer(
            f"{estimator} recovers {len(rows)} true values with a median error of "
            f"{errors.median():.2%}, and at worst {errors.max():.1%} "
            f"({rows['parameter'][errors.idxmax()]}). Its 95% intervals hold {held} of them."
        )
    if known.empty and len(parameters):
        first = parameters[(parameters[_KEYS] == parameters[_KEYS].iloc[0]).all(axis=1)].head(4)
        found = [
            f"{row.parameter} = {row.estimate:.4g} ± {row.standard_error:.2g}"
            for row in first.itertuples()
        ]
        desk.answer(
            f"The fit {'/'.join(first[_KEYS].iloc[0])} gives {listed(found)} (± one standard "
            "error)."
        )
    for (_, method), rows in ranking.sort_values("bic").groupby(["data", "method"], sort=False):
        if rows["experiment"].nunique() > 1:
            best, second = rows.iloc[0], rows.iloc[1]
            gap = second["bic_above_best"]
            desk.answer(
                f"By BIC with {method}, {best['experiment']} ranks ahead of "
                f"{second['experiment']}, by {gap:.1f}."
                + (" A gap under 6 is weak evidence." if gap < 6 else "")
            )


def _search(desk: Desk, fit: xr.Dataset) -> None:
    if "trial_bic" in fit:
        names = fit["parameter_name"].values.tolist()
        table = {
            f"prior of {name}": fit["trial_prior"][:, names.index(name)]
            for name in json.loads(fit.attrs["chosen_priors"])
        }
        table |= {"BIC": fit["trial_bic"], "RMSI": fit["trial_rmsi"]}
        desk.table(
            "fit",
            "The search over priors. The lowest BIC is kept",
            pd.DataFrame({k: x.values for k, x in table.items()}),
        )


def _diagnose(desk: Desk, fit: xr.Dataset, residuals: pd.DataFrame) -> None:
    if fit.attrs["method"] == "maximum_likelihood":
        name, warnings, fine = (
            "Convergence and identifiability",
            json.loads(fit.attrs["warnings"]),
            f"The fit {fit.attrs['verdict']}.",
        )
    else:
        name, warnings, fine = (
            "Stability",
            scores.warnings(fit),
            "The fit did not diverge or collapse, and no member blew up.",
        )
    desk.check(
        name, not warnings, " ".join(f"{text[0].upper()}{text[1:]}." for text in warnings) or fine
    )
    for name, column in (("Bias", "bias"), ("Autocorrelation", "autocorrelation")):
        tested = residuals[np.isfinite(residuals[f"{column}_p"])]
        failed = tested[tested[f"{column}_p"] < _LEVEL]
        detail = [
            f"{row['series']} ({row[column]:+.2f}, p = {row[f'{column}_p']:.2g})"
            for _, row in failed.iterrows()
        ]
        if len(tested):
            text = (
                f"Found in {listed(detail)}."
                if detail
                else f"None in {len(tested)} series, at p < {_LEVEL}."
            )
            desk.check(f"{name} of the residuals, {fit.attrs['residuals']}", not detail, text)
