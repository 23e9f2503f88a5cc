"""The words for a study's names."""

import pytest
from support.studies import shipped

from shoalcast.core.errors import InputError
from shoalcast.report.labels import Vocabulary

OWN_MODEL = {
    "parameters": {"r_max": "", "m": "Natural mortality (M), per year", "a_1": "α", "a_2": ""},
    "states": {"sea_bass": "sea_bass"},
    "series": ["trawl_cpue"],
    "roles": {
        "observation_sd_trawl_cpue": ("observation_sd", "trawl_cpue"),
        "initial_sea_bass": ("start", "sea_bass"),
    },
}


def vocabulary(**labels):
    words = Vocabulary(shipped("reef", labels=labels).naming())
    words.learn(OWN_MODEL)
    return words


def test_a_users_own_names_have_defaults():
    words = vocabulary()
    assert words.parameter("m") == "natural mortality"
    assert words.parameter("r_max") == "r max"
    assert words.parameter("observation_sd_trawl_cpue") == "observation error (SD) of trawl CPUE"
    assert words.name("sea_bass_catch") == "catch of sea bass"
    assert words.experiment("no_prey") == "the experiment “no prey”"
    assert words.estimator("es_mda") == "the iterative ensemble smoother"


def test_a_label_comes_before_the_default_and_is_used_in_messages():
    words = vocabulary(parameters={"a_1": "growth rate of bass"}, names={"sea_bass": "bass"})
    message = "A_1 and initial_sea_bass have p = 2e-05. Check prior_sd and `a_2` in data/a_1.csv"
    assert words.worded(message) == (
        "The growth rate of bass and the starting value of bass have p = 0.00002. Check prior_sd "
        "and `a_2` in data/a_1.csv"
    )


def test_a_label_cannot_replace_a_unit_that_the_model_has():
    words = vocabulary(units={"sea_bass": "kt", "index": "kg per tow"})
    assert words.unit("sea_bass", "t") == "t"
    assert words.unit("index", "1") == "kg per tow"
    assert "units.sea_bass" in set(words.given) - words.used


def test_a_misspelt_kind_of_label_is_refused():
    with pytest.raises(InputError, match="Write 'scenarios' instead"):
        shipped("reef", labels={"scenario": {"a": "b"}})
