"""SPC's published parfiles, moved onto the public forcing with made-up fishery data."""

from dataclasses import replace
from datetime import date
from xml.etree.ElementTree import parse

import numpy as np
from support.seapodym.cases import MadeUpFleet, MadeUpRun
from support.seapodym.files import catch_text, lengths_text

from shoalcast.tuna.seapodym.dym import read_dym, write_dym

_YEAR = MadeUpRun(
    west=155, north=25, shape=(25, 50), first=date(2000, 1, 15), last=date(2000, 12, 15)
)
_VALUES = {
    **{"longitudeMin": 155, "longitudeMax": 255, "latitudeMin": -25, "latitudeMax": 25},
    **{"nb_step_to_skip": 3, "type_oxy": 1, "strdir": "forcing/", "strdir_output": "output/"},
    **{"strdir_forage": "forage/", "strdir_init": "../", "strdir_fisheries": "./"},
    **{"str_file_mask": "mask.txt", "str_file_topo": "topo.txt", "strfile_pp": "tpo_2x30d_pp.dym"},
    **{"strfile_sst": "tpo_2x30d_sst.dym", "strfile_vld": "tpo_2x30d_zeu.dym"},
}
_LAYERS = {"t": "T_L{}", "u": "U_L{}", "v": "V_L{}", "oxy": "O2_L{}_CLM"}


def move_published(source, folder):
    """Only the grid, the dates and the files change."""
    forcing = source.parents[1] / "forcing"
    (folder / "forcing").mkdir()
    (folder / "output").mkdir()
    for path in forcing.iterdir():
        (folder / "forcing" / path.name).symlink_to(path)
    tree = parse(source)
    root = tree.getroot()
    for tag, value in _VALUES.items():
        for element in root.findall(tag):
            element.set("value", str(value))
    for tag, name in _LAYERS.items():
        files = {f"layer{z}": f"tpo_2x30d_{name.format(z + 1)}.dym" for z in range(3)}
        root.find(f"strfile_{tag}").attrib = files
    for end in ("first", "last"):
        root.find(f"save_{end}_date").set("year", "2000")
    species = root.findtext("sp_name").strip()
    _write_fisheries(root, species, folder)
    cohorts = sum(map(int, root.findtext(f"nb_cohort_life_stage/{species}").split()))
    like = read_dym(forcing / "tpo_2x30d_pp.dym")
    density = np.geomspace(30, 0.3, cohorts)[:, None, None] * np.ones(like.mask.shape)
    start = folder / f"{species}_cohorts.dym"
    write_dym(start, like.lon, like.lat, range(cohorts), like.mask, density)
    tree.write(folder / "parfile.xml")
    return folder / "parfile.xml"


def _write_fisheries(root, species, folder):
    names = root.findtext("list_fishery_name").split()
    no_effort = root.findtext(f"mask_fishery_no_effort/{species}").split()
    fleets = tuple(
        MadeUpFleet(name, degrees=(1, 5, 2)[n % 3], no_effort=no_effort[n] == "1")
        for n, name in enumerate(names)
    )
    case = replace(_YEAR, fleets=fleets)
    (folder / "catch.txt").write_text(catch_text(case))
    root.find(f"file_catch_data/{species}").set("file1", "catch.txt")
    files = root.find(f"file_frq_data/{species}")
    for number, key in enumerate(files.attrib):
        files.set(key, f"{key}.txt")
        (folder / f"{key}.txt").write_text(lengths_text(case, 2 * number + 1))
