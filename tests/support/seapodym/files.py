"""Write a case's input files. All their values are made up."""

import calendar
from datetime import date, timedelta

import numpy as np

from shoalcast.tuna.seapodym.dym import write_dym

PREY = {
    "epi": (0, 0),
    "meso": (1, 1),
    "mmeso": (1, 0),
    "bathy": (2, 2),
    "mbathy": (2, 1),
    "hmbathy": (2, 0),
}
_RANGES = {
    **{"pp": (10, 60), "sst": (26, 30), "vld": (50, 90)},
    **{"t0": (23, 28), "t1": (14, 22), "t2": (7, 12)},
    **{f"{flow}{z}": (-0.12 / (z + 1), 0.12 / (z + 1)) for flow in "uv" for z in range(3)},
    **{f"Fbiom_{name}": (0.1, 1.5) for name in PREY},
}


def write_inputs(case, folder):
    folder.mkdir(parents=True)
    mask = land_mask(case)
    lon, lat = centres(case)
    random = case.random("fields")
    levels = _levels(case)

    def write(name, levels, low, high):
        wave = np.sin(lon / 4 + random.uniform(0, 6)) * np.cos(lat[:, None] / 5 + random.random())
        share = 0.35 * (1 + wave) + 0.3 * random.random((len(levels), *case.shape))
        write_dym(folder / f"{name}.dym", lon, lat, levels, mask, low + (high - low) * share)

    for name, limits in _RANGES.items():
        write(name, levels, *limits)
    for layer in range(3):
        write(f"oxy{layer}", [levels, range(12), range(4)][case.oxygen], 4 - 1.5 * layer, 5 - layer)
    write(f"{case.species}_cohorts", range(sum(case.stages)), 5, 40)
    np.savetxt(folder / "mask.txt", mask, "%d")
    np.savetxt(folder / "topo.txt", (1.3 * random.random(case.shape)).clip(0.2, 1), "%.3f")
    zones = np.sign(mask)
    zones[2:5, 3:7] *= -1
    zones[4:, -3:] *= -2
    np.savetxt(folder / "zones.txt", zones, "%d")
    (folder / "catch.txt").write_text(catch_text(case))
    (folder / "lengths.txt").write_text(lengths_text(case))
    for name, text in tag_files(case).items():
        (folder / name).write_text(text)


def tag_files(case):
    """By name: a pool in each of the run's months but the first, and one after its end."""
    random = case.random("tags")
    files = {}
    for year, month in months(case)[2:] if case.tags else ():
        pool = date(year, month, 9)
        rows = []
        for number in range(25):
            span = min(pool, case.last) - case.first
            released = case.first + timedelta(int(random.integers(-30, span.days + 1)))
            recaptured = max(released, pool) + timedelta(int(random.integers(-3, 9)))
            lon = random.uniform(max(case.west - 1, 0), case.east, 2).round(2)
            lat = random.uniform(case.south, case.north, 2).round(2)
            start = f"{released:%Y %m %d} {lat[0]} {lon[0]}"
            end = f"{recaptured:%Y %m %d} {lat[1]} {lon[1]}"
            rows.append(f"SSAP T{number} {start} {end} {random.integers(15, 82)} NA")
        files[f"tags_{pool:%Y%m%d}.txt"] = "\n".join(
            [str(len(rows)), "id tag and so on", *rows, ""]
        )
    return files


def centres(case):
    rows, columns = case.shape
    lon = case.west + (np.arange(columns) + 0.5) * case.miles[0] / 60
    return lon, case.north - (np.arange(rows) + 0.5) * case.miles[1] / 60


def land_mask(case):
    random = case.random("mask")
    mask = random.choice([1, 2, 3], case.shape, p=[0.05, 0.1, 0.85])
    mask[random.random(case.shape) < case.land] = 0
    if case.land_in_first_row:
        mask[0] = 0
    return mask


def months(case):
    """The run's, and one on either side."""
    first, last = (12 * day.year + day.month - 1 for day in (case.first, case.last))
    return [(month // 12, month % 12 + 1) for month in range(first - 1, last + 2)]


def _levels(case):
    if case.step_days == 30:
        return [year + (30 * month - 15) / 360 for year, month in months(case)]
    steps = (case.last - case.first).days // case.step_days
    start = case.first + timedelta(int(case.random("dates").integers(case.step_days)))
    days = [start + timedelta(case.step_days * step) for step in range(-4, steps + 6)]
    if case.dated_as_spc:
        return [day.year + (day.month - 1) / 12 + (day.day - 1) / 366 for day in days]
    return [day.year + day.timetuple().tm_yday / (365 + calendar.isleap(day.year)) for day in days]


def catch_text(case):
    random = case.random("catch")
    rows = []
    counts = []
    for fleet in case.fleets:
        size = fleet.degrees
        gear = fleet.name.rstrip("0123456789")
        # 4.1 reads outside its arrays for a fine record in the first column.
        first = np.ceil(case.west + case.miles[0] / 120 + 0.5)
        lon = np.arange(first, case.east + size, size) + size / 2
        lat = np.arange(np.floor(case.north) - 1, case.south - size, -size) - size / 2
        before = len(rows)
        for year, month in months(case) if fleet.has_records else ():
            places = [(random.choice(lat), random.choice(lon)) for _ in range(14)]
            # 4.1 has room for a split record only if several rows share it.
            for north, east in places * (9 if fleet.no_effort else 1):
                effort = round(random.gamma(2, 10), 1) * (random.random() > 0.05)
                catch = round(effort * random.gamma(2, 2 if fleet.tonnes else 500), 1)
                catch *= (random.random() > 0.15) / (10 if fleet.no_effort else 1)
                place = f"{north:g} {(east + 180) % 360 - 180:g}"
                when = f"{fleet.name[len(gear) :]} {year} {month} 15 {gear}"
                rows.append(f"{when} {place} {size} {effort} {catch:g}")
        counts.append(str(len(rows) - before))
    return "\n".join(
        [str(len(counts)), " ".join(counts), "f yr mm dd gr lat lon res E C", *rows, ""]
    )


def lengths_text(case, first_region=1):
    random = case.random("lengths")
    regions = [
        (case.west + 1, case.west + 6, case.north - 7, case.north - 2),
        (case.west + 5, case.east + 3, case.south - 2, case.north - 1),
    ]
    if case.loose_lengths:
        regions.append((case.east + 5, case.east + 10, case.south, case.north))
    quarters = sorted({(year, (month + 2) // 3) for year, month in months(case)})
    rows = []
    for fleet in case.fleets:
        for year, quarter in quarters:
            for region in range(first_region, first_region + len(regions)):
                counts = random.poisson(random.choice([4, 200]) * np.hanning(14)[1:-1]).tolist()
                if case.loose_lengths:
                    counts = [[*counts[:7], -1], [*counts, -1, 0.5, 2], [-1], counts][len(rows) % 4]
                month = random.choice([0, 3 * quarter - 2, 3 * quarter])
                keys = f"{year} {quarter} {month} {fleet.name} {region}"
                rows.append(f"{keys} {' '.join(map(str, counts))}")
    if case.loose_lengths:
        rows.append(f"{case.first.year} 0 6 {case.fleets[0].name} 1{' 7' * 12}")
    boxes = [" ".join(f"{x:g}" for x in (n, *box)) for n, box in enumerate(regions, first_region)]
    head = [f"{len(regions)} {len(case.fleets)} {len(rows)}", *boxes, "12 14 6"]
    return "\n".join([*head, "yr qtr mo fishery region LF", *rows, ""])


def write_maps_to_fit(case, folder, *names):
    """With a gap in each. They have the forcing's dates."""
    random = case.random("maps")
    for name in names:
        maps = random.uniform(-0.1, 1, (len(_levels(case)), *case.shape)).clip(min=0)
        path = folder / f"{case.species}_{name}.dym"
        write_dym(path, *centres(case), _levels(case), land_mask(case), maps)
