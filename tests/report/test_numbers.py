"""Numbers and units as a reader sees them."""

import math
import re

import numpy as np
import pytest

from shoalcast.report import numbers
from shoalcast.report.outcomes import against, error_change
from shoalcast.report.units import unit_words

MULTIPLES = {"": 1, "million": 1e6, "billion": 1e9, "trillion": 1e12}


def read(text, multiple=None):
    digits, _, word = text.partition(" ")
    return float(digits.replace(",", "").replace("−", "-")) * MULTIPLES[multiple or word]


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (3_193_166, "3.19 million"),
        (999_960, "1 million"),
        (84_912.3, "84,900"),
        (1162, "1160"),
        (1.043e-6, "0.00000104"),
        (-0.5, "−0.5"),
        (100, "100"),
        (0, "0"),
        (2.5e-12, "2.5 × 10⁻¹²"),
        (math.nan, "–"),
    ],
)
def test_a_number(value, text):
    assert numbers.number(value) == text


@pytest.mark.parametrize(
    ("given", "text"),
    [
        ((1162, 692, 1632, "t"), "1160 tonnes (95% interval 690 to 1630)"),
        ((0.30490, 0.06328, 0.44551, "year-1"), "0.30 per year (95% interval 0.06 to 0.45)"),
        ((9.99e5, 7.54e5, 3.97e6, "1"), "1.0 million (95% interval 0.8 to 4.0 million)"),
        ((88.541, 88.338, 88.749, "percent"), "88.5% (95% interval 88.3 to 88.7)"),
        ((0.02, 1e-4, 340, "1"), "0.020 (95% interval 0.0001 to 340)"),
        ((5.2, 0, 9000, "1"), "5.2 (95% interval 0 to 9000)"),
        ((-0.001, -3.2, 3.1, "1"), "0.0 (95% interval −3.2 to 3.1)"),
        ((0.881, 0, math.inf, "1"), "0.88 (95% interval without limits)"),
        ((0.881, math.nan, math.nan, "1"), "0.881"),
    ],
)
def test_the_digits_match_the_uncertainty(given, text):
    assert numbers.with_interval(*given) == text


def test_rounding_moves_no_number_by_much_of_its_interval_and_makes_no_exponent():
    rng = np.random.default_rng(0)
    for value, spread in zip(
        10 ** rng.uniform(-5, 12, 2000), 10 ** rng.uniform(-4, 0.2, 2000), strict=True
    ):
        exact = value, value * math.exp(-spread), value * math.exp(spread)
        middle, interval = numbers.estimate_and_interval(*exact)
        assert not re.search(r"\de|×", middle + interval)
        word = middle.partition(" ")[2]
        shown = [read(text, word) for text in (middle, *interval.split(" to "))]
        assert shown == pytest.approx(exact, abs=0.26 * (exact[2] - exact[1]))
        assert shown[1] > 0
        assert read(numbers.number(value)) == pytest.approx(value, rel=0.005)


def test_nothing_is_rounded_into_a_certainty():
    assert [numbers.probability(p) for p in (0, 0.171, 1)] == ["under 1%", "17%", "over 99%"]
    assert numbers.percent(0.9993) == "99.9%"
    assert numbers.change(-0.998) == "99.8% lower"


@pytest.mark.parametrize(
    ("unit", "words"),
    [
        ("1", ""),
        ("Mt-1 year-1", "per million tonnes per year"),
        ("1 (year)-1", "per year"),
        ("t km-2", "tonnes per km²"),
        ("degC", "°C"),
        ("fish per tow", "fish per tow"),
        ("kg/ha", "kg/ha"),
    ],
)
def test_a_unit_in_words(unit, words):
    assert unit_words(unit) == words


def test_a_message_loses_its_exponents_but_a_file_name_does_not():
    text = numbers.without_exponents("p = 3.3e-05 and 2.4e+02 in data/1e+05.csv")
    assert text == "p = 0.000033 and 240 in data/1e+05.csv"


def test_a_loss_is_worded_as_a_loss():
    assert error_change(-0.07, -0.131, -0.011) == "7% higher (95% interval 1.1% to 13% higher)"
    assert error_change(0.073, -0.006, 0.14) == "7.3% lower (95% interval 14% lower to 0.6% higher)"
    text = against("the mean", {"cod": False, "ling": True}, "species")
    assert text == "better than the mean for ling, and worse than it for cod"


def test_an_interval_that_just_includes_zero_shows_it():
    assert numbers.estimate_and_interval(0.1136, -0.0041, 0.2314) == ("0.11", "−0.004 to 0.23")
    assert numbers.estimate_and_interval(-0.1136, -0.2314, 0.0041) == ("−0.11", "−0.23 to 0.004")
