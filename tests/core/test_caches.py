"""The caches hold code that is run, so they are one user's alone, and whole."""

import os
import stat
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest

from shoalcast.core import runtime
from shoalcast.core.errors import InputError

SOMEONE = 54321
COMPILE = """
from shoalcast.core import runtime
runtime.keep_compiled_code()
import jax
assert jax.jit(lambda x: 2 * x + 1)(3.0) == 7
"""


@pytest.fixture
def cache(monkeypatch):
    """In a place that others can reach, unlike `tmp_path`."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder).chmod(0o755)
        monkeypatch.setenv("SHOALCAST_CACHE", f"{folder}/cache")
        yield Path(folder, "cache")


def give_away(path, user, group):
    if os.geteuid() != 0:
        pytest.skip("only root can give a folder to another user")
    os.chown(path, user, group)


def test_a_new_cache_is_private(cache):
    assert stat.S_IMODE(runtime.cache_folder().stat().st_mode) == 0o700


@pytest.mark.parametrize("part", [".", "kernels", "xla"])
@pytest.mark.parametrize("opening", ["owner", "group", "everyone"])
def test_a_cache_that_another_user_can_write_is_refused(opening, part, cache):
    folder = cache / part
    folder.mkdir(parents=True)
    if opening == "owner":
        give_away(folder, SOMEONE, -1)
    elif opening == "group":
        give_away(folder, -1, SOMEONE)
        folder.chmod(0o775)
    else:
        folder.chmod(0o1777)
    with pytest.raises(InputError, match="set SHOALCAST_CACHE") as refusal:
        runtime.cache_folder()
    assert refusal.value.source == str(folder)


def test_a_cache_inside_a_private_folder_may_have_any_mode(cache):
    cache.mkdir()
    cache.chmod(0o777)
    cache.parent.chmod(0o700)
    assert runtime.cache_folder() == cache


def test_an_entry_of_xla_that_is_cut_short_is_replaced(tmp_path):
    variables = os.environ | {
        "JAX_COMPILATION_CACHE_DIR": str(tmp_path),
        "JAX_PERSISTENT_CACHE_MIN_COMPILE_TIME_SECS": "0",
    }
    command = [sys.executable, "-c", COMPILE]
    subprocess.run(command, env=variables, check=True)
    (entry,) = tmp_path.glob("*lambda*-cache")
    size = entry.stat().st_size
    os.truncate(entry, size // 2)
    again = subprocess.run(command, env=variables, check=True, capture_output=True, text=True)
    assert again.stderr == ""
    assert entry.stat().st_size == pytest.approx(size, rel=0.1)


def test_a_loop_over_small_arrays_is_compiled_as_one_function():
    code = (
        "import shoalcast.core.model, jax, jax.numpy as jnp\n"
        "loop = lambda x: jax.lax.fori_loop(0, 9, lambda _, x: jnp.sin(x) + x[::-1], x)\n"
        "print(jax.jit(loop).lower(jnp.ones(500)).compile().as_text())"
    )
    for flags, is_fused in (("", True), ("--xla_backend_extra_options=xla_cpu_unknown=1", False)):
        environment = os.environ | {"XLA_FLAGS": flags}
        compiled = subprocess.check_output([sys.executable, "-c", code], env=environment, text=True)
        assert ("xla_cpu_small_call" in compiled) == is_fused
