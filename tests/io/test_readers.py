"""Round trips hold, and damaged files give our error: never a traceback or a wrong number."""

import zipfile
from contextlib import suppress

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.damage import WINDOWS, damage, damaged, saved

from shoalcast.core.errors import InputError
from shoalcast.io.csv_file import write_rows
from shoalcast.io.tables import read_table, sources
from shoalcast.io.yaml_file import read_yaml

numbers = st.floats(allow_nan=False, allow_infinity=False)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("readers")


@pytest.mark.parametrize("encoding", WINDOWS)
def test_yaml_saved_on_windows_reads_the_same(folder, encoding):
    path = saved(folder / "a.yaml", "a: 1e-3\r\nb: 5°\r\n".encode(encoding))
    assert read_yaml(path) == {"a": 0.001, "b": "5°"}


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
    table = pd.DataFrame({"year": range(2000, 2006), "catch": np.arange(6) / 4})
    path = folder / name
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
        (read_table, folder / "bomb.zip", "unpacks to more"),
    ]:
        with pytest.raises(InputError, match=cause):
            read(path)


def test_a_name_is_never_a_formula_in_a_csv_file(folder):
    write_rows(["name", "x"], [("=SUM(A1)", -1.5)], folder / "out.csv")
    assert (folder / "out.csv").read_text() == "name,x\n'=SUM(A1),-1.5\n"
