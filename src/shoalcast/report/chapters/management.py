"""The chapter for managers: which procedures meet the objectives, and at what cost in catch."""

import json
from collections.abc import Mapping

import pandas as pd
import xarray as xr

from shoalcast.core.datasets import checks_of, with_names_as_indexes
from shoalcast.core.management_settings import METRICS, Management
from shoalcast.core.wording import listed, sentence
from shoalcast.management.closed_loop.tables import MET, MISSED, TIED, UNKNOWN
from shoalcast.report import numbers
from shoalcast.report.chapter import Rank
from shoalcast.report.chapter_writer import ChapterWriter, writing_chapter
from shoalcast.report.chapters.management_setup import show_setup
from shoalcast.report.labels import heading, in_words
from shoalcast.report.plots.management import kobe_figure, trade_off_figure, trajectory_figure
from shoalcast.report.units import unit_words
from shoalcast.runner.job import Job

_TITLE = "Tests of management procedures"
_LEADING = ("green", "risk", "mean_catch", "catch_variation")
_WORST_FIRST = (MISSED, UNKNOWN, TIED, MET)
_VERDICTS = {MET: "yes", MISSED: "no", TIED: "too close to call", UNKNOWN: "unknown"}
_MOST_NAMED = 5


def draw(job: Job) -> None:
    with writing_chapter(job) as chapter:
        fits = job.options["fits"]
        settings = {
            name: Management.model_validate(x) for name, x in job.options["settings"].items()
        }
        runs = {x: with_names_as_indexes(chapter.dataset(f"management/{x}.nc")) for x in fits}
        for experiment, estimator in fits.items():
            chapter.about(experiment, estimator, "closed loop")
            for check in checks_of(runs[experiment]):
                chapter.check(check)
        chapter.title = _TITLE
        chapter.rests_on = [f"{experiment}/{estimator}" for experiment, estimator in fits.items()]
        tests = _Tests(chapter, runs, settings[next(iter(fits))])
        tests.show_verdict()
        for stock in tests.stocks:
            tests.show_stock(stock)
        show_setup(chapter, runs, settings, tests.names)


class _Tests:
    """The results of all operating models. The first of the `runs` is the base case."""

    def __init__(
        self, chapter: ChapterWriter, runs: Mapping[str, xr.Dataset], settings: Management
    ) -> None:
        self._chapter = chapter
        self._settings = settings
        self._base, self._base_runs = next(iter(runs.items()))
        self._scores = chapter.rows("management/performance.csv")
        self._outcomes = chapter.rows("management/objectives.csv")
        self._pairs = chapter.rows("management/comparisons.csv")
        self._objectives = json.loads(self._base_runs.attrs["objectives"])
        self._units = json.loads(self._base_runs.attrs["stock_units"])
        self._models = self._scores["operating_model"].unique().tolist()
        is_ruled = self._base_runs["advice"].isel(replicate=0, year=-1).notnull()
        is_ruled = is_ruled.any(["operating_model", "procedure"])
        self.stocks = [x for x in self._units if x in self._objectives or is_ruled.sel(stock=x)]
        labels = chapter.labels
        self.names = {name: self._model_label(name) for name in self._models}
        self._procedures = {x: labels.scenario(x, f"“{in_words(x)}”") for x in settings.procedures}

    def show_verdict(self) -> None:
        """Say which procedures meet every objective under every operating model."""
        outcomes = self._outcomes.groupby("procedure", sort=False)["outcome"]
        verdicts = outcomes.agg(lambda own: min(own, key=_WORST_FIRST.index))
        passed, close = (verdicts.index[verdicts == x].tolist() for x in (MET, TIED))
        count = len(self._models)
        where = f" under all {count} operating models" if count > 2 else ""
        where = " under both operating models" if count == 2 else where
        text = f"over {self._years()}, "
        if passed:
            verb = "meets" if len(passed) == 1 else "meet"
            text += f"{self._named(passed)} {verb} the objectives{where}"
        else:
            clearly = "clearly " if close else ""
            text += f"no procedure {clearly}meets the objectives{where}"
        if close:
            text += (
                f", and {self._named(close)} {'is' if len(close) == 1 else 'are'} too close to call"
            )
        if len(verdicts):
            self._chapter.answer(sentence(text), Rank.HEADLINE)
            self._chapter.text("advice", f"{sentence(text)} {self._objectives_text()}")
        if len(passed) > 1:
            self._chapter.answer(sentence(self._highest_catch(passed)), Rank.HEADLINE)
        elif not passed and count > 1:
            self._say_who_passes_the_base_case()

    def show_stock(self, stock: str) -> None:
        chapter = self._chapter
        name = chapter.labels.name(stock)
        of_stock = f" of {name}" if len(self._units) > 1 else ""
        unit = unit_words(chapter.labels.unit(stock, self._units[stock]))
        catch = f"Catch ({unit})" if unit else "Catch"
        scores = self._scores[self._scores["stock"] == stock]
        chapter.table(
            "advice",
            f"Performance{of_stock} over {self._years()}, with the Monte Carlo error of each value"
            + (f". Catches are in {unit}" if unit else ""),
            self._summary(scores),
        )
        names = {key: heading(text) for key, text in (self.names | self._procedures).items()}
        names = {key: heading(text.strip("“”")) for key, text in names.items()}
        chapter.plot(
            "advice",
            f"trade_off_{stock}",
            trade_off_figure(
                scores, names, self._objectives.get(stock, {}), f"Mean {catch.lower()}"
            ),
            f"What each procedure's catch{of_stock} costs. Dotted lines are the objectives, and "
            "bars are two Monte Carlo errors.",
            key=Rank.HEADLINE if stock == self.stocks[0] else None,
        )
        runs = self._base_runs.isel(operating_model=0).sel(stock=stock)
        in_base = f", in {self.names[self._base]}" if len(self._models) > 1 else ""
        if runs["b_msy"].notnull().mean() > 0.5:
            chapter.plot(
                "advice",
                f"kobe_{stock}",
                kobe_figure(runs, names),
                f"The chance of each Kobe quadrant{of_stock} by year{in_base}. Green is above "
                "B_MSY and below F_MSY. Orange is overfishing, yellow overfished, and red both.",
            )
        chapter.plot(
            "advice",
            f"runs_{stock}",
            trajectory_figure(runs, names, catch),
            f"The stock and the catch{of_stock}{in_base}. Blue is the median with 90% of the "
            "replicates. The thin lines are single replicates, with the same luck in every row.",
        )
        others = scores[~scores["metric"].isin(_LEADING)]
        table = others.assign(text=_with_errors(others)).pivot_table(
            "text", ["operating_model", "metric"], "procedure", "first", sort=False
        )
        table = table.rename(columns=names).reset_index().rename_axis(columns=None)
        table["operating_model"] = table["operating_model"].map(names)
        table["metric"] = [heading(METRICS[metric].label) for metric in table["metric"]]
        chapter.table("advice", f"Further metrics{of_stock}", table, f"Further metrics{of_stock}")

    def _summary(self, scores: pd.DataFrame) -> pd.DataFrame:
        keys = ["operating_model", "procedure"]
        own = scores[scores["metric"].isin(_LEADING)]
        table = own.assign(text=_with_errors(own)).pivot_table(
            "text", keys, "metric", "first", sort=False
        )
        titles = {"green": "green", "risk": "risk", "mean_catch": "mean catch"}
        table = table.rename(columns=titles | {"catch_variation": "yearly change"})
        outcomes = self._outcomes[self._outcomes["stock"].isin(scores["stock"])]
        if len(outcomes):
            worst = outcomes.groupby(keys)["outcome"].agg(lambda x: min(x, key=_WORST_FIRST.index))
            table["meets the objectives"] = worst.map(_VERDICTS)
        table = table.reset_index().rename_axis(columns=None)
        table["procedure"] = [heading(self._procedures[x].strip("“”")) for x in table["procedure"]]
        table["operating_model"] = [heading(self.names[x]) for x in table["operating_model"]]
        return table if len(self._models) > 1 else table.drop(columns="operating_model")

    def _highest_catch(self, passed: list[str]) -> str:
        """Name the one of these procedures that catches most in the base case, and its equals."""
        stock = self.stocks[0]

        def own(table: pd.DataFrame) -> pd.DataFrame:
            is_here = (table["operating_model"] == self._base) & (table["stock"] == stock)
            return table[
                is_here & (table["metric"] == "mean_catch") & table["procedure"].isin(passed)
            ]

        catches = own(self._scores).set_index("procedure")["value"]
        best = str(catches.idxmax())
        pairs = own(self._pairs)
        tied = pairs.loc[pairs["better"] == TIED, ["procedure", "other_procedure"]].to_numpy()
        equals = [x for x in passed if x != best and any({x, best} == set(pair) for pair in tied)]
        labels = self._chapter.labels
        amount = numbers.amount(catches[best], labels.unit(stock, self._units[stock]))
        text = (
            f"of those that meet the objectives, {self._named([best])} has the highest mean catch"
        )
        text += f" of {labels.name(stock)}" if len(self._units) > 1 else ""
        text += f" in {self.names[self._base]}" if len(self._models) > 1 else ""
        return f"{text}, {amount}" + (f", in a tie with {self._named(equals)}" if equals else "")

    def _say_who_passes_the_base_case(self) -> None:
        own = self._outcomes[self._outcomes["operating_model"] == self._base]
        is_met = (own["outcome"] == MET).groupby(own["procedure"], sort=False).all()
        if passed := is_met.index[is_met].tolist():
            verb = "meets" if len(passed) == 1 else "meet"
            text = f"in {self.names[self._base]} alone, {self._named(passed)} {verb} the objectives"
            self._chapter.answer(sentence(text), Rank.HEADLINE)

    def _objectives_text(self) -> str:
        texts = []
        for stock, levels in self._objectives.items():
            of_stock = f" for {self._chapter.labels.name(stock)}" if len(self._units) > 1 else ""
            parts = [
                f"a {METRICS[x].label} of {'at least' if METRICS[x].more_is_better else 'at most'} "
                f"{_value(x, level)}"
                for x, level in levels.items()
            ]
            if parts:
                texts.append(sentence(f"the objectives{of_stock} are {listed(parts)}"))
        return " ".join(texts)

    def _years(self) -> str:
        first, last = self._settings.window or (1, self._settings.years)
        start = self._base_runs.attrs["first_managed_year"] - 1
        unit = self._base_runs["year"].attrs["units"]
        return f"{numbers.moment(start + first, unit)} to {numbers.moment(start + last, unit)}"

    def _named(self, procedures: list[str]) -> str:
        return listed([self._procedures[name] for name in procedures], _MOST_NAMED)

    def _model_label(self, name: str) -> str:
        experiment, _, stress = name.partition("/")
        labels = self._chapter.labels
        label = labels.experiment(experiment)
        return f"{label} with {labels.scenario(stress, in_words(stress))}" if stress else label


def _is_percent(metric: str) -> bool:
    return METRICS[metric].is_share or metric in ("catch_variation", "catch_over_msy")


def _value(metric: str, value: float) -> str:
    return numbers.percent(value, 3) if _is_percent(metric) else numbers.number(value)


def _with_errors(scores: pd.DataFrame) -> list[str]:
    texts = []
    for metric, value, error in scores[["metric", "value", "monte_carlo_error"]].to_numpy():
        if pd.isna(value):
            texts.append(numbers.MISSING)
        elif _is_percent(metric):
            texts.append(f"{value:.1%} ± {100 * error:.1f}")
        else:
            texts.append(f"{numbers.number(value)} ± {numbers.number(round(error, 9), 2)}")
    return texts
