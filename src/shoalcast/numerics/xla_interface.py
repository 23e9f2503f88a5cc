"""Handlers for XLA's foreign function interface, written against its C structures.

The classes below mirror the leading fields of those in xla/ffi/api/c_api.h. jaxlib ships that
header, so `header_mismatch` can tell whether they still do before any memory is read.
"""

import ctypes
import math
import re
import traceback
from collections.abc import Callable
from ctypes import POINTER, Structure, c_char_p, c_int, c_int64, c_size_t, c_void_p, sizeof
from pathlib import Path
from typing import Any

import jax
import numpy as np
from numpy.typing import NDArray

_HEADER: list[tuple[str, Any]] = [("struct_size", c_size_t), ("extension", c_void_p)]
_DTYPES = {5: np.int64, 12: np.float64}
_METADATA_EXTENSION = 1
_INTERNAL_ERROR = 13
_MAJOR_VERSION = 0

# The header's words for what is mirrored, without its prefix. A closing brace forbids more fields.
_START = "size_t struct_size; Extension_Base* extension_start;"
_DECLARATIONS = (
    f"#define API_MAJOR {_MAJOR_VERSION} ",
    f"Extension_Metadata = {_METADATA_EXTENSION},",
    f"Error_Code_INTERNAL = {_INTERNAL_ERROR},",
    "DataType_S64 = 5,",
    "DataType_F64 = 12,",
    "typedef Error* Handler(CallFrame* call_frame);",
    "typedef Error* Error_Create(Error_Create_Args* args);",
    "struct Extension_Base { size_t struct_size; Extension_Type type; "
    "struct Extension_Base* next; }",
    "struct Metadata_Extension { Extension_Base extension_base; Metadata* metadata;",
    "struct Metadata { size_t struct_size; Api_Version api_version; Handler_Traits traits;",
    "typedef uint32_t Handler_Traits;",
    f"struct Api_Version {{ {_START} int major_version; int minor_version; }}",
    f"struct Error_Create_Args {{ {_START} const char* message; Error_Code errc; }}",
    f"struct Api {{ {_START} Api_Version api_version; const InternalApi* internal_api; "
    "_API_STRUCT_FIELD(Error_Create);",
    f"struct Buffer {{ {_START} DataType dtype; void* data; int64_t rank; int64_t* dims; }}",
    f"struct Args {{ {_START} int64_t size; ArgType* types; void** args; }}",
    f"struct Rets {{ {_START} int64_t size; RetType* types; void** rets; }}",
    f"struct CallFrame {{ {_START} const Api* api; ExecutionContext* ctx; "
    "ExecutionStage stage; Args args; Rets rets;",
)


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


def header_text() -> str:
    return (Path(jax.ffi.include_dir()) / "xla/ffi/api/c_api.h").read_text("utf-8")


def header_mismatch() -> str | None:
    """The first declaration that the installed header lacks, if any."""
    code = re.sub(r"//.*", "", header_text()).replace("XLA_FFI_", "")
    words = " ".join(code.split())
    return next((one for one in _DECLARATIONS if one not in words), None)


def register(name: str, function: Callable[..., None], check_sizes: bool = False) -> None:
    """Make `function(*arguments, *results)` a CPU target of `jax.ffi.ffi_call`.

    With `check_sizes`, nothing is called unless each structure states the size that we expect.
    """

    def handle(pointer: Any) -> int | None:
        frame = pointer.contents
        if check_sizes and not _frame_fits(frame):
            return None
        if frame.extension and frame.extension.contents.type == _METADATA_EXTENSION:
            _describe(frame.extension.contents.metadata.contents, frame.api.contents.version)
            return None
        if check_sizes and not (_buffers_fit(frame.arguments) and _buffers_fit(frame.results)):
            return None
        try:
            function(*_views(frame.arguments), *_views(frame.results))
        except BaseException:  # ctypes would swallow it, even Ctrl-C, and XLA would carry on
            message = traceback.format_exc().encode()
            error = _Error(sizeof(_Error), None, message, _INTERNAL_ERROR)
            return frame.api.contents.create_error(ctypes.byref(error))
        return None

    _registered.append(handler := _Handler(handle))
    jax.ffi.register_ffi_target(name, jax.ffi.pycapsule(handler), platform="cpu")


def _frame_fits(frame: _CallFrame) -> bool:
    """Each size is read before the fields that it vouches for."""
    return (
        frame.struct_size >= sizeof(_CallFrame)
        and frame.api.contents.struct_size >= sizeof(_Api)
        and frame.api.contents.version.struct_size == sizeof(_Version)
        and frame.api.contents.version.major == _MAJOR_VERSION
    )


def _buffers_fit(buffers: _Buffers) -> bool:
    return buffers.struct_size == sizeof(_Buffers) and all(
        buffers.items[index].contents.struct_size == sizeof(_Buffer)
        for index in range(buffers.size)
    )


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
