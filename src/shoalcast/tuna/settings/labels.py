"""What the report calls the tuna model's parameters, where their names do not say enough."""

from collections.abc import Iterable

from shoalcast.core.label_settings import Labels

_OF_SPECIES = {
    "larval_temperature": "preferred temperature of {} larvae",
    "larval_temperature_sd": "temperature tolerance of {} larvae",
    "spawning_temperature": "preferred temperature of the smallest {}",
    "spawning_temperature_sd": "temperature tolerance of the smallest {}",
    "adult_temperature": "preferred temperature of the oldest {}",
    "adult_temperature_sd": "temperature tolerance of the oldest {}",
    "temperature_size_power": "change of preferred temperature with the size of {}",
    "oxygen_base": "sharpness of the oxygen limit of {}",
    "diffusion_scale": "diffusion factor of adult {}",
    "drift_diffusion": "diffusion of young {}",
    "swimming_speed": "swimming speed of {} in body lengths",
    "speed_size_power": "change of speed with the size of {}",
    "taste_epi": "preference of {} for epipelagic forage",
    "taste_meso": "preference of {} for mesopelagic forage",
    "taste_mmeso": "preference of {} for migrant mesopelagic forage",
    "taste_bathy": "preference of {} for bathypelagic forage",
    "taste_mbathy": "preference of {} for migrant bathypelagic forage",
    "taste_hmbathy": "preference of {} for highly migrant bathypelagic forage",
}
_OF_FISHERIES = {
    "dispersion": "dispersion of the catch of {}",
    "error_sd": "error (SD) of the catch of {}",
    "length_sd": "error (SD) of the length samples of {}",
    "zero_share": "share of extra zero catches of {}",
}
_FORAGE = {
    "epi": "epipelagic",
    "meso": "mesopelagic",
    "mmeso": "migrant mesopelagic",
    "bathy": "bathypelagic",
    "mbathy": "migrant bathypelagic",
    "hmbathy": "highly migrant bathypelagic",
}
_REGIONS = {"high_seas": "the high seas"}
_SCENARIOS = {"as_fished": "unchanged fishing", "no_fishing": "no fishing"}


def tuna_labels(given: Labels, species: Iterable[str], fisheries: Iterable[str]) -> Labels:
    parameters = {
        f"{owner}.{name}": form.format(given.names.get(owner, owner.replace("_", " ")))[:120]
        for owners, forms in ((species, _OF_SPECIES), (fisheries, _OF_FISHERIES))
        for owner in owners
        for name, form in forms.items()
    }
    return Labels(parameters=parameters, names=_FORAGE | _REGIONS, scenarios=_SCENARIOS)
