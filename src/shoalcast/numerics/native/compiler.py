"""Compile a kernel for this CPU, keep the result on disk, and load it."""

import hashlib
import inspect
import os
import threading
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import NamedTuple

import llvmlite
from llvmlite import binding as llvm

from shoalcast.core.runtime import cache_folder
from shoalcast.numerics.native import handler
from shoalcast.numerics.native.kernel import Kernel

_CHECKSUM_BYTES = hashlib.sha256().digest_size
_loading = threading.Lock()
_PACKAGE = Path(__file__).parents[1]
# Read on import. After a later upgrade, this process would store its old code under the new names.
_PACKAGE_DIGEST = hashlib.sha256(
    b"".join(file.read_bytes() for file in sorted(_PACKAGE.rglob("*.py")))
).digest()


class MachineCode(NamedTuple):
    """The addresses of the functions that `handler.module_of` describes."""

    handler: int
    task: int
    scratch_words: int


def name_of(kernel: Kernel) -> str:
    """It changes with the kernel's fields and with the source that it is traced from."""
    source = _source_digest(Path(inspect.getfile(type(kernel))))
    digest = hashlib.sha256(repr(kernel).encode() + source).hexdigest()
    return f"shoalcast_{type(kernel).__name__}_{digest[:24]}"


@cache
def machine_code(kernel: Kernel) -> MachineCode:
    with _loading:
        machine = _target_machine()
        target = f"{machine.triple} {_processor()} {llvmlite.__version__}"
        digest = hashlib.sha256(target.encode()).hexdigest()[:16]
        path = cache_folder() / "kernels" / digest / name_of(kernel)
        image = _read(path)
        if image is None:
            image = _compile(kernel, machine)
            _keep(path, image)
        engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), machine)
        engine.add_object_file(llvm.ObjectFileRef.from_data(image))
        engine.finalize_object()
        addresses = MachineCode(*map(engine.get_function_address, MachineCode._fields))
        engine.detach()  # Never freed: XLA's threads may run its code until the process ends.
        return addresses


def _compile(kernel: Kernel, machine: llvm.TargetMachine) -> bytes:
    module = llvm.parse_assembly(str(handler.module_of(kernel)))
    module.triple = machine.triple
    module.data_layout = str(machine.target_data)
    module.verify()
    # The code is already unrolled and in vectors, so a few passes do all that is left.
    passes = llvm.create_new_module_pass_manager()
    passes.add_sroa_pass()
    passes.add_simplify_cfg_pass()
    passes.add_loop_rotate_pass()
    passes.add_aggressive_dce_pass()
    passes.run(module, llvm.create_pass_builder(machine, llvm.create_pipeline_tuning_options(1)))
    return machine.emit_object(module)


def _target_machine() -> llvm.TargetMachine:
    name, features = _processor()
    target = llvm.Target.from_triple(llvm.get_process_triple())
    return target.create_target_machine(name, features, opt=2, jit=True)


@cache
def _processor() -> tuple[str, str]:
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    for name, address in handler.exports().items():
        llvm.add_symbol(name, address)
    try:
        features = llvm.get_host_cpu_features().flatten()
    except RuntimeError:  # Some systems do not say, and the CPU's name then decides.
        features = ""
    return llvm.get_host_cpu_name(), features


@cache
def _source_digest(own_file: Path) -> bytes:
    if own_file.is_relative_to(_PACKAGE):
        return _PACKAGE_DIGEST
    return _PACKAGE_DIGEST + hashlib.sha256(own_file.read_bytes()).digest()


def _read(path: Path) -> bytes | None:
    """None if the file is missing or damaged."""
    try:
        content = path.read_bytes()
    except OSError:
        return None
    image = content[_CHECKSUM_BYTES:]
    return image if hashlib.sha256(image).digest() == content[:_CHECKSUM_BYTES] else None


def _keep(path: Path, image: bytes) -> None:
    """Without a writable cache, the next process compiles again."""
    partial = path.with_suffix(f".{os.getpid()}")
    with suppress(OSError):
        path.parent.mkdir(parents=True, exist_ok=True)
        partial.write_bytes(hashlib.sha256(image).digest() + image)
        partial.replace(path)
