"""Records that each hold the constants and the state of a block of lanes, and the kernels that take them.

To NumPy a lane field is a sub-array whose last axis runs over the lanes. Inside a kernel it is a pack.
"""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cache
from typing import Any, NamedTuple

import numba
import numpy as np
from llvmlite import ir
from numba.core import cgutils
from numba.extending import intrinsic
from numpy.typing import DTypeLike, NDArray

from wec_gym.engine.arrays import Records
from wec_gym.engine.compile import kernel, require_compiler
from wec_gym.engine.packs import PackType
from wec_gym.engine.records import BlockType, RowsType

WIDTH = 32
_CACHE_LINE = 64


class Field(NamedTuple):
    """A lane field with several `rows`, or of another type. A plain name stands for one float64 a lane."""

    name: str
    rows: tuple[int, ...] = ()
    type: DTypeLike = np.float64


def name_of(field: str | Field) -> str:
    return field if isinstance(field, str) else field.name


def width_for(lanes: int) -> int:
    """Lanes in a block."""
    return 1 if lanes == 1 else WIDTH


def padded(lanes: int) -> int:
    """`lanes`, rounded up to whole blocks."""
    return _round_up(lanes, width_for(lanes))


def layout(constants: Mapping[str, Any], fields: Iterable[str | Field], width: int) -> np.dtype[Any]:
    """The record type. A title marks each lane field."""
    members = [
        (name, np.dtype((np.asarray(value).dtype, np.shape(value)))) for name, value in constants.items()
    ]
    for field in fields:
        name, rows, kind = Field(field) if isinstance(field, str) else field
        members.append((name, np.dtype((kind, (*rows, width)))))
    offsets, end = [], 0
    for _, member in members:
        offsets.append(_round_up(end, _CACHE_LINE if member.itemsize >= _CACHE_LINE else member.alignment))
        end = offsets[-1] + member.itemsize
    names, formats = zip(*members, strict=True)
    titles = [None if name in constants else f"{name} by lane" for name in names]
    size = _round_up(end, _CACHE_LINE) if end > _CACHE_LINE else end
    description: Any = {
        "names": names,
        "formats": formats,
        "offsets": offsets,
        "titles": titles,
        "itemsize": size,
    }
    record: np.dtype[Any] = np.dtype(description)
    return record


def make_blocks(constants: Mapping[str, Any], fields: Iterable[str | Field], lanes: int) -> Records:
    """Enough blocks for `lanes`, with the constants filled in and the lane fields zero."""
    width = width_for(lanes)
    blocks = aligned_zeros((padded(lanes) // width,), layout(constants, fields, width))
    write(blocks, constants)
    return blocks


def make_block_sets(
    members: Sequence[Mapping[str, Any]], fields: Iterable[str | Field], lanes: int
) -> Records:
    """As `make_blocks`, but [group, member]. Each member has its own values of the same constants."""
    width = width_for(lanes)
    blocks = aligned_zeros((padded(lanes) // width, len(members)), layout(members[0], fields, width))
    for index, constants in enumerate(members):
        write(blocks[:, index], constants)
    return blocks


def lane_table(lanes: int, columns: int, dtype: DTypeLike = np.float64) -> NDArray[Any]:
    """Zeros for `read_column` and `write_column`: a row for each lane, and rows that pad the last block."""
    return aligned_zeros((padded(lanes), columns), dtype)


def aligned_zeros(shape: tuple[int, ...], dtype: DTypeLike) -> NDArray[Any]:
    """Zeros that start on a cache line, so that no vector load straddles two."""
    size = math.prod(shape) * np.dtype(dtype).itemsize
    memory = np.zeros(size + _CACHE_LINE, np.uint8)
    start = -memory.ctypes.data % _CACHE_LINE
    return memory[start : start + size].view(dtype).reshape(shape)


def write(blocks: Records, values: Mapping[str, Any]) -> None:
    """Set fields, to the same value in every block."""
    for name, value in values.items():
        blocks[name] = value


def is_lane_field(blocks: Records, name: str) -> bool:
    """Whether a member has a value for each lane. Only those have a title."""
    members: Any = blocks.dtype.fields
    return len(members[name]) > 2


def by_lane(blocks: Records, name: str) -> NDArray[Any]:
    """A lane field of all blocks, padding included, with the lanes on the last axis. It may be a view."""
    values = blocks[name]
    if values.ndim == 2:  # `moveaxis` would cost several times more than the rest.
        return values.reshape(-1)
    return np.moveaxis(values, 0, -2).reshape(*values.shape[1:-1], -1)


def write_by_lane(blocks: Records, name: str, values: Any) -> None:
    """The reverse of `by_lane`. The padding lanes get zeros, unless `values` has them too."""
    field, given = blocks[name], np.asarray(values)
    lanes = np.zeros((*given.shape[:-1], len(blocks) * field.shape[-1]))
    lanes[..., : given.shape[-1]] = given
    field[:] = np.moveaxis(lanes.reshape(*given.shape[:-1], len(blocks), -1), -2, 0)


def _round_up(value: int, multiple: int) -> int:
    return -(-value // multiple) * multiple


class BlockKernel:
    """`function`, compiled on its first call for those arguments, with lane fields as packs.

    Later calls go straight to the machine code, unchecked, because a check would cost more than a step. So an
    instance must always get the same types, and its arrays must be C-contiguous.
    """

    def __init__(self, function: Callable[..., Any], slow: bool = True) -> None:
        self._function, self._slow = function, slow
        self.run: Callable[..., Any] = self._first_run

    def __reduce__(self) -> tuple[Any, ...]:
        return BlockKernel, (self._function, self._slow)

    def _first_run(self, *arguments: Any) -> Any:
        kinds: Any = tuple(
            (argument.dtype, argument.ndim) if isinstance(argument, np.ndarray) else type(argument)
            for argument in arguments
        )
        self.dispatcher, self.run = _compile(self._function, kinds, self._slow)
        return self.run(*arguments)


@cache
def _compile(function: Callable[..., Any], kinds: tuple[Any, ...], slow: bool) -> tuple[Any, Any]:
    require_compiler()
    # numba numbers record types as it meets them, so builds that different processes cached could load under one
    # symbol. The variant keeps them apart.
    dispatcher: Any = kernel(function, variant=str(kinds), uses=[_numba_type], slow=slow)
    arguments = (
        numba.types.Array(_numba_type(kind[0]), kind[1], "C")
        if isinstance(kind, tuple)
        else numba.typeof(kind())
        for kind in kinds
    )
    return dispatcher, dispatcher.compile(tuple(arguments))


def _numba_type(dtype: np.dtype[Any]) -> Any:
    if dtype.names is None or dtype.fields is None:
        return numba.from_dtype(dtype)
    members = []
    for name in dtype.names:
        member, offset, *title = dtype.fields[name]
        kind = numba.from_dtype(member)
        if title:
            *rows, width = member.shape
            kind = PackType(kind.dtype, width)
            kind = RowsType(kind, tuple(rows)) if rows else kind
        elif member.shape:
            kind = RowsType(kind.dtype, member.shape)
        members.append((name, {"type": kind, "offset": offset}))
    return BlockType(members, dtype.itemsize, True)


def _prefetch(typing: Any, array: Any, start: Any, size: Any) -> Any:
    def emit(context: Any, builder: Any, _: Any, values: Any) -> Any:
        word, byte = ir.IntType(32), ir.IntType(8).as_pointer()
        kind = ir.FunctionType(ir.VoidType(), [byte, word, word, word])
        hint = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        data = builder.bitcast(context.make_array(array)(context, builder, values[0]).data, byte)
        end, line = builder.add(values[1], values[2]), values[1].type(_CACHE_LINE)
        with cgutils.for_range_slice(builder, values[1], end, line) as (offset, _):
            builder.call(hint, [builder.gep(data, [offset]), word(0), word(2), word(1)])
        return context.get_dummy_value()

    return numba.types.none(array, numba.types.intp, numba.types.intp), emit


prefetch = intrinsic(_prefetch)
"""`prefetch(array, start, size)` asks for those bytes ahead of their use. They may lie past the array's end."""
