"""A first hour's mistakes in a config: each is accepted, or named with its remedy."""

import pickle
import unicodedata

import pytest

from shoalcast.core.errors import InputError, suggest
from shoalcast.core.project import load_studies
from shoalcast.io.yaml_file import read_yaml

STOCK = "studies:\n  s:\n    model: surplus_production\n    data: stock.csv\n"


@pytest.fixture
def load(tmp_path):
    def studies(text):
        path = tmp_path / "config.yaml"
        path.write_text(text, "utf-8")
        return load_studies(read_yaml(path), "config.yaml", read_yaml, check_files=False)

    return studies


def faults(load, text):
    with pytest.raises(InputError) as caught:
        load(text)
    assert str(pickle.loads(pickle.dumps(caught.value))) == str(caught.value)
    return getattr(caught.value, "errors", [caught.value])


def test_all_faults_of_all_studies_are_listed_once(load):
    text = STOCK + (
        "    sed: 1\n"
        "    catch: {colum: C}\n"
        "    forecast: {horizon: -1, limit: {}}\n"
        "    series: {index: {sd_column: {column: sd, scal: 2}}}\n"
        "    experiments: {main: {}, other: {threads: 0}}\n"
        "  t: {model: reaf}\n"
    )
    assert sorted((error.place, error.problem.split()[0]) for error in faults(load, text)) == [
        ("studies.s", "'sed'"),
        ("studies.s.catch", "'colum'"),
        ("studies.s.experiments.other.threads", "'0'"),
        ("studies.s.forecast", "'limit'"),
        ("studies.s.forecast.horizon", "'-1'"),
        ("studies.s.series.index.sd_column", "'scal'"),
        ("studies.t", "model"),
    ]


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        (
            "estimators:\n      state_space:\n      retrospective: {peels: 5}",
            r"'retrospective' .* belongs under studies\.s\. Indent it less, .* as `estimators`",
        ),
        (
            "estimators:\n      state_space:\n      process_sd: 0.1",
            r"'process_sd' .* under studies\.s\.estimators\.<name>\. .* indent it further",
        ),
        ("series:\n      index:\n      forecast: {horizon: 5}", r"'forecast' .* Indent it less"),
        ("series:\n      index:\n      seed: 4", r"'seed' .* Indent it less"),
        ("retrospective:\n    peels: 5", r"'peels' .* under studies\.s\.retrospective\."),
        ("forecast:\n      seed: 5", r"'seed' .* same level as `forecast`"),
        ("series: {catch: {sdd: 1}}", "Write 'sd' instead"),
        ("retrospective: {peels:5}", "line 5: there is no space after the colon in `peels:5`"),
        ("retrospective:\n      peels:5", "Put a space after the colon: `peels: 5`"),
        ("seed:5\n    threads: 2", "line 5: there is no space after `seed:`"),
        ("advice: {catches: [4,000, 5,500]}", "line 5: `4,000` would be read as 2 numbers"),
        ("advice: {catches: [900, 1,500]}", "`1,500` would be read as 2 numbers"),
        ("advice: {catches: [4,000,5,500]}", "`4,000,5,500` would be read as 4 numbers"),
        ("advice: {catches: [1,5, 2,5]}", "`1,5` would be read as 2 numbers"),
        ("parameters: {r: {value: 0,3}}", "the comma in `value: 0,3` ends the number"),
        ("parameters:\n      K: 12,000", "parameters.K.value: '12,000' .* no thousands separator"),
        ("seed:\u00a01\n    threads: 2", r"line 5: .*non-breaking space, U\+00A0"),
        ("\u00a0\u00a0seed: 1", r"line 5: .*non-breaking space"),
        ("forecast: {horizon:\u00a05}", r"line 5: .*non-breaking space"),
        ("dynamics: annual\u00a0# a remark", r"dynamics: .*non-breaking space"),
        ("series: {'a/b': {}}", "'a/b' cannot be a name"),
        (f"series: {{{'鱈' * 40}: {{}}}}", "too long"),
    ],
)
def test_a_slip_is_named(load, lines, message):
    with pytest.raises(InputError, match=message) as caught:
        load(f"{STOCK}    {lines}\n")
    assert "problems" not in str(caught.value)


@pytest.mark.parametrize("catches", ["[100,200,300]", "[0,5]", "[2001,2002, 2003]", "[1,2, 3]"])
def test_a_list_without_spaces_is_still_a_list(load, catches):
    study = load(f"{STOCK}    advice: {{catches: {catches}}}\n")["s"]
    assert study.advice.catches["all"] == [float(x) for x in catches.strip("[]").split(",")]


def test_the_case_of_a_choice_changes_nothing(load):
    lines = (
        "    production: fox\n    dynamics: continuous\n    series: {index: {error: lognormal}}\n"
        "    estimators: {fit: {method: state_space, intervals: wald}}\n"
    )
    loud = STOCK + lines
    for word in ("fox", "continuous", "wald", "surplus_production"):
        loud = loud.replace(word, word.upper())
    loud = loud.replace("state_space", "State-Space").replace("lognormal", "Log-normal")
    study = load(loud)["s"]
    assert study.model_dump() == load(STOCK + lines)["s"].model_dump()
    assert study.parameters["shape"].value == 1


@pytest.mark.parametrize("name", ["boquerón", "треска", "मछली", "鱈"])
def test_a_name_may_be_of_any_alphabet_and_either_unicode_form(load, name):
    text = f"{STOCK}    series: [{name}]\n    description: Why\u00a0? a:\u00a0b\n"
    assert list(load(unicodedata.normalize("NFD", text))["s"].series) == [name]


@pytest.mark.parametrize(
    ("word", "remedy"),
    [
        ("cod_capacity", "Choose from: hake_capacity, jurel_capacity, K, hake_speed"),
        ("capacity", "Choose from: hake_capacity, jurel_capacity, K, hake_speed"),
        ("jurel_capcity", "Write 'jurel_capacity' instead"),
        ("jurl_capacity", "Write 'jurel_capacity' instead"),
        ("k", "Write 'K' instead"),
    ],
)
def test_only_a_misspelling_gets_one_suggestion(word, remedy):
    assert suggest(word, ["K", "hake_capacity", "hake_speed", "jurel_capacity"]) == remedy
