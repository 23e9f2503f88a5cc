"""The series that a tuna study fits."""

from dataclasses import replace

import numpy as np
import pytest
from support.tiny_ocean import tiny_inputs

from shoalcast.tuna.fisheries.gridded import LengthSamples
from shoalcast.tuna.observations import observed_series


def length_series(length_error):
    """One sample of 100 fish, with 20, 30 and 50 in the first three adult cohorts."""
    inputs = tiny_inputs(fisheries={"seine": {"length_error": length_error}})
    sites = inputs.fisheries["seine"]
    lengths = inputs.model.stocks[0].cohorts.length[3:6]
    first = np.zeros(3, int)
    fish = np.array([20.0, 30, 50])
    holds = np.ones((len(sites.lon), 1))
    samples = LengthSamples(holds, first, first, lengths, lengths + 0.1, fish, 0)
    sampled = replace(inputs, fisheries={"seine": replace(sites, samples=samples)})
    return observed_series(sampled)["seine_lengths"]


def test_an_error_by_sample_size_keeps_its_sd_and_gets_a_warning(caplog):
    length_series("constant")
    assert not caplog.messages
    series = length_series("by_sample_size")
    assert series.sd[0, 0] == pytest.approx(3 * (0.2 * 0.8 + 1 / 3) ** 0.5 / 100)
    (warning,) = caplog.messages
    assert "1/N" in warning
    assert "`length_error: constant`" in warning
