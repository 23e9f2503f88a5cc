"""How often 95% intervals hold the truth, and whether the checks tell good fits from bad.

Each replicate is fitted as a user's data would be: from the study's own first guesses and priors.
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import pytest
from support import replicates
from support.replicates import default_study, georges_bank, one_stock, trawl_survey, tuna

from shoalcast.core.checks import CheckId
from shoalcast.core.settings import settings_class
from shoalcast.registry import ESTIMATORS

pytestmark = pytest.mark.validation

LIKELIHOOD = "maximum_likelihood"
MOST_FALSE_ALARMS = 0.2
# A filter cannot tell which of its two noises is too small, so these warnings name both.
TOO_LARGE = (CheckId.FILTER_DIVERGENCE, CheckId.RESIDUAL_SIZE)
MISFIT = (*TOO_LARGE, CheckId.RESIDUAL_AUTOCORRELATION)
TOO_FEW = (CheckId.ENSEMBLE_SPREAD, CheckId.MONTE_CARLO_ERROR)


class Row(NamedTuple):
    """One design and one estimator. A row with a `cause` is wrong on purpose."""

    design: Callable
    method: str
    coverage: tuple[float, float] = (0.90, 0.98)
    count: int = 50
    changes: dict | None = None
    """To the estimator's settings."""
    stated_sd: float = 1.0
    """As a multiple of the true SD of the observations."""
    cause: tuple[str, ...] = ()
    """The checks whose warnings name what is wrong."""
    power: float = 0.8
    true_alarms: tuple[str, ...] = ()
    """The checks whose warnings are true of this design, although its intervals hold."""
    per_seed: int = 1
    """How many replicates share the estimator's seed, and so its members' costly spin-ups."""


def wrong(design, method, *cause, highest, **more):
    return Row(design, method, (0, highest), cause=cause, **{"count": 25} | more)


any_stock = partial(one_stock, from_prior=True)
without_noise = partial(one_stock, noise=0.0, index=True)
reef = partial(default_study, "reef")
ide_both = partial(georges_bank, experiment="ide_both")

SOUND = {
    **{f"stock-{x}": Row(any_stock, x) for x in ("enks", "enkf", "square_root")},
    # The control for the wrong fits of es_mda: their process noise, but no stock collapses. So
    # light a catch gives the data no contrast.
    "light_catch-es_mda": Row(
        partial(any_stock, harvest_rate=0.01, prior_sd=0.3),
        "es_mda",
        true_alarms=(CheckId.CONTRAST,),
    ),
    "index-enks": Row(partial(any_stock, index=True, prior_sd=0.5), "enks"),
    # An index says little of a stock's size, so the default priors do decide it. The intervals hold
    # only because the truth is drawn from those priors, which a user's stock is not.
    "index_default_priors-enks": Row(
        partial(any_stock, index=True), "enks", true_alarms=(CheckId.PRIORS,)
    ),
    "exact_index-likelihood": Row(without_noise, LIKELIHOOD),
    "reef-es_mda": Row(reef, "es_mda"),
    "reef-likelihood": Row(reef, LIKELIHOOD, count=25),
    "chemostat-enkf": Row(partial(default_study, "chemostat"), "enkf"),
    "predator_prey-enkf": Row(partial(default_study, "predator_prey", from_prior=True), "enkf"),
    "barents-enks": Row(partial(default_study, "barents", from_prior=True), "enks", count=25),
    **{
        f"survey-{x}": Row(trawl_survey, x, count=25)
        for x in ("enkf", "square_root", "letkf", "enks")
    },
    "ide_both-enkf": Row(partial(replicates.noisy_georges_bank, experiment="ide_both"), "enkf"),
    "ide_both-likelihood": Row(ide_both, LIKELIHOOD),
    "tuna-likelihood": Row(tuna, LIKELIHOOD),
    "tuna-enkf": Row(tuna, "enkf", coverage=(0.85, 0.98), changes={"repeats": 0}, per_seed=10),
}
WRONG = {
    # One short series seldom shows so little noise, although it spoils the intervals.
    "little_noise-likelihood": wrong(
        one_stock, LIKELIHOOD, CheckId.PROCESS_NOISE, highest=0.85, power=0.25, count=50
    ),
    "much_noise-likelihood": wrong(
        partial(one_stock, noise=0.15), LIKELIHOOD, CheckId.PROCESS_NOISE, highest=0.7
    ),
    "noisy_reef-likelihood": wrong(
        partial(reef, generate={"process_noise": 0.05}),
        LIKELIHOOD,
        CheckId.PROCESS_NOISE,
        highest=0.85,
        count=15,
    ),
    "small_sd-likelihood": wrong(
        without_noise, LIKELIHOOD, CheckId.RESIDUAL_SIZE, highest=0.85, stated_sd=0.5
    ),
    "much_noise-enkf": wrong(
        partial(one_stock, noise=0.15), "enkf", *MISFIT, highest=0.9, changes={"process_noise": 0}
    ),
    # Adaptive inflation makes up for this in the intervals of the parameters.
    "small_sd-enkf": wrong(one_stock, "enkf", *TOO_LARGE, highest=0.99, stated_sd=0.5),
    # The catch drives many of the prior's stocks to zero, which an update of all years cannot undo.
    "stock-es_mda": wrong(any_stock, "es_mda", CheckId.COLLAPSE_IN_PRIOR, highest=0.9, count=50),
    "untuned-es_mda": wrong(
        any_stock, "es_mda", CheckId.COLLAPSE_IN_PRIOR, highest=0.9, changes={"members": 300}
    ),
    "far_guess-enkf": wrong(
        partial(one_stock, first_guesses={"growth": 0.1, "capacity": 4000}),
        "enkf",
        CheckId.PRIORS,
        highest=0.85,
    ),
    "few_members-enkf": wrong(one_stock, "enkf", *TOO_FEW, highest=0.85, changes={"members": 10}),
}


def estimator_of(study, method, changes):
    """The study's own. Another ensemble method takes over the settings that it shares with that."""
    kind, _ = settings_class(ESTIMATORS, "method", {"method": method})
    own = study.estimators.get(method) or next(iter(study.estimators.values()))
    given = own.model_dump(exclude_unset=True)
    shared = {key: value for key, value in given.items() if key in kind.model_fields}
    return kind.model_validate(shared | changes | {"method": method})


def fits_of(row, seeds):
    study, problems = row.design(seeds)
    problems = [replicates.with_stated_sd(problem, row.stated_sd) for problem in problems]
    settings = estimator_of(study, row.method, row.changes or {})
    return problems, replicates.checked_fits(problems, settings, [x // row.per_seed for x in seeds])


def measured(name, row):
    found = replicates.calibration(*fits_of(row, range(row.count)))
    print(f"\n{name}: {found}", end="")
    lowest, highest = row.coverage
    assert lowest <= found.covered.mean() <= highest
    return found


@pytest.mark.parametrize("name", SOUND)
def test_sound_fits_cover_the_truth_and_seldom_warn(name):
    row = SOUND[name]
    false_alarms = [bool(ids - set(row.true_alarms)) for ids in measured(name, row).warnings]
    assert sum(false_alarms) <= MOST_FALSE_ALARMS * row.count


@pytest.mark.parametrize("name", WRONG)
def test_wrong_fits_get_the_warning_that_names_the_cause(name):
    row = WRONG[name]
    assert measured(name, row).share_warned(*row.cause) >= row.power
