"""The tables on the fisheries, the tags that are not scored, and 4.1's other options."""

from datetime import date

import numpy as np
import pytest
from scipy.stats import pearsonr
from support.seapodym.cases import MadeUpRun
from support.seapodym.parfiles import write_case

from shoalcast.cli.main import main
from shoalcast.tuna.seapodym.command.case import Case
from shoalcast.tuna.seapodym.command.correlations import spatial_scores
from shoalcast.tuna.seapodym.parfile import read_parfile


@pytest.mark.parametrize("as_4", [True, False])
def test_without_zero_catches_the_correlation_is_pearsons(as_4):
    observed, predicted, effort = np.random.default_rng(0).uniform(1, 9, (3, 12))
    expected = [
        12,
        *pearsonr(observed, predicted),
        *pearsonr(observed / effort, predicted / effort),
    ]
    assert spatial_scores(observed, predicted, effort, as_4) == pytest.approx(expected)


def test_zero_catches_are_summed_but_not_counted():
    # Over a count of 3 the means are 2 and 4.
    scores = spatial_scores(np.array([0, 1, 2, 3.0]), np.array([1, 2, 4, 5.0]), np.ones(4), True)
    assert scores[:2] == pytest.approx([3, 9 / (6 * 14) ** 0.5])
    assert spatial_scores(np.zeros(4), np.ones(4), np.ones(4), True) == [0, 0, 1, 0, 1]


def test_the_file_of_lengths_counts_regions_and_then_fisheries(tmp_path):
    assert main(["seapodym", "-s", "-mg", "1000", str(write_case(MadeUpRun(), tmp_path))]) == 0
    assert (tmp_path / "output" / "skj_LF_Q_fishery.txt").read_text().startswith("2 1\n")


@pytest.mark.parametrize(("last_month", "warned"), [(6, False), (5, True)])
def test_tags_of_an_unfinished_quarter_draw_a_warning(last_month, warned, tmp_path, caplog):
    Case(read_parfile(write_case(MadeUpRun(tags="on", last=date(2001, last_month, 15)), tmp_path)))
    assert "add nothing to the objective" in caplog.text  # the file that follows the run's end
    assert ("tags_20010409.txt" in caplog.text) == warned


def test_the_other_sensitivity_analyses_are_refused_by_name(tmp_path, capsys, caplog):
    assert main(["seapodym", "-sa=2", str(write_case(MadeUpRun(), tmp_path))]) == 1
    assert "one-at-a-time" in capsys.readouterr().err + caplog.text
