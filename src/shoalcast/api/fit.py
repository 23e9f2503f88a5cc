"""`Fit`: one fitted model, with its checks and all that can be done with it."""

from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from html import escape
from pkgutil import resolve_name
from typing import TYPE_CHECKING, Any, TypeVar

import pandas as pd
import xarray as xr

from shoalcast.api.experiment import Experiment
from shoalcast.assessment.forecast import forecast
from shoalcast.assessment.retrospective import retrospective
from shoalcast.assessment.skill import fit_skill
from shoalcast.assessment.tables import parameter_table
from shoalcast.core.advice_settings import Advice
from shoalcast.core.analysis_settings import Forecast, Retrospective
from shoalcast.core.checks import Check, CheckId, failed
from shoalcast.core.datasets import checks_of, scores_of, with_checks
from shoalcast.core.errors import ARGUMENTS
from shoalcast.core.estimator import Estimator
from shoalcast.core.fit_record import FitRecord
from shoalcast.core.management_settings import Management
from shoalcast.core.project import checked
from shoalcast.core.results import Skill
from shoalcast.core.settings import Settings
from shoalcast.core.study import StudySettings
from shoalcast.core.wording import sentence
from shoalcast.estimators.interface import Fitted, fitted
from shoalcast.io.fit_file import fit_dataset
from shoalcast.management.advice import advise
from shoalcast.management.closed_loop.evaluation import evaluate, fishery_of
from shoalcast.management.closed_loop.tuning import Tuned
from shoalcast.management.control import with_rules

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Block = TypeVar("Block", bound=Settings)
# By name, so that a change to a plot is not a change to the code of a fit, which would rerun it.
_PLOT = "shoalcast.api.plots:plot"


class Fit:
    """A fitted model. Get one from `Study.fit` or `Study.load_fit`.

    An argument that you leave out of a method takes its value from the study's config as it is now.

    Example:
        >>> fit = shoalcast.open_study("config.yaml", "my_stock").load_fit()
        >>> [check.status for check in fit.checks if check.id == "convergence"]
        ['pass']
        >>> float(fit.dataset["estimate"].sel(parameter="r")) > 0
        True
    """

    def __init__(
        self,
        experiment: Experiment,
        name: str,
        estimator: Estimator,
        record: FitRecord,
        dataset: xr.Dataset | None = None,
        further_checks: Sequence[Check] = (),
    ) -> None:
        self._experiment = experiment
        self._name = name
        self._label = f"{experiment.label}/{name}"
        self._estimator = estimator
        self._record = record
        self._dataset = experiment.labelled(fit_dataset(record) if dataset is None else dataset)
        self._further_checks = tuple(further_checks)

    @property
    def dataset(self) -> xr.Dataset:
        """The contents of fit.nc. `sel` takes the names of the parameters."""
        return self._dataset

    @property
    def checks(self) -> tuple[Check, ...]:
        """Every check of the fit, and any warnings about its inputs."""
        return (*self._further_checks, *self._experiment.checks, *self._record.checks)

    @property
    def estimates(self) -> pd.DataFrame:
        """The estimate of each parameter, with its unit, standard error and 95% interval."""
        return parameter_table(self._record).set_index("parameter")

    def forecast(
        self,
        horizon: float | None = None,
        scenarios: Mapping[str, Mapping[str, Any]] | None = None,
        limits: Mapping[str, float] | None = None,
    ) -> xr.Dataset:
        """Project the fit's draws beyond the data.

        Args:
            horizon: The length of the forecast, in the model's unit of time.
            scenarios: Blocks of settings by name, as under `forecast.scenarios` in a config.
            limits: A limit for the total of each state variable, by name.

        Returns:
            `<state>_total` by scenario, time and quantile. With a limit, `<state>_below` and
            `<state>_ever_below` give the probability of being below it.

        Example:
            >>> fit = shoalcast.open_study("config.yaml", "my_stock").load_fit()
            >>> ahead = fit.forecast(5, scenarios={"closed": {"catch": {"biomass": 0}}})
            >>> ahead["biomass_total"].sel(scenario="closed", quantile=0.5).shape
            (5,)
        """
        plan = self._block(
            Forecast, "forecast", horizon=horizon, scenarios=scenarios, limits=limits
        )
        advice = self._block(Advice, "advice")
        return self._result(lambda: forecast(self._fitted, *with_rules(self._fitted, plan, advice)))

    def retrospective(self, peels: int | None = None, every: float | None = None) -> xr.Dataset:
        """Fit again without the latest data, for Mohn's rho and the skill of the hindcasts.

        Args:
            peels: The number of fits with shortened data.
            every: How much more data each peel removes, in the model's unit of time.

        Returns:
            `<state>_total` by peel and time. Peel 0 has all the data. The variables `score_series`,
            `score_metric`, `score_value` and `score_baseline` hold the rows of skill.csv.

        Example:
            >>> fit = shoalcast.open_study("config.yaml", "my_stock").load_fit()
            >>> fit.retrospective(peels=2)["biomass_total"].sizes["peel"]
            3
        """
        plan = self._block(Retrospective, "retrospective", peels=peels, every=every)
        experiment = self._experiment
        study = experiment.settings
        return self._result(
            lambda: retrospective(
                experiment.problem, self._estimator, plan, study.seed, study.advice
            )
        )

    def advice(
        self,
        catches: Sequence[float] | Mapping[str, Sequence[float]] | None = None,
        horizon: int | None = None,
        harvest_rate: Mapping[str, float] | None = None,
        **settings: object,
    ) -> xr.Dataset:
        """Find the reference points and the status of each harvested stock, and advise a catch.

        With a `rule`, this also runs the study's `retrospective` analysis, for the checklist.

        Args:
            catches: The constant catches to try: one list, or a list for each stock by name.
            horizon: How far ahead to project them, in the model's unit of time.
            harvest_rate: How the other stocks are fished while the MSY of one is found.
            **settings: The other keys of `advice` in a config, such as `rule` and its settings.

        Returns:
            `reference_points` by stock, quantity and level. `<stock>_b_over_b_msy` and
            `<stock>_f_over_f_msy` over time. `<stock>_p_both` by catch and time, which is the
            probability that the stock is above B_MSY and is fished below F_MSY. With a `rule`,
            `advice_<column>`, `option_<column>` and `checklist_<column>` hold the columns of
            catch_advice.csv, catch_options.csv and checklist.csv.

        Example:
            >>> fit = shoalcast.open_study("config.yaml", "my_stock").load_fit()
            >>> advice = fit.advice(catches=[4000, 6000])
            >>> advice["reference_points"].sel(stock="biomass", quantity="msy").dims
            ('level',)
            >>> fit.advice(rule="constant_catch", catch=5000, starts=0)["advice_catch"].item()
            5000.0
        """
        plan = self._block(
            Advice,
            "advice",
            catches=catches,
            horizon=horizon,
            harvest_rate=harvest_rate,
            **settings,
        )
        study = self._study().model_copy(update={"advice": plan})
        is_peeled = study.is_peeled_for_advice(self._name)
        return self._advise(plan, self.retrospective() if is_peeled else None)

    def closed_loop(
        self, procedures: Mapping[str, Mapping[str, Any]] | None = None, **settings: object
    ) -> xr.Dataset:
        """Test management procedures in a closed loop, with this fit as the truth.

        Any `tune` is carried out on this fit, even if it is not that of the study's base case.

        Args:
            procedures: Blocks of settings by name, as under `management.procedures` in a config.
            **settings: The other keys of `management`, such as `years` and `replicates`.

        Returns:
            What `management/<experiment>.nc` holds: `performance` and its `monte_carlo_error` by
            operating model, procedure, stock and metric, and every trajectory.

        Example:
            >>> fit = shoalcast.open_study("config.yaml", "my_stock").load_fit()
            >>> test = fit.closed_loop({"follow": {"rule": "islope"}}, years=10, replicates=20)
            >>> test["performance"].sel(procedure="follow", metric="green").dims
            ('operating_model', 'stock')
        """
        plan = self._block(Management, "management", procedures=procedures, **settings)
        if plan.assessment is None:
            study = self._study()
            plan = plan.model_copy(update={"assessment": study.as_assessment(study)})
        return self._close_loop(plan, None)

    def simulate(self, parameters: Mapping[str, float] | None = None) -> xr.Dataset:
        """Run the model once with the estimates, without noise. See `Study.simulate`.

        Args:
            parameters: Other values of parameters, by name.

        Example:
            >>> fit = shoalcast.open_study("config.yaml", "my_stock").load_fit()
            >>> fit.simulate()["index_predicted"].dims
            ('time', 'index_channel')
        """
        return self._result(lambda: self._experiment.simulate(self._record, parameters))

    def skill(self) -> pd.DataFrame:
        """Score the fit beside simple baselines, as skill.csv does.

        Example:
            >>> fit = shoalcast.open_study("config.yaml", "my_stock").load_fit()
            >>> list(fit.skill().columns)
            ['series', 'metric', 'value', 'baseline']
        """
        of_family = scores_of(self.simulate()) if self._experiment.settings.simulator else []
        return pd.DataFrame([*self._own_skill(), *of_family], columns=Skill._fields)

    def plot(
        self, kind: str = "fit", result: xr.Dataset | None = None, name: str | None = None
    ) -> "Figure":
        """Draw one of the report's figures.

        Args:
            kind: "fit", "parameters", "priors", "residuals", "forecast", "retrospective",
                "hindcast", "status" or "production". A tuna study also has "stock", "maps" and
                "catch". "residuals" adds the process deviations if it is given the advice.
            result: What `forecast`, `retrospective`, `advice` or `simulate` returned, for the
                kinds that show it. By default it is calculated with the study's settings.
            name: The stock or the species to show, if there are several.

        Example:
            >>> fit = shoalcast.open_study("config.yaml", "my_stock").load_fit()
            >>> fit.plot("status", fit.advice()).savefig("kobe.png")
        """
        return resolve_name(_PLOT)(self, kind, result, name)

    def __repr__(self) -> str:
        warnings = [f"Warning: {sentence(check.text)}" for check in failed(self.checks)]
        heading = f"<shoalcast.Fit {self._label}: {self._experiment.origin}>"
        return "\n".join([heading, self._shown_estimates().to_string(), *warnings])

    def _repr_html_(self) -> str:
        rows = [(x.status, x.id, sentence(x.text)) for x in self.checks]
        checks = pd.DataFrame(rows, columns=["status", "check", "finding"])
        checks = checks.sort_values("status", ascending=False, kind="stable")  # warnings first
        with pd.option_context("display.max_colwidth", None):
            return (
                f"<p><b>Fit {escape(self._label)}</b>. {self._experiment.origin}.</p>"
                f"{self._shown_estimates().to_html()}{checks.to_html(index=False)}"
            )

    def _shown_estimates(self) -> pd.DataFrame:
        table = self.estimates.dropna(axis=1, how="all")
        return table.map(lambda cell: cell if isinstance(cell, str) else f"{cell:.5g}")

    @cached_property
    def _fitted(self) -> Fitted:
        experiment = self._experiment
        return fitted(experiment.problem, self._estimator, self._record, experiment.settings.seed)

    def _advise(self, plan: Advice, peels: xr.Dataset | None) -> xr.Dataset:
        return self._result(lambda: advise(self._fitted, plan, peels))

    def _close_loop(self, plan: Management, tunings: Mapping[str, Tuned] | None) -> xr.Dataset:
        experiment = self._experiment
        advice = self._block(Advice, "advice")
        name = experiment.label.rpartition("/")[2]

        def test() -> xr.Dataset:
            fitted = self._fitted
            fishery = fishery_of(experiment.settings.fishery, fitted.problem, self._record)
            return evaluate(
                fitted, fishery, settings=plan, advice=advice, name=name, tunings=tunings
            )

        return self._result(test)

    def _study(self) -> StudySettings:
        """Return the study's settings as they are now."""
        experiment = self._experiment
        return experiment.reread() if experiment.reread else experiment.settings

    def _own_skill(self) -> list[Skill]:
        """List the scores that need no further run of the model."""
        with self._experiment.working():
            return fit_skill(self._experiment.problem, self._estimator, self._record)

    def _block(self, kind: type[Block], key: str, **arguments: object) -> Block:
        """Lay the arguments that were given over the study's block `key`."""
        stated = getattr(self._study(), key) or {}
        given = {name: value for name, value in arguments.items() if value is not None}
        return checked(ARGUMENTS, "", lambda: kind.model_validate({**dict(stated), **given}))

    def _result(self, compute: Callable[[], xr.Dataset]) -> xr.Dataset:
        with self._experiment.working():
            result = self._experiment.labelled(compute())
        if stale := failed(self._further_checks, CheckId.STALE):
            return with_checks(result, [*stale, *checks_of(result)])
        return result
