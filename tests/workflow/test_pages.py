"""The pages of whole runs, as a reviewer meets them."""

import html
import json
import re

import pandas as pd
import pytest
from support.pages import assert_opens_plainly, opening
from support.projects import Project
from support.studies import ROOT

from shoalcast.cli.main import main

STARTERS = ROOT / "workflow" / "starters"
SURPLUS = {
    "model": "surplus_production",
    "series": {"trawl_cpue": {"column": "index", "sd": 0.15}},
    "estimators": {"first_try": {"method": "maximum_likelihood"}},
}


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    """A stock in kilograms with awkward names, and one whose index is flat."""
    project = Project(tmp_path_factory.mktemp("pages"))
    table = pd.read_csv(STARTERS / "surplus_production/data/stock.csv", comment="#")
    in_kg = table.assign(catch=1000 * table["catch"]).rename(columns={"catch": "catch (kg)"})
    in_kg.to_csv(project.folder / "kg.csv", index=False)
    table.assign(index=1 + 0.02 * (-1) ** table.index).to_csv(
        project.folder / "flat.csv", index=False
    )
    scenarios = {"tac_2": {"catch": {"biomass": 2e6}}, "more_r": {"scale": {"biomass_catch": 2}}}
    sound = {
        "data": "kg.csv",
        "parameters": {"initial_share": 1},
        "labels": {"units": {"biomass": "kg"}, "parameters": {"k": "size"}},
        "experiments": {
            "run_1": {"forecast": {"scenarios": scenarios, "limits": {"biomass": 2e7}}},
            "run_2": {"production": "fox", "end": 2010},
        },
    }
    project.configure(in_kg=SURPLUS | sound, flat=SURPLUS | {"data": "flat.csv"})
    project.make()
    return project.folder / "results"


def text_of(page):
    return html.unescape(re.sub(r"<[^>]*>", "", page.read_text("utf-8")))


def test_every_opening_is_plain(results, built):
    for study in [*results.glob("[!.]*/"), *(built.folder / "results").glob("[!.]*/")]:
        assert_opens_plainly(study)


def test_the_opening_agrees_with_the_result_files(results):
    points = pd.read_csv(results / "in_kg/assessment/reference_points.csv")
    msy = points.query("experiment == 'run_1' and quantity == 'msy'").iloc[0]
    said = re.search(
        r"yield is (\S+) million kg per year", " ".join(opening(results / "in_kg/report.html"))
    )
    assert 1e6 * float(said[1]) == pytest.approx(msy["estimate"], rel=0.02)


def test_users_names_have_words_and_shared_data_appear_once(results):
    page = text_of(results / "in_kg/report.html")
    assert "with a catch of 2 million kg per year" in page
    assert "with the scenario “more r”" in page
    assert "Nothing on this page uses labels.parameters.k." in page
    assert page.count("What was read") == page.count("The observations (dots)") == 1


def test_a_fit_of_data_without_contrast_states_no_number(results):
    (sentence,) = opening(results / "flat/report.html")
    assert sentence.startswith("The fit gives no reliable answer, because")
    assert not re.search(r"\d", sentence)
    assert "Do not quote the numbers in this part" in text_of(results / "flat/report.html")


def test_every_kind_of_check_says_what_it_means_and_what_to_do(results, built):
    for page in [*results.glob("*/report.html"), *built.folder.glob("results/*/report.html")]:
        kinds = re.findall(r'id="check-\d+">(.*?)</div>', page.read_text("utf-8"), re.DOTALL)
        assert kinds
        assert all('class="meaning"' in kind and 'class="remedy"' in kind for kind in kinds)


def test_the_index_has_each_answer_with_a_picture_and_the_count_of_warnings(results):
    cards = re.findall(
        r"<article>.*?</article>", (results / "report.html").read_text("utf-8"), re.DOTALL
    )
    for name, card in zip(["flat", "in_kg"], cards, strict=True):
        stored = [
            json.loads(at.read_text()) for at in (results / name).glob("figures/*/chapter.json")
        ]
        warnings = [item for one in stored for item in one["items"] if item.get("passed") is False]
        count = len({item["check"]["id"] for item in warnings})  # A repeat counts once.
        assert f">{count or 'no'} warning" in card
        assert opening(results / name / "report.html")[0] in html.unescape(card)
        assert card.count("<img") == 1


@pytest.mark.validation
@pytest.mark.parametrize("model", [None, *sorted(path.name for path in STARTERS.iterdir())])
def test_the_default_studies_and_every_starter_open_plainly(model, tmp_path):
    assert main(["init", str(tmp_path), *(["--model", model] if model else [])]) == 0
    Project(tmp_path).make()
    for study in tmp_path.glob("results/[!.]*/"):
        assert_opens_plainly(study)
