"""The same run directories through SEAPODYM 4.1's own program and through shoalcast."""

import re
from collections import Counter
from dataclasses import replace
from datetime import timedelta

import jax
import numpy as np
import pytest
from support.seapodym.cases import MadeUpFleet, MadeUpRun, random_case
from support.seapodym.comparison import (
    field_differences,
    printed_objective,
    program,
    read_fluxes,
    run_seapodym,
    table_difference,
    tag_map_difference,
)
from support.seapodym.known import FLUXES, KNOWN, MAP_FITS, last_biomass, write_map_fit
from support.seapodym.parfiles import write_case
from support.seapodym.published import move_published

from shoalcast.cli.main import main
from shoalcast.tuna.seapodym.dym import read_dym

pytestmark = pytest.mark.validation

DOCUMENTED_REFUSALS = (
    "<food_requirement_in_mortality>",
    "<gaussian_thermal_function>",
    "<likelihood_types>: type 8",
)
SPOILT_BY_TAGS = {
    "on": ("_Cobs.", "_Cpred.", " Rec"),
    "alone": ("_Ha_", "_Vtot_", "_diffusion", "_speed"),
}
"""4.1 writes tags over these outputs, or skips them for the cohorts that hold no tag."""


@pytest.fixture(autouse=True)
def quick_compilation():
    """Every case compiles anew, and runs for a moment."""
    program()
    jax.config.update("jax_disable_most_optimizations", True)
    yield
    jax.config.update("jax_disable_most_optimizations", False)


def differences(parfile, capsys, but=()):
    """Of the fields, the sums, the tag maps and the objective. Or else why it is refused."""
    ours = parfile.with_name("ours")
    refused = main(["seapodym", "-s", str(parfile), "--output", str(ours)])
    said = capsys.readouterr()
    for reason in DOCUMENTED_REFUSALS if refused else ():
        if reason in said.err:
            return reason
    objective, theirs = run_seapodym(parfile)
    if refused:
        assert re.search("is negative|is not finite", said.err), said.err
        assert not all((read_dym(path).data >= 0).all() for path in theirs.glob("*_cohorts*.dym"))
        return "negative densities, in 4.1 too"
    return (
        max(field_differences(ours, theirs, but).values()),
        max(table_difference(ours / path.name, path, but) for path in theirs.glob("Sum*.txt")),
        tag_map_difference(ours / "tags", parfile.with_name("tags")),
        abs(printed_objective(said.out) - objective) / (abs(objective) or 1),
    )


def agree(found):
    """Sums, tag maps and objectives are printed with six digits."""
    return all(one <= limit for one, limit in zip(found, (1e-6, 1e-5, 1e-5, 1e-6), strict=True))


def test_random_parfiles_agree_or_are_refused(tmp_path, capsys):
    results = {}
    for seed in range(100):
        case = random_case(seed)
        but = [name for word in case.tags.split() for name in SPOILT_BY_TAGS.get(word, ())]
        results[seed] = differences(write_case(case, tmp_path / str(seed)), capsys, but)
        jax.clear_caches()
    run = {seed: one for seed, one in results.items() if not isinstance(one, str)}
    wrong = {seed: one for seed, one in run.items() if not agree(one)}
    with capsys.disabled():
        print(f"\n{len(run) - len(wrong)} random parfiles agree with 4.1, and {len(wrong)} do not")
        print("refused:", dict(Counter(one for one in results.values() if isinstance(one, str))))
        print(
            "largest differences of fields, sums, tags, objective:",
            *map(max, zip(*run.values(), strict=True)),
        )
    assert not wrong
    assert len(run) >= 85


@pytest.mark.parametrize("file", ["skipjack.xml", "albacore.xml", "bet_e27.1.M.2_est.xml"])
def test_published_parfiles_agree(file, public_data, tmp_path, capsys):
    parfile = move_published(public_data / "seapodym" / "published-parfiles" / file, tmp_path)
    found = differences(parfile, capsys)
    with capsys.disabled():
        print(f"\n{file}: differences of fields, sums, tags, objective:", found)
    assert agree(found)


@pytest.mark.parametrize("seed", range(3))
def test_global_grids_agree(seed, tmp_path, capsys):
    case = MadeUpRun(seed, west=0, north=20, miles=(480, 240), shape=(9, 45), land=0.1 * seed)
    case = replace(case, fleets=(MadeUpFleet(degrees=8),), tags="on")
    found = differences(write_case(case, tmp_path), capsys, SPOILT_BY_TAGS["on"])
    with capsys.disabled():
        print(f"\nglobal grid, seed {seed}: differences of fields, sums, tags, objective:", found)
    assert agree(found)


@pytest.mark.parametrize("seed", range(100, 108))
def test_fluxes_agree(seed, tmp_path, capsys):
    case = random_case(seed)
    unfished = tuple(replace(fleet, active=False) for fleet in case.fleets)
    last = max(case.last, case.first + timedelta(180))
    case = replace(
        case, fleets=unfished, closures=(), extra="", tags="", last=last, eez=seed % 2 == 0
    )
    parfile = write_case(case, tmp_path)
    assert main(["seapodym", "--fluxes", str(parfile), "--output", str(tmp_path / "ours")]) == 0
    theirs = run_seapodym(parfile, "_fluxes")[1]
    found = list(field_differences(tmp_path / "ours", theirs).values())
    for path in theirs.glob("*_FluxesRegion_*"):
        text, wanted = read_fluxes(path)
        assert read_fluxes(tmp_path / "ours" / path.name)[0] == text
        found.append(
            np.abs(read_fluxes(tmp_path / "ours" / path.name)[1] - wanted).max() / wanted.max()
        )
    with capsys.disabled():
        print(f"\nfluxes, seed {seed}: largest difference {max(found):.1e}")
    assert len(found) == sum(case.stages) + 1
    assert max(found) < 1e-5


@pytest.mark.parametrize("name", KNOWN)
def test_the_stored_results_are_what_seapodym_gives(name, tmp_path):
    case, stored = KNOWN[name]
    objective, folder = run_seapodym(write_case(case, tmp_path))
    assert (objective, last_biomass(folder)) == pytest.approx(stored, rel=1e-8)


def test_the_stored_fluxes_are_what_seapodym_gives(tmp_path):
    folder = run_seapodym(write_case(FLUXES[0], tmp_path), "_fluxes")[1]
    assert read_fluxes(folder / "skj_FluxesRegion_age4.txt")[1][-1].tolist() == FLUXES[1]


@pytest.mark.parametrize("name", MAP_FITS)
def test_habitats_and_densities_agree(name, tmp_path, capsys):
    option, _, stored = MAP_FITS[name]
    ours, theirs = (write_map_fit(name, tmp_path / folder) for folder in ("ours", "theirs"))
    objective, folder = run_seapodym(theirs, "_habitats" if option == "habitat" else "_densities")
    assert main(["seapodym", f"--{option}", "-s", str(ours)]) == 0
    found = printed_objective(capsys.readouterr().out)
    fields = max(field_differences(ours.with_name("output"), folder).values())
    with capsys.disabled():
        print(f"\n{name}: fields {fields:.1e}, objective {found} against {objective}")
    assert fields < 1e-6
    assert [found, stored] == pytest.approx([objective] * 2, rel=1e-7)
