"""Small synthetic SEAPODYM runs: what can vary, and a seeded draw of it."""

from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np


@dataclass(frozen=True)
class MadeUpFleet:
    name: str = "S1"
    degrees: float = 2
    likelihood: int = 4
    selectivity: int = 2
    active: bool = True
    fitted: bool = True
    no_effort: bool = False
    tonnes: bool = True
    has_records: bool = True


@dataclass(frozen=True)
class MadeUpRun:
    """`seed` fixes the fields, the records and the parameters' values."""

    seed: int = 0
    species: str = "skj"
    west: float = 150
    north: float = 10
    miles: tuple = (120, 120)
    shape: tuple = (9, 12)
    land: float = 0.1
    land_in_first_row: bool = False
    step_days: int = 30
    first: date = date(2001, 1, 15)
    last: date = date(2001, 6, 15)
    dated_as_spc: bool = False
    first_recruitment: date | None = None
    skip: int = 0
    stages: tuple = (1, 2, 5)
    span_days: int = 30
    grouped: bool = False
    maturity_curve: bool = False
    switches: tuple = ("vertical_movement", "uncouple_sst_larvae")
    maps: tuple = ("sst", "vld", "topo")
    oxygen: int = 0
    fleets: tuple = (MadeUpFleet(),)
    cpue: bool = False
    degrade: float | None = None
    lengths: bool = False
    loose_lengths: bool = False
    stock: bool = False
    closures: tuple = ()
    even_effort: bool = False
    eez: bool = False
    tags: str = ""
    """Empty, or any of the words "on", "alone" and "counted"."""
    own_fisheries_folder: bool = True
    extra: str = ""

    @property
    def east(self):
        return self.west + self.shape[1] * self.miles[0] / 60

    @property
    def south(self):
        return self.north - self.shape[0] * self.miles[1] / 60

    def random(self, purpose):
        return np.random.default_rng([self.seed, *purpose.encode()])


SWITCHES = ("vertical_movement", "uncouple_sst_larvae", "seasonal_migrations", "cannibalism_juv")
EXTRAS = (
    '<reduce_currents_coef value="0.3"/>',
    '<nb_yr_forecast value="1"/>',
    '<tuna_spinup value="1"/>',
    '<connectivity_comp flag="1"/>',
    '<write_all_cohorts_dym value="1"/>',
    '<write_all_fisheries_dym value="1"/>',
)
UNSUPPORTED = (
    '<food_requirement_in_mortality {0}="1"/><residual_competition {0}="0.5"/>',
    '<gaussian_thermal_function {0}="0"/>',
)


def random_case(seed):
    random = np.random.default_rng(seed)

    def one_of(*options):
        return options[random.integers(len(options))]

    def sometimes(chance):
        return bool(random.random() < chance)

    def some_of(options, chance):
        return tuple(option for option in options if sometimes(chance))

    species = one_of("skj", "skj", "bet", "alb", "yft")
    miles = one_of((120, 120), (120, 120), (60, 60), (120, 90), (180, 120))
    step_days = one_of(30, 30, 30, 7, 10, 1)
    day = one_of(15, 15, 1, 10, 25) if step_days == 30 else int(random.integers(1, 29))
    first = date(one_of(2000, 2001), int(random.integers(1, 13)), day)
    days = int(step_days * random.uniform(5, 9 if step_days == 30 else 14))
    tonnes = sometimes(0.7)
    fleets = []
    for number in range(one_of(1, 2, 3)):
        no_effort = sometimes(0.3)
        fleets.append(
            MadeUpFleet(
                name=f"{one_of('S', 'L', 'P', 'Ac')}{number + 1}",
                degrees=one_of(1, 2, 5) if miles[0] > 60 else one_of(1, 2, 3),
                likelihood=one_of(1, 2, 3, 4, 5, 6, 10) if sometimes(0.98) else 8,
                selectivity=one_of(1, 2, 3),
                active=sometimes(0.9),
                fitted=sometimes(0.9),
                no_effort=no_effort,
                tonnes=tonnes if no_effort else sometimes(0.7),
                has_records=number == 0 or sometimes(0.9),
            )
        )
    extra = [*some_of(EXTRAS, 0.25), *some_of(UNSUPPORTED, 0.02)]
    # 4.1 overruns its memory with records that lie across the cells of a 1° grid, and with
    # closed areas without fishing. So too with closed areas or EEZs on oblong cells.
    corner = int if miles[0] == 60 else float
    closed = sometimes(0.3) and miles[0] == miles[1] and any(fleet.active for fleet in fleets)
    return MadeUpRun(
        seed=seed,
        species=species,
        west=corner(one_of(21, 110.5, 126, 155, 250)),
        north=corner(one_of(10, 25.5, -2, 44, 6)),
        miles=miles,
        shape=(int(random.integers(8, 11)), int(random.integers(10, 15))),
        land=one_of(0, 0.08, 0.2),
        land_in_first_row=sometimes(0.2),
        step_days=step_days,
        first=first,
        last=first + timedelta(days),
        dated_as_spc=step_days == 1 and sometimes(0.5),
        first_recruitment=first + timedelta(days // 3) if sometimes(0.3) else None,
        skip=one_of(0, 0, 1, 4),
        stages=one_of((1, 2, 5), (1, 1, 6), (2, 2, 4), (1, 2, 2, 3)),
        span_days=one_of(30, 30, 60) if step_days == 30 else one_of(28, 30, 2 * step_days),
        grouped=sometimes(0.5),
        maturity_curve=sometimes(0.4),
        switches=some_of(SWITCHES, 0.5),
        maps=some_of(("sst", "vld", "topo"), 0.75),
        oxygen=one_of(0, 1, 2),
        fleets=tuple(fleets),
        cpue=fleets[0].active and sometimes(0.25),
        degrade=one_of(None, None, 2 * miles[1] / 60, 2.5 * miles[1] / 60),
        lengths=sometimes(0.4),
        loose_lengths=sometimes(0.5),
        stock=sometimes(0.4),
        closures=tuple(random.integers(1, 6, one_of(1, 2)).tolist()) if closed else (),
        even_effort=sometimes(0.3),
        own_fisheries_folder=sometimes(0.7),
        eez=sometimes(0.3) and miles[0] == miles[1],
        tags=one_of("on", "on counted", "on" if closed else "on alone") if sometimes(0.25) else "",
        extra="\n".join(extra).format(species),
    )
