"""Control experiments take one thing from the ocean, and leave the rest."""

import numpy as np
from support.tiny_ocean import tiny_inputs

TWO_YEARS = {"last": "2002-12"}


def test_the_climatology_repeats_each_months_mean_with_the_real_effort():
    usual = tiny_inputs(ocean=TWO_YEARS).schedule().whole()
    control = tiny_inputs(ocean=TWO_YEARS, control="climatology").schedule().whole()
    for name in ("temperature", "u", "forage"):
        assert (usual[name][:12] != usual[name][12:]).any()
        means = (usual[name][:12] + usual[name][12:]) / 2
        np.testing.assert_allclose(control[name], np.concatenate([means, means]), 1e-5, 1e-7)
    np.testing.assert_array_equal(control["seine_effort"], usual["seine_effort"])


def test_no_currents_holds_in_the_run_and_in_the_spin_up():
    usual, control = tiny_inputs(), tiny_inputs(control="no_currents")
    for steps in (lambda x: x.schedule(), lambda x: x.on_climatology(-24, 24, fished=False)):
        before, after = steps(usual).whole(), steps(control).whole()
        assert {name for name in before if (before[name] != after[name]).any()} == {"u", "v"}
        assert not after["u"].any()
        assert not after["v"].any()
