"""The laws that read the same for every family."""

from contextlib import chdir
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pytest

from shoalcast import ShoalcastError
from shoalcast.cli.main import main
from shoalcast.estimators import projection


def assert_workers_change_no_forecast(fit, horizon, name, rtol):
    alone = fit.forecast(horizon)[name]
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(projection, "worker_count", lambda: 3)
        np.testing.assert_allclose(fit.forecast(horizon)[name], alone, rtol=rtol)


def assert_a_loop_keeps_its_past(fit, block):
    """More years, more replicates and another procedure leave the runs that there were."""
    short = fit.closed_loop(**block)
    procedures = {"closed": {"rule": "constant_catch", "catch": 0}} | block["procedures"]
    more = {"years": block["years"] + 1, "replicates": block["replicates"] + 4}
    long = fit.closed_loop(**block | more | {"procedures": procedures})
    long = long.sel(procedure=short["procedure"], year=short["year"])
    long = long.isel(replicate=slice(block["replicates"]))
    assert np.isfinite(short["biomass"]).all()
    for name in ("biomass", "catch", "advice", "b_msy"):
        np.testing.assert_allclose(long[name], short[name], rtol=1e-3, err_msg=name)


def assert_check_agrees_with_run(case, block, answer):
    """`block` is the settings of one analysis, and `answer` is the family's class `Answer`."""
    case = case.setting(**block)
    with TemporaryDirectory() as folder, chdir(folder):
        case.write(Path(folder))
        is_in_order = main(["check"]) == 0
    try:
        getattr(answer(case).fit, *block)()
    except ShoalcastError:
        assert not is_in_order
    else:
        assert is_in_order
