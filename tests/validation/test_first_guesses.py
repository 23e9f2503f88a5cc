"""First guesses that are 4 times too high or too low leave a likelihood fit where it was."""

import numpy as np
import pytest
from support.starters import TUNA_TRUTH, starter
from support.studies import generated_problems, shipped

from shoalcast.estimators.likelihood.fit import maximum_likelihood
from shoalcast.estimators.likelihood.objective import Objective

pytestmark = pytest.mark.validation


def largest_move(problem, settings, factors):
    """A guess that would cross a bound stops just short of it."""
    compiled = Objective(problem)
    usual = maximum_likelihood(problem, settings, compiled=compiled)
    guessed = [one for one in problem.estimated if one.name not in problem.unknown_starts]
    moves = []
    for row in factors:
        guesses = {
            one.name: np.clip(one.value * factor, 1.005 * one.lower, 0.995 * one.upper)
            for one, factor in zip(guessed, row, strict=True)
        }
        other = problem.with_values(guesses)
        other = other.spun_up(other.values) if other.spin_up else other
        found = maximum_likelihood(other, settings, compiled=compiled)
        moves.append(np.abs(found.uncertainty.estimates / usual.uncertainty.estimates - 1).max())
    print(f"\nlargest move {max(moves):.1e}")
    return usual, max(moves)


def test_the_reef():
    study = shipped("reef")
    (problem,) = generated_problems(study, [0])
    factors = np.random.default_rng(0).choice([0.25, 4], (8, 6))
    assert largest_move(problem, study.estimators["maximum_likelihood"], factors)[1] < 1e-3


def test_the_tuna_starter(tmp_path_factory):
    study, problem = starter("tuna", tmp_path_factory.getbasetemp() / "tuna")
    fit, move = largest_move(problem, study.estimators["maximum_likelihood"], [[4] * 3, [0.25] * 3])
    assert move < 1e-3
    assert not fit.checks()
    assert {name: fit.values[name] for name in TUNA_TRUTH} == pytest.approx(TUNA_TRUTH, rel=0.1)
