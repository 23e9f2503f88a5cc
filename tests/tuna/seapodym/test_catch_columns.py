"""SEAPODYM's catch files have a column for each species."""

import numpy as np
import pytest
from support.tables import catch, written

from shoalcast.core.errors import InputError
from shoalcast.tuna.seapodym.parfile.document import Document
from shoalcast.tuna.seapodym.parfile.fisheries import fishery_settings


def catch_file(folder, header="C_1 C_2", amounts="100 7", name="catch.txt"):
    rows = [f"1 2001 {month} 15 S 1 175 1 10 {amounts}" for month in (1, 2, 3)]
    head = [f"f yr mm dd gr lat lon res E {header}"] if header else []
    return written(folder, "\n".join(["1", "3", *head, *rows]), name)


def total(file, **settings):
    return np.nansum(catch(file, **{"format": "seapodym", "fishery": "S1"} | settings).result.catch)


@pytest.mark.parametrize("layout", ["seapodym", "seapodym_2"])
@pytest.mark.parametrize(
    ("header", "column", "tonnes"),
    [
        ("C_1 C_2", "C_2", 21),
        ("C_2 C_1", "C_2", 300),
        ("", "C2", 21),
        ("skj yft", "yft", 21),
        ("skj yft", 2, 21),
        ("C_1 C_2", ["C_1", "C_2"], 321),
    ],
)
def test_catch_chooses_the_column(tmp_path, layout, header, column, tonnes):
    assert total(catch_file(tmp_path, header), format=layout, catch=column) == tonnes


def test_a_choice_that_is_left_open_or_cannot_be_met_is_named(tmp_path):
    path = catch_file(tmp_path)
    assert "Set `catch` to one of C_1, C_2" in catch(path, format="seapodym", fishery="S1").flags
    with pytest.raises(InputError, match="no column of catch 'C_3'"):
        total(path, catch="C_3")
    for unused in ({"where": {"gr": "S"}}, {"degrees": 5}, {"effort": "days"}):
        with pytest.raises(ValueError, match=f"`{next(iter(unused))}`"):
            total(path, **unused)


@pytest.mark.parametrize(("file", "tonnes"), [("catch.txt", 21), ("own.txt", 15)])
def test_a_parfiles_second_species_has_its_own_catch(tmp_path, file, tonnes):
    catch_file(tmp_path)
    catch_file(tmp_path, "C", "5", "own.txt")
    text = f"""<par><nb_species value="2"/><sp_name>skj yft</sp_name><strdir value="./"/>
        <nb_fishery value="1"/><list_fishery_name>S1</list_fishery_name>
        <mask_fishery_sp><skj>1</skj><yft>1</yft></mask_fishery_sp>
        <likelihood_types><skj>3</skj><yft>3</yft></likelihood_types>
        <file_catch_data><nb_files skj="1" yft="1"/>
        <skj file1="catch.txt"/><yft file1="{file}"/></file_catch_data></par>"""
    (tmp_path / "parfile.xml").write_text(text)
    document = Document(tmp_path / "parfile.xml")
    for species, wanted in (("skj", 300), ("yft", tonnes)):
        (source,) = fishery_settings(document, species, "seapodym_2")["S1"]["data"]
        assert total(**source) == wanted
