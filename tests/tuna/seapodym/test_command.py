"""Every mode and its bad input, on a synthetic run directory."""

import re
import shutil
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from support.tiny_ocean import write_run_directory

from shoalcast.cli.main import main
from shoalcast.tuna.seapodym.dym import read_dym, write_dym
from shoalcast.tuna.seapodym.parfile import read_parfile


@pytest.fixture
def parfile(tmp_path):
    return write_run_directory(tmp_path)


def edit(parfile, old, new):
    assert old in parfile.read_text()
    parfile.write_text(parfile.read_text().replace(old, new))


def table(parfile, option, file):
    assert main(["seapodym", option, str(parfile)]) == 0
    return pd.read_csv(parfile.parent / "output" / file, index_col=0)


def objective(capsys):
    return float(re.findall(r"Objective: (\S+)", capsys.readouterr().out)[-1])


def test_a_fit_writes_a_parfile_at_which_the_gradient_vanishes(parfile, capsys):
    before = table(parfile, "--gradient", "gradient.csv")
    start = objective(capsys)
    assert main(["seapodym", str(parfile)]) == 0
    fitted = parfile.with_name("newparfile.xml")
    assert read_parfile(fitted).document.number("total_likelihood") == pytest.approx(
        objective(capsys)
    )
    assert "<!-- Synthetic -->" in fitted.read_text()
    after = table(fitted, "--gradient", "gradient.csv")
    assert objective(capsys) < start
    assert abs(after.loc["q_sp_fishery/S1", "derivative"]) < 1e-4 * abs(
        before.loc["q_sp_fishery/S1", "derivative"]
    )

    errors = table(fitted, "-H", "statistics.out")
    hessian = table(fitted, "-H", "Hessian.out")
    assert (errors["standard_error"] >= 0).all()
    assert errors.loc["q_sp_fishery/S1", "standard_error"] >= hessian.iloc[-1, -1] ** -0.5


@pytest.mark.validation
def test_a_fit_in_phases_frees_the_weak_parameter_last(parfile, capsys):
    edit(
        parfile,
        'fsh="0.5"><variable min="0" max="1.0" use="true"',
        'fsh="0.5"><variable min="0.499" max="0.501" use="true"',
    )
    assert main(["seapodym", "-ph", str(parfile)]) == 0
    phases = re.findall(r"Phase \d: (.*)", capsys.readouterr().out)
    assert ["MSS_species" in names for names in phases] == [False] * (len(phases) - 1) + [True]
    written = [read_parfile(path).document for path in sorted(parfile.parent.glob("newparfile_*"))]
    assert len(written) == len(phases) > 1
    assert (
        written[0].number("MSS_species", "fsh") == 0.5 != written[-1].number("MSS_species", "fsh")
    )
    assert written[-1].number("total_likelihood") < written[0].number("total_likelihood")


def test_sensitivities_and_projection_agree_with_plain_runs(parfile, capsys):
    def run_with(old, new):
        edit(parfile, old, new)
        assert main(["seapodym", "-s", str(parfile)]) == 0
        edit(parfile, new, old)
        return objective(capsys)

    here = run_with("<par ", "<par  ")
    at_bound = run_with('S1 fsh="0.001"', 'S1 fsh="0.1"')
    xi = table(parfile, "-sa=1", "sensitivity.csv")
    assert xi.loc["q_sp_fishery/S1", "xi_3"] == pytest.approx(at_bound / here - 1)
    surface = table(parfile, "-p", "hyperproj.out")
    assert surface.loc[20.0, "objective"].iloc[1] == pytest.approx(at_bound)
    # Catch is nearly proportional to q, so its square goes with q².
    xi = table(parfile, "-sa", "sensitivity.csv")
    assert 1.4 < xi.loc["q_sp_fishery/S1", "xi_1"] * 0.001 < 2


def test_twins_recover_the_parfiles_values(parfile):
    assert table(parfile, "-t", "twin.csv")["relative_error"].max() < 1e-6
    assert 1e-6 < table(parfile, "-t=1", "twin.csv")["relative_error"].max() < 0.2


def test_a_restart_from_the_final_cohorts_goes_on_as_one_run(parfile):
    output = parfile.parent / "output"
    assert main(["seapodym", "-s", str(parfile)]) == 0
    whole = read_dym(output / "fsh_totbm.dym").data.copy()
    edit(parfile, 'month="12"', 'month="5"')
    assert main(["seapodym", "-s", str(parfile)]) == 0
    shutil.copy(output / "fsh_cohorts2001_5.dym", parfile.parent / "input" / "fsh_cohorts.dym")
    edit(parfile, 'month="5"', 'month="12"')
    edit(parfile, 'month="1"', 'month="6"')
    assert main(["seapodym", "-s", str(parfile)]) == 0
    np.testing.assert_allclose(read_dym(output / "fsh_totbm.dym").data, whole[5:], rtol=1e-6)


def test_single_cohorts_are_numbered_from_1_and_written_after_they_age(parfile):
    edit(parfile, "</par>", '<write_all_cohorts_dym value="1"/></par>')
    assert main(["seapodym", "-s", str(parfile)]) == 0
    output = parfile.parent / "output"
    final = read_dym(next(output.glob("fsh_cohorts*.dym"))).data
    ages = [read_dym(output / f"fsh_age{n + 1}.dym").data[-1] for n in range(len(final))]
    np.testing.assert_array_equal(ages, final)


def test_without_fishing_the_outputs_go_to_output_f0(parfile):
    edit(parfile, "<fsh>1</fsh>", "<fsh>0</fsh>")
    assert main(["seapodym", "-s", str(parfile)]) == 0
    assert [path.name for path in (parfile.parent / "output").iterdir()] == ["output_F0"]


def test_a_parfile_of_version_2_spins_up_and_runs(tmp_path):
    parfile = write_run_directory(tmp_path, version=2)
    study = read_parfile(parfile).study
    assert study.equations.version == "seapodym_2"
    assert study.species["fsh"].spans == [30, 30, 30, 90, 90, 180, 180]
    assert study.parameters["fsh.senescence_age"].value == 31
    assert main(["seapodym", "-s", str(parfile)]) == 0
    biomass = read_dym(tmp_path / "output" / "fsh_totbm.dym").data
    assert len(biomass) == 12
    assert biomass.min() >= 0 < biomass.max()


def test_length_samples_join_the_objective_and_the_tables(parfile, capsys, caplog):
    samples = ["2 1 2", "1 160 230 -15 15", "2 240 250 -20 -10", "4 35 10", "yr qtr mo f r"]
    samples += ["2001 1 2 S1 1 5 30 50 15", "2001 2 5 S1 2 5 30 50 15"]
    (parfile.parent / "input" / "lengths.txt").write_text("\n".join(samples))
    files = '<file_frq_data><nb_files fsh="1"/><fsh file1="lengths.txt"/></file_frq_data>'
    edit(parfile, "</par>", f'<frq_likelihood fsh="1"/>{files}</par>')
    assert main(["seapodym", "-s", str(parfile)]) == 0
    assert "S1_lengths" in capsys.readouterr().out
    assert "no effort there: 2001 quarter 2 in 240 to 250°E" in caplog.text
    sums = pd.read_csv(parfile.parent / "output" / "fsh_LF_Q_sum.txt", sep="\t")
    assert sums[sums["kind"] == "obs"].iloc[:, 4:8].to_numpy().sum() == pytest.approx(100)


def rewrite(path, change):
    dym = read_dym(path)
    levels, data = change(dym.levels.copy(), dym.data.copy())
    write_dym(
        path.with_suffix(".new"),
        dym.lon[: data.shape[2]],
        dym.lat,
        levels,
        dym.mask[:, : data.shape[2]],
        data,
    )
    path.with_suffix(".new").replace(path)


def with_nan(levels, data):
    data[7, 4, 9] = np.nan
    return levels, data


DAMAGE = {
    "u1.dym: there is no such file": lambda at: at.unlink(),
    "u1.dym, header: .* cut short": lambda at: at.write_bytes(at.read_bytes()[:-8]),
    "has 19 × 8 cells, but the grid has 20 × 8": lambda at: rewrite(
        at, lambda t, x: (t, x[..., 1:])
    ),
    "2001-04: there is a gap": lambda at: rewrite(
        at, lambda *both: [np.delete(x, 3, 0) for x in both]
    ),
    "2001-01: the run needs this date": lambda at: rewrite(at, lambda t, x: (t + 1, x)),
    "2001-08, row 5, column 10: the value at sea is nan": lambda at: rewrite(at, with_nan),
}
EDITS = {
    "<b_sst_habitat>: the value 41 is outside its bounds": (
        'b_sst_habitat fsh="20"',
        'b_sst_habitat fsh="41"',
    ),
    "<file_tag_data>: tags are on, but": ("</par>", '<tag_likelihood fsh="1"/></par>'),
    "<likelihood_types>: type 8": ("<fsh>4</fsh>", "<fsh>8</fsh>"),
    "<length/fsh>: it lists 6 values": ("62 75", "62"),
    "negative in 2001-01.*Raise <iterationNumber>": (
        'Mp_mean_max fsh="0.25"',
        'Mp_mean_max fsh="500"',
    ),
}


@pytest.mark.parametrize("message", [*DAMAGE, *EDITS])
def test_bad_input_gives_one_message_and_no_output(message, parfile, capsys):
    if message in DAMAGE:
        DAMAGE[message](parfile.parent / "input" / "u1.dym")
    else:
        edit(parfile, *EDITS[message])
        edit(parfile, '<iterationNumber value="6"', '<iterationNumber value="5"')
    assert main(["seapodym", "-s", str(parfile)]) == 1
    assert re.search(message, capsys.readouterr().err)
    assert sorted(path.name for path in parfile.parent.iterdir()) == ["input", "parfile.xml"]


def test_the_process_ends_after_an_error_in_the_middle_of_a_run(parfile):
    edit(parfile, '<iterationNumber value="6"', '<iterationNumber value="999"')  # slow steps
    edit(parfile, 'Mp_mean_max fsh="0.25"', 'Mp_mean_max fsh="5e7"')
    command = [sys.executable, "-m", "shoalcast", "seapodym", "-s", parfile]
    done = subprocess.run(command, capture_output=True, text=True, timeout=300)
    assert done.returncode == 1
    assert "negative in 2001-01" in done.stderr


def test_convert_gives_back_the_same_bytes(parfile, capsys):
    for name in ("u1", "fsh_cohorts"):
        source = parfile.parent / "input" / f"{name}.dym"
        assert main(["convert", str(source)]) == 0
        assert main(["convert", str(source.with_suffix(".nc"))]) == 1
        assert "--force" in capsys.readouterr().err
        assert (
            main(["convert", str(source.with_suffix(".nc")), str(parfile.parent / f"{name}.dym")])
            == 0
        )
        assert (parfile.parent / f"{name}.dym").read_bytes() == source.read_bytes()
