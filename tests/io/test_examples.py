"""Example data stay marked wherever they go."""

import shutil

import pytest
from support.studies import ROOT

from shoalcast.cli.main import main
from shoalcast.io.examples import examples_among

STARTERS = sorted(path.name for path in (ROOT / "workflow" / "starters").iterdir())


@pytest.mark.parametrize("model", STARTERS)
def test_each_file_of_a_starter_is_known_alone_and_under_another_name(model, tmp_path):
    assert main(["init", str(tmp_path / "first"), "--model", model]) == 0
    files = sorted((tmp_path / "first" / "data").iterdir())
    copies = [str(shutil.copy(file, tmp_path / f"{n}.dat")) for n, file in enumerate(files)]
    assert copies
    assert examples_among(copies) == copies


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_an_example_that_was_saved_again_is_known_until_its_mark_goes(encoding, tmp_path):
    table = tmp_path / "stock.csv"
    mark, *rows = (ROOT / "workflow/starters/equations/data/stock.csv").read_text().splitlines()
    table.write_text("\r\n".join([f'"{mark}",,', *rows]), encoding)
    assert examples_among([str(table)])
    table.write_text("year,biomass\n2001,3\n", encoding)
    assert not examples_among([str(table)])
