"""Kernels run in place where XLA's structures are as we know them, and by callback elsewhere."""

import ctypes
import os
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

import jax
import jax.numpy as jnp
import numpy as np
import pytest

from shoalcast.core.errors import ShoalcastError
from shoalcast.core.grid import Grid
from shoalcast.numerics.adi.kernel import Advance, Scheme
from shoalcast.numerics.differences import differences
from shoalcast.numerics.native import call, compiler, xla_interface
from shoalcast.numerics.native.kernel import Kernel
from shoalcast.numerics.transport import Movement, Transport


@pytest.fixture
def undecided(monkeypatch, request):
    """As in a new process, which has yet to choose its way."""

    def forget():
        call.works_in_place.cache_clear()
        jax.clear_caches()

    decided = call.works_in_place()
    monkeypatch.setattr(call, "_SELF_TEST", request.node.name)
    forget()
    yield
    monkeypatch.undo()
    forget()
    monkeypatch.setattr(call, "_SELF_TEST", f"after {request.node.name}")
    assert call.works_in_place() == decided


def change_header(monkeypatch, old, new):
    text = xla_interface.header_text()
    assert old in text
    monkeypatch.setattr(xla_interface, "header_text", lambda: text.replace(old, new))


def values_and_gradients():
    rng = np.random.default_rng(0)
    transport = Transport(Grid(150.0, 10.0, 2.0, 2.0, np.ones((5, 7), int)), 2)
    movement = Movement(*rng.uniform(10, 50, (4, 1, 5, 7)))
    weights = rng.normal(size=(2, 2, 5, 7))

    def score(density):
        moved, _ = transport(density, [movement], (0, 2), 0.1)
        east, south = differences(moved, weights)
        return (east**2 + jnp.sin(south)).sum()

    return jax.jit(jax.vmap(jax.value_and_grad(score)))(rng.random((3, 2, 5, 7)))


def test_the_installed_jax_works_in_place():
    assert call.works_in_place()


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("XLA_FFI_API_MAJOR 0", "XLA_FFI_API_MAJOR 1"),
        ("XLA_FFI_API_MINOR ", "XLA_FFI_API_MINOR 2 // "),
        ("  _XLA_FFI_API_STRUCT_FIELD(XLA_FFI_Stream_Get);\n", ""),
    ],
)
def test_another_header_is_found_before_any_handler_is_registered(old, new, undecided, monkeypatch):
    change_header(monkeypatch, old, new)
    handlers = len(xla_interface._registered)
    assert not call.works_in_place()
    assert len(xla_interface._registered) == handlers


def test_new_names_in_a_later_minor_version_keep_the_kernels_in_place(undecided, monkeypatch):
    change_header(monkeypatch, "XLA_FFI_API_MINOR ", "XLA_FFI_API_MINOR 99 // ")
    for name in ("Extension", "Context", "Buffer", "Error_Destroy", "Stream_Get"):
        change_header(monkeypatch, name, f"New{name}")
    assert call.works_in_place()


def test_a_version_that_xla_no_longer_serves_falls_back(undecided, monkeypatch):
    monkeypatch.setattr(xla_interface, "VERSION", (0, 0))
    assert xla_interface.header_agrees()
    assert not call.works_in_place()


def test_a_kernel_states_our_version_and_not_that_of_its_caller():
    xla = xla_interface
    metadata = xla.Metadata()
    question = xla.Extension(type=xla.METADATA_EXTENSION, metadata=ctypes.pointer(metadata))
    api = xla.Api(version=xla.Version(major=0, minor=99))
    frame = xla.CallFrame(extension=ctypes.pointer(question), api=ctypes.pointer(api))
    xla._Handler(compiler.machine_code(Fill(1.0)).handler)(frame)
    assert (metadata.version.major, metadata.version.minor) == xla.VERSION


@pytest.mark.parametrize("structure", ["CallFrame", "Version", "BufferList", "Buffer"])
def test_another_size_is_found_before_any_buffer_is_read(structure, undecided, monkeypatch):
    read = []
    other = getattr(xla_interface, structure)
    monkeypatch.setattr(xla_interface, "_shapes", read.append)
    monkeypatch.setattr(
        xla_interface, "sizeof", lambda kind: ctypes.sizeof(kind) + 800 * (kind is other)
    )
    assert not call.works_in_place()
    assert not read


@pytest.mark.parametrize("way", ["buffer_callback", "pure_callback"])
def test_a_callback_gives_the_same_numbers_and_says_that_it_is_used(
    way, undecided, monkeypatch, caplog
):
    in_place = values_and_gradients()
    if way == "pure_callback":
        monkeypatch.setitem(sys.modules, "jax.experimental.buffer_callback", None)
        monkeypatch.setenv("PJRT_NPROC", "2")
    change_header(monkeypatch, "XLA_FFI_API_MAJOR 0", "XLA_FFI_API_MAJOR 1")
    call.works_in_place.cache_clear()
    jax.clear_caches()
    for ours, expected in zip(values_and_gradients(), in_place, strict=True):
        np.testing.assert_allclose(ours, expected, rtol=1e-13)
    assert "the run is slower" in caplog.text


def test_the_callback_does_not_hang_on_one_thread_with_large_arrays():
    script = """
import jax, numpy as np
from shoalcast.numerics.cellwise import cellwise
from shoalcast.numerics.native import call
call.works_in_place = lambda: False
negate = cellwise(lambda x: -x)
assert jax.jit(lambda x: negate(2 * x).sum())(np.ones((1, 1000, 1000))) == -2e6
"""
    environment = os.environ | {"PJRT_NPROC": "1"}
    subprocess.run([sys.executable, "-c", script], env=environment, check=True, timeout=60)


def test_the_last_way_refuses_one_thread(monkeypatch):
    monkeypatch.setattr(call, "works_in_place", lambda: False)
    monkeypatch.setitem(sys.modules, "jax.experimental.buffer_callback", None)
    monkeypatch.setenv("PJRT_NPROC", "1")
    with pytest.raises(ShoalcastError, match="threads: 2"):
        values_and_gradients()


@dataclass(frozen=True)
class Greedy(Kernel):
    def trace(self, task, buffers, scratch):
        scratch.floats(2**58)[0] = 1.0


def test_a_kernel_without_memory_raises_an_error():
    with pytest.raises(Exception, match="Out of memory"):
        jax.block_until_ready(call.call_kernel(Greedy(), [[0], [1], [2]], [], [(1,)]))


@dataclass(frozen=True)
class Fill(Kernel):
    number: float

    def trace(self, task, buffers, scratch):
        buffers.take(1)[0].write(task[0], 1, self.number)


def test_a_damaged_or_unwritable_cache_is_compiled_again(tmp_path, monkeypatch):
    def filled():
        compiler.machine_code.cache_clear()
        result = np.zeros(2)
        call._run_tasks(Fill(3.5), np.array([[0], [1]]), result)
        return result.tolist()

    monkeypatch.setenv("SHOALCAST_CACHE", str(tmp_path))
    assert filled() == [3.5, 3.5]
    (stored,) = (path for path in tmp_path.rglob("*") if path.is_file())
    whole = stored.read_bytes()
    stored.write_bytes(whole[:-40] + bytes(40))
    assert filled() == [3.5, 3.5]
    assert stored.read_bytes() == whole
    monkeypatch.setenv("SHOALCAST_CACHE", str(stored))
    assert filled() == [3.5, 3.5]
    assert compiler.name_of(Fill(3.5)) != compiler.name_of(Fill(3.25))


def test_an_upgrade_does_not_rename_the_kernels_of_a_running_process(monkeypatch):
    kernel = Advance(Scheme(5, 7, 2, closed=False, removing=False, parts=1))
    before = compiler.name_of(kernel)
    compiler._source_digest.cache_clear()
    monkeypatch.setattr(Path, "read_bytes", lambda _: b"newer source")
    assert compiler.name_of(kernel) == before
