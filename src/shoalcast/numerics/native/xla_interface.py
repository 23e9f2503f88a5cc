"""The C structures of XLA's foreign function interface, and checks that they are as we know them.

The classes below mirror the leading fields of those in xla/ffi/api/c_api.h. jaxlib ships that
header, so `header_mismatch` can tell whether they still do before any memory is read.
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
_MAJOR_VERSION = 0

# The header's words for what is mirrored, without its prefix. A closing brace forbids more fields.
_START = "size_t struct_size; Extension_Base* extension_start;"
_API_FUNCTIONS = (
    *("Error_Create", "Error_GetMessage", "Error_Destroy", "Handler_Register", "Stream_Get"),
    *("Type_Register", "ExecutionContext_Get", "State_Set", "State_Get"),
    *("DeviceMemory_Allocate", "DeviceMemory_Free", "ThreadPool_Schedule"),
)
_DECLARATIONS = (
    f"#define API_MAJOR {_MAJOR_VERSION} ",
    f"Extension_Metadata = {METADATA_EXTENSION},",
    f"Error_Code_INTERNAL = {_INTERNAL_ERROR},",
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
    + " ".join(f"_API_STRUCT_FIELD({name});" for name in _API_FUNCTIONS),
    f"struct Error_Destroy_Args {{ {_START} Error* error; }}",
    "typedef void Error_Destroy(Error_Destroy_Args* args);",
    f"struct ThreadPool_Schedule_Args {{ {_START} ExecutionContext* ctx; "
    "Task* task; void* data; }",
    "typedef Error* ThreadPool_Schedule( ThreadPool_Schedule_Args* args);",
    "typedef void Task(void* data);",
    f"struct Buffer {{ {_START} DataType dtype; void* data; int64_t rank; int64_t* dims; }}",
    f"struct Args {{ {_START} int64_t size; ArgType* types; void** args; }}",
    f"struct Rets {{ {_START} int64_t size; RetType* types; void** rets; }}",
    f"struct CallFrame {{ {_START} const Api* api; ExecutionContext* ctx; "
    "ExecutionStage stage; Args args; Rets rets;",
)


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
        ("unused", c_void_p * (len(_API_FUNCTIONS) - 4)),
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


def header_mismatch() -> str | None:
    """The first declaration that the installed header lacks, if any."""
    code = re.sub(r"//.*", "", header_text()).replace("XLA_FFI_", "")
    words = " ".join(code.split())
    return next((one for one in _DECLARATIONS if one not in words), None)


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
            _describe(frame.extension.contents.metadata.contents, frame.api.contents.version)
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
        and frame.api.contents.version.major == _MAJOR_VERSION
    )


def _buffers_fit(buffers: BufferList) -> bool:
    return buffers.struct_size == sizeof(BufferList) and all(
        buffers.items[index].contents.struct_size == sizeof(Buffer) for index in range(buffers.size)
    )


def _describe(metadata: Metadata, version: Version) -> None:
    metadata.version.major = version.major
    metadata.version.minor = version.minor
    metadata.traits = 0


def _shapes(buffers: BufferList) -> list[list[int]]:
    items = (buffers.items[index].contents for index in range(buffers.size))
    return [buffer.dims[: buffer.rank] for buffer in items]
