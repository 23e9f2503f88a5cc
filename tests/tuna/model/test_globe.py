"""The whole tuna model on a grid that goes round the globe."""

from dataclasses import replace

import jax
import numpy as np
from support.seapodym.cases import MadeUpFleet, MadeUpRun
from support.seapodym.parfiles import write_case

from shoalcast.tuna.seapodym.opened import open_inputs
from shoalcast.tuna.seapodym.parfile import read_parfile
from shoalcast.tuna.settings.equations import TunaEquations


def test_rolling_the_ocean_rolls_the_stock_and_no_fish_are_lost(tmp_path):
    unfished = (MadeUpFleet(active=False),)
    case = MadeUpRun(west=0, north=20, miles=(1200, 300), shape=(8, 18), fleets=unfished)
    study = read_parfile(write_case(case, tmp_path)).study
    inputs = open_inputs(study.model_copy(update={"equations": TunaEquations()}))
    values = inputs.values | {"skj.predation_mortality": 0.0, "skj.senescence_mortality": 0.0}
    grid = inputs.ocean.grid
    start = np.random.default_rng(0).uniform(1, 9, (8, *grid.shape)) * grid.sea

    def survivors(columns):
        def roll(maps):
            return np.roll(maps, columns, -1) if np.ndim(maps) > 1 else maps

        rolled = replace(grid, layers=roll(grid.layers))
        ocean = replace(inputs.ocean, grid=rolled, topography=roll(inputs.ocean.topography))
        drivers = jax.tree.map(roll, next(iter(inputs.schedule())))
        step = jax.jit(
            lambda *given: replace(inputs, ocean=ocean).model.step(*given)["skj_survivors"]
        )
        return step({"skj_density": roll(start)}, values, drivers)

    plain = survivors(0)
    np.testing.assert_allclose(survivors(7), np.roll(plain, 7, -1), rtol=1e-12)
    np.testing.assert_allclose(*((x * grid.area).sum((1, 2)) for x in (plain, start)), rtol=1e-13)
