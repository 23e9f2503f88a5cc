"""Against what SEAPODYM 4.1 itself wrote."""

import re
import shutil

import numpy as np
import pandas as pd
import pytest
import yaml

from shoalcast.cli.main import main
from shoalcast.core.project import load_study
from shoalcast.tuna.seapodym.dym import read_dym
from shoalcast.tuna.seapodym.parfile import read_parfile

OBJECTIVES = {
    "skipjack": None,
    "albacore": None,
    "skipjack-fished": (45067.8174, 1e-7),
    "skipjack-catch-only": (24941.5, 3e-6),
    "bigeye": (13063.6, 4e-6),
}


def largest_difference(ours, theirs):
    ours = read_dym(ours)
    theirs = read_dym(theirs)
    for part in ("mask", "lon_map", "lat_map"):
        np.testing.assert_array_equal(getattr(ours, part), getattr(theirs, part))
    return np.abs(ours.data - theirs.data).max() / np.abs(theirs.data).max()


@pytest.mark.parametrize("case", OBJECTIVES)
def test_a_run_matches_every_field_and_sum(case, public_data, tmp_path, capsys):
    folder = public_data / "seapodym" / case
    assert main(["seapodym", "-s", str(folder / "parfile.xml"), "--output", str(tmp_path)]) == 0
    expected = sorted((folder / "expected").glob("*.dym"))
    written = sorted(path.name for path in tmp_path.glob("*.dym") if "_age" not in path.name)
    assert written == [path.name for path in expected]  # which lacks the single cohorts
    for path in expected:
        assert largest_difference(tmp_path / path.name, path) < 1e-6, path.name
    tables = {"SumDym.txt": 0, "SumQArea.txt": 9}
    tables |= {path.name: 0 for path in (folder / "expected").glob("*_Spatial_Corr.txt")}
    for name, preamble in tables.items():
        ours, theirs = (
            pd.read_csv(at / name, sep="\t", skiprows=preamble)
            for at in (tmp_path, folder / "expected")
        )
        pd.testing.assert_frame_equal(ours, theirs, check_dtype=False, rtol=1e-4)
    if OBJECTIVES[case]:
        objective = float(re.search(r"Objective: (\S+)", capsys.readouterr().out)[1])
        assert objective == pytest.approx(OBJECTIVES[case][0], rel=OBJECTIVES[case][1])


def test_the_gradient_matches(public_data, tmp_path):
    folder = public_data / "seapodym" / "skipjack-fished"
    assert (
        main(["seapodym", "--gradient", str(folder / "parfile.xml"), "--output", str(tmp_path)])
        == 0
    )
    ours, theirs = (
        pd.read_csv(at / "gradient.csv", index_col=0) for at in (tmp_path, folder / "expected")
    )
    pd.testing.assert_frame_equal(
        ours.loc[theirs.index], theirs, rtol=1e-5, atol=0, check_dtype=False
    )


def test_the_habitat_example(public_data, tmp_path):
    source = public_data / "seapodym"
    name = "msp_spawning_habitat_{}.dym"
    (tmp_path / "input").symlink_to(source / "forcing")
    for file in ("habitat.xml", "habitat_input.xml"):
        shutil.copyfile(source / "habitat" / file, tmp_path / file)
    assert main(["seapodym", "--habitat", "-s", str(tmp_path / "habitat_input.xml")]) == 0
    given = source / "habitat" / "expected" / name.format("input")
    assert largest_difference(tmp_path / "output" / name.format("output"), given) < 1e-6

    shutil.copyfile(given, tmp_path / "output" / given.name)
    assert main(["seapodym", "--habitat", str(tmp_path / "habitat.xml")]) == 0
    fitted, true = (
        read_parfile(tmp_path / file, fished=False).study.parameters
        for file in ("newparfile.xml", "habitat_input.xml")
    )
    errors = [abs(fitted[key].value / one.value - 1) for key, one in true.items() if one.estimate]
    print("habitat: largest relative error", max(errors))
    assert len(errors) == 5
    assert max(errors) < 1e-3


@pytest.mark.parametrize(
    ("file", "cohorts", "fisheries"),
    [("skipjack.xml", 37, 15), ("albacore.xml", 151, 16), ("bet_e27.1.M.2_est.xml", 85, 5)],
)
def test_published_parfiles_load_and_import(file, cohorts, fisheries, public_data, capsys):
    path = public_data / "seapodym" / "published-parfiles" / file
    assert main(["import", str(path), "--name", "it"]) == 0
    block = yaml.safe_load(capsys.readouterr().out)["studies"]["it"]
    study = load_study(block, "", "", check_files=False)
    assert [one.cohort_count for one in study.species.values()] == [cohorts]
    assert len(study.fisheries) == fisheries
    assert study.parameters == read_parfile(path).study.parameters
