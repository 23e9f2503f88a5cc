"""A small synthetic tuna study, and the same as a SEAPODYM run directory."""

from dataclasses import replace

import jax
import numpy as np

from shoalcast.core.project import load_study
from shoalcast.core.settings import merge
from shoalcast.tuna.inputs import TunaInputs
from shoalcast.tuna.ocean.forcing import open_ocean
from shoalcast.tuna.problem import problem_of
from shoalcast.tuna.runs.spin_up import SpinUp
from shoalcast.tuna.runs.synthetic import generated_effort
from shoalcast.tuna.seapodym.dym import write_dym

GROUND = {"west": 160, "east": 230, "south": -15, "north": 15}
GROWTH = {"cohorts": 9, "max_length_cm": 88, "rate": 2.5, "weight_factor": 1e-5}
TINY = {
    "model": "tuna",
    "ocean": {
        "generated": True,
        "grid": {"west": 150, "east": 250, "south": -20, "north": 20, "degrees": 5},
        "first": "2001-01",
        "last": "2001-12",
    },
    "equations": {"substeps": 6},
    "forage": {"substeps": 6, "spin_up_years": 1},
    "species": {"skj": {"growth": GROWTH, "maturity": 6, "habitat_groups": 2}},
    "spin_up": {"years": 2},
    "fisheries": {"seine": {"generate": {"ground": GROUND}}},
    "parameters": {"skj.oxygen_threshold": {"value": 3}},
}
FORAGE = {"epi": 0.5, "meso": 0.8, "mmeso": 1.0, "bathy": 3.0, "mbathy": 1.5, "hmbathy": 1.3}


def tiny_inputs(**changes):
    """With made-up forage, and catches that are yet unknown."""
    study = load_study(merge(TINY, changes), "the test", "")
    ocean = open_ocean(study.ocean)
    richness = ocean.fields["production"][:][:, None] / 40
    forage = np.array([FORAGE[name] for name in study.forage.groups])[:, None, None] * richness
    ocean = ocean.with_fields({"forage": forage, "forage_recruits": 0.05 * forage})
    sites = {n: generated_effort(n, f.generate, ocean, 0) for n, f in study.fisheries.items()}
    return TunaInputs(study, ocean, sites)


def _tags(values, estimated):
    return "\n".join(
        f'<{tag} fsh="{value}"><variable min="{min(0, 2 * value)}" max="{max(0, 2 * value)}" '
        f'use="{str(tag in estimated).lower()}"/></{tag}>'
        for tag, value in values.items()
    )


def _layers(tag, name):
    return f"<strfile_{tag} " + " ".join(f'layer{z}="{name}{z}.dym"' for z in range(3)) + "/>"


def _by_group(tag, values):
    return f"<{tag} " + " ".join(f'{g}="{x}"' for g, x in zip(FORAGE, values, strict=True)) + "/>"


_COMMON = f"""<?xml version="1.0"?>
<par version="1.0">
<!-- Synthetic -->
<latitudeMin value="-20"/><latitudeMax value="20"/>
<longitudeMin value="150"/><longitudeMax value="250"/>
<deltaX value="300"/><deltaY value="300"/><deltaT value="30"/><iterationNumber value="6"/>
<strdir value="input/"/><str_file_mask value="mask.txt"/><strdir_output value="output/"/>
<strfile_pp value="production.dym"/>{_layers("u", "u")}{_layers("v", "v")}
{_layers("t", "temperature")}{_layers("oxy", "oxygen")}
<E value="0.00316"/><c_pp value="0.0948"/><sigma_fcte value="10"/>
<nb_forage value="6"/><frg_name>{" ".join(FORAGE)}</frg_name>
{_by_group("day_layer", (0, 1, 1, 2, 2, 2))}{_by_group("night_layer", (0, 1, 0, 2, 1, 0))}
<nb_species value="1"/><sp_name>fsh</sp_name><vertical_movement fsh="1"/>
<nb_fishery value="1"/><list_fishery_name>S1</list_fishery_name>
<mask_fishery_sp><fsh>1</fsh></mask_fishery_sp>
<likelihood_types><fsh>4</fsh></likelihood_types>
<likelihood_parameters><S1 fsh="0.05"/></likelihood_parameters>
<strdir_fisheries value="input"/>
<file_catch_data><nb_files fsh="1"/><fsh file1="catch.txt"/></file_catch_data>
<q_sp_fishery><variables use="true"/>
<S1 fsh="0.001"><variable min="0" max="0.1" use="true"/></S1></q_sp_fishery>
<s_sp_fishery><S1 fsh="0.3"><function_type value="2"/><length_threshold fsh="55"/></S1>
</s_sp_fishery>
<nb_region value="1"/><area0 lgmin="160" lgmax="200" ltmin="-10" ltmax="10"/>
<hyperspace_projection><var1 name="b_sst_habitat" nsteps="3"/>
<var2 name="q_sp_fishery/S1" nsteps="2"/></hyperspace_projection>
"""
_SHARED = {
    **{"a_sst_spawning": 2.5, "b_sst_spawning": 29, "a_adults_spawning": 0.2},
    **{"a_sst_habitat": 3, "b_sst_habitat": 20, "a_oxy_habitat": 0.01, "b_oxy_habitat": 3},
    **{"sigma_species": 2, "MSS_species": 0.5, "c_diff_fish": 0.4, "M_mean_range": 0.5},
    **{"Mp_mean_max": 0.25, "Mp_mean_exp": 0.07, "Ms_mean_max": 0.005},
}
_OF_4 = {
    **{"alpha_hsp_prey": 0.0006, "alpha_hsp_predator": 2.3, "beta_hsp_predator": 1.5},
    **{"nb_recruitment": 0.04, "T_age_size_slope": 2, "MSS_size_slope": 0.5, "Ms_mean_slope": 1.1},
}
_OF_2 = {
    **{"alpha_spawning": 0.1, "nb_recruitment": 20, "thermal_inertia": 1, "hp_cannibalism": 50},
    **{"Ms_mean_slope": -0.167, "Ms_mean_half": 31},
}
_ESTIMATED = ("b_sst_habitat", "MSS_species")
PARFILE_4 = f"""{_COMMON}
<save_first_date year="2001" month="1"/><save_last_date year="2001" month="12"/>
<nb_cohort_life_stage><fsh>1 2 4</fsh></nb_cohort_life_stage>
<sp_unit_cohort><fsh>30 30 30 30 30 30 300</fsh></sp_unit_cohort>
<length><fsh>3 10 25 40 52 62 75</fsh></length>
<weight><fsh>0.0003 0.02 0.3 1.2 2.8 5 9</fsh></weight>
<age_mature fsh="5"/><age_recruit fsh="3"/>
<eF_habitat>{_tags(dict.fromkeys(FORAGE, 0.5), ())}</eF_habitat>
{_tags(_SHARED | _OF_4, _ESTIMATED)}
</par>
"""
PARFILE_2 = f"""{_COMMON}
<save_first_yr value="2001"/><save_last_yr value="2001"/><type_oxy value="1"/>
<tuna_spinup value="1"/><sp_unit_age_class_jv fsh="30"/><sp_nb_age_class_jv fsh="3"/>
<juv_length><fsh>3 8 11</fsh></juv_length><juv_weight><fsh>0.004 0.009 0.03</fsh></juv_weight>
<sp_unit_age_class_yn fsh="90"/><sp_unit_age_class_ad fsh="180"/><sp_nb_age_class_ad fsh="3"/>
<length><fsh>30 45 60 75</fsh></length><weight><fsh>0.5 1.8 4.5 9</fsh></weight>
<age_mature fsh="2"/><age_recruit fsh="0"/>
{_tags(_SHARED | _OF_2, _ESTIMATED)}
</par>
"""


def write_run_directory(folder, version=4):
    """Returns its parfile."""
    inputs = tiny_inputs()
    input_folder = folder / "input"
    ocean = inputs.ocean
    sites = inputs.fisheries["seine"]
    grid = ocean.grid
    timeline = ocean.timeline
    input_folder.mkdir(parents=True)
    maps = {"production": ocean.fields["production"][:]}
    for name in ("temperature", "u", "v", "oxygen"):
        maps |= {f"{name}{z}": ocean.fields[name][:][:, z] for z in range(3)}
    maps |= {f"Fbiom_{name}": ocean.fields["forage"][:, n] for n, name in enumerate(FORAGE)}
    for name, data in maps.items():
        write_dym(
            input_folder / f"{name}.dym",
            grid.lon,
            grid.lat,
            timeline.decimal_date,
            grid.layers,
            data,
        )
    cohorts = np.geomspace(40, 10, 7)[:, None, None] * grid.sea
    write_dym(input_folder / "fsh_cohorts.dym", grid.lon, grid.lat, range(7), grid.layers, cohorts)
    np.savetxt(input_folder / "mask.txt", grid.layers, "%d")
    random = np.random.default_rng(0)
    rows = []
    for step, site in zip(*np.nonzero(sites.effort), strict=True):
        effort = sites.effort[step, site]
        catch = round(effort * random.gamma(4, 5), 1)
        rows.append(
            f"1 2001 {step + 1} 15 S {sites.lat[site]} {sites.lon[site]} 5 {effort} {catch}"
        )
    header = ["1", str(len(rows)), "f yr mm dd gr lat lon res E C"]
    (input_folder / "catch.txt").write_text("\n".join([*header, *rows]) + "\n")
    (folder / "parfile.xml").write_text(PARFILE_4 if version == 4 else PARFILE_2)
    return folder / "parfile.xml"


def tiny_problem(seed=0, **changes):
    """The inputs, and the problem with synthetic catches drawn at the study's own values."""
    inputs = tiny_inputs(**changes)
    unknown = {name: replace(one, catch=0 * one.effort) for name, one in inputs.fisheries.items()}
    inputs = replace(inputs, fisheries=unknown)
    problem = problem_of(inputs, SpinUp(inputs)(inputs.values).state)
    predicted = jax.jit(problem.predict)(problem.values, problem.drivers)
    drawn = problem.sample_observations(jax.random.key(seed), predicted, problem.values)
    return inputs, problem.with_observed(drawn)
