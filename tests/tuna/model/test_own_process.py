"""A process from the user's own file, and the worked example of the manual."""

import doctest
import math
from pathlib import Path

import cloudpickle
import jax
import numpy as np
import pytest
import yaml
from support.snippets import ROOT, snippets
from support.tiny_ocean import GROWTH, tiny_inputs

from shoalcast import Process
from shoalcast.core.errors import InputError
from shoalcast.tuna.model.formulation import VERSIONS, Formulation
from shoalcast.tuna.stages.prepare import check_inputs

PAGE = ROOT / "docs" / "own-process.md"
HEAD = "import jax.numpy as jnp\nfrom shoalcast import Parameter, Process\n"
SWITCHES = {"seasonal_migration": True, "juveniles_eaten": True, "food_competition": True}


@pytest.fixture(autouse=True)
def in_a_project(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def example():
    (code,) = snippets(PAGE, "python")
    (keys,) = snippets(PAGE, "yaml")
    Path("my_mortality.py").write_text(code.code)
    return tiny_inputs(**yaml.safe_load(keys.code.replace("skipjack.", "skj.")))


def with_own(process, code, **changes):
    Path("own.py").write_text(f"{HEAD}{code}\n")
    return tiny_inputs(equations={"processes": {process: "own.py:OWN"}}, **changes)


def first_step(inputs, values=None, model=None):
    model = model or inputs.model
    state = {"skj_density": model.blank_state()["skj_density"] + 20.0 * inputs.ocean.grid.sea}
    return jax.jit(model.step)(state, inputs.values | (values or {}), next(iter(inputs.schedule())))


def test_the_manuals_example_gives_its_formula_and_its_gradient():
    inputs = example()
    fields = first_step(inputs)
    cell = (4, 10)
    warming = float(next(iter(inputs.schedule()))["temperature"][0][cell]) - 28
    habitats = {
        0: fields["skj_spawning_habitat"],
        2: fields["skj_juvenile_habitat"],
        4: fields["skj_adult_habitat"][0],
        7: fields["skj_adult_habitat"][2],
    }
    for cohort, habitat in habitats.items():
        length = GROWTH["max_length_cm"] * (1 - math.exp(-GROWTH["rate"] * (cohort + 0.5) / 12))
        wanted = (1.5 - float(habitat[cell])) * 0.1 * 50 / length * math.exp(0.03 * warming)
        assert fields["skj_mortality"][cohort][cell] == pytest.approx(wanted, rel=1e-12)

    def survivors(rate):
        return first_step(inputs, {"skj.mortality_at_50_cm": rate})["skj_biomass"].sum()

    difference = float(survivors(0.1 + 1e-6) - survivors(0.1 - 1e-6)) / 2e-6
    assert difference < 0
    assert jax.grad(survivors)(0.1) == pytest.approx(difference, rel=1e-6)


def test_new_parameters_replace_the_old_and_are_set_like_them():
    parameters = {parameter.name: parameter for parameter in example().parameters}
    assert "skj.predation_mortality" not in parameters
    assert parameters["skj.warming_effect"].value == 0.03
    rate = parameters["skj.mortality_at_50_cm"]
    assert (rate.estimate, rate.lower, rate.upper, rate.unit) == (True, 0.02, 0.5, "month-1")


def test_the_example_in_the_docstring_gives_a_constant_mortality():
    code = doctest.script_from_examples(Process.__doc__)
    inputs = with_own("mortality", f"{code}\nOWN = MORTALITY")
    np.testing.assert_array_equal(first_step(inputs)["skj_mortality"], 0.2)


def test_a_worker_needs_no_file_and_an_edited_file_takes_effect():
    code = "OWN = Process(lambda fish, sea, conditions: {} * jnp.ones_like(fish.age))"
    before = with_own("mortality", code.format(0.25))
    packed = cloudpickle.dumps(before.model)
    after = with_own("mortality", code.format(0.35))
    np.testing.assert_array_equal(first_step(after)["skj_mortality"], 0.35)
    Path("own.py").unlink()
    unpacked = cloudpickle.loads(packed)
    np.testing.assert_array_equal(first_step(before, model=unpacked)["skj_mortality"], 0.25)


def test_every_process_can_be_replaced_at_once_and_may_return_dicts():
    """The file hands on the built-in results, so the step must not change."""
    inputs = tiny_inputs(species={"skj": SWITCHES})
    lines = [
        HEAD,
        "from shoalcast.tuna.model.formulation import VERSIONS",
        "def plain(x):",
        "    return {k: plain(v) for k, v in x._asdict().items()} if hasattr(x, '_fields') else x",
        "def handed_on(process):",
        "    return lambda *arguments: plain(process(*arguments))",
    ]
    for name, process in VERSIONS["seapodym_4"]._asdict().items():
        parameters = process.parameters_for(inputs.study.species["skj"], inputs.model.domain.prey)
        function = f"handed_on(VERSIONS['seapodym_4'].{name})"
        lines.append(f"{name} = Process({function}, {parameters!r})".replace("inf,", "jnp.inf,"))
    Path("own.py").write_text("\n".join(lines))
    processes = {name: f"own.py:{name}" for name in Formulation._fields}
    own = tiny_inputs(species={"skj": SWITCHES}, equations={"processes": processes})
    assert own.model.parameters == inputs.model.parameters
    found, wanted = first_step(own), first_step(inputs)
    for name in ("skj_density", "skj_diffusion", "seine_catch"):
        np.testing.assert_allclose(found[name], wanted[name], rtol=1e-12)


def formula(body, parameters="[]"):
    return f"def f(fish, sea, conditions):\n    return {body}\nOWN = Process(f, {parameters})"


@pytest.mark.parametrize(
    ("code", "message"),
    [
        ("OWN = 3", "own.py, OWN: this is not a Process"),
        ("OTHER = 3", "does not define 'OWN'"),
        ("OWN = Process(", "own.py, line 3: SyntaxError"),
        (formula("fish.cohorts.age"), r"the shape \(9,\), but must have \(9, 8, 20\)"),
        (formula("conditions.adult"), r"the shape \(3, 8, 20\), but must have \(9, 8, 20\)"),
        (formula("None"), "is a NoneType, not an array"),
        (formula("fish.values['predation_mortality']"), "line 4: KeyError.*declare it"),
        (formula("sea.salinity"), "line 4: AttributeError"),
        (formula("1 if sea.day_of_year > 9 else 2"), "line 4: .*jnp.where"),
        (formula("jnp.log(conditions.spawning)"), "NaN or infinite.*on land"),
        (formula("0.1 - 0.05 * (sea.temperature[0] - 20)"), "negative at sea"),
        ("OWN = Process(lambda fish: 1)", "takes 1 positional argument but 3"),
        (formula(1, "[Parameter('adult_temperature', 3)]"), "already has.*'adult_temperature'"),
        (formula(1, "[Parameter('a', 3), Parameter('a', 4)]"), "'a' is declared twice"),
        (formula(1, "[Parameter('a.b', 3)]"), "'a.b' cannot be the name"),
        (formula(1, "[Parameter('a', '3')]"), "'a' is not a number"),
        (formula(1, "['a']"), "'a' is not a Parameter"),
        (formula(1, "Parameter('a', 3)"), "not a list"),
    ],
)
def test_check_names_a_fault_in_the_file(code, message):
    with pytest.raises(InputError, match=message):
        check_inputs(with_own("mortality", code).study)


@pytest.mark.parametrize(
    ("process", "message"),
    [
        ("feeding", "must be a dict with the keys habitat, access, time_in_layer, day"),
        ("migration", "no species has `seasonal_migration`"),
        ("juvenile_predators", "no species has `juveniles_eaten`"),
    ],
)
def test_a_process_that_cannot_act_is_refused(process, message):
    with pytest.raises(InputError, match=message):
        check_inputs(with_own(process, "OWN = Process(lambda *_: 1.0)").study)


def test_the_order_of_the_parameters_is_that_of_the_first_release():
    """A snapshot. Ensembles draw their parameters in this order."""
    inputs = tiny_inputs(species={"skj": SWITCHES}, fisheries=None)
    names = [parameter.name.removeprefix("skj.") for parameter in inputs.model.parameters]
    released = """
        larval_temperature larval_temperature_sd spawning_temperature spawning_temperature_sd
        larval_food_per_production larval_food_threshold larval_predator_location
        larval_predator_spread recruitment_rate spawner_crowding juvenile_predators_half
        adult_temperature adult_temperature_sd temperature_size_power oxygen_base oxygen_threshold
        taste_epi taste_meso taste_mmeso taste_bathy taste_mbathy taste_hmbathy season_peak
        season_start drift_diffusion diffusion_scale habitat_fidelity swimming_speed
        speed_size_power current_resistance predation_mortality predation_decline
        senescence_mortality senescence_power mortality_range daily_ration other_predators
        hunger_steepness
    """
    assert names == released.split()
