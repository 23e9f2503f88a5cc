"""What a run would refuse or warn of before it fits, `shoalcast check` does too."""

import json
import re
import unicodedata
from pathlib import Path

import pytest
import yaml

import shoalcast
from shoalcast.api.stages import estimate
from shoalcast.cli.main import main
from shoalcast.core.errors import InputError
from shoalcast.core.project import load_study
from shoalcast.core.settings import merge
from shoalcast.equations.stages import read
from shoalcast.equations.wiring import reading_plan
from shoalcast.io import usage
from shoalcast.io.yaml_file import read_yaml
from shoalcast.runner import wiring
from shoalcast.runner.job import Job

YEARS = range(1990, 2006)
STOCK = {"model": "surplus_production", "data": "stock.csv", "estimators": ["state_space"]}
MODEL = """
from shoalcast import Equations, Parameter, Stock
equations = Equations(
    stocks=[Stock("boquerón", 9.0)],
    parameters=[Parameter("r", 0.1, estimate=True), Parameter("idle", 1.0)],
    drift=lambda x, p, drivers: {"boquerón": p["r"] * drivers["sst"]},
    drivers=DRIVERS,
)
"""
OWN = {
    "model": "equations",
    "file": "model.py",
    "data": "stock.csv",
    "series": {"boquerón": {"column": "index"}},
    "estimators": ["enkf"],
}


def stock_table(header="year,catch,index", years=YEARS):
    rows = (f"{year},{1000 + 90 * n},{9 * 0.97**n + n % 3:g}" for n, year in enumerate(years))
    return "\n".join([header, *rows])


@pytest.fixture
def check(tmp_path, monkeypatch, capsys):
    """Check some studies. Gives the exit status, the output and the errors."""
    monkeypatch.chdir(tmp_path)
    Path("stock.csv").write_text(stock_table())
    Path("model.py").write_text(MODEL.replace("DRIVERS", '{"sst": 1.0}'), "utf-8")

    def run(**studies):
        config = yaml.safe_dump({"studies": studies}, sort_keys=False, allow_unicode=True)
        Path("config.yaml").write_text(config, "utf-8")
        capsys.readouterr()
        return main(["check"]), *capsys.readouterr()

    return run


def places(errors):
    return re.findall(r"(?:config|config\.yaml), ([^\s:]+):", errors)


def test_every_fault_of_every_study_comes_with_its_key(check):
    Path("rule.py").write_text("def rule(stock):\n    return 0.1\n")
    scenarios = {
        "a": {"catch": {"cod": 5}, "drivers": {"sst": 1}, "scale": {"r": 2}},
        "b": {"f_msy_share": {"cod": 1}},
        "c": {"harvest": {"rule": "rule.py:rule"}},
    }
    estimators = {
        "state_space": {"process_sd": {"cod": 0.1}},
        "enkf": {"prior_search": {"shape": [1, 2]}},
        "enks": {"process_noise": {"sd": {"cod": 0.1}}},
        "maximum_likelihood": {"hold_out": {"steps": [99]}},
    }
    first = STOCK | {
        "estimators": estimators,
        "retrospective": {"peels": 40},
        "forecast": {"horizon": 0.01, "limits": {"cod": 3}, "scenarios": scenarios},
        "advice": {"catches": {"cod": [1]}},
        "toolbox": {"profiles": ["k"], "projections": [["r", "q"]]},
    }
    status, _, errors = check(
        first=first, second=STOCK | {"parameters": {"k": 1, "R": 1}}, third=STOCK | {"seed": -1}
    )
    assert status == 1
    assert places(errors) == [
        "studies.third.seed",
        "estimators.state_space.process_sd.cod",
        "estimators.enkf.prior_search.shape",
        "estimators.enks.process_noise.sd.cod",
        "estimators.maximum_likelihood.hold_out.steps",
        "retrospective",
        "forecast.limits.cod",
        "forecast.horizon",
        "forecast.scenarios.a.catch",
        "forecast.scenarios.a.drivers",
        "forecast.scenarios.a.scale",
        "forecast.scenarios.b.f_msy_share.cod",
        "forecast.scenarios.c",
        "advice.catches.cod",
        "toolbox.profiles",
        "toolbox.projections",
        "parameters.k",
        "parameters.R",
    ]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"parameters": {"idle": {"estimate": True}}}, "no observation depends on it"),
        ({"advice": True}, "advice: the model has no harvested stock"),
        ({"estimators": {"enkf": {"continue_from": "old.nc"}}}, "old.nc"),
        (
            {"experiments": {"a": {}, "b": {"priors_from": {"a/enkf": ["idle"]}}}},
            "experiment b: the study's config, priors_from.a/enkf: 'idle' must be estimated",
        ),
    ],
)
def test_an_own_model_is_refused(check, changes, message):
    status, _, errors = check(own=OWN | changes)
    assert status == 1
    assert message in errors


def test_drivers_as_a_list_get_the_dict_to_write(check):
    assert check(own=OWN)[0] == 0
    Path("model.py").write_text(MODEL.replace("DRIVERS", '["sst"]'), "utf-8")
    assert 'Write `drivers={"sst": 0.0}`' in check(own=OWN)[2]


def test_the_warnings_before_a_fit_are_shown_and_counted(check):
    Path("stock.csv").write_text(stock_table("año,catch,index"), "cp1252")
    changes = {
        "data": {"file": "stock.csv", "time": "año"},
        "parameters": {"K": {"truth": 5}},
        "advice": {"catches": [12, 500]},
    }
    status, output, _ = check(s=STOCK | changes)
    assert status == 0
    for text in ("is not UTF-8", "`truth` of K is not used", "advice.catches has 12"):
        assert output.count(text) == 1
    assert "read the 3 warning(s)" in output


def test_all_missing_columns_are_listed_with_their_keys(check):
    Path("stock.csv").write_text(stock_table("Jahr,Fang (t),CPUE"))
    errors = check(s=STOCK)[2]
    assert re.findall("`(.*?)`", errors) == ["data.time", "series.index.column", "catch.column"]


def test_a_missing_column_of_errors_is_listed_with_the_others(check):
    Path("stock.csv").write_text(stock_table("year,landings,index"))
    errors = check(s=STOCK | {"series": {"index": {"cv_column": "cv"}}})[2]
    assert re.findall("`(.*?)`", errors) == ["series.index.cv_column.column", "catch.column"]


def test_data_that_count_twice_and_a_scenario_without_effect_are_named(check):
    experiments = {"a": {}, "b": {"priors_from": {"a/state_space": ["r"]}}}
    forecast = {"scenarios": {"more": {"scale": {"biomass_harvest_rate": 2}}}}
    status, output, _ = check(s=STOCK | {"experiments": experiments, "forecast": forecast})
    assert status == 0
    assert "the priors of r come from a fit of the same data" in output
    assert "in the forecast more, `scale` has no effect on biomass_harvest_rate" in output


@pytest.mark.parametrize(
    "family", ["equations", pytest.param("transect", marks=pytest.mark.validation)]
)
def test_a_saved_filter_must_have_the_same_past(check, family):
    write_tows("year,season,lat,lon,boquerón,jurel", "otoño,")
    block, file = (OWN, "stock.csv") if family == "equations" else (SURVEY, "tows.csv")
    whole = Path(file).read_text("utf-8")
    Path(file).write_text(whole[: whole.index("\n2003")], "utf-8")
    block = block | {"estimators": {"enkf": {"members": 10, "repeats": 0}}}
    check(s=block)
    shoalcast.open_study("config.yaml", "s").fit("enkf").dataset.to_netcdf("old.nc")

    block = merge(block, {"estimators": {"enkf": {"continue_from": "old.nc"}}})
    Path(file).write_text(whole, "utf-8")
    assert check(s=block)[::2] == (0, "")
    other = merge(block, {"estimators": {"enkf": {"members": 12}}})
    assert "had different seed or estimator settings" in check(s=other)[2]
    lines = whole.splitlines()
    lines[-60 if family == "transect" else 5] += "1"
    Path(file).write_text("\n".join(lines), "utf-8")
    assert "the saved fit had different" in check(s=block)[2]


@pytest.mark.parametrize("first", [1996, 1960])
def test_years_of_two_digits_are_refused(check, first):
    years = [f"{year % 100:02}" for year in range(first, 2026)]
    Path("stock.csv").write_text(stock_table(years=years))
    assert "'00' seems to be a year of two digits" in check(s=STOCK)[2]


def test_years_counted_from_zero_are_not(check):
    Path("stock.csv").write_text(stock_table(years=range(100)))
    assert check(s=STOCK | {"estimators": {}})[0] == 0


SURVEY = {
    "model": "transect",
    "survey": {"file": "tows.csv", "seasons": {"otoño": 10}, "transect": {"bin_km": 60}},
    "species": ["boquerón", "jurel"],
    "estimators": ["enkf"],
}


def write_tows(header, season):
    rows = (
        f"{year},{season}{37 + n / 3:.2f},{-9 - n / 50},{5 + n},{year % 7 + n}"
        for year in YEARS
        for n in range(9)
    )
    text = unicodedata.normalize("NFD", "\n".join([header, *rows]))
    Path("tows.csv").write_text(text, "utf-8")


def test_a_survey_matches_accented_names_and_has_its_comparison_checked(check):
    write_tows("year,season,lat,lon,Boquerón,jurel", "OTOÑO,")
    assert "144 of 144 tows used" in check(s=SURVEY | {"comparison": {"first_year": 1998}})[1]
    faults = {"first_year": 2005, "single_species_parameters": {"cod_capacity": 3}}
    errors = check(s=SURVEY | {"comparison": faults})[2]
    assert places(errors) == ["comparison.first_year", "parameters.cod_capacity"]
    assert "Choose from: boquerón_capacity, jurel_capacity, " in errors


def test_all_missing_columns_of_a_survey_are_listed_with_their_keys(check):
    write_tows("year,north,lon,anchovy,jurel", "")
    errors = check(s=SURVEY)[2]
    keys = ["survey.columns.latitude", "survey.species.boquerón", "survey.columns.season"]
    assert re.findall("`(.*?)`", errors)[:3] == keys
    mends = {
        "columns": {"latitude": "north", "season": None},
        "species": {"boquerón": "anchovy"},
    }
    assert check(s=merge(SURVEY, {"survey": mends}))[0] == 0


def test_a_fit_refuses_the_same_before_it_starts_but_does_not_depend_on_it(check, monkeypatch):
    Path("rule.py").write_text("def rule(stock):\n    return 0.1\n")
    block = STOCK | {"forecast": {"scenarios": {"own": {"harvest": "rule.py:rule"}}}}
    errors = check(s=block)[2]
    study = load_study(block, "config.yaml", "s")
    names = {"study": "s", "experiment": "main", "estimator": "state_space"}
    series = Path("series.nc")
    read(Job(json.loads(reading_plan(study, names)), names, {}, {"observations": series}))
    plan = wiring.estimate_plan(study, names)
    assert plan == wiring.estimate_plan(load_study(STOCK, "config.yaml", "s"), names)

    monkeypatch.setattr(usage, "files_read", {})
    analyses = json.loads(wiring.analyses(study, names))
    job = Job(json.loads(plan), names, {"observations": [series]}, {}, analyses=analyses)
    with pytest.raises(InputError, match="must return shoalcast") as caught:
        estimate(job)
    assert str(caught.value) in errors
    assert not usage.files_read


@pytest.fixture
def tuna(check, monkeypatch):
    """The block of the tuna starter, whose folder is the current one."""
    assert main(["init", "tuna", "--model", "tuna"]) == 0
    monkeypatch.chdir("tuna")
    (block,) = read_yaml("config.yaml")["studies"].values()
    return block


@pytest.mark.parametrize("is_generated", [False, True])
def test_a_tuna_study_has_its_estimators_and_analyses_checked(check, tuna, is_generated):
    for fishery in tuna["fisheries"].values() if is_generated else ():
        del fishery["data"]
        ground = {key: tuna["ocean"]["grid"][key] for key in ("west", "east", "south", "north")}
        fishery["generate"] = {"ground": ground, "degrees": 4, "sampled_fish": 50}
    faults = {
        "estimators": {"state_space": {}},
        "forecast": {"limits": {"cod": 1}},
        "retrospective": {"peels": 99},
    }
    errors = check(s=merge(tuna, faults))[2]
    assert places(errors) == ["estimators", "retrospective", "forecast.limits.cod"]


def test_a_tuna_study_with_generated_tags_is_checked_too(check, tuna):
    grid = tuna["ocean"]["grid"]
    corner = {"west": grid["east"] - 10, "east": grid["east"], "south": 0, "north": 10}
    far_away = {"west": grid["west"], "east": grid["west"] + 10, "south": 0, "north": 10}
    block = tuna | {"tags": {"generate": {"ground": far_away}, "window": corner}}
    status, output, _ = check(s=block)
    assert status == 0
    assert "tags: 1000 to be generated" in output
    assert places(check(s=block | {"retrospective": {"peels": 99}})[2]) == ["retrospective"]
    too_coarse = merge(block, {"tags": {"degrees": 20}}) | {"estimators": {}}
    assert places(check(s=too_coarse)[2]) == ["tags.window"]


def test_a_tuna_scenario_without_effect_is_named(check, tuna):
    scaled = {"scale": {"purse_seine_effort": 2, "forage": 2}}
    block = tuna | {"forecast": {"horizon": 1, "scenarios": {"more": scaled}}}
    assert "has no effect" not in check(s=block)[1]
    stopped = merge(block, {"fisheries": {"purse_seine": {"after_records": "stopped"}}})
    assert re.findall(r"has no effect on (\w+)", check(s=stopped)[1]) == ["purse_seine_effort"]
