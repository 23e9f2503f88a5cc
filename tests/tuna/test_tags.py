"""Tags from a table: their fates, their movement, and the gradient of their likelihood."""

import jax
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.tiny_ocean import tiny_inputs

from shoalcast.core.errors import InputError
from shoalcast.estimators.likelihood.objective import Objective
from shoalcast.tuna.problem import problem_of
from shoalcast.tuna.runs.fluxes import FluxRun
from shoalcast.tuna.runs.tags import generated_tags, recapture_maps
from shoalcast.tuna.tags.placement import GENERATED_FILE, place_tags
from shoalcast.tuna.tags.tracks import Releases, plan_tracks

HEADER = "release_date,release_lon,release_lat,length,recapture_date,recapture_lon,recapture_lat"
ROWS = {
    "used": "2001-01-20,-177.5,2.5,90,2001-04-02,192,-3",
    "not recaptured": "2001-01-20,182.5,2.5,60,,,",
    "recaptured before release": "2001-05-20,182.5,2.5,60,2001-04-02,192,-3",
    "outside the dates": "2000-12-20,182.5,2.5,60,2001-04-02,192,-3",
    "recaptured in the step of release": "2001-04-01,182.5,2.5,60,2001-04-22,192,-3",
    "recaptured outside the window": "2001-01-20,182.5,2.5,60,2001-04-02,100,-3",
    "released on land or outside the grid": "2001-01-20,182.5,40,60,2001-04-02,192,-3",
    "without the length of an adult": "2001-01-20,182.5,2.5,5,2001-04-02,192,-3",
}
HALF_A_YEAR = {"ocean": {"last": "2001-06"}, "fisheries": {"seine": None}}


def with_table(folder, rows, **tags):
    (folder / "tags.csv").write_text("\n".join([HEADER, *rows]))
    return tiny_inputs(tags={"data": str(folder / "tags.csv"), **tags}, **HALF_A_YEAR)


def test_every_tag_is_accounted_for(tmp_path):
    placed = place_tags(with_table(tmp_path, ROWS.values(), degrees=10))
    assert placed.ledger == dict.fromkeys(ROWS, 1)
    assert np.argwhere(placed.observed).tolist() == [[3, 2, 4]]
    with pytest.raises(InputError, match=r"no tag can be used \(1 outside the dates\)"):
        place_tags(with_table(tmp_path, [ROWS["outside the dates"]]))


def test_a_tag_moves_as_the_fish_of_its_cohort_and_cell_do(tmp_path):
    """One of the plus group, against the fluxes from its cell through the same three steps."""
    inputs = with_table(tmp_path, [ROWS["used"]])
    start = inputs.model.blank_state()
    predicted = recapture_maps(inputs, place_tags(inputs), start, inputs.values)["predicted"]
    assert predicted.sum(["lat", "lon"]).values == pytest.approx([0, 0, 0, 1, 0, 0])

    grid = inputs.ocean.grid
    cell = (grid.lon == 182.5) & (grid.lat[:, None] == 2.5)
    every_cell = np.eye(grid.sea.size).reshape(-1, *grid.shape) * inputs.model.domain.area
    run = FluxRun(inputs, inputs.model.stocks[0], cell[None], every_cell)
    start["skj_density"] = start["skj_density"] + grid.sea
    tonnes = list(run.steps(start, inputs.values, np.arange(6) == 1))[3][-1, 0]
    np.testing.assert_allclose(
        predicted[3].fillna(0).values.ravel(), tonnes / tonnes.sum(), atol=1e-12
    )


@pytest.mark.parametrize("likelihood", ["poisson", "marginal_squares"])
def test_the_gradient_of_generated_tags_matches_differences(likelihood, tmp_path):
    names = ["skj.swimming_speed", "skj.diffusion_scale"]
    inputs = tiny_inputs(
        tags={"generate": {"releases": 4, "tags_each": 20}, "likelihood": likelihood},
        parameters={name: {"estimate": True} for name in names},
        **HALF_A_YEAR,
    )
    start = inputs.model.blank_state()
    table = generated_tags(inputs, inputs.study.tags, start, inputs.values, seed=1)
    table.to_csv(tmp_path / GENERATED_FILE, index=False)
    placed = place_tags(inputs, tmp_path)
    assert placed.ledger["used"] == 80 == placed.observed.sum()
    problem = problem_of(inputs, start, placed)
    objective = Objective(problem)
    slopes = dict(
        zip(
            [one.name for one in problem.estimated], objective.cost_and_gradient({})[1], strict=True
        )
    )
    for name in names:
        up, down = (
            objective.cost_and_gradient({name: inputs.values[name] + x})[0] for x in (1e-5, -1e-5)
        )
        assert slopes[name] == pytest.approx((up - down) / 2e-5, rel=1e-5)
    later = problem.later_drivers(2)
    assert jax.eval_shape(problem.predict, problem.values, later)["tags"].shape[0] == 2


@pytest.fixture(scope="module")
def inputs():
    return tiny_inputs()


@given(st.lists(st.tuples(st.integers(0, 11), st.integers(3, 8), st.integers(0, 11)), min_size=1))
def test_a_map_holds_one_pool_and_age_at_a_time(inputs, tags):
    first, cohort, pool = np.array(tags).T
    first = np.minimum(first, pool)
    releases = Releases(first, cohort, 0 * first, pool, np.arange(12))
    tracks = plan_tracks(releases, inputs.model.stocks[0], inputs.ocean.timeline)
    holders = {}
    for slot, start, born, end in zip(tracks.slot, first, cohort - first, pool, strict=True):
        for step in range(start, end + 1):
            assert holders.setdefault((slot, step), (end, born)) == (end, born)
            assert tracks.drivers["tag_compared"][step, slot] == (step == end)
    assert tracks.slots == max(sum(at == step for _, at in holders) for step in range(12))
    assert tracks.drivers["tag_count"].sum() == len(tags)


def test_a_filter_is_refused_with_tags():
    with pytest.raises(InputError, match="Fit the tags by maximum likelihood"):
        tiny_inputs(tags={"generate": {}}, estimators={"enkf": {}})
