"""Call a NumPy function from compiled JAX code, in place on XLA's own buffers.

`jax.pure_callback` copies every array in and out, and code that holds one cannot go into the
compilation cache. A handler for XLA's foreign function interface (xla/ffi/api/c_api.h, a stable C
ABI) has neither cost. The structures below mirror the leading fields of that header's.
"""

import ctypes
import math
import traceback
from collections.abc import Callable
from ctypes import POINTER, Structure, c_char_p, c_int, c_int64, c_size_t, c_void_p
from typing import Any

import jax
import numpy as np
from numpy.typing import NDArray

_HEADER: list[tuple[str, Any]] = [("struct_size", c_size_t), ("extension", c_void_p)]
_DTYPES = {5: np.int64, 12: np.float64}
_METADATA_EXTENSION = 1
_INTERNAL_ERROR = 13


class _Version(Structure):
    _fields_ = (*_HEADER, ("major", c_int), ("minor", c_int))


class _Metadata(Structure):
    _fields_ = (("struct_size", c_size_t), ("version", _Version), ("traits", ctypes.c_uint32))


class _Extension(Structure):
    _fields_ = (
        ("struct_size", c_size_t),
        ("type", c_int),
        ("next", c_void_p),
        ("metadata", POINTER(_Metadata)),
    )


class _Error(Structure):
    _fields_ = (*_HEADER, ("message", c_char_p), ("code", c_int))


class _Api(Structure):
    _fields_ = (
        *_HEADER,
        ("version", _Version),
        ("internal", c_void_p),
        ("create_error", ctypes.CFUNCTYPE(c_void_p, POINTER(_Error))),
    )


class _Buffer(Structure):
    _fields_ = (
        *_HEADER,
        ("dtype", c_int),
        ("data", c_void_p),
        ("rank", c_int64),
        ("dims", POINTER(c_int64)),
    )


class _Buffers(Structure):
    _fields_ = (
        *_HEADER,
        ("size", c_int64),
        ("types", c_void_p),
        ("items", POINTER(POINTER(_Buffer))),
    )


class _CallFrame(Structure):
    _fields_ = (
        ("struct_size", c_size_t),
        ("extension", POINTER(_Extension)),
        ("api", POINTER(_Api)),
        ("context", c_void_p),
        ("stage", c_int),
        ("arguments", _Buffers),
        ("results", _Buffers),
    )


_Handler = ctypes.CFUNCTYPE(c_void_p, POINTER(_CallFrame))
_registered: list[Any] = []  # XLA holds bare pointers to these


def register(name: str, function: Callable[..., None]) -> None:
    """Make `function(*arguments, *results)` a CPU target of `jax.ffi.ffi_call`."""

    def handle(pointer: Any) -> int | None:
        frame = pointer.contents
        if frame.extension and frame.extension.contents.type == _METADATA_EXTENSION:
            _describe(frame.extension.contents.metadata.contents, frame.api.contents.version)
            return None
        try:
            function(*_views(frame.arguments), *_views(frame.results))
        except BaseException:  # ctypes would swallow it, even Ctrl-C, and XLA would carry on
            message = traceback.format_exc().encode()
            error = _Error(ctypes.sizeof(_Error), None, message, _INTERNAL_ERROR)
            return frame.api.contents.create_error(ctypes.byref(error))
        return None

    _registered.append(handler := _Handler(handle))
    jax.ffi.register_ffi_target(name, jax.ffi.pycapsule(handler), platform="cpu")


def _describe(metadata: _Metadata, version: _Version) -> None:
    metadata.version.major = version.major
    metadata.version.minor = version.minor
    metadata.traits = 0


def _views(buffers: _Buffers) -> list[NDArray[Any]]:
    views = []
    for index in range(buffers.size):
        buffer = buffers.items[index].contents
        shape = buffer.dims[: buffer.rank]
        dtype = np.dtype(_DTYPES[buffer.dtype])
        size = math.prod(shape) * dtype.itemsize
        memory = (ctypes.c_char * size).from_address(buffer.data) if size else bytearray()
        views.append(np.ndarray(shape, dtype, memory))
    return views
