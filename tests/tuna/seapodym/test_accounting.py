"""Everything in a parfile is honoured, harmless, or named in a warning or a refusal."""

import re
import subprocess
import sys
from copy import deepcopy
from dataclasses import replace
from datetime import date
from pathlib import Path
from xml.etree.ElementTree import fromstring, tostring

import pytest
from support.seapodym.cases import SWITCHES, MadeUpFleet, MadeUpRun
from support.seapodym.parfiles import write_case

from shoalcast.core.errors import InputError
from shoalcast.tuna.seapodym.parfile import read_parfile
from shoalcast.tuna.seapodym.parfile.accounting import KnownNames
from shoalcast.tuna.seapodym.parfile.elements import Treatment

ROOT = Path(__file__).parents[3]
READ_ELSEWHERE = ("strdir_output",)  # by the command, and no part of a study
PLAIN = MadeUpRun(fleets=(MadeUpFleet(likelihood=5, selectivity=3),))


@pytest.fixture(scope="module")
def parfile(tmp_path_factory):
    return write_case(PLAIN, tmp_path_factory.mktemp("run"))


def read_edited(parfile, old, new):
    assert old in parfile.read_text()
    edited = parfile.with_name("edited.xml")
    edited.write_text(parfile.read_text().replace(old, new, 1))
    return read_parfile(edited)


def test_a_sound_parfile_draws_no_warning(parfile, caplog):
    read_parfile(parfile)
    assert not caplog.text


@pytest.mark.parametrize("file", ["skipjack.xml", "albacore.xml", "bet_e27.1.M.2_est.xml"])
def test_published_parfiles_hold_nothing_unknown(file, public_data, caplog):
    read_parfile(public_data / "seapodym" / "published-parfiles" / file)
    assert "unknown" not in caplog.text


ADDED = {
    '<reduce_current_coef value="1"/>': "<reduce_current_coef> is unknown.*<reduce_currents_coef>",
    '<reduce_currents_coef skj="1"/>': '<reduce_currents_coef>: skj="…" is unknown',
    '<seasonal_migrations bet="1"/>': '<seasonal_migrations>: bet="…" is unknown',
    "<seasonal_migrations>1</seasonal_migrations>": "<seasonal_migrations>: the text inside",
    "<maturity_age> <sjk>1</sjk></maturity_age>": "<maturity_age>: <sjk> is unknown",
    '<mpa_simulation value="1"/>': '<mpa_simulation>: value="…" is unknown',
    '<larvae_likelihood skj="1"/>': "<larvae_likelihood>: it is left out",
    '<use_mask_catch value="1"/>': "<use_mask_catch>: it is left out",
    '<nb_yr_forecast value="1"/>': "<nb_yr_forecast>: it is left out",
    '<connectivity_comp flag="1"/>': "<connectivity_comp>: it is left out",
    '<tuna_spinup value="1"/>': "<tuna_spinup>: no spin-up is done",
}


@pytest.mark.parametrize("added", ADDED)
def test_what_is_left_out_draws_a_warning_and_changes_nothing(added, parfile, caplog):
    assert read_edited(parfile, "</par>", f"{added}</par>").block == read_parfile(parfile).block
    assert re.search(ADDED[added], caplog.text)


REFUSED = {
    "<coupling>": ("</par>", '<coupling flag="1"/></par>'),
    "<build_forage>": ("</par>", '<build_forage flag="1"/></par>'),
    "<strfile_ph1>": ("</par>", '<strfile_ph1 value="ph.dym"/></par>'),
    "<deltaT>.*more than once": ("</par>", '<deltaT value="30"/></par>'),
    "<vertical_movement>.*reads 'true' as 0": ('movement skj="1"', 'movement skj="true"'),
    '<MSS_species/variable>|<sigma_species/variable>.*use="1"': ('use="true"', 'use="1"'),
    "<life_stage/skj>": ("larvae juvenile", "juvenile larvae"),
    "<mask_fishery_sp/skj>.*comment": (
        "<mask_fishery_sp> <skj>",
        "<mask_fishery_sp> <skj><!--0-->",
    ),
    "<deltaT>.*exponent": ('deltaT value="30"', 'deltaT value="3e1"'),
    "<fishery_catch_units>": ("units> 1", "units> 2"),
    "<save_first_date>": ('day="15"', 'day="30"'),
    "<first_recruitment_date>": ("</par>", '<first_recruitment_date year="1999" month="1"/></par>'),
}


@pytest.mark.parametrize("message", REFUSED)
def test_what_cannot_be_honoured_is_refused_by_name(message, parfile):
    with pytest.raises(InputError, match=message):
        read_edited(parfile, *REFUSED[message])


def test_a_misspelt_fishery_in_prob_zero_draws_a_warning(parfile, caplog):
    given = re.search(r"<prob_zero>\s*<S1", parfile.read_text())[0]
    read_edited(parfile, given, "<prob_zero> <S11")
    assert "<prob_zero/S1>: it is missing, and stays at 0.5" in caplog.text


def test_skipping_the_whole_run_still_simulates(parfile, caplog):
    study = read_edited(parfile, 'skip value="0"', 'skip value="48"').study
    assert len(study.ocean.timeline) == 6
    assert study.fisheries["S1"].fit_to == "nothing"
    assert "<nb_step_to_skip>" in caplog.text


def test_the_table_says_what_the_reader_does(tmp_path):
    """Changing an attribute changes the study just where the table calls it honoured."""
    case = replace(
        PLAIN,
        switches=SWITCHES,
        step_days=7,
        first_recruitment=date(2001, 2, 15),
        degrade=5,
        lengths=True,
        stock=True,
        eez=True,
        tags="on",
        closures=(1,),
        extra='<reduce_currents_coef value="0.3"/>',
    )
    parfile = write_case(case, tmp_path)
    text = parfile.read_text().replace('use="false"', 'use="true"')
    root = fromstring(text)
    known = KnownNames("seapodym_4", ["skj"], root.findtext("frg_name").split())

    def block_of(tree):
        parfile.write_bytes(tostring(tree))
        try:
            return read_parfile(parfile).block
        except InputError:
            return None

    before = block_of(root)
    assert before
    seen = set()
    wrong = []
    for path, element in paths(root):
        for attribute, value in element.attrib.items():
            # One of the many parameters stands for all that are read alike.
            kind = "variable" if re.fullmatch(r"\w+/variable", path) else path
            if (kind, attribute) in seen or path in READ_ELSEWHERE:
                continue
            seen.add((kind, attribute))
            tree = deepcopy(root)
            tree.find(path).set(attribute, "false" if value == "true" else "x")
            honoured = known.fate(path, attribute) is not Treatment.HARMLESS
            if (block_of(tree) != before) != honoured:
                wrong.append((path, attribute))
    assert not wrong


def paths(parent, above=""):
    for element in parent:
        yield above + element.tag, element
        yield from paths(element, f"{above}{element.tag}/")


def test_the_page_of_elements_is_up_to_date():
    command = [sys.executable, ROOT / "docs" / "parfile_elements.py"]
    page = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    assert page == (ROOT / "docs" / "parfile-elements.md").read_text(), "Run `make docs`"
