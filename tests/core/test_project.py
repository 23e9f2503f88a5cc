"""A setting at the wrong depth is told where it belongs."""

import pytest

from shoalcast.core.errors import InputError
from shoalcast.core.project import load_studies

STUDY = {"model": "reef", "data": "reef.csv", "series": ["coral"]}
TABLE = {"file": "reef.csv", "time": "year"}


@pytest.mark.parametrize(
    ("config", "message"),
    [
        ({"studies": {"s": STUDY}, "data": TABLE}, "'data' is a .* belongs under studies.s\\."),
        ({"studies": {"s": STUDY, "data": TABLE}}, "'data' is a .* belongs under studies.s\\."),
        (STUDY, "'model' is a .* belongs under studies.<name>"),
        ({"studies": {"s": STUDY | {"data_dir": "x"}}}, "'data_dir' belongs at the top level"),
        ({"studies": {"s": STUDY}, "datadir": "x"}, "Write 'data_dir' instead"),
    ],
)
def test_a_misplaced_key(config, message):
    with pytest.raises(InputError, match=message):
        load_studies(config, "config.yaml", dict, check_files=False)


def test_a_study_may_have_the_name_of_a_setting():
    assert "forecast" in load_studies({"studies": {"forecast": STUDY}}, "", dict, check_files=False)
