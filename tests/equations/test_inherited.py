"""Priors that an earlier fit gave are fitted again for a peel."""

from contextlib import chdir

import numpy as np
import pytest
from support.projects import Project

import shoalcast
from shoalcast.core.project import load_study
from shoalcast.equations.problem import build_problem

STUDY = {
    "model": "reef",
    "data": "reef.csv",
    "series": {"coral": {"sd": 0.05}},
    "estimate": ["coral_capacity"],
    "estimators": {"enkf": {"members": 40, "repeats": 0}},
    "experiments": {"first": {}, "second": {"priors_from": {"first/enkf": ["coral_capacity"]}}},
}


def test_a_peels_prior_has_not_seen_the_later_years(tmp_path):
    data = shoalcast.synthesize("reef", 0, 12, series=STUDY["series"])
    data.rename(time="year").to_dataframe().to_csv(tmp_path / "reef.csv")
    project = Project(tmp_path)
    project.configure(reef=STUDY)
    project.make("results/reef/fits/first/enkf/fit.nc")
    with chdir(tmp_path):
        study = load_study(STUDY, "the test", "").variants["second"]
        files = {k: tmp_path / "results/reef" / x for k, x in study.problem_files("second").items()}
        problem = build_problem(study, files)
    assert "count twice" in problem.checks[0].text
    assert problem.checks[0].parameters == ("coral_capacity",)

    keys = {key: STUDY[key] for key in ("series", "estimate")}
    early = shoalcast.fit(
        "reef", data.sel(time=slice(6)), {"method": "enkf", "members": 40, "repeats": 0}, **keys
    )
    (prior,) = (one for one in problem.until(6).parameters if one.name == "coral_capacity")
    assert prior.value == pytest.approx(np.median(early["posterior"]), rel=0.01)
    assert prior.prior_sd == pytest.approx(early["saved_parameters"].std(ddof=1).item())
