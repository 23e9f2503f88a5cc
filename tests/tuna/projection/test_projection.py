"""Whole projections, against a long run on an ocean that was changed by hand."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose
from scipy import stats
from support.laws.tuna import FIELDS, GRID, GROWTH, Tuna, ocean, records
from support.laws.tuna_run import Run
from support.ocean_files import each, field, saved
from support.tiny_ocean import GROUND, TINY, tiny_inputs

from shoalcast.core.errors import InputError
from shoalcast.core.grid import Grid
from shoalcast.core.project import load_study
from shoalcast.core.settings import merge
from shoalcast.io import usage
from shoalcast.tuna.ocean.fields import monthly_means
from shoalcast.tuna.projection.climate import ChangedOcean
from shoalcast.tuna.projection.results import change_table, spread_table
from shoalcast.tuna.projection.run import ClimateRun
from shoalcast.tuna.projection.zones import zones_of
from shoalcast.tuna.report.projection import comparable_rows
from shoalcast.tuna.runs import scenarios
from shoalcast.tuna.runs.forage import FutureForage
from shoalcast.tuna.runs.scenarios import CaseFishing, CaseRunners, by_cell, run_scenarios
from shoalcast.tuna.settings.projection import Projection
from shoalcast.tuna.settings.scenarios import Scenario
from shoalcast.tuna.stages.stored import load_inputs, load_state

WARM = {"temperature": {"add": 2}, "sst": {"add": 2}, "production": {"multiply": 0.7}}
PLAN = {
    "baseline": [2001, 2001],
    "periods": {"mid": [2003, 2003], "late": [2004, 2005]},
    "climates": {"warm": WARM, "same": {"temperature": {"add": 0}, "sst": {"add": 0}}},
}
RULED = {"harvest": "hockey_stick", "reference_points": {"skipjack": {"b_msy": 1e7, "f_msy": 0.01}}}
CONFIG = {
    "model": "tuna",
    "ocean": {
        "grid": GRID,
        "first": "2001-01",
        "last": "2001-12",
        "bathymetry": {"file": "ocean.nc", "variable": "floor"},
        **{name: {"file": "ocean.nc", "variable": name} for name in FIELDS},
    },
    "forage": {"substeps": 8},
    "equations": {"substeps": 8},
    "species": {"skipjack": {"growth": GROWTH, "maturity": 5, "habitat_groups": 4}},
    "spin_up": {"years": 2},
    "fisheries": {"seine": {"data": {"file": "seine.csv", "degrees": 2}, "after_records": 2001}},
    "parameters": {"skipjack.oxygen_threshold": 3},
    "regions": {"zone": {"west": 176.5, "east": -177, "south": -2, "north": 1.3}},
}
FILES = {"ocean.nc": ocean(0, 0, 2001), "seine.csv": records(0, "seine", {}, 2001)}


@pytest.fixture(scope="module")
def run():
    return Run(Tuna(CONFIG | {"projection": PLAN}, FILES))


def test_a_projection_is_a_long_run_on_an_ocean_that_was_changed_by_hand(run):
    dates = pd.date_range("2001-01", "2005-12", freq="MS") + pd.Timedelta(days=14)
    long = FILES["ocean.nc"].isel(time=np.tile(np.arange(12), 5)).assign_coords(time=dates)
    share = xr.DataArray(np.clip((np.arange(60) - 11.5) / 24, 0, 1), dims="time")
    for name in ("temperature", "sst"):
        long[name] += 2 * share
    long["production"] *= 1 - 0.3 * share
    config = merge(CONFIG, {"ocean": {"last": "2005-12"}})
    by_hand = Run(Tuna(config, FILES | {"ocean.nc": long})).simulation
    late = by_hand.isel(time=slice(-24, None)).mean("time")
    levels = run.projection["level"]["warm", :, "late", "skipjack"]
    for index, region in enumerate(("all", "zone")):
        # The two runs' forage has had ten years and eleven to settle.
        expected = [late[f"skipjack_{x}_total"][index] for x in ("biomass", "mature")]
        assert_allclose(levels[region][["biomass", "spawning_biomass"]], expected, 1e-4)
    assert_allclose(levels["all", "catch"], 12 * late["seine_predicted"].sum(), 1e-4)
    assert abs(run.projection["change"]["warm", "all", "late", "skipjack", "biomass"]) > 0.05


def test_no_change_of_climate_is_no_change(run):
    assert (run.projection["change"]["same"] == 0).all()
    columns = pd.read_csv(run.path("projection/change.csv")).columns
    assert ",".join(columns[:6]) == "climate,region,period,species,quantity,change"


def test_the_zones_the_high_seas_and_the_maps_add_up_to_the_grid(run):
    levels = run.projection["level"].unstack("region")
    assert_allclose(levels["zone"] + levels["high_seas"], levels["all"], 1e-9)
    stored = run.load("projection/runs/main/warm.nc")
    area = (2 * 111.12) ** 2 * np.cos(np.radians(stored["lat"]))
    for quantity in ("biomass", "catch"):
        tonnes = (stored[quantity][1, 0] * area).sum()
        assert_allclose(tonnes, levels["all"]["warm", "late", "skipjack", quantity], 1e-6)


def test_the_page_has_the_tables_change_and_the_oceans(run):
    change = run.projection["change"][:, "all", "late", "skipjack", "biomass"]["warm"]
    items = run.chapter("projection")
    assert f"{100 * change:.2g}%".replace("-", "−") in items[0]["text"]
    (table,) = (x for x in items if "mean change of the ocean" in x.get("caption", ""))
    mid, late = (dict(zip(table["columns"], row, strict=True)) for row in table["rows"][:2])
    assert (mid["surface temperature (°C)"], late["surface temperature (°C)"]) == ("1.5", "2")
    assert (late["primary production"], late["oxygen"]) == ("−30%", "unchanged")


def test_each_draw_is_compared_with_its_own_unchanged_run(run):
    """The size of the stock is very uncertain, but its response is not."""
    _ = run.projection
    one = run.load("projection/runs/main/baseline_ocean.nc").isel(draw=[0] * 5)
    size = xr.DataArray([1, 5, 0.2, 3, 0.5], dims="draw")
    response = xr.DataArray(0.8 * np.exp([0, 0.01, -0.01, 0.01, -0.01]), dims="draw")
    totals = [name for name in one.data_vars if "draw" in one[name].dims]
    unchanged = one.assign({name: one[name] * size for name in totals})
    climates = {
        name: unchanged.assign({x: unchanged[x] * response * more for x in totals})
        for name, more in (("mild", 1.0), ("harsh", 0.5))
    }
    table = change_table(climates, unchanged)
    first = table.iloc[0]
    factor = np.exp(0.01 * stats.t.ppf(0.975, 4))
    expected = np.array([0.8, 0.8 / factor, 0.8 * factor]) - 1
    assert_allclose(first[["change", "lower", "upper"]].to_numpy(float), expected)
    assert first["level_upper"] > 10 * first["level"]
    spread = spread_table(table).iloc[0]
    assert spread["sd_climates"] == pytest.approx(np.std([0.8, 0.4], ddof=1))
    assert spread["sd_parameters"] == pytest.approx(np.hypot(0.008, 0.004) / 2**0.5, 1e-3)


def test_supplied_forage_changes_as_the_models_would():
    """The forage model is linear in production, so in the end half of that gives half as much."""
    inputs = tiny_inputs(fisheries={"seine": None})
    own = inputs.ocean
    quick = {"supplied": "{group}.dym", "lifespan_days": 60, "recruitment_days": 30}
    baseline = {name: monthly_means(x, own.timeline) for name, x in own.fields.items()}
    settings = inputs.study.forage.model_copy(update=quick | {"spin_up_years": 2})
    forage = FutureForage(settings, own, baseline)
    same = own.part(range(12))
    assert_allclose(forage.advance(same)["forage"], baseline["forage"], 1e-3)
    halved = forage.advance(same.with_fields({"production": baseline["production"] / 2}))["forage"]
    deep = own.grid.layers == 3
    assert_allclose(halved[-1][:, deep], baseline["forage"][-1][:, deep] / 2, 1e-3)


def test_a_scenario_repeats_the_catch_or_follows_a_rule(run):
    """The removal tapers off as the fish run out, so it is never quite the whole catch."""
    inputs = load_inputs(run.study, run.files)
    cases = {
        "repeated": Scenario(years=(2001, 2001), repeat="catch", forecast_years=2),
        "ruled": Scenario.model_validate(RULED | {"forecast_years": 2}),
    }
    table = run_scenarios(inputs, load_state(run.files["initial_state"]), cases, [inputs.values])
    whole = table.query("region == 'all'").set_index(["scenario", "quantity"]).sort_index()["value"]
    catches = {name: whole[name, "catch_t"].values.reshape(3, 12).sum(axis=1) for name in cases}
    assert_allclose(catches["repeated"][1:], FILES["seine.csv"]["catch"].sum(), 0.01)
    assert abs(catches["repeated"][0] / catches["repeated"][1] - 1) > 0.1  # by effort, in the run
    biomass = whole["ruled", "biomass_t"].values[[11, 23]]
    assert_allclose(catches["ruled"][1:], 0.01 * (biomass / 1e7) * biomass, 0.01)

    # The projection applies the same rule. Its forage is run again, and that of a scenario is not.
    plan = PLAN | {"climates": {"same": {}}, "fishing": RULED}
    levels = Run(Tuna(CONFIG | {"projection": plan}, FILES)).projection["level"]
    assert_allclose(levels["same", "all", "mid", "skipjack", "catch"], catches["ruled"][2], 1e-3)


@pytest.mark.parametrize(
    ("harvest", "message"),
    [("f_msy", "needs f_msy. State that"), ("rb", "a forecast does not have")],
)
def test_a_rule_is_refused_without_what_it_needs(run, harvest, message):
    fishing = CaseFishing(load_inputs(run.study, run.files), Scenario(harvest=harvest))
    with pytest.raises(InputError, match=message):
        fishing.check()


def test_future_fishing_repeats_the_effort_of_stated_years():
    inputs = by_cell(tiny_inputs(ocean={"last": "2002-12"}))
    fishing = CaseFishing(inputs, Scenario(years=(2001, 2001), effort_scale=2, start="forecast"))
    effort = inputs.fisheries["seine"].effort
    assert_allclose(fishing.past().series["seine_effort"], effort)
    assert_allclose(fishing.future(24).series["seine_effort"][12:], 2 * effort[:12])


def with_records(inputs, **arrays):
    return replace(inputs, fisheries={"seine": replace(inputs.fisheries["seine"], **arrays)})


def test_the_months_after_the_last_record_do_not_lower_the_repeated_effort():
    inputs = tiny_inputs(ocean={"last": "2002-12"})
    effort = np.ones_like(inputs.fisheries["seine"].effort)
    effort[12:] = 3
    effort[18:] = 0
    inputs = with_records(inputs, effort=effort, catch=np.where(effort > 0, 1.0, np.nan))
    repeated = CaseFishing(inputs, Scenario(years=(2001, 2002))).future(12).series["seine_effort"]
    assert_allclose(repeated[:][:, 0], [2] * 6 + [1] * 6)


def test_a_repeated_catch_that_is_partly_unknown_gives_a_warning():
    inputs = tiny_inputs()
    effort = np.ones_like(inputs.fisheries["seine"].effort)
    catch = effort.copy()
    inputs = with_records(inputs, effort=effort, catch=catch)
    assert not CaseFishing(inputs, Scenario(repeat="catch")).doubts()
    catch[3:6] = np.nan
    (warning,) = CaseFishing(inputs, Scenario(repeat="catch")).doubts()
    assert "25% of its effort then has no reported catch" in warning.text
    assert not CaseFishing(inputs, Scenario()).doubts()


def test_a_survey_may_be_tied_to_a_fleet_that_goes_on_by_its_catch():
    survey = {"generate": {"ground": GROUND}, "kills": False}
    ties = {"survey.catchability": "seine.catchability"}
    inputs = by_cell(tiny_inputs(fisheries={"survey": survey}, ties=ties))
    fishing = CaseFishing(inputs, Scenario(repeat="catch"))
    runners = CaseRunners(inputs.model, lambda fields, _: fields["survey_catch"].sum())
    state = {name: empty + 1 for name, empty in inputs.model.blank_state().items()}
    catches = [
        list(runners.in_future(fishing).run(state, inputs.values | values, fishing.future(1)))
        for values in ({"seine.catchability": 1e-8}, {"seine.catchability": 2e-8})
    ]
    assert_allclose(np.divide(catches[1], catches[0]), 2, 1e-3)


@pytest.mark.parametrize("is_projection", [True, False])
def test_an_own_rule_is_an_input_of_the_job_before_any_worker_runs(
    run, tmp_path, monkeypatch, is_projection
):
    """A Dask worker does not report what it reads, so a changed rule would rerun nothing."""
    inputs = load_inputs(run.study, run.files)
    start = load_state(run.files["initial_state"])
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(usage, "files_read", {})
    rule = "import shoalcast\ndef rule(stock):\n    return shoalcast.Harvest(rate=0.1)\n"
    (tmp_path / "own.py").write_text(rule)
    case = Scenario(harvest="own.py:rule", forecast_years=1)
    if is_projection:
        ClimateRun(inputs, start, run.study.projection, climate=None, case=case, zones=None)
    else:
        scenarios._Runs(inputs, start, {"own": case})
    assert "own.py" in usage.files_read


def test_experiments_are_compared_only_under_the_same_climates_and_years():
    climates = {"main": "ab", "more": "abc", "fewer": "a", "earlier": "ab"}
    rows = [(experiment, name) for experiment, names in climates.items() for name in names]
    changes = pd.DataFrame(rows, columns=["experiment", "climate"])
    periods = {name: {"late": "2091–2100"} for name in climates} | {"earlier": {"late": "2050"}}
    kept = comparable_rows(changes, "main", periods).values.tolist()
    assert kept == [["main", "a"], ["main", "b"], ["more", "a"], ["more", "b"]]


@pytest.mark.validation
def test_dask_workers_give_the_same_draws_under_a_series(run, tmp_path, monkeypatch):
    warming = field(each(10 + np.arange(60) / 30), days=15 + 365 / 12 * np.arange(60))
    plan = Projection.model_validate(
        PLAN | {"climates": {"c": {"sst": {"series": saved(tmp_path, warming)}}}}
    )
    inputs = load_inputs(run.study, run.files)
    projection = ClimateRun(
        inputs,
        load_state(run.files["initial_state"]),
        plan,
        climate=ChangedOcean(inputs.ocean, plan, "c", layer_bottoms=(1, 2, 3), trust_grid=False),
        case=Scenario.model_validate(RULED),
        zones=zones_of(plan, run.study.regions, [], inputs.ocean.grid),
    )
    draws = [inputs.values | {"skipjack.larval_temperature": x} for x in (28.0, 29.0, 30.0)]
    alone = projection.of_draws(draws)
    monkeypatch.setenv("SHOALCAST_DASK", "2")
    shared = projection.of_draws(draws)
    assert_allclose(shared.totals, alone.totals, 1e-9)
    assert_allclose(shared.maps, alone.maps, 1e-9)
    assert len(np.unique(alone.totals[:, -1, 0, 0, 0])) == len(draws)


def zone_file(folder, **boxes):
    features = [
        {
            "type": "Feature",
            "properties": {"iso3": name},
            "geometry": {
                "type": "Polygon",
                "coordinates": [[[west, -3], [east, -3], [east, 3], [west, 3], [west, -3]]],
            },
        }
        for name, (west, east) in boxes.items()
    ]
    path = folder / "zones.geojson"
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    return Projection.model_validate(PLAN | {"zones": {"polygon": str(path), "by": "iso3"}})


@pytest.mark.parametrize(("west", "degrees"), [(170, 2), (169.3, 0.7), (0, 10)])
def test_zones_of_a_file_have_their_own_areas_on_any_grid(tmp_path, west, degrees):
    """One zone crosses the date line. The last grid goes around the globe."""
    shape = (round(20 / degrees), 36)
    grid = Grid(west, 10, degrees, degrees, np.ones(shape, int))
    plan = zone_file(tmp_path, KIR=(177.3, -176.9), TUV=(173.1, 177.3), SYC=(50, 55))
    zones = zones_of(plan, {}, [], grid)
    assert zones.left_out == ([] if degrees == 10 else ["SYC"])
    assert_allclose(zones.shares[1:].sum(axis=0), 1, 1e-12)
    areas = dict(zip(zones.names, zones.shares @ np.repeat(grid.area, 36), strict=True))
    per_degree = 111.12**2 * 2 * np.degrees(np.sin(np.radians(3)))
    assert_allclose([areas["KIR"], areas["TUV"]], [5.8 * per_degree, 4.2 * per_degree], 3e-3)


def test_zones_that_overlap_are_refused(tmp_path):
    grid = Grid(170, 10, 2, 2, np.ones((10, 10), int))
    with pytest.raises(InputError, match=r"projection.zones: KIR and TUV overlap"):
        zones_of(zone_file(tmp_path, KIR=(177, -177), TUV=(173, 178)), {}, [], grid)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"baseline": [1991, 2000]}, "read from 2001-01 to 2001-12, and do not cover it"),
        ({"periods": {"mid": [2001, 2005]}}, "begins in 2001, but the climates begin after"),
        ({"climates": {"warm": {"sst": {"add": None, "multiply": 1.1}}}}, "by a difference"),
        ({"climates": {"warm": {"oxygen": {"add": -1}}}}, "by a ratio"),
        ({"climates": {"warm": {"sst": 3}}}, "Write it like {add: 0.5}"),
        ({"climates": {"warm": {"sst": {"years": 2001}}}}, "before the end of the baseline"),
        ({"climates": {"warm": {"chlorophyll": {"multiply": 1}}}}, "`proxy: true`"),
        ({"climates": {"warm": {"u": {"before": "a.nc"}}}}, "both `before` and `after`"),
        ({"climates": {"baseline_ocean": {}}}, "Rename that climate"),
        ({"fishing": "nothing"}, "which is no scenario"),
        ({"fishing": {"years": [1990, 1995]}}, "projection.fishing.years"),
        ({"fishing": {"effort_scale": {"siene": 2}}}, "Write 'seine' instead"),
        ({"zones": ["tuvalu"]}, "there is no region 'tuvalu'"),
    ],
)
def test_bad_settings_are_refused_by_name(changes, message):
    with pytest.raises(InputError) as refusal:
        load_study(TINY | {"projection": merge(PLAN, changes)}, "the test", "")
    assert message in str(refusal.value)
