"""The total catch of the transect and tuna models, and their reference points by simulation."""

from dataclasses import replace

import jax
import numpy as np
import pytest
from support.tiny_ocean import GROUND, tiny_inputs

from shoalcast.core.errors import InputError
from shoalcast.core.management_settings import Management
from shoalcast.core.project import load_study
from shoalcast.estimators.projection import Draw, Posterior
from shoalcast.management.closed_loop.loop import Loop, Trial
from shoalcast.management.closed_loop.reference_points import BySimulation
from shoalcast.management.closed_loop.sampling import samplings
from shoalcast.management.closed_loop.truth import Pressure, Truth
from shoalcast.transect.fishery import TransectFishery
from shoalcast.transect.problem import twin_problem
from shoalcast.tuna.fishery import TunaFishery, spilt_over
from shoalcast.tuna.problem import problem_of
from shoalcast.tuna.runs.spin_up import SpinUp

COD = {"birth_rate": 0.5, "capacity": 100, "mortality": 0.1, "initial_density": 80}


class AsStated(Posterior):
    def __init__(self, problem, steps):
        self.problem, self.times, self._names = problem, np.zeros(steps), []
        self.draws = Draw(np.zeros((1, 0)))


def loop_of(fishery, catch):
    plan = Management(
        procedures={"x": {"rule": "constant_catch", "catch": catch}}, years=2, replicates=2
    )
    posterior = AsStated(fishery.problem, fishery.lead_in + 3 * fishery.period)
    truth = Truth(fishery, posterior, settings=plan, sampling=samplings(fishery, plan), seed=0)
    return Loop(truth, plan, BySimulation(truth))


def transect(catch, **changes):
    cod = COD | {"spawning": {"width": 1}, "catch": catch, "stock_per_density": 10} | changes
    block = {
        "model": "transect",
        "substeps": 1,
        "twin": {"years": 3, "length": 4, "spacing": 1},
        "species": {"cod": cod},
    }
    return twin_problem(load_study(block, "the test", ""), {"cod": np.ones((36, 5))})


def test_a_transect_loses_exactly_its_catch():
    problem = transect({0: 100, 1: 0, 2: 300, 3: 50}, birth_rate=0, mortality=0)
    tonnes = 10 * problem.predict(problem.values, problem.drivers)["cod"].sum(axis=1)
    np.testing.assert_allclose(tonnes[11::12], [3900, 3900, 3600])
    runs = loop_of(TransectFishery(problem, None), 200).run(Trial("x", Pressure({})))
    np.testing.assert_allclose(runs.biomass[0, 0], [3550, 3500, 3300])
    np.testing.assert_allclose(runs.catch[0, 0], [50, 200, 200])


def test_a_year_without_a_catch_is_refused():
    with pytest.raises(InputError, match=r"species\.cod\.catch.*no catch for 1"):
        transect({0: 100, 2: 300})


def test_an_even_transect_has_the_logistic_msy():
    """Its net rate of growth is 0.4, and its unfished size is 5 points × 10 × 80."""
    loop = loop_of(TransectFishery(transect(0), None), 0)
    points = loop.reference_points(Pressure({"cod_birth_rate": 1.0}))
    np.testing.assert_allclose(np.array(points)[:, 0, 0], [400, 2000, 0.2, False], rtol=0.02)
    for factor in (0.05, 0.19):  # A stock that dies out, quickly or slowly, has no MSY to be above.
        assert np.isnan(loop.reference_points(Pressure({"cod_birth_rate": factor})).b_msy).all()


def test_what_a_site_cannot_give_is_taken_at_the_others():
    wanted = np.array([4.0, 3, 1, 0])
    np.testing.assert_allclose(spilt_over(wanted, np.array([1.0, 5, 9, 9])), [1, 5, 2, 0])
    np.testing.assert_allclose(spilt_over(wanted, np.ones(4)), [1, 1, 1, 0])


def test_a_tuna_catch_is_shared_as_on_record_and_removed():
    fleets = {x: {"generate": {"ground": GROUND}} for x in ("seine", "pole")}
    fleets["survey"] = fleets["pole"] | {"kills": False}
    inputs = tiny_inputs(fisheries=fleets)
    rates = {"seine": 0.03, "pole": 0.01, "survey": 1.0}
    sites = {x: replace(y, catch=rates[x] * y.effort) for x, y in inputs.fisheries.items()}
    inputs = replace(inputs, fisheries=sites)
    problem = problem_of(inputs, SpinUp(inputs)(inputs.values).state)
    fishery = TunaFishery(problem, None)
    on_record = {name: sites[name].catch for name in ("seine", "pole")}
    total = sum(rows.sum() for rows in on_record.values())
    assert fishery.standing_catch("skj") == pytest.approx(total)
    assert fishery.indices["pole"].history.tolist() == pytest.approx([0.01])

    state = problem.model.initial_state(problem.values)
    january = {name: rows[0] for name, rows in fishery.drivers(1).items()}
    step = jax.jit(
        lambda catch: fishery.step(state, problem.values, january | {"skj_catch": catch})
    )
    (fields, taken), (unfished, _) = step(2 * total), step(0.0)
    for name, rows in on_record.items():
        assert fields[f"{name}_catch"].sum() == pytest.approx(2 * rows[0].sum(), rel=0.01)
    lost = fishery.biomass(unfished)["skj"] - fishery.biomass(fields)["skj"]
    assert 0.75 < lost / taken["skj"] <= 1.01  # Some of the catch would have died in that month.


def test_a_part_of_a_year_is_not_the_last_catch():
    inputs = tiny_inputs(ocean={"last": "2004-12"})
    (sites,) = inputs.fisheries.values()
    is_recorded = (np.arange(48) < 27)[:, None]
    effort = np.where(is_recorded, sites.effort, 0.0)
    sites = replace(sites, effort=effort, catch=np.where(is_recorded, effort, np.nan))
    inputs = replace(inputs, fisheries={"seine": sites})
    fishery = TunaFishery(problem_of(inputs, inputs.model.blank_state()), None)
    assert fishery.records_end == 2003
    assert fishery.standing_catch("skj") == pytest.approx(effort[12:24].sum())
