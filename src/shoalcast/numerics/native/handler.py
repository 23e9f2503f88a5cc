"""The code around every kernel: it answers XLA's call, and shares the tasks among XLA's threads.

The calling thread takes tasks too, and waits only for those that another has begun. So a busy pool
costs speed, but cannot block. A helper may start after the call has ended, so the state of a call
is on the heap, and the last thread to let go of it frees it.
"""

import ctypes
import sys

from llvmlite import ir

from shoalcast.numerics.native import xla_interface as xla
from shoalcast.numerics.native.code import (
    LANES,
    Value,
    Variable,
    address_of,
    call,
    define,
    loop,
    repeat_while,
    select,
    when,
    word,
)
from shoalcast.numerics.native.kernel import Buffers, Kernel
from shoalcast.numerics.native.memory import (
    ALIGNMENT,
    WORD_BYTES,
    Scratch,
    Words,
    read_c_int,
    write_c_int,
)

threads = ctypes.c_int64(1)
"""The most threads that a call uses."""

_NO_MEMORY = xla.error_of(b"Out of memory for a kernel")
# The words of a call's state. The address and the bytes per member of each buffer follow.
_NEXT, _DONE, _HOLDERS, _FAILED, _TOTAL, _PER_MEMBER, _TASK_WORDS, _BUFFERS, _REQUEST = range(9)
_TABLE = _REQUEST + 5


def exports() -> dict[str, int]:
    """What the handler takes from this process, by name."""
    if sys.platform == "win32":
        give_way = ctypes.windll.kernel32.SwitchToThread
    else:
        give_way = ctypes.CDLL(None).sched_yield
    return {
        "shoalcast_threads": ctypes.addressof(threads),
        "shoalcast_no_memory": ctypes.addressof(_NO_MEMORY),
        "shoalcast_give_way": ctypes.cast(give_way, ctypes.c_void_p).value or 0,
    }


def module_of(kernel: Kernel) -> ir.Module:
    """It has the functions `handler` for XLA, and `task` and `scratch_words` for other callers."""
    module = ir.Module()
    sizes = []

    def task(row: Value, addresses: Value, memory: Value) -> None:
        scratch = Scratch(memory)
        kernel.trace(Words(row), Buffers(Words(addresses)), scratch)
        sizes.append(scratch.words)

    define(module, "task", 3, task)
    define(module, "scratch_words", 0, lambda: sizes[0])
    define(module, "work", 1, _work)
    define(module, "let_go", 1, _let_go)
    define(module, "help", 1, _help)
    define(module, "handler", 1, _handle)
    return module


def _field(address: Value, field: xla.Field) -> Value:
    return Words(address + field.offset)[0]


def _handle(frame: Value) -> Value:
    extension = _field(frame, xla.CallFrame.extension)
    api = _field(frame, xla.CallFrame.api)
    kind = Variable(word(-1))
    with when(extension > 0):
        kind.value = read_c_int(extension + xla.Extension.type.offset)
    is_question = select(kind.value.equals(xla.METADATA_EXTENSION), 1, 0)
    with when(is_question > 0):
        _describe(_field(extension, xla.Extension.metadata))

    failed = Variable(word(0))
    with when(is_question < 1):
        count = sum(_field(buffers, xla.BufferList.size) for buffers in _buffer_lists(frame))
        state = Words(call("calloc", _TABLE + 2 * count, WORD_BYTES))
        failed.value = word(1)
        with when(state.address > 0):
            _read_buffers(frame, state)
            failed.value = _run(frame, state)
    error = Variable(word(0))
    with when(failed.value > 0):
        error.value = call(_field(api, xla.Api.create_error), address_of("shoalcast_no_memory"))
    return error.value


def _describe(metadata: Value) -> None:
    """State the version that we mirror, so that an XLA that cannot serve it refuses us."""
    for part, number in zip((xla.Version.major, xla.Version.minor), xla.VERSION, strict=True):
        write_c_int(metadata + xla.Metadata.version.offset + part.offset, number)
    write_c_int(metadata + xla.Metadata.traits.offset, 0)


def _buffer_lists(frame: Value) -> list[Value]:
    return [frame + field.offset for field in (xla.CallFrame.arguments, xla.CallFrame.results)]


def _shape(buffer: Value) -> tuple[Words, Value]:
    """Where its dimensions end, and their product."""
    dims = Words(_field(buffer, xla.Buffer.dims))
    rank = _field(buffer, xla.Buffer.rank)
    size = Variable(word(1))
    for axis in loop(0, rank):
        size.value *= dims[axis]
    return dims + rank, size.value


def _read_buffers(frame: Value, state: Words) -> None:
    """The first is the table of tasks. Under `vmap`, all have the same further leading axes."""
    lists = _buffer_lists(frame)
    last_dims, size = _shape(Words(_field(lists[0], xla.BufferList.items))[0])
    state[_TASK_WORDS] = last_dims[-1]
    state[_PER_MEMBER] = last_dims[-2]
    state[_TOTAL] = size // last_dims[-1]
    with when(size > 0):
        members = state[_TOTAL] // state[_PER_MEMBER]
        for buffers in lists:
            for index in loop(0, _field(buffers, xla.BufferList.size)):
                buffer = Words(_field(buffers, xla.BufferList.items))[index]
                entry = state + (_TABLE + 2 * state[_BUFFERS])
                entry[0] = _field(buffer, xla.Buffer.data)
                entry[1] = _shape(buffer)[1] // members * WORD_BYTES
                state[_BUFFERS] += 1


def _run(frame: Value, state: Words) -> Value:
    """Returns whether memory ran out."""
    api = _field(frame, xla.CallFrame.api)
    request = state + _REQUEST
    allowed = Words(address_of("shoalcast_threads"))[0]
    state[_HOLDERS] = 1
    for _ in loop(1, select(allowed < state[_TOTAL], allowed, state[_TOTAL])):
        state.add_atomically(_HOLDERS, 1)
        context = _field(frame, xla.CallFrame.context)
        _fill(request, context, address_of("help"), state.address)
        refusal = call(_field(api, xla.Api.schedule), request.address)
        with when(refusal > 0):  # XLA has no pool here.
            state.add_atomically(_HOLDERS, -1)
            _fill(request, refusal)
            call(_field(api, xla.Api.destroy_error), request.address)
    call("work", state.address)
    with repeat_while(lambda: state.add_atomically(_DONE, 0) < state[_TOTAL]):
        call("shoalcast_give_way")
    failed = state[_FAILED]
    call("let_go", state.address)
    return failed


def _fill(request: Words, *fields: Value) -> None:
    """As XLA's structures of arguments are: their size, no extension, and then the fields."""
    request[0] = (2 + len(fields)) * WORD_BYTES
    request[1] = 0
    for index, field in enumerate(fields):
        request[2 + index] = field


def _work(address: Value) -> None:
    state = Words(address)
    ticket = Variable(state.add_atomically(_NEXT, 1))
    with when(ticket.value < state[_TOTAL]):
        memory = call("calloc", state[_BUFFERS] + LANES + call("scratch_words"), WORD_BYTES)
        with repeat_while(lambda: ticket.value < state[_TOTAL]):
            with when(memory > 0):
                _do_task(state, ticket.value, Words(memory))
            with when(memory.equals(0)):
                state.add_atomically(_FAILED, 1)
            state.add_atomically(_DONE, 1)
            ticket.value = state.add_atomically(_NEXT, 1)
        call("free", memory)


def _do_task(state: Words, ticket: Value, addresses: Words) -> None:
    member = ticket // state[_PER_MEMBER]
    for index in loop(0, state[_BUFFERS]):
        entry = state + (_TABLE + 2 * index)
        addresses[index] = entry[0] + member * entry[1]
    row = Words(state[_TABLE]) + ticket * state[_TASK_WORDS]
    scratch = ((addresses + state[_BUFFERS]).address // ALIGNMENT + 1) * ALIGNMENT
    call("task", row.address, (addresses + 1).address, scratch)


def _help(state: Value) -> None:
    call("work", state)
    call("let_go", state)


def _let_go(state: Value) -> None:
    with when(Words(state).add_atomically(_HOLDERS, -1).equals(1)):
        call("free", state)
