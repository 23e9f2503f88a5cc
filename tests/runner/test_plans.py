"""A job's plan changes only with the settings that its results depend on."""

import json

import pytest
from support.stocks import stock_study

from shoalcast.runner.wiring import analysis_plan


@pytest.mark.parametrize("block", ["retrospective", "forecast"])
def test_only_the_other_stocks_rates_in_the_advice_repeat_an_analysis(block):
    def plan(advice):
        study = stock_study(advice=advice, **{block: {}})
        return analysis_plan("api.stages:look_back", block)(study, {})

    assert plan(True) == plan({"rule": "ices", "horizon": 3})
    assert plan(True) != plan(False)
    held = plan({"harvest_rate": {"cod": 0.1}})
    assert plan(True) != held
    settings = stock_study().validate_slice(json.loads(held)["settings"])
    assert settings["advice"].harvest_rate == {"cod": 0.1}
