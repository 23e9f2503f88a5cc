"""The C structures of XLA's foreign function interface, and checks that they are as we know them.

The classes below mirror the leading fields of those in xla/ffi/api/c_api.h, at `VERSION`. Within a
major version, XLA may rename anything and add fields at the end of a structure, but moves no field.
So we check the version in jaxlib's header before any memory is read, and then the sizes in a trial
call. XLA itself refuses a handler whose version it no longer serves.
"""

import ctypes
import re
from ctypes import POINTER, Structure, c_char_p, c_int, c_int64, c_size_t, c_void_p, sizeof
from pathlib import Path
from typing import Any

import jax
import numpy as np

_HEADER: list[tuple[str, Any]] = [("struct_size", c_size_t), ("extension", c_void_p)]
Field = Any
"""A member of one of the structures below, which knows its `offset`."""

METADATA_EXTENSION = 1
_INTERNAL_ERROR = 13
VERSION = (0, 3)
"""The major and minor version of the interface that is mirrored here."""
# The places in `Api`'s table of the functions that we call.
_FUNCTIONS = {"Error_Create": 0, "Error_Destroy": 2, "ThreadPool_Schedule": 11}


class Version(Structure):
    _fields_ = (*_HEADER, ("major", c_int), ("minor", c_int))


class Metadata(Structure):
    _fields_ = (("struct_size", c_size_t), ("version", Version), ("traits", ctypes.c_uint32))


class Extension(Structure):
    _fields_ = (
        ("struct_size", c_size_t),
        ("type", c_int),
        ("next", c_void_p),
        ("metadata", POINTER(Metadata)),
    )


class _Error(Structure):
    _fields_ = (*_HEADER, ("message", c_char_p), ("code", c_int))


class Api(Structure):
    _fields_ = (
        *_HEADER,
        ("version", Version),
        ("internal", c_void_p),
        ("create_error", c_void_p),
        ("error_message", c_void_p),
        ("destroy_error", c_void_p),
        ("unused", c_void_p * 8),
        ("schedule", c_void_p),
    )


class Buffer(Structure):
    _fields_ = (
        *_HEADER,
        ("dtype", c_int),
        ("data", c_void_p),
        ("rank", c_int64),
        ("dims", POINTER(c_int64)),
    )


class BufferList(Structure):
    _fields_ = (
        *_HEADER,
        ("size", c_int64),
        ("types", c_void_p),
        ("items", POINTER(POINTER(Buffer))),
    )


class CallFrame(Structure):
    _fields_ = (
        ("struct_size", c_size_t),
        ("extension", POINTER(Extension)),
        ("api", POINTER(Api)),
        ("context", c_void_p),
        ("stage", c_int),
        ("arguments", BufferList),
        ("results", BufferList),
    )


_Handler = ctypes.CFUNCTYPE(c_void_p, POINTER(CallFrame))
_registered: list[Any] = []  # XLA holds bare pointers to these


def header_text() -> str:
    return (Path(jax.ffi.include_dir()) / "xla/ffi/api/c_api.h").read_text("utf-8")


def header_agrees() -> bool:
    """Tell whether the installed header is of our version, or of a later minor one.

    No size shows that a function has moved, so each one that keeps its name must keep its place.
    """
    code = re.sub(r"//.*", "", header_text())
    stated = dict(re.findall(r"#define\s+XLA_FFI_API_(MAJOR|MINOR)\s+(\d+)", code))
    if int(stated["MAJOR"]) != VERSION[0] or int(stated["MINOR"]) < VERSION[1]:
        return False
    table = re.findall(r"STRUCT_FIELD\(XLA_FFI_(\w+)\);", code)
    return all(table.index(name) == place for name, place in _FUNCTIONS.items() if name in table)


def error_of(message: bytes) -> Structure:
    """What `Api.create_error` takes."""
    return _Error(sizeof(_Error), None, message, _INTERNAL_ERROR)


def sizes_agree(name: str) -> bool:
    """Make a trial call, in which each structure must state the size that we expect."""
    shapes = []

    def handle(pointer: Any) -> None:
        frame = pointer.contents
        if not _frame_fits(frame):
            return
        if frame.extension and frame.extension.contents.type == METADATA_EXTENSION:
            _describe(frame.extension.contents.metadata.contents)
        elif _buffers_fit(frame.arguments) and _buffers_fit(frame.results):
            shapes.extend([*_shapes(frame.arguments), *_shapes(frame.results)])

    # Before the backend starts, a refused handler would stop it from starting.
    cpu = jax.devices("cpu")[0]
    _registered.append(handler := _Handler(handle))
    jax.ffi.register_ffi_target(name, jax.ffi.pycapsule(handler), platform="cpu")
    given = (np.zeros(2, np.int64), np.zeros((2, 3)))
    with jax.default_device(cpu):
        trial = jax.jit(jax.ffi.ffi_call(name, jax.ShapeDtypeStruct((3, 2), np.float64)))
        # Compiled by hand, since the caller may be in the middle of a trace.
        trial.lower(*given).compile()(*given).block_until_ready()
    return shapes == [[2], [2, 3], [3, 2]]


def _frame_fits(frame: CallFrame) -> bool:
    """Each size is read before the fields that it vouches for."""
    return (
        frame.struct_size >= sizeof(CallFrame)
        and frame.api.contents.struct_size >= sizeof(Api)
        and frame.api.contents.version.struct_size == sizeof(Version)
        and frame.api.contents.version.major == VERSION[0]
    )


def _buffers_fit(buffers: BufferList) -> bool:
    return buffers.struct_size == sizeof(BufferList) and all(
        buffers.items[index].contents.struct_size >= sizeof(Buffer) for index in range(buffers.size)
    )


def _describe(metadata: Metadata) -> None:
    metadata.version.major, metadata.version.minor = VERSION
    metadata.traits = 0


def _shapes(buffers: BufferList) -> list[list[int]]:
    items = (buffers.items[index].contents for index in range(buffers.size))
    return [buffer.dims[: buffer.rank] for buffer in items]
