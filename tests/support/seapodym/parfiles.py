"""Write a case as a run directory that SEAPODYM 4.1 accepts."""

import numpy as np
from support.seapodym.files import PREY, tag_files, write_inputs

_VALUES = {
    **{"a_sst_larvae": 2, "b_sst_larvae": 28, "a_sst_spawning": 2.5, "b_sst_spawning": 28},
    **{"alpha_hsp_prey": 0.01, "alpha_hsp_predator": 1, "beta_hsp_predator": 1.5},
    **{"nb_recruitment": 0.02, "a_adults_spawning": 0.2, "hp_cannibalism": 50},
    **{"spawning_season_peak": 120, "spawning_season_start": 1.1},
    **{"a_sst_habitat": 4, "b_sst_habitat": 20, "T_age_size_slope": 2},
    **{"a_oxy_habitat": 0.01, "b_oxy_habitat": 2.5},
    **{"sigma_species": 0.5, "c_diff_fish": 0.5, "MSS_species": 0.3, "MSS_size_slope": 0.7},
    **{"Mp_mean_max": 0.2, "Mp_mean_exp": 0.1, "Ms_mean_max": 0.002, "Ms_mean_slope": 0.9},
    **{"M_mean_range": 0.5},
}
_STAGES = {3: "larvae juvenile adult", 4: "larvae juvenile young adult"}
_SELECTIVITY = {1: 40, 2: 0.3, 3: 15}


def write_case(case, folder):
    """Returns its parfile."""
    write_inputs(case, folder / "input")
    (folder / "output").mkdir()
    parts = (_ocean, _species, _parameters, _fisheries, _regions, _closures, _tags)
    lines = [line for part in parts for line in part(case)]
    text = "\n".join(
        ['<par version="1.0">', "<!-- Synthetic -->", *lines, case.extra, "</par>", ""]
    )
    (folder / "parfile.xml").write_text(text)
    return folder / "parfile.xml"


def tag(name, /, *children, **attributes):
    """4.1 needs white space before an element's first child."""
    start = " ".join([name, *(f'{key}="{value}"' for key, value in attributes.items())])
    return f"<{start}> {' '.join(map(str, children))} </{name}>" if children else f"<{start}/>"


def values(**given):
    return [tag(name, value=value) for name, value in given.items()]


def _own(case, **given):
    return [tag(name, **{case.species: value}) for name, value in given.items()]


def _lists(case, **given):
    return [tag(name, tag(case.species, *items)) for name, items in given.items()]


def _date(name, day):
    return tag(name, year=day.year, month=day.month, day=day.day)


def _ocean(case):
    yield from values(longitudeMin=case.west, longitudeMax=case.east)
    yield from values(latitudeMin=case.south, latitudeMax=case.north, nb_layer=3)
    yield from values(deltaX=case.miles[0], deltaY=case.miles[1], deltaT=case.step_days)
    yield from values(iterationNumber=int(case.random("substeps").integers(6, 12)))
    yield from values(nb_step_to_skip=case.skip, strdir="input/", strdir_output="output/")
    yield _date("save_first_date", case.first)
    yield _date("save_last_date", case.last)
    if case.first_recruitment:
        yield _date("first_recruitment_date", case.first_recruitment)
    yield from values(str_file_mask="mask.txt", strfile_pp="pp.dym", type_oxy=case.oxygen)
    for name in case.maps:
        file = (
            {"str_file_topo": "topo.txt"} if name == "topo" else {f"strfile_{name}": f"{name}.dym"}
        )
        yield from values(**file)
    for name in ("t", "u", "v", "oxy"):
        yield tag(f"strfile_{name}", **{f"layer{z}": f"{name}{z}.dym" for z in range(3)})
    yield from values(Tr_max=450, Tr_exp=-0.1, inv_lambda_max=1825, inv_lambda_curv=-0.1)
    yield from values(E=0.004, c_pp=0.1, sigma_fcte=10, nb_forage=len(PREY))
    yield tag("frg_name", *PREY)
    yield tag("source_frg", **dict.fromkeys(PREY, 0.25))
    yield tag("day_layer", **{name: layers[0] for name, layers in PREY.items()})
    yield tag("night_layer", **{name: layers[1] for name, layers in PREY.items()})


def _species(case):
    count = sum(case.stages)
    young = sum(case.stages[:2])
    length = np.concatenate([np.linspace(3, 12, young), np.linspace(25, 75, count - young)])
    yield from values(nb_species=1)
    yield tag("sp_name", case.species)
    yield from _own(case, nb_life_stages=len(case.stages), age_recruit=3, age_mature=count - 3)
    yield from _own(case, forage_ration=0.05, **dict.fromkeys(case.switches, 1))
    yield from _lists(
        case,
        life_stage=[_STAGES[len(case.stages)]],
        nb_cohort_life_stage=case.stages,
        sp_unit_cohort=[case.span_days] * (count - 1) + [4 * case.span_days],
        length=length.round(1),
        weight=(1e-5 * length**3.1).round(6),
    )
    if case.grouped:
        labels = [*range(young), *(young + np.arange(count - young) // 2)]
        yield from _lists(case, age_compute_habitat=labels)
    if case.maturity_curve:
        yield from _lists(case, maturity_age=[0] * (count - 4) + [0.1, 0.3, 0.7, 1])


def _parameter(case, name, value, *children, use="false", **bounds):
    variable = tag("variable", min=0, max=3 * value, use=use, **bounds)
    return tag(name, variable, *children, **{case.species: value})


def _parameters(case):
    random = case.random("parameters")
    for name, usual in _VALUES.items():
        spread = 0.03 if name.startswith("b_sst") or name == "spawning_season_start" else 0.3
        value = round(usual * (1 + spread * random.uniform(-1, 1)), 6)
        yield _parameter(
            case, name, value, use=str(name in ("MSS_species", "sigma_species")).lower()
        )
    tastes = (_parameter(case, name, round(random.uniform(0.1, 1), 3)) for name in PREY)
    yield tag("eF_habitat", *tastes)
    yield tag("thermal_func", *(_parameter(case, f"delta{n}", 0.02) for n in (1, 2, 3)))


def _fisheries(case):
    random = case.random("fisheries")
    fleets = case.fleets
    yield from values(total_likelihood=0, nb_fishery=len(fleets), like_c_cpue=int(not case.cpue))
    yield tag("list_fishery_name", *(fleet.name for fleet in fleets))
    yield tag("fishery_catch_units", *(int(fleet.tonnes) for fleet in fleets))
    yield tag("eff_units_converter", *random.choice([1, 0.5], len(fleets)))
    yield from _lists(
        case,
        mask_fishery_sp=[int(fleet.active) for fleet in fleets],
        mask_fishery_no_effort=[int(fleet.no_effort) for fleet in fleets],
        mask_fishery_likelihood=[int(fleet.fitted) for fleet in fleets],
        likelihood_types=[fleet.likelihood for fleet in fleets],
    )
    if case.own_fisheries_folder:
        yield from values(strdir_fisheries="./input/")
    if case.degrade:
        yield from values(degrade_fishery_reso_deg=case.degrade)
    yield from _own(case, frq_likelihood=int(case.lengths))
    for kind, file in {"catch": "catch.txt", "frq": "lengths.txt"}.items():
        yield tag(f"file_{kind}_data", *_own(case, nb_files=1), tag(case.species, file1=file))
    catchabilities = (
        _parameter(case, fleet.name, 0.002, dyn=random.choice([0, 0.02])) for fleet in fleets
    )
    yield tag("q_sp_fishery", tag("variables", use="false"), *catchabilities)
    curves = (
        _parameter(
            case,
            fleet.name,
            _SELECTIVITY[fleet.selectivity],
            *values(function_type=fleet.selectivity),
            *_own(case, length_threshold=48, right_asymptote=0.3),
        )
        for fleet in fleets
    )
    yield tag("s_sp_fishery", tag("variables", use="false"), *curves)
    names = [fleet.name for fleet in fleets]
    yield tag("likelihood_parameters", *_own(case, **dict.fromkeys(names, 0.4)))
    yield tag("prob_zero", *_own(case, **dict.fromkeys(names, 0.2)))


def _regions(case):
    def box(west, east, south, north):
        edges = case.west + west, case.west + east, case.north - south, case.north - north
        return dict(zip(("lgmin", "lgmax", "ltmin", "ltmax"), edges, strict=True))

    yield from values(nb_region=2, nb_EEZ=2 * case.eez, str_file_maskEEZ="zones.txt")
    yield tag("EEZ", tag("eez0", name="West Isle", id=-1), tag("eez1", name="East", id=-2))
    for number, edges in enumerate([(-3, 5, 7, 1), (5, 90, 40, -4)]):
        yield tag(f"area{number}", area_id=number + 1, **box(*edges))
    yield from _own(case, nb_region_sp_B=2, stock_likelihood=int(case.stock))
    yield from _lists(case, area_sp_B=[1, 2])
    yield tag("mean_stock_obs", tag(case.species, value=20, **box(1, 9, 30, -1)))


def _closures(case):
    if case.closures:
        yield tag(
            "mpa_simulation",
            *values(isON=1, nb_mpa=len(case.closures), mpa_mask="zones.txt"),
            tag("mpa_IDs", -1, -2),
            tag("mpa_scenario", *case.closures),
            tag("mpa_S1_X", -40, 30),
            tag("mpa_fisheries", 1, 1, 0),
            tag("actual_eff", use=str(not case.even_effort).lower()),
        )


def _tags(case):
    if not case.tags:
        return
    yield from _own(case, tag_likelihood=1)
    yield from values(tag_likelihood_only=int("alone" in case.tags))
    yield from values(tag_gauss_kernel_on=int("counted" not in case.tags))
    files = {f"file{number}": name for number, name in enumerate(tag_files(case), 1)}
    yield tag("file_tag_data", *_own(case, nb_files=len(files)), tag(case.species, **files))
    yield tag(
        "tags_grid",
        tag("reso", dx=5, dy=2),
        tag("longitude", east=case.west + 1.4, west=case.east),
        tag("latitude", south=case.south, north=case.north - 0.4),
    )
