"""The same facts about tuna, stated in two ways, give the same answer."""

import calendar
import json
import os
import pickle
import re
import subprocess
import sys
from contextlib import chdir

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from support.laws.search import LONG_SEARCH, law
from support.laws.tuna import FIELDS, FIRST_YEAR, tuna_studies
from support.laws.tuna_run import Run

from shoalcast.assessment.simulation import simulation
from shoalcast.core.errors import InputError
from shoalcast.estimators.ensemble.settings import PerturbedFilter
from shoalcast.estimators.interface import FitContext, fitter_for
from shoalcast.tuna.runs.scenarios import run_scenarios
from shoalcast.tuna.stages.stored import load_inputs, load_state

SINGLE = 2e-4
"""The ocean is stored in single precision, and a spin-up magnifies its rounding."""
LAST_YEAR = FIRST_YEAR + 1
STEPS = 24


def tuna_law(test):
    """A new study costs seconds to compile, so most quick laws have only the plainest."""
    return law(tuna_studies(), examples=1)(test)


def biomass(run, species=None):
    """[species, region, step]."""
    return np.array([run.simulation[f"{x}_biomass_total"] for x in species or run.study.species])


def catch(run, fishery):
    """The predicted catch of each step."""
    return run.simulation[f"{fishery}_predicted"].sum(f"{fishery}_site").values


def assert_same_run(one, other, rtol=SINGLE):
    assert_allclose(biomass(other), biomass(one), rtol)
    for name in one.study.fisheries:
        assert_allclose(catch(other, name), catch(one, name), rtol)


def findings(run):
    _ = run.scenarios
    return [item["text"] for item in run.chapter("scenarios") if item["section"] == "answer"]


def with_draws(run, changes):
    """The table of scenarios, for an estimate and its draws, which each change some values."""
    files = run.files
    with chdir(run.folder):
        inputs = load_inputs(run.study, files)
        draws = [inputs.values | change for change in changes]
        return run_scenarios(inputs, load_state(files["initial_state"]), {}, draws)


def as_polygon(west, east):
    corners = [[west, -2], [east, -2], [east, 2], [west, 2], [west, -2]]
    return json.dumps({"type": "Polygon", "coordinates": [corners]})


@tuna_law
def test_units(study):
    other = study.copy()
    ocean = other.files["ocean.nc"]
    for name in ("temperature", "sst"):
        ocean[name] = (ocean[name] + 273.15).assign_attrs(units="K")
    for name in ("u", "v"):
        ocean[name] = (100 * ocean[name]).assign_attrs(units="cm/s")
    ocean["production"] = (12.011 * ocean["production"]).assign_attrs(units="mg m-2 day-1")
    for name, fishery in other.config["fisheries"].items():
        table = other.table(name)
        if fishery.get("catch_unit") != "numbers":
            table["catch (kg)"] = 1000 * table.pop("catch")
        if fishery.get("driven_by") != "catch":
            table["effort"] *= 24
            other.config["parameters"][f"{name}.catchability"] /= 24
    one, two = Run(study), Run(other)
    assert_same_run(one, two)
    for name in one.study.fisheries:
        assert_allclose(two.fisheries[name]["catch"], one.fisheries[name]["catch"])

    ocean["sst"].attrs["units"] = "furlongs"
    with pytest.raises(InputError, match="furlongs"):
        _ = Run(other).forcing


@tuna_law
def test_spelling(study):
    other = study.copy()
    ocean = other.files["ocean.nc"].isel(lat=slice(None, None, -1))
    ocean["lon"].attrs["units"] = "degrees"
    ocean["sst"].attrs["units"] = "Celsius"
    other.files["ocean.nc"] = ocean.rename(lon="Longitude", lat="LAT")
    for name in other.config["fisheries"]:
        table = other.table(name)
        table["lon"] = (table["lon"] + 180) % 360 - 180
        table["month"] = table["month"].map(calendar.month_name.__getitem__)
        headers = {"lon": "Longitude", "lat": "LAT", "year": "YEAR", "catch": "Catch"}
        other.files[f"{name}.csv"] = table.rename(columns=headers)
    other.config["regions"]["zone"]["east"] -= 360
    assert_same_run(Run(study), Run(other))


@tuna_law
def test_spelling_of_a_commission(study):
    """IOTC's layout has a code for each square, and a row for each species and unit."""
    table = study.table("seine")
    table["lon"] = table["lon"] % 180 + 0.5  # Its codes are for eastern longitudes.
    table["lat"] = table["lat"].abs() + 0.5
    fishery = study.config["fisheries"]["seine"]
    fishery |= {"data": {"file": "seine.csv", "degrees": 1}, "catch_unit": "tonnes"}
    other = study.copy()
    rows = pd.DataFrame(
        {
            "YEAR": table["year"],
            "QUARTER": [f"Q{(month + 2) // 3}" for month in table["month"]],
            "MONTH_START": table["month"],
            "MONTH_END": table["month"],
            "FISHING_GROUND_CODE": [
                f"51{int(x.lat):02}{int(x.lon):03}" for x in table.itertuples()
            ],
            "EFFORT": table["effort"],
            "EFFORT_UNIT_CODE": "SETS",
            "SPECIES_CODE": "SKJ",
            "CATCH": table["catch"],
            "CATCH_UNIT_CODE": "MT",
        }
    )
    others = rows.assign(SPECIES_CODE="YFT"), rows.assign(CATCH_UNIT_CODE="NO", CATCH=900)
    other.files["seine.csv"] = pd.concat([rows, *others])
    data = {"file": "seine.csv", "format": "iotc", "where": {"SPECIES_CODE": "SKJ"}}
    other.config["fisheries"]["seine"]["data"] = data
    assert Run(other).fisheries["seine"].equals(Run(study).fisheries["seine"])


@tuna_law
def test_periods(study):
    """The first year is given whole, and the second by quarter."""
    other = study.copy()
    for name, fishery in other.config["fisheries"].items():
        table = other.files.pop(f"{name}.csv")
        table["quarter"] = (table.pop("month") + 2) // 3
        is_first = table["year"] == FIRST_YEAR
        years = table[is_first].drop(columns="quarter").groupby(["year", "lon", "lat"])
        quarters = table[~is_first].groupby(["year", "quarter", "lon", "lat"])
        parts = {f"{name}_years.csv": years, f"{name}_quarters.csv": quarters}
        other.files |= {file: rows.sum().reset_index() for file, rows in parts.items()}
        fishery["data"] = [{"file": file, "degrees": 2} for file in parts]
    one, two = Run(study), Run(other)
    assert_same_run(one, two)

    other.config["ocean"] |= {"step_days": 10, "first": "2001-01-06", "last": "2002-12-27"}
    for name, sites in Run(other).fisheries.items():
        by_year = sites["catch"].sum("site").groupby("time.year").sum()
        if "totals" in study.config["fisheries"][name]:
            assert_allclose(by_year, study.files["totals.csv"]["catch (t)"])
        else:
            assert_allclose(by_year, study.table(name).groupby("year")["catch"].sum())


@tuna_law
def test_parts(study):
    """The ocean is split by date, a fleet by ground, and the zone through a column of cells."""
    study.config["scenarios"]["cases"]["changed"].pop("closed_effort", None)  # moves in a fleet
    other = study.copy()
    config = other.config
    ocean = other.files["ocean.nc"]
    other.files |= {"b.nc": ocean.isel(time=slice(7)), "a.nc": ocean.isel(time=slice(7, None))}
    for name in FIELDS:
        config["ocean"][name]["file"] = ["a.nc", "b.nc"]
    table = other.table("seine")
    other.files |= {"seine.csv": table[table["lon"] < 180], "east.csv": table[table["lon"] > 180]}
    data = [{"file": "east.csv", "degrees": 2}]
    config["fisheries"]["east"] = config["fisheries"]["seine"] | {"data": data}
    for key, value in study.config["parameters"].items():
        config["parameters"][key.replace("seine.", "east.")] = value
    other.files |= {"w.geojson": as_polygon(176, 178.7), "e.geojson": as_polygon(178.7, 184)}
    config["regions"] = {"w": {"polygon": "w.geojson"}, "e": {"polygon": "e.geojson"}}

    whole, parts = Run(study), Run(other)
    assert_allclose(biomass(parts)[:, 1:].sum(axis=1), biomass(whole)[:, 1], 1e-6)
    assert_allclose(catch(parts, "seine") + catch(parts, "east"), catch(whole, "seine"), 1e-6)
    assert sum(parts.costs.values()) == pytest.approx(sum(whole.costs.values()), 1e-6)
    for quantity in ("biomass_t", "catch_t"):
        theirs, ours = (x.scenarios.xs(quantity, level="quantity") for x in (whole, parts))
        west, east = (ours.xs(name, level="region") for name in "we")
        assert_allclose(west + east, theirs.xs("zone", level="region"), 1e-6)


@tuna_law
def test_units_and_parts_of_a_projection(study):
    """A climate is given again as files in other units, and a zone is split through a cell."""
    other = study.copy()
    before = other.files["ocean.nc"].copy()
    for name in ("temperature", "sst"):
        before[name] = (before[name] + 273.15).assign_attrs(units="K")
    after = before.assign_coords(time=before["time"] + np.timedelta64(730, "D")).copy(deep=True)
    for name in ("temperature", "sst"):
        after[name] += 2
    after["production"] *= 0.8
    other.files |= {"before.nc": before, "after.nc": after}
    other.files |= {"w.geojson": as_polygon(176, 178.7), "e.geojson": as_polygon(178.7, 184)}
    other.config["regions"] = {"w": {"polygon": "w.geojson"}, "e": {"polygon": "e.geojson"}}
    pair = {key: {"file": f"{key}.nc", "cycle": "monthly"} for key in ("before", "after")}
    climates = other.config["projection"]["climates"]
    climates["warm"] = dict.fromkeys(climates["warm"], pair)
    whole, parts = (
        Run(x).projection["level"].unstack("region").rename(columns=str) for x in (study, other)
    )
    assert_allclose(parts["w"] + parts["e"], whole["zone"], SINGLE)
    assert_allclose(parts["w"] + parts["e"] + parts["high_seas"], whole["all"], SINGLE)


@tuna_law
def test_order(study):
    """Renaming the seine fleet also changes its place in the alphabet."""
    other = study.copy()
    other.config = json.loads(re.sub(r'"seine(?!\.csv)', '"a_seine', json.dumps(other.config)))
    for block in ("species", "fisheries", "parameters"):
        other.config[block] = dict(reversed(other.config[block].items()))
    for name in study.config["fisheries"]:
        shuffled = study.table(name).sample(frac=1, random_state=study.seed)
        other.files[f"{name}.csv"] = shuffled.iloc[:, ::-1]
    one, two = Run(study), Run(other)
    assert_allclose(biomass(two, one.study.species), biomass(one), 1e-9)
    assert_allclose(catch(two, "a_seine"), catch(one, "seine"), 1e-9)
    assert_allclose(two.scenarios, one.scenarios, 1e-6)


@tuna_law
def test_order_of_the_species_in_a_catch_file(study):
    table = study.table("seine")
    for header in (["C_1", "C_2"], ["C_2", "C_1"]):
        rows = [
            f"1 {x.year} {x.month} 15 S {x.lat} {x.lon} 1 {x.effort} "
            + " ".join(str(x.catch if column == "C_2" else 999) for column in header)
            for x in table.itertuples()
        ]
        lines = ["1", str(len(rows)), " ".join(["f yr mm dd gr lat lon res E", *header]), *rows]
        study.files["catch.txt"] = "\n".join(lines)
        data = {"file": "catch.txt", "format": "seapodym_2", "fishery": "S1", "catch": "C_2"}
        study.config["fisheries"]["seine"]["data"] = data
        assert Run(study).fisheries["seine"]["catch"].sum() == pytest.approx(table["catch"].sum())


@law(tuna_studies())
def test_the_past(study):
    short, long = Run(study), Run(study.until(LAST_YEAR + 1, with_records=True))
    assert_allclose(biomass(long)[..., :STEPS], biomass(short), 1e-9)
    assert_allclose(catch(long, "seine")[:STEPS], catch(short, "seine"), 1e-9)


@pytest.mark.skipif(not LONG_SEARCH, reason="a filter of tuna takes too long to compile")
@tuna_law
def test_the_past_of_a_filter_whose_catchability_changes(study):
    study.config["fisheries"]["seine"]["catchability_effects"] = {
        "anomaly_sd": 0.3,
        "drift_sd": 0.1,
    }
    study.config["parameters"]["seine.catchability"] = {"value": 0.001, "estimate": True}
    settings = PerturbedFilter(self_tuning=True, members=20, repeats=0, leads=[3])
    runs = Run(study), Run(study.until(LAST_YEAR + 1, with_records=True))
    short, long = (fitter_for(x.problem, settings).fit(x.problem, 0, FitContext()) for x in runs)
    for name, state in short.states.items():
        assert_allclose(long.states[name].total[:STEPS], state.total, 1e-6)
    assert_allclose(long.series["seine"].ahead[:, :STEPS], short.series["seine"].ahead, 1e-6)


@law(tuna_studies())
def test_unknown_is_not_zero(study):
    short, long = Run(study), Run(study.until(LAST_YEAR + 1, with_records=False))
    ahead, further = (run.problem.later_drivers(12) for run in (short, long))
    trending = {"catchability": 1.0, "catchability_trend": 0.1, "catchability_creep": 0.1}
    catchabilities = [
        fleet.fleet_step(trending, drivers).catchability()
        for run, drivers in ((short, ahead), (long, further))
        for fleet in run.problem.model.fleets
        if fleet.name == "seine"
    ]
    assert_allclose(*catchabilities)
    for name, fishery in short.study.fisheries.items():
        key = f"{name}_{fishery.driven_by}"
        by_year = short.problem.drivers[key].reshape(2, 12, -1)
        if fishery.after_records == "stopped":
            usual = 0 * by_year[-1]
        else:
            first, last = np.subtract(fishery.after_records or [LAST_YEAR] * 2, FIRST_YEAR)
            usual = by_year[first : last + 1].mean(axis=0)
        assert_allclose(further[key], usual)
        assert_allclose(ahead[key], usual)
        assert_allclose(long.problem.drivers[key][STEPS:], usual if fishery.after_records else 0)
    said = [findings(run)[0] for run in (short, long)]
    if not any(fishery.after_records for fishery in short.study.fisheries.values()):
        assert said[0] == said[1]
    for name, fishery in short.study.fisheries.items():
        for run, is_expected in (
            (short, False),
            (long, fishery.kills and not fishery.after_records),
        ):
            assert any(f"{name}.after_records" in text for text in run.warnings) == is_expected


@tuna_law
def test_less_knowledge(study):
    """A prior on the stock that is ten times as wide pulls a hundredth as hard."""

    def pull(sd_tonnes):
        study.config["stock_priors"] = {"skipjack": {"tonnes": 1e4, "sd_tonnes": sd_tonnes}}
        run = Run(study)
        prior = run.problem.series["skipjack_stock"]
        near, far = (
            prior.likelihood.cost(prior.observed, np.full((STEPS, 1), x), prior.sd, {})
            for x in (1e4, 2e4)
        )
        return far - near

    assert pull(1e3) == pytest.approx(10**2 / 2)
    assert pull(1e4) == pytest.approx(1 / 2)


@tuna_law
def test_every_draw_counts(study):
    """One draw in four has no recruits. No interval may leave out what becomes of it."""
    run = Run(study)
    is_manual = run.study.equations.version == "seapodym_2"
    collapse = {"skipjack.fecundity" if is_manual else "skipjack.recruitment_rate": 0.0}
    rows = "species == 'skipjack' and quantity == 'biomass_t' and date == date.max()"
    alone = with_draws(run, [collapse]).query(rows)
    among_others = with_draws(run, [{}, {}, {}, {}, collapse]).query(rows)
    assert (alone["value"] < among_others["value"]).all()
    assert (among_others["lower"] <= alone["value"]).all()


@tuna_law
def test_belonging_of_initial_cohorts(study):
    """Cohorts from a grid of the same shape, further east."""
    first = Run(study)
    _ = first.simulation
    study.config["species"]["skipjack"]["initial_cohorts"] = "cohorts.nc"
    cohorts = first.load("tuna/main.restart.nc")
    study.files["cohorts.nc"] = cohorts
    Run(study).check()
    study.files["cohorts.nc"] = cohorts.assign_coords(lon=cohorts["lon"] + 20)
    with pytest.raises(InputError, match="grid"):
        Run(study).check()


@tuna_law
def test_belonging_of_ocean_files(study):
    ocean = study.files["ocean.nc"]
    study.config["ocean"]["sst"]["file"] = ["early.nc", "late.nc"]
    study.files["early.nc"] = ocean.isel(time=slice(12))
    for model, is_mixed in (("first-model", False), ("second-model", True)):
        study.files["late.nc"] = ocean.isel(time=slice(12, None)).assign_attrs(source_id=model)
        assert any("source_id" in text for text in Run(study).check()) == is_mixed


@tuna_law
def test_rounding(study):
    """The records, the ocean's cells, its dates and a zone move, each by a rounding error."""
    other = study.copy()
    for stated, edge in ((study, 177 - 1e-9), (other, 177 + 1e-9)):  # the centre of a cell
        zone = stated.config["regions"]["zone"] | {"west": edge}
        stated.config["regions"]["zone"] = zone
        stated.config["scenarios"]["cases"]["changed"] = {"closed": [zone]}
    ocean = other.files["ocean.nc"]
    moved = {"lon": 1e-9, "lat": -1e-9, "time": np.timedelta64(-1, "s")}
    for name, error in moved.items():
        ocean[name] = ocean[name].copy(data=ocean[name].values + error)
    for name in other.config["fisheries"]:
        other.table(name)[["lon", "lat"]] -= 1e-9
    one, two = Run(study), Run(other)
    assert_same_run(one, two)
    assert_allclose(two.scenarios, one.scenarios, SINGLE, atol=1e-3)


@tuna_law
def test_chance(study):
    """Other draws give other intervals, and the page says by how much they may differ."""
    count = study.config["scenarios"]["draws"] = 10
    run = Run(study)
    widths = []
    for seed in (0, 1):
        catchabilities = np.random.default_rng(seed).lognormal(np.log(0.001), 0.1, count)
        table = with_draws(run, [{}, *({"seine.catchability": q} for q in catchabilities)])
        last = table.query("scenario == 'as_fished' and quantity == 'catch_t' and value > 0")
        widths.append(last["upper"].iloc[-1] - last["lower"].iloc[-1])
    run.path("scenarios").mkdir()
    table.to_csv(run.path("scenarios/main.csv"), index=False)
    page = json.dumps(run.chapter("scenarios"))
    stated = re.search(r"Monte Carlo error of about (\d+)%", page)
    assert stated
    assert abs(np.log(widths[1] / widths[0])) < 3 * np.sqrt(2) * int(stated[1]) / 100


_IN_ANOTHER_PROCESS = """
import pickle, sys
from shoalcast.core import runtime
runtime.limit_threads(3)
from support.laws.tuna_run import Run
pickle.dump(Run(pickle.load(sys.stdin.buffer)).simulation.copy(deep=True), sys.stdout.buffer)
"""


@tuna_law
def test_machine(study):
    """Another process, with three threads and other hashes, gives the same bits."""
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path), "PYTHONHASHSEED": "1"}
    done = subprocess.run(
        [sys.executable, "-c", _IN_ANOTHER_PROCESS],
        input=pickle.dumps(study),
        env=environment,
        stdout=subprocess.PIPE,
        check=True,
    )
    assert pickle.loads(done.stdout).equals(Run(study).simulation)


@tuna_law
def test_one_account_of_the_biomass(study):
    run = Run(study)
    as_a_fit_runs = simulation(run.problem, run.problem.values)
    for species, tonnes in zip(run.study.species, biomass(run), strict=True):
        assert_allclose(as_a_fit_runs[f"{species}_density_total"], tonnes[0], 1e-6)
        for region, own in zip(("all", "zone"), tonnes, strict=True):
            in_table = run.scenarios["as_fished", species, region, "biomass_t"]
            assert_allclose(in_table[:STEPS], own, 1e-6)


@tuna_law
def test_one_account_of_the_catch(study):
    """The catch of the scenarios is that of the fleets which kill."""
    fisheries = study.config["fisheries"]
    for fishery in fisheries.values():
        fishery.pop("catch_unit", None)
    fisheries["survey"] = fisheries["seine"] | {"kills": False}
    run = Run(study)
    for species in run.study.species:
        removed = np.zeros(STEPS)
        for name, fishery in run.study.fisheries.items():
            if fishery.species == species and fishery.kills:
                removed += catch(run, name)
        in_table = run.scenarios["as_fished", species, "all", "catch_t"]
        assert_allclose(in_table[:STEPS], removed, 1e-6)


@tuna_law
def test_one_account_on_the_page(study):
    """Each sentence compares scenarios at one date, with the numbers of the table."""
    run = Run(study)
    compared = [text for text in findings(run) if "skipjack" in text]
    assert "changed" in " ".join(compared) and "outlook" in " ".join(compared)
    for text in compared:
        (year,) = set(re.findall(r"December (\d{4})", text))
        share = run.scenarios["as_fished", "skipjack", "all", "depletion", f"{year}-12-15"]
        (stated,) = re.findall(r"([\d.]+)%[^%]* with unchanged fishing", text)
        assert float(stated) == pytest.approx(100 * share, rel=0.005)


@tuna_law
def test_one_account_of_the_warnings(study):
    """`check` gives each warning of the run, except whether its spin-up settles."""
    study.config["fisheries"]["seine"]["after_records"] = None
    run = Run(study.until(LAST_YEAR + 1, with_records=False))
    _ = run.scenarios
    expected = {text for text in run.warnings if "spin_up.years" not in text}
    assert expected and expected == set(run.check())
