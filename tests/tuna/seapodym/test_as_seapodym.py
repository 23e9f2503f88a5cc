"""Parfiles with SEAPODYM 4.1's habits in them give 4.1's numbers, or say why not."""

import re
from dataclasses import replace
from datetime import date

import numpy as np
import pytest
from support.seapodym.cases import MadeUpFleet, MadeUpRun
from support.seapodym.comparison import printed_objective, read_fluxes
from support.seapodym.known import FLUXES, KNOWN, MAP_FITS, last_biomass, write_map_fit
from support.seapodym.parfiles import write_case

from shoalcast.cli.main import main
from shoalcast.core.errors import InputError
from shoalcast.io.netcdf import load_netcdf
from shoalcast.tuna.ocean.dym_series import dated_levels
from shoalcast.tuna.seapodym.command.case import Case
from shoalcast.tuna.seapodym.dym import read_dym, write_dym
from shoalcast.tuna.seapodym.parfile import read_parfile
from shoalcast.tuna.store import fishery_dataset, read_fishery
from shoalcast.tuna.timeline import Timeline


def opened(parfile):
    return Case(read_parfile(parfile)).inputs


@pytest.mark.parametrize("name", KNOWN)
def test_a_run_gives_what_seapodym_gave(name, tmp_path, capsys):
    case, stored = KNOWN[name]
    assert main(["seapodym", "-s", str(write_case(case, tmp_path))]) == 0
    found = printed_objective(capsys.readouterr().out), last_biomass(tmp_path / "output")
    assert found == pytest.approx(stored, rel=3e-7)


def test_fluxes_are_what_seapodym_gave(tmp_path):
    assert main(["seapodym", "--fluxes", str(write_case(FLUXES[0], tmp_path))]) == 0
    text, matrices = read_fluxes(tmp_path / "output" / "output_F0" / "skj_FluxesRegion_age4.txt")
    assert text[4:] == ["Nb.regions 2", "", "# 2001-3-15", "# 2001-6-15"]
    np.testing.assert_allclose(matrices[-1], FLUXES[1], rtol=1e-5)


@pytest.mark.parametrize("name", MAP_FITS)
def test_habitats_and_densities_give_what_seapodym_gave(name, tmp_path, capsys):
    option, _, stored = MAP_FITS[name]
    assert main(["seapodym", f"--{option}", "-s", str(write_map_fit(name, tmp_path))]) == 0
    assert printed_objective(capsys.readouterr().out) == pytest.approx(stored, rel=1e-7)


def test_a_fit_to_feeding_habitats_finds_their_parameter(tmp_path):
    parfile = write_map_fit("feeding", tmp_path)
    truth = read_parfile(parfile).document.number("b_sst_habitat", "skj")
    assert main(["seapodym", "--habitat", "-s", str(parfile)]) == 0
    for path in (tmp_path / "output").glob("*_output_age*"):
        path.replace(str(path).replace("_output_", "_input_"))
    text = re.sub(r'(b_sst_habitat skj=)".*?"(.*?)false', r'\1"22"\2true', parfile.read_text())
    parfile.write_text(text)
    assert main(["seapodym", "--habitat", str(parfile)]) == 0
    fitted = read_parfile(parfile.with_name("newparfile.xml")).document
    assert fitted.number("b_sst_habitat", "skj") == pytest.approx(truth, rel=1e-5)


def test_two_rows_of_lengths_in_a_quarter_are_pooled_with_a_warning(tmp_path, caplog):
    parfile = write_case(MadeUpRun(lengths=True), tmp_path)
    rows = [
        "1 1 2",
        "1 150 174 -8 10",
        "3 30 10",
        "yr",
        "2001 1 1 S1 1 1 2 3",
        "2001 1 3 S1 1 4 5 6",
    ]
    (tmp_path / "input" / "lengths.txt").write_text("\n".join(rows))
    assert opened(parfile).fisheries["S1"].samples.fish.sum() == 21
    assert "are pooled. SEAPODYM 4.1 keeps only the last" in caplog.text


def test_two_regions_that_hold_the_same_cells_keep_their_samples_apart(tmp_path, caplog):
    parfile = write_case(MadeUpRun(lengths=True), tmp_path)
    rows = ["2 1 2", "1 150 174 -8 10", "2 151 174 -8 10", "3 30 10", "yr"]
    rows += ["2001 1 1 S1 1 1 2 3", "2001 1 3 S1 2 4 5 6"]
    (tmp_path / "input" / "lengths.txt").write_text("\n".join(rows))
    samples = opened(parfile).fisheries["S1"].samples
    assert np.bincount(samples.region, samples.fish).tolist() == [6, 15]
    assert "pooled" not in caplog.text


def test_files_that_seapodym_would_misread_draw_warnings(tmp_path, caplog):
    parfile = write_case(MadeUpRun(first=date(2001, 1, 25)), tmp_path)
    catch = tmp_path / "input" / "catch.txt"
    lines = catch.read_text().splitlines()
    catch.write_text("\n".join([*lines[:3], *lines[4:], lines[3].replace(" 2 ", " 1 ")]))
    sst = read_dym(tmp_path / "input" / "sst.dym")
    shorter = tmp_path / "shorter.dym"
    write_dym(shorter, sst.lon, sst.lat, sst.levels[1:], sst.mask, sst.data[1:])
    shorter.replace(sst.path)
    opened(parfile)
    assert "the step of 2001-01 gets the map of 2001-02" in caplog.text
    assert "sst.dym has other dates than the file of primary production" in caplog.text
    assert "records of S1 are not sorted" in caplog.text
    assert "S1 has records of several sizes" in caplog.text


def test_a_study_stores_where_effort_kills(tmp_path):
    inputs = opened(write_case(MadeUpRun(fleets=(MadeUpFleet(degrees=1),), degrade=5), tmp_path))
    sites = inputs.fisheries["S1"]
    fishery_dataset(sites, inputs.ocean.timeline, "t").to_netcdf(tmp_path / "S1.nc")
    assert "killing_effort" in load_netcdf(tmp_path / "S1.nc")
    stored = read_fishery(tmp_path / "S1.nc")
    for before, after in zip(sites.seapodym, stored.seapodym, strict=True):
        np.testing.assert_array_equal(before, after)
    in_cells = stored.by_cell(inputs.ocean.grid)
    assert in_cells.effort.sum() == pytest.approx(sites.ledger["used"].effort)


def test_effort_that_a_forecast_scales_kills_in_proportion(tmp_path):
    case = MadeUpRun(last=date(2001, 12, 15), fleets=(MadeUpFleet(degrees=1),), degrade=5)
    inputs = opened(write_case(case, tmp_path))
    (fleet,) = inputs.model.fleets
    drivers = inputs.on_climatology(12, 1, fished=True).whole()
    january = {name: rows[0] for name, rows in drivers.items()}
    halved = january | {"S1_effort": january["S1_effort"] / 2}
    killing = fleet.sites.seapodym.killing_effort[0]
    in_cells = np.ravel(fleet.killing_effort(fleet.fleet_step({}, halved)))
    np.testing.assert_allclose(in_cells[fleet.sites.seapodym.killing_cell], killing / 2)
    assert killing.any()


def test_daily_maps_of_spc_are_dated_truly_in_a_study(tmp_path):
    case = MadeUpRun(step_days=1, first=date(2001, 2, 24), last=date(2001, 4, 2), dated_as_spc=True)
    write_case(case, tmp_path)
    timeline = Timeline.between(case.first, case.last, 1)
    levels = dated_levels(read_dym(tmp_path / "input" / "pp.dym"), timeline)
    assert levels.tolist() == list(range(4, 4 + 38))


def test_maps_of_another_step_are_refused(tmp_path):
    weekly = MadeUpRun(step_days=7, span_days=28, last=date(2001, 3, 1))
    parfile = write_case(replace(weekly, step_days=5), tmp_path)
    parfile.write_text(parfile.read_text().replace('deltaT value="5"', 'deltaT value="7"'))
    with pytest.raises(InputError, match="time step to the file's"):
        opened(parfile)
