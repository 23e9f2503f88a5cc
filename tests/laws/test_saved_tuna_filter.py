"""`check` and the run give one account of whether a saved tuna filter can go on."""

from contextlib import chdir

from support.laws.search import law
from support.laws.tuna import FIRST_YEAR, tuna_studies
from support.laws.tuna_run import Run

from shoalcast.cli.findings import findings_of
from shoalcast.estimators.interface import FitContext, fitter_for
from shoalcast.io.fit_file import fit_dataset


def refusals(study):
    run = Run(study)
    with chdir(run.folder):
        return " ".join(map(str, findings_of("s", run.study).refusals.errors))


@law(tuna_studies(), examples=1)
def test_one_account_of_a_saved_filter(study):
    seine = study.config["fisheries"]["seine"]
    seine |= {"fit_to": "catch", "catchability_effects": {"drift_sd": 0.1}}
    study.config["parameters"]["seine.catchability"] = {"value": 0.001, "estimate": True}
    study.config["estimators"] = {"enkf": {"members": 9, "self_tuning": False, "repeats": 0}}
    run = Run(study)
    fitter = fitter_for(run.problem, run.study.estimators["enkf"])
    study.files["old.nc"] = fit_dataset(fitter.fit(run.problem, run.study.seed, FitContext()))

    longer = study.until(FIRST_YEAR + 2, with_records=True)
    longer.config["estimators"]["enkf"]["continue_from"] = "old.nc"
    assert not refusals(longer)

    revised, other_prior, other_size, other_effects = (longer.copy() for _ in range(4))
    revised.table("seine").loc[50, "catch"] += 1
    other_prior.config["parameters"]["seine.catchability"]["value"] = 0.002
    other_size.config["estimators"]["enkf"]["members"] = 10
    other_effects.config["fisheries"]["seine"]["catchability_effects"]["drift_sd"] = 0.2
    assert "different observations" in refusals(revised)
    assert "different parameters or priors" in refusals(other_prior)
    assert "different seed or estimator settings" in refusals(other_size)
    assert "different effects" in refusals(other_effects)
