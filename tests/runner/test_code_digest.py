"""The checksum of a stage's code, and the imports that it follows."""

from graphlib import TopologicalSorter

import pytest

from shoalcast.runner import code_digest as digests


def forget():
    digests._module_files.cache_clear()
    digests._summary.cache_clear()


@pytest.fixture
def package(tmp_path, monkeypatch):
    root = tmp_path / "shoalcast"
    (root / "family").mkdir(parents=True)
    for name in ("__init__", "shared", "family/__init__", "family/near", "family/unused"):
        (root / f"{name}.py").write_text("RATE = 1\n")
    monkeypatch.setattr(digests, "_PACKAGE", root)
    yield root
    forget()


@pytest.mark.parametrize(
    ("line", "imported"),
    [
        ("from shoalcast.family.near import RATE", "family/near.py"),
        ("from .near import RATE", "family/near.py"),
        ("from . import near", "family/near.py"),
        ("from ..shared import RATE", "shared.py"),
        ("from .. import shared", "shared.py"),
        ("def later():\n    from .near import RATE", "family/near.py"),
        ("def a(): ...\ndef b(): from .near import RATE\ndef c(): ...", "family/near.py"),
        ("from .near import RATE\nTEXT = '''\ndef within_a_string'''", "family/near.py"),
    ],
)
def test_the_digest_changes_with_what_is_imported_and_nothing_else(package, line, imported):
    def digest_after_editing(name):
        (package / name).write_text((package / name).read_text() + "RATE = 2\n")
        forget()
        return digests.code_digest(["shoalcast.family.stage:run"])

    (package / "family/stage.py").write_text(line + "\n")
    before = digest_after_editing("family/stage.py")
    assert digest_after_editing("family/unused.py") == before
    assert digest_after_editing(imported) != before


def test_the_digest_covers_the_likelihoods_that_a_table_names():
    chooser = digests._PACKAGE / "core" / "likelihood_choice.py"
    assert chooser.with_name("count_likelihoods.py") in digests._summary(chooser)[1]


def test_no_files_import_each_other():
    imports = {
        file: {
            one
            for name in digests._imported_names(file)
            for one in digests._module_files(name)
            if one.name != "__init__.py"
        }
        for file in digests._PACKAGE.rglob("*.py")
    }
    assert len(list(TopologicalSorter(imports).static_order())) == len(imports)
