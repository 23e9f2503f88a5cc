"""Round trips hold, and damaged files give our error: never a traceback or a wrong number."""

import struct
import zipfile
from contextlib import suppress

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays
from support.tiny_ocean import PARFILE_4

from shoalcast.errors import InputError
from shoalcast.io.csv_file import write_rows
from shoalcast.io.dym import read_dym, write_dym
from shoalcast.io.masks import read_mask
from shoalcast.io.parfile import read_parfile
from shoalcast.io.tables import read_table, sources
from shoalcast.io.yaml_file import read_yaml

numbers = st.floats(allow_nan=False, allow_infinity=False)
damage = st.lists(
    st.tuples(st.floats(0, 1), st.integers(0, 12), st.binary(max_size=4)), min_size=1, max_size=3
)
WINDOWS = ["utf-8-sig", "utf-16", "cp1252"]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("readers")


def damaged(raw, changes):
    for where, dropped, inserted in changes:
        at = int(where * len(raw))
        raw = raw[:at] + inserted + raw[at + dropped :]
    return raw


def saved(path, raw):
    path.unlink(missing_ok=True)  # An earlier example may still have it mapped.
    path.write_bytes(raw)
    return path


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
    assert read_yaml(on_windows("a.yaml", "a: 1e-3\nb: 5°\n")) == {"a": 0.001, "b": "5°"}
    assert read_mask(on_windows("m.txt", "0\t3\n1\t2\n\n"), (2, 2)).tolist() == [[0, 3], [1, 2]]


@given(
    st.lists(st.tuples(numbers, numbers), min_size=1, max_size=8),
    st.sampled_from(",\t|"),
    st.sampled_from(WINDOWS),
)
def test_a_table_comes_back_exactly(folder, rows, separator, encoding):
    text = "\n".join(separator.join(map(repr, row)).replace("'", "") for row in [("a", "b"), *rows])
    table = read_table(saved(folder / "a.csv", text.encode(encoding)))
    assert list(zip(table.numbers("a"), table.numbers("b"), strict=True)) == rows


@settings(max_examples=200)
@given(damage, st.sampled_from(["a.csv", "a.zip", "a.xlsx"]))
def test_a_damaged_table_is_read_or_refused(folder, changes, name):
    table, path = (
        pd.DataFrame({"year": range(2000, 2006), "catch": np.arange(6) / 4}),
        folder / name,
    )
    table.to_excel(path, index=False) if name == "a.xlsx" else table.to_csv(path, index=False)
    with suppress(InputError):
        catch = read_table(saved(path, damaged(path.read_bytes(), changes))).numbers("catch")
        # An archive has checksums, so what still opens is what was packed.
        assert np.isfinite(catch).all() if name == "a.csv" else (catch == table["catch"]).all()


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("a;b\n1;1,234\n", "could be 1234 or 1.234"),
        ("a,b\n1,2\n3\n", "line 3"),
        ("a,b\n1,x\n", "line 2, column 'b'"),
    ],
)
def test_an_ambiguous_or_broken_cell_is_named(folder, text, cause):
    with pytest.raises(InputError, match=cause):
        read_table(saved(folder / "a.csv", text.encode())).numbers("b")


def test_bombs_are_refused(folder, monkeypatch):
    aliases = ["a0: &a0 [1, 1]", *(f"a{n + 1}: &a{n + 1} [{f'*a{n}, ' * 9}]" for n in range(12))]
    monkeypatch.setattr(sources, "MAX_BYTES", 2**20)
    with zipfile.ZipFile(folder / "bomb.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("a.csv", "0" * 2**21)
    for read, path, cause in [
        (read_yaml, saved(folder / "a.yaml", "\n".join(aliases).encode()), "aliases"),
        (read_yaml, saved(folder / "b.yaml", b"a: " + b"[" * 5000), "nested"),
        (
            read_parfile,
            saved(folder / "a.xml", b'<!DOCTYPE p [<!ENTITY a "b">]><par>&a;</par>'),
            "entities",
        ),
        (read_parfile, saved(folder / "b.xml", b"<a>" * 10**5), "nested"),
        (read_table, folder / "bomb.zip", "unpacks to more"),
    ]:
        with pytest.raises(InputError, match=cause):
            read(path)


def test_a_name_is_never_a_formula_in_a_csv_file(folder):
    write_rows(["name", "x"], [("=SUM(A1)", -1.5)], folder / "out.csv")
    assert (folder / "out.csv").read_text() == "name,x\n'=SUM(A1),-1.5\n"
