"""A tuna study straight from the user's files, with no stored results in between."""

from shoalcast.tuna.fisheries.preparation import prepare_fishery
from shoalcast.tuna.inputs import TunaInputs
from shoalcast.tuna.ocean.forcing import open_forage, open_ocean
from shoalcast.tuna.settings.study import TunaStudy


def open_inputs(study: TunaStudy) -> TunaInputs:
    """For a study with supplied forage. A fishery without a record in the dates is left out."""
    assert study.forage.supplied
    ocean = open_ocean(study.ocean, study.climatology)
    forage = open_forage(study.forage, study.forage.supplied, ocean, study.ocean.trust_grid)
    fisheries = {
        name: prepare_fishery(name, fishery, ocean.grid, ocean.timeline)
        for name, fishery in study.fisheries.items()
    }
    if not any(len(sites.lon) for sites in fisheries.values()):
        fisheries = {}
    return TunaInputs(study, ocean.with_fields({"forage": forage}), fisheries)
