"""Stock status and catch advice. Its first sentence opens the page."""

import json
import math

import numpy as np
import pandas as pd
import xarray as xr

from shoalcast.core.wording import listed, sentence
from shoalcast.report.chapter_writer import ChapterWriter, writing_chapter
from shoalcast.report.plots.advice import status_figure
from shoalcast.runner.job import Job

_KEYS = ["experiment", "estimator"]
_FIGURE = (
    "Green is B > B_MSY with F < F_MSY. Blue dots are draws of the latest status, blue curves are "
    "draws of the production, and bands hold 95%."
)


def draw(job: Job) -> None:
    """The first of the `fits` gives the page's answer."""
    with writing_chapter(job) as chapter:
        for number, name in enumerate(job.options["fits"]):
            key = name.split("/")
            status = chapter.dataset(f"advice/{name}/status.nc").load()
            stocks = json.loads(status.attrs["stocks"])
            points, catches, others = (
                _rows_of(chapter.rows(f"assessment/{table}.csv"), key)
                for table in ("reference_points", "catch_table", "msy_interactions")
            )
            source = f" ({name})" if len(job.options["fits"]) > 1 else ""
            clauses = [_status(status, points, stock, len(stocks) == 1) for stock in stocks]
            opening = sentence("; ".join(clauses) + source)
            chapter.title = ", ".join(key)
            chapter.text("advice", opening)
            if number == 0:
                chapter.answer(opening)
                _say_more(chapter, points, chapter.dataset(f"fits/{name}/fit.nc"))
            cautions = json.loads(status.attrs["cautions"])
            for caution in cautions:
                chapter.answer(sentence(caution + source))
            fine = "each yield curve has a peak"
            chapter.check("Yield curves", not cautions, sentence(". ".join(cautions) or fine))
            chapter.table("advice", _points_caption(status), points)
            for stock in stocks:
                figure = status_figure(status, stock)
                chapter.plot("advice", ".".join([*key, stock]), figure, f"{stock}. {_FIGURE}")
                _show_catches(chapter, catches[catches["stock"] == stock], stock)
            if len(others):
                caption = "Each stock's MSY as another is fished harder, and its change as a share"
                chapter.table("advice", caption, others)


def _rows_of(table: pd.DataFrame, key: list[str]) -> pd.DataFrame:
    return table[(table[_KEYS] == key).all(axis=1)].drop(columns=_KEYS)


def _status(status: xr.Dataset, points: pd.DataFrame, stock: str, alone: bool) -> str:
    name = "the stock" if alone else stock
    own = points[points["stock"] == stock].set_index("quantity")
    if status.attrs["doubt"]:
        return f"the status of {name} is unknown, since {status.attrs['doubt']}"
    if math.isnan(own.loc["msy", "estimate"]):
        return f"{name} has no status, since its yield curve has no peak"
    b, f = (status[f"{stock}_{x}_over_{x}_msy_draws"].values for x in "bf")
    now = float(status["time"][-1])
    then = math.floor(float(status[f"{stock}_fished_time"]) + 1e-6)
    when = "" if then == now else f" in {then}"
    word = "in" if status["time"].attrs["units"] == "year" else "at time"
    return (
        f"{word} {now:g} {name} was at {_with_interval(own.loc['b_over_b_msy'], 2)} times B_MSY "
        f"and was fished{when} at {_with_interval(own.loc['f_over_f_msy'], 2)} times F_MSY, so the "
        f"probability is {_percent(np.mean(~(b > 1)))} that it was overfished, and "
        f"{_percent(np.mean(~(f < 1)))} that overfishing was going on"
    )


def _say_more(chapter: ChapterWriter, points: pd.DataFrame, fit: xr.Dataset) -> None:
    yields = points[(points["quantity"] == "msy") & np.isfinite(points["upper_95"])]
    if len(yields):
        several = points["stock"].nunique() > 1
        found = [
            _with_interval(row, 3) + (f" for {row['stock']}" if several else "")
            for _, row in yields.iterrows()
        ]
        chapter.answer(f"MSY is {listed(found)}. Brackets hold 95% intervals.")
    if "default_prior" in fit and fit["default_prior"].any():
        names = fit["parameter_name"].values[fit["default_prior"].values > 0].tolist()
        chapter.answer(f"This rests on default priors of {listed(names, 8)}, listed under the fit.")


def _points_caption(status: xr.Dataset) -> str:
    caption = "Reference points, from the equilibrium yield without noise"
    if not status.attrs["process_noise"]:
        caption += ". This fit takes the dynamics as exact, so its intervals may be too narrow"
    return caption


def _show_catches(chapter: ChapterWriter, rows: pd.DataFrame, stock: str) -> None:
    if rows.empty:
        return
    table = rows.pivot_table("p_both", "catch", "time").map(_percent)
    table.columns = [f"{time:g}" for time in table.columns]
    caption = f"{stock}: the probability of B > B_MSY and F < F_MSY, under a constant catch"
    chapter.table("advice", caption, table.reset_index())


def _with_interval(row: pd.Series, digits: int) -> str:
    middle, low, high = (
        np.format_float_positional(row[key], digits, fractional=False, trim="-")
        for key in ("estimate", "lower_95", "upper_95")
    )
    return (
        f"{middle} ({low} to {high})" if math.isfinite(row["upper_95"]) else f"{middle} (no limits)"
    )


def _percent(share: float | np.floating) -> str:
    """Draws cannot show that anything is certain."""
    return "<1%" if share < 0.005 else ">99%" if share >= 0.995 else f"{share:.0%}"
