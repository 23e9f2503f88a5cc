"""Closed loops in the workflow, from the starter's config to the page."""

import pandas as pd
import pytest
import yaml
from support.snippets import shell

pytestmark = pytest.mark.validation


def test_every_operating_model_uses_the_tuning_of_the_base_case(tmp_path):
    shell("shoalcast init . --model surplus_production", tmp_path)
    config = yaml.safe_load((tmp_path / "config.yaml").read_text())
    study = config["studies"]["my_stock"]
    del study["retrospective"], study["forecast"]
    steady = {"rule": "constant_catch", "catch": 9000, "tune": {"setting": "catch", "target": 0.7}}
    study["management"] = {
        "years": 6,
        "replicates": 40,
        "procedures": {"steady": steady, "fitted": {"rule": "ices"}},
        "stresses": {"hidden": {"unreported_catch": 0.1}},
    }
    study["experiments"] = {"main": {}, "fox": {"production": "fox"}}
    (tmp_path / "config.yaml").write_text(yaml.safe_dump(config, sort_keys=False))
    shell("snakemake --cores 1 && shoalcast verify results/my_stock", tmp_path)

    results = tmp_path / "results" / "my_stock"
    (tuned,) = pd.read_csv(results / "management" / "tuning.csv")["value"]
    table = pd.read_csv(results / "management" / "performance.csv")
    keys = ["operating_model", "procedure", "stock", "metric"]
    assert list(table.columns[:6]) == [*keys, "value", "monte_carlo_error"]
    catches = table.query("procedure == 'steady' and metric == 'short_term_catch'")
    wanted = {"main": 1, "main/hidden": 1.1, "fox": 1, "fox/hidden": 1.1}
    found = dict(zip(catches["operating_model"], catches["value"] / tuned, strict=True))
    assert found == pytest.approx(wanted)
    assert "under all 4 operating models" in (results / "report.html").read_text()
