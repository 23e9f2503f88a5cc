"""Round trips hold, and damaged files give our error: never a traceback or a wrong number."""

import struct

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays
from support.damage import WINDOWS, damage, damaged, saved
from support.tiny_ocean import PARFILE_4

from shoalcast.core.errors import InputError
from shoalcast.tuna.ocean.masks import read_mask
from shoalcast.tuna.seapodym.dym import read_dym, write_dym
from shoalcast.tuna.seapodym.parfile import read_parfile


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("readers")


def dym_bytes(folder, data):
    levels, rows, columns = data.shape
    write_dym(
        folder / "new.dym",
        range(columns),
        range(rows),
        range(levels),
        np.ones((rows, columns)),
        data,
    )
    return (folder / "new.dym").read_bytes()


@given(
    arrays(np.float32, array_shapes(min_dims=3, max_dims=3), elements=st.floats(width=32)),
    st.floats(0, 0.999),
)
def test_a_dym_file_comes_back_whole_or_not_at_all(folder, data, kept):
    raw = dym_bytes(folder, data)
    np.testing.assert_array_equal(read_dym(saved(folder / "a.dym", raw)).data, data)
    with pytest.raises(InputError, match="header"):
        read_dym(saved(folder / "a.dym", raw[: int(kept * len(raw))]))


@given(st.tuples(*[st.integers(-(2**31), 2**31 - 1)] * 3).filter(lambda sizes: sizes != (4, 3, 2)))
def test_a_dym_header_cannot_claim_more_than_its_file_holds(folder, sizes):
    raw = dym_bytes(folder, np.ones((2, 3, 4)))
    with pytest.raises(InputError, match="declares"):
        read_dym(saved(folder / "a.dym", raw[:16] + struct.pack("<iii", *sizes) + raw[28:]))


@given(st.floats(0, 40))
def test_a_parfile_keeps_a_new_value_and_all_else(folder, value):
    before = read_parfile(saved(folder / "a.xml", PARFILE_4.encode()))
    text = before.with_values({"fsh.adult_temperature": value}, 1.0, folder)
    after = read_parfile(saved(folder / "a.xml", text.encode())).block
    before.block["parameters"]["fsh.adult_temperature"]["value"] = value
    assert after == before.block


@settings(max_examples=300)
@given(
    st.integers(0, 10**6),
    st.sampled_from(["", "-1", "0", "x", "1e999", "1,5", "99999999", "2.5", "../a"]),
    damage,
)
def test_a_damaged_parfile_is_read_or_refused(folder, which, word, changes):
    parts = PARFILE_4.split('"')
    parts[2 * (which % (len(parts) // 2)) + 1] = word
    for raw in ('"'.join(parts).encode(), damaged(PARFILE_4.encode(), changes)):
        try:
            assert read_parfile(saved(folder / "a.xml", raw)).study.model == "tuna"
        except InputError as error:
            assert error.source.endswith("a.xml")


@pytest.mark.parametrize("encoding", WINDOWS)
def test_files_saved_on_windows_read_the_same(folder, encoding):
    def on_windows(name, text):
        return saved(folder / name, text.replace("\n", "\r\n").encode(encoding))

    plain = read_parfile(saved(folder / "a.xml", PARFILE_4.encode())).block
    windows = PARFILE_4.replace("Synthetic", "5° × 5°").replace('"input/"', '"input\\"')
    assert read_parfile(on_windows("a.xml", windows)).block == plain
    assert read_mask(on_windows("m.txt", "0\t3\n1\t2\n\n"), (2, 2)).tolist() == [[0, 3], [1, 2]]


@pytest.mark.parametrize(
    ("raw", "cause"),
    [(b'<!DOCTYPE p [<!ENTITY a "b">]><par>&a;</par>', "entities"), (b"<a>" * 10**5, "nested")],
    ids=["entities", "nested"],
)
def test_bombs_are_refused(folder, raw, cause):
    with pytest.raises(InputError, match=cause):
        read_parfile(saved(folder / "a.xml", raw))
