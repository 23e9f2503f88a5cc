"""A scheduler and two worker processes on loopback give what one process gives."""

import os
import signal
import time

import numpy as np
import pytest
from distributed import Client, LocalCluster
from support.linear_gaussian import NOISE, linear_problem
from support.studies import ROOT
from support.surplus import TRUTH, surplus_problem

from shoalcast.assessment.toolbox.surface import projection, restarts
from shoalcast.assessment.toolbox.twin import twin_experiment
from shoalcast.core import workers
from shoalcast.estimators.ensemble.estimators import build
from shoalcast.estimators.ensemble.settings import PerturbedFilter
from shoalcast.estimators.likelihood.objective import Objective


@pytest.fixture(scope="module")
def cluster():
    options = {
        "host": "127.0.0.1",
        "dashboard_address": None,
        "env": {"PYTHONPATH": str(ROOT / "tests")},
    }
    with LocalCluster(n_workers=2, threads_per_worker=1, **options) as started:
        yield started
        workers._client(started.scheduler_address).close()


def everything():
    linear = linear_problem()
    surplus = surplus_problem()
    objective = Objective(surplus)
    return {
        "members": build(linear, PerturbedFilter(members=21, **NOISE)).run(linear).last.state,
        "replicates": [
            one.path[-1] for one in twin_experiment(surplus, TRUTH, 0.2, range(1, 4), 0)
        ],
        "starts": [one.cost for one in restarts(objective, 3, 0)],
        "grid": projection(objective, TRUTH, {"growth": [0.3, 0.4], "capacity": [1900.0, 2000.0]}),
    }


def test_results_are_those_of_one_process(cluster, monkeypatch):
    alone = everything()
    monkeypatch.setenv(workers.VARIABLE, cluster.scheduler_address)
    assert workers.worker_count() == 2
    for name, result in everything().items():
        np.testing.assert_allclose(result, alone[name], rtol=1e-12, err_msg=name)


def test_a_killed_worker_loses_nothing(cluster, monkeypatch, tmp_path):
    with Client(cluster) as client:
        victim = min(client.run(os.getpid).values())

    def square(shared, number):
        time.sleep(0.05)
        if os.getpid() == victim and shared.exists():
            os.kill(victim, signal.SIGKILL)
        if os.getpid() == victim:
            shared.touch()  # It dies on its second item, holding a finished result.
        return number**2, os.getpid()

    monkeypatch.setenv(workers.VARIABLE, cluster.scheduler_address)
    squares, makers = zip(*workers.spread(square, tmp_path / "one done", range(20)), strict=True)
    assert (tmp_path / "one done").exists()
    assert victim not in makers
    assert list(squares) == [number**2 for number in range(20)]
