"""The tutorials work as they are written, from a wheel, in an empty folder."""

import re
from itertools import pairwise

import pandas as pd
import pytest
from support.snippets import ROOT, shell, shell_script, snippets, unpacked_wheel
from support.starters import TUNA_TRUTH

NUMBER = re.compile(r"-?\d+(?:\.\d+)?(?:e[-+]?\d+)?")


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    return unpacked_wheel(tmp_path_factory.mktemp("wheel"))


def has_line(printed, quoted):
    """With the same words, and with numbers that differ by no more than machines may."""
    words = NUMBER.sub("#", quoted).split()
    numbers = pytest.approx([float(x) for x in NUMBER.findall(quoted)], rel=0.05, abs=0.0)
    return any(
        NUMBER.sub("#", line).split() == words and list(map(float, NUMBER.findall(line))) == numbers
        for line in printed.splitlines()
    )


def follow(name, folder, site):
    """Run the page's shell blocks. A text block after one of them quotes what it prints."""
    page = ROOT / "docs" / name
    printed = shell(shell_script(page), folder, PYTHONPATH=str(site))
    quotes = [b for a, b in pairwise(snippets(page)) if (a.language, b.language) == ("sh", "text")]
    lines = [line for quote in quotes for line in quote.code.splitlines()]
    assert lines
    assert [line for line in lines if not has_line(printed, line)] == [], printed
    return printed


def test_catch_and_cpue_lead_to_advice(tmp_path, site):
    follow("tutorial-stock.md", tmp_path, site)
    assert "ynthetic" in (tmp_path / "my-stock/results/my_stock/about.txt").read_text()


def test_ocean_files_lead_to_a_tuna_fit_that_finds_the_true_values(tmp_path, site):
    follow("tutorial-tuna.md", tmp_path, site)
    study = tmp_path / "my-tuna/results/my_tuna"
    assert "ynthetic" in (study / "about.txt").read_text()
    fit = pd.read_csv(study / "estimates.csv", index_col="parameter")
    for name, truth in TUNA_TRUTH.items():
        assert abs(fit["estimate"][name] - truth) < 2 * fit["sd"][name]
