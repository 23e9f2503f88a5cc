"""What becomes of every element and attribute that a parfile can have.

In a name, SP stands for a species, PREY for a forage group, FISHERY for any name, and a last N
for a number.
"""

from enum import Enum
from typing import NamedTuple

from shoalcast.tuna.seapodym.parfile.parameters import SPECIES_TAGS


class Treatment(Enum):
    HONOURED = "Used"
    HARMLESS = "Changes no result"
    WARNED = "Left out, with a warning if it is on"
    REFUSED = "Refused if it is on"


class Entry(NamedTuple):
    """`elements` and `attributes` are parted by spaces. Each element may have each attribute."""

    elements: str
    attributes: str
    note: str = ""
    fate: Treatment = Treatment.HONOURED
    remedy: str = ""


def _harmless(elements: str, attributes: str, note: str) -> Entry:
    return Entry(elements, attributes, note, Treatment.HARMLESS)


def _parameters(tags: str, note: str = "", fate: Treatment = Treatment.HONOURED) -> list[Entry]:
    variables = " ".join(f"{tag}/variable" for tag in tags.split())
    return [Entry(tags, "SP", note, fate), Entry(variables, "use min max", fate=fate)]


_FORAGE_MODEL = "the forage model is not run from a parfile"
_SET_UP_FORAGE = "Import it with this switch off, and set up `forage`"
_OF_BOTH = [
    Entry("longitudeMin longitudeMax latitudeMin latitudeMax deltaX deltaY", "value", "the grid"),
    Entry("nb_layer", "value", "any number but 3 is refused"),
    Entry("deltaT", "value", "more than 30 days is refused"),
    Entry("iterationNumber", "value"),
    Entry(
        "save_first_date save_last_date",
        "year month day",
        "monthly steps must start on day 28 or earlier",
    ),
    Entry("save_first_yr save_last_yr", "value", "it is read if there is no `save_first_date`"),
    Entry("nb_step_to_skip", "value"),
    Entry("strdir strdir_forage strdir_init strdir_fisheries strdir_output", "value"),
    Entry("str_file_mask str_file_topo strfile_pp strfile_sst strfile_vld type_oxy", "value"),
    Entry("strfile_t strfile_u strfile_v strfile_oxy", "layerN"),
    Entry("write_all_cohorts_dym write_all_fisheries_dym", "value"),
    Entry("E c_pp sigma_fcte nb_forage nb_species", "value"),
    Entry("frg_name sp_name length/SP weight/SP", ""),
    Entry("day_layer night_layer", "PREY"),
    Entry("age_mature age_recruit vertical_movement forage_ration", "SP"),
    Entry("nb_fishery", "value"),
    Entry(
        "list_fishery_name fishery_catch_units eff_units_converter",
        "",
        "a fishery whose name starts with `Ac` is a survey",
    ),
    Entry("mask_fishery_sp/SP mask_fishery_no_effort/SP mask_fishery_likelihood/SP", ""),
    Entry("likelihood_types/SP", "", "types 7 to 9 are refused for a fishery that is fitted"),
    Entry("file_catch_data/nb_files file_frq_data/nb_files frq_likelihood", "SP"),
    Entry("file_catch_data/SP file_frq_data/SP", "fileN", "4.1 reads the first catch file only"),
    Entry("degrade_fishery_reso_deg", "value"),
    Entry("q_sp_fishery/variables s_sp_fishery/variables likelihood_parameters/variables", "use"),
    Entry("q_sp_fishery/FISHERY s_sp_fishery/FISHERY", "SP"),
    Entry("q_sp_fishery/FISHERY/variable", "use min max dyn"),
    Entry("s_sp_fishery/FISHERY/variable", "use min max"),
    Entry("s_sp_fishery/FISHERY/function_type", "value", "type 4 is refused"),
    Entry("s_sp_fishery/FISHERY/length_threshold", "SP use"),
    Entry("s_sp_fishery/FISHERY/right_asymptote", "SP use min max"),
    Entry("likelihood_parameters/FISHERY prob_zero/FISHERY", "SP"),
    Entry("nb_region", "value"),
    Entry("areaN", "lgmin lgmax ltmin ltmax"),
    Entry("nb_region_sp_B", "SP"),
    Entry("area_sp_B/SP", ""),
    Entry("nb_EEZ str_file_maskEEZ", "value"),
    Entry("EEZ/eezN", "name id"),
    Entry("stock_likelihood", "SP"),
    Entry("mean_stock_obs/SP", "value lgmin lgmax ltmin ltmax"),
    Entry("max_nb_function_evaluations", "value", "it limits the iterations of a fit"),
    Entry("hyperspace_projection/varN", "name nsteps"),
    _harmless("hyperspace_projection/variables", "nb", "a projection has two axes"),
    _harmless("areaN", "area_id", "4.1 reads it, and never uses it"),
    _harmless("total_likelihood", "value", "a fit writes it"),
    _harmless(
        "Tr_max Tr_exp inv_lambda_max inv_lambda_curv", "value", "it belongs to the forage model"
    ),
    _harmless("source_frg", "PREY", "it belongs to the forage model"),
    _harmless("strfile_pp_clm", "value", "no climatology is read"),
    _harmless(
        "strfile_t_clm strfile_u_clm strfile_v_clm strfile_oxy_clm",
        "layerN",
        "no climatology is read",
    ),
    _harmless("tstep_forage max_NPP b_F_habitat", "value", "4.1 does not read them"),
    Entry("coupling build_forage", "flag value", _FORAGE_MODEL, Treatment.REFUSED, _SET_UP_FORAGE),
    Entry(
        "use_mask_catch",
        "value",
        "SumQArea.txt sums whole regions, but 4.1 would sum only the cells that are often fished",
        Treatment.WARNED,
    ),
]
_OF_VERSION_4 = [
    *_parameters(" ".join([*SPECIES_TAGS["seapodym_4"], "eF_habitat/PREY"])),
    Entry("nb_life_stages", "SP"),
    Entry(
        "life_stage/SP", "", "larvae, juvenile, young if there are any, and adult, in that order"
    ),
    Entry("nb_cohort_life_stage/SP sp_unit_cohort/SP age_compute_habitat/SP maturity_age/SP", ""),
    Entry("first_recruitment_date", "year month day", "a date before the run is refused"),
    Entry("seasonal_migrations uncouple_sst_larvae cannibalism_juv", "SP"),
    Entry("reduce_currents_coef like_c_cpue", "value"),
    Entry("tuna_spinup", "value", "as in 4.1, it does nothing if there are initial cohorts"),
    Entry("mpa_simulation/isON mpa_simulation/nb_mpa mpa_simulation/mpa_mask", "value"),
    Entry(
        "mpa_simulation/mpa_IDs mpa_simulation/mpa_scenario mpa_simulation/mpa_S1_X "
        "mpa_simulation/mpa_fisheries",
        "",
    ),
    Entry("mpa_simulation/actual_eff", "use"),
    Entry("tag_likelihood file_tag_data/nb_files", "SP", "only the first species can have tags"),
    Entry("tag_likelihood_only tag_gauss_kernel_on strdir_tags", "value"),
    Entry("file_tag_data/SP", "fileN"),
    Entry("tags_grid/reso", "dx dy"),
    Entry("tags_grid/longitude", "east west", "as in 4.1, `east` is the western edge"),
    Entry("tags_grid/latitude", "south north", "a window beyond the grid is refused"),
    Entry("gaussian_thermal_function", "SP", "0 is refused"),
    Entry(
        "length/bounds", "", "it is refused if lengths or tags are fitted, because 4.1 misreads it"
    ),
    Entry("habitat_run", "type nb_ages", "with `--habitat`"),
    Entry("habitat_run_ages", "", "with `--habitat`"),
    *_parameters(
        "thermal_func/deltaN", "it belongs to the other thermal function", Treatment.HARMLESS
    ),
    _harmless("residual_competition", "SP", "it belongs to `food_requirement_in_mortality`"),
    _harmless("M_inc_ph_a M_inc_ph_b", "SP", "it belongs to `strfile_ph1`"),
    _harmless("wbin_flag", "value", "4.1 reads it, and never uses it"),
    _harmless("convergence_criterion space_reso flex_regstruc", "value", "4.1 does not read them"),
    Entry("nb_yr_forecast", "value", "4.1 makes no forecast either", Treatment.WARNED),
    Entry("connectivity_comp", "flag value", "it does nothing in 4.1 either", Treatment.WARNED),
    Entry(
        "larvae_likelihood", "SP value", "larval data belong to a later version", Treatment.WARNED
    ),
    Entry(
        "food_requirement_in_mortality",
        "SP",
        "4.1's form of food requirement is not supported",
        Treatment.REFUSED,
        "Import it with this switch off, and use `food_competition`",
    ),
    Entry(
        "strfile_ph1",
        "value",
        "effects of pH are not supported",
        Treatment.REFUSED,
        "Remove the element",
    ),
]
_OF_VERSION_2 = [
    *_parameters(" ".join(SPECIES_TAGS["seapodym_2"])),
    Entry("sp_nb_age_class_jv sp_nb_age_class_ad season_peak penalty_mortality", "SP"),
    Entry("sp_unit_age_class_jv sp_unit_age_class_yn sp_unit_age_class_ad", "SP"),
    Entry("juv_length/SP juv_weight/SP", ""),
    Entry("tuna_spinup data_type", "value"),
    Entry("s_sp_fishery/FISHERY/length_threshold", "min max"),
    Entry("likelihood_type", "value", "`likelihood_types` is read instead", Treatment.WARNED),
    Entry("frq_likelihood_weight", "SP", "lengths are weighted by their own SD", Treatment.WARNED),
    Entry(
        "nb_yr_forecast",
        "value",
        "forecasts are not run from a parfile",
        Treatment.REFUSED,
        "Import it with this switch off, and use `scenarios`",
    ),
    Entry(
        "mpa_simulation/isON tag_likelihood",
        "value SP",
        "the manual does not describe it",
        Treatment.REFUSED,
        "Set it to 0",
    ),
]
SECTIONS = {
    "Both versions": _OF_BOTH,
    "Version 4.1": _OF_VERSION_4,
    "Version 2.0": _OF_VERSION_2,
}
ROWS = {"seapodym_4": _OF_BOTH + _OF_VERSION_4, "seapodym_2": _OF_BOTH + _OF_VERSION_2}
