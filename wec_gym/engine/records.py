"""numba's types for a block and for the arrays in it.

Their shapes are known when compiling. numba's general code for arrays would take some sixty instructions for each
access, which LLVM folds away again, but which are a large part of the time to compile.
"""

import operator
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.cpython import slicing
from numba.extending import intrinsic, lower_builtin, lower_getattr_generic, models, register_model
from numba.np.arrayobj import populate_array, record_getattr


class BlockType(types.Record):  # type: ignore[misc]
    """A record that may hold packs, for which NumPy has no type."""

    @property
    def dtype(self) -> np.dtype[Any]:
        return np.dtype((np.void, self.size))


class RowsType(types.NestedArray):  # type: ignore[misc]
    """An array in a block, of numbers or of packs."""


register_model(BlockType)(models.RecordModel)
register_model(RowsType)(models.NestedArrayModel)


@lower_getattr_generic(BlockType)  # type: ignore[untyped-decorator]
def _member(context: Any, builder: Any, kind: BlockType, block: Any, name: str) -> Any:
    rows = kind.typeof(name)
    if not isinstance(rows, RowsType):
        return record_getattr(context, builder, kind, block, name)
    model = context.data_model_manager[rows]
    known = {"nitems": rows.nitems, "itemsize": rows.size, "shape": rows.shape, "strides": rows.strides}
    array = ir.Constant(model.get_value_type(), [known.get(field) for field in model._fields])
    data = cgutils.get_record_member(builder, block, kind.offset(name), context.get_data_type(rows.dtype))
    return model.set(builder, array, data, "data")


def _entry(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    """The address of the entry that a full index names."""
    rows, index = signature.args[:2]
    is_tuple = isinstance(index, types.BaseTuple)
    parts = (
        zip(cgutils.unpack_tuple(builder, values[1]), index, strict=True)
        if is_tuple
        else [(values[1], index)]
    )
    offset = cgutils.intp_t(0)
    for (part, kind), size in zip(parts, map(cgutils.intp_t, rows.shape), strict=True):
        place = slicing.fix_index(builder, context.cast(builder, part, kind, types.intp), size)
        offset = builder.add(builder.mul(offset, size), place)
    return builder.gep(
        context.data_model_manager[rows].get(builder, values[0], "data"), [offset], inbounds=True
    )


def _names_an_entry(context: Any, rows: RowsType, index: Any) -> bool:
    parts = index if isinstance(index, types.BaseTuple) else [index]
    is_full = len(parts) == rows.ndim and all(isinstance(part, types.Integer) for part in parts)
    return is_full and not context.enable_boundscheck


def _as_array(context: Any, function: Any, signature: Any) -> Any:
    """numba's own code, for slices and views."""
    rows, *others = signature.args
    return context.get_function(function, signature.replace(args=(rows.copy(), *others)))


def _get(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    rows, index = signature.args
    if not _names_an_entry(context, rows, index):
        return _as_array(context, operator.getitem, signature)(builder, values)
    return context.unpack_value(builder, rows.dtype, _entry(context, builder, signature, values))


def _set(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    rows, index, given = signature.args
    if not _names_an_entry(context, rows, index):
        return _as_array(context, operator.setitem, signature)(builder, values)
    value = context.cast(builder, values[2], given, rows.dtype)
    context.pack_value(builder, rows.dtype, value, _entry(context, builder, signature, values))
    return context.get_dummy_value()


for _index in (types.Integer, types.BaseTuple):
    lower_builtin(operator.getitem, RowsType, _index)(_get)
    lower_builtin(operator.setitem, RowsType, _index, types.Any)(_set)


def _flat(typing: Any, table: Any) -> Any:
    row = table.copy(ndim=1)

    def emit(context: Any, builder: Any, _: Any, values: Any) -> Any:
        whole, entries = (
            context.make_array(table)(context, builder, values[0]),
            context.make_array(row)(context, builder),
        )
        populate_array(entries, whole.data, [whole.nitems], [whole.itemsize], whole.itemsize, None)
        return entries._getvalue()

    return row(table), emit


flat = intrinsic(_flat)
"""`flat(table)`: a view of a C-contiguous table as one row. numba's `reshape` is slow to compile. Kernels only."""
