"""A fishery's choice of likelihood."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats
from support.snippets import defining
from support.tiny_ocean import tiny_inputs

from shoalcast.core.errors import InputError
from shoalcast.core.parameters import configure
from shoalcast.tuna.observations import observed_series


def own_inputs(folder, code):
    (folder / "student.py").write_text(code)
    inputs = tiny_inputs(fisheries={"seine": {"likelihood": f"{folder}/student.py:StudentT"}})
    caught = {name: replace(one, catch=10 * one.effort) for name, one in inputs.fisheries.items()}
    return replace(inputs, fisheries=caught)


def test_a_users_likelihood_gets_the_fisherys_sd_and_offset(tmp_path):
    inputs = own_inputs(tmp_path, defining("own-likelihood.md", "StudentT"))
    values = {parameter.name: parameter.value for parameter in inputs.declared}
    assert (values["seine.freedom"], values["seine.error_sd"]) == (4, 1)
    series = observed_series(inputs)["seine"]
    predicted = np.full(series.observed.shape, 30.0)
    cost = series.likelihood.cost(
        series.observed, predicted, series.sd, values | {"seine.error_sd": 0.7}
    )
    exact = stats.t(4, np.log(31), 0.7).logpdf(np.log1p(series.observed))
    assert cost == pytest.approx(-np.nansum(exact))


def test_its_parameter_cannot_take_the_name_of_the_models(tmp_path):
    code = defining("own-likelihood.md", "StudentT").replace("freedom", "catchability")
    with pytest.raises(InputError, match=r"seine\.catchability: two different parameters"):
        configure(own_inputs(tmp_path, code).declared, {})
