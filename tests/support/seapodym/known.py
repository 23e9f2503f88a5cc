"""Cases with what SEAPODYM 4.1 gave: its objective, and the sum of its last map of biomass.

The validation runs 4.1 on them again.
"""

from datetime import date

from support.seapodym.cases import MadeUpFleet, MadeUpRun
from support.seapodym.files import write_maps_to_fit
from support.seapodym.parfiles import write_case

from shoalcast.tuna.seapodym.dym import read_dym

KNOWN = {
    "indian ocean, slower currents, a survey, four stages, channels, a fishery without records": (
        MadeUpRun(
            west=21,
            land=0.2,
            land_in_first_row=True,
            stages=(1, 2, 2, 3),
            fleets=(MadeUpFleet("Ac1"), MadeUpFleet("P2", has_records=False)),
            stock=True,
            own_fisheries_folder=False,
            extra='<reduce_currents_coef value="0.3"/><nb_yr_forecast value="1"/>',
        ),
        (130690.4446, 43.2165659),
    ),
    "weeks between the maps, late ageing, loose lengths, a catch without effort": (
        MadeUpRun(
            step_days=7,
            span_days=28,
            first=date(2001, 2, 3),
            last=date(2001, 4, 17),
            first_recruitment=date(2001, 2, 24),
            fleets=(MadeUpFleet(degrees=5), MadeUpFleet("L2", likelihood=1, no_effort=True)),
            lengths=True,
            loose_lengths=True,
        ),
        (2472.111301, 34.9728249),
    ),
    "days as SPC dates them, and records in 4.1's squares": (
        MadeUpRun(
            step_days=1,
            span_days=5,
            first=date(2001, 2, 24),
            last=date(2001, 3, 5),
            dated_as_spc=True,
            fleets=(MadeUpFleet(degrees=1, likelihood=2), MadeUpFleet("L2", likelihood=10)),
            degrade=5,
        ),
        (1458.790628, 38.49157801),
    ),
    "closed areas, western caps, and months that start on the 1st": (
        MadeUpRun(
            west=126,
            first=date(2001, 1, 1),
            fleets=(MadeUpFleet(degrees=5, likelihood=1),),
            closures=(4, 1),
        ),
        (142970.4494, 50.66055713),
    ),
    "smoothed tags in cohorts of two steps, and EEZs": (
        MadeUpRun(span_days=60, grouped=True, tags="on", eez=True, last=date(2001, 9, 15)),
        (26032.98448, 47.05881521),
    ),
}
FLUXES = (
    MadeUpRun(fleets=(MadeUpFleet(active=False),), grouped=True, eez=True),
    [[2337.76, 0.339517], [1.5758, 1944.11]],
)
"""With the last matrix of cohort 4, which does not lead its habitat group."""


def last_biomass(folder):
    return float(read_dym(next(folder.glob("*_totbm.dym"))).data[-1].sum(dtype=float))


_FEEDING = '<habitat_run type="1" nb_ages="3"/><habitat_run_ages>3 5 6</habitat_run_ages>'
MAP_FITS = {
    "spawning": ("habitat", MadeUpRun(), 78.25694833),
    "feeding": (
        "habitat",
        MadeUpRun(switches=("seasonal_migrations",), extra=_FEEDING),
        263.8822229,
    ),
    "biomass": ("densities", MadeUpRun(skip=2), 65.18185407),
}
"""Each with its option, and 4.1's objective."""


def write_map_fit(name, folder):
    case = MAP_FITS[name][1]
    parfile = write_case(case, folder)
    ages = (f"feeding_habitat_input_age{number}" for number in (1, 2, 3))
    write_maps_to_fit(case, folder / "output", "spawning_habitat_input", "density_input", *ages)
    return parfile
