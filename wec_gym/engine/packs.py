"""Packs: one value for each lane of a block, which kernels compute with as if it were a number.

A pack is an LLVM vector, so its arithmetic is vectorised by construction. LLVM's own loop vectoriser is not
relied on: it unrolls the short lane loops first, and gives up on the long ones at the first doubt of aliasing.

Packs have + - * /, comparisons, `abs`, and & | ^ >> where they hold flags or integers. A scalar takes the type
of the pack that it meets, and single meeting double gives double. There is no `if` on a pack: use `where`.
From Python, the functions below work on numbers, and on the arrays of NumPy and of JAX.
"""

import operator
from collections.abc import Callable, Iterable
from typing import Any, TypeAlias

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typeconv import Conversion
from numba.core.typing.templates import AbstractTemplate, infer_global, signature
from numba.extending import intrinsic, lower_builtin, lower_cast, models, overload, register_model

from wec_gym.engine.compile import INLINE_OPTIONS

Pack: TypeAlias = Any


def _library(*values: Pack) -> Any:
    """NumPy, unless one of the `values` is an array of JAX."""
    for value in values:
        if not isinstance(value, np.ndarray | np.generic) and hasattr(value, "__array_namespace__"):
            return value.__array_namespace__()
    return np


def where(condition: Pack, chosen: Pack, otherwise: Pack) -> Pack:
    return _library(condition, chosen, otherwise).where(condition, chosen, otherwise)


def minimum(first: Pack, second: Pack) -> Pack:
    return where(first > second, second, first)


def maximum(first: Pack, second: Pack) -> Pack:
    return where(first < second, second, first)


def sqrt(value: Pack) -> Pack:
    """At zero its slope counts as zero, since an infinite one would spoil a whole gradient."""
    zero = value == 0.0
    return where(zero, 0.0, _library(value).sqrt(where(zero, 1.0, value)))


def exp(value: Pack) -> Pack:
    """Slow on a pack, whose lanes it takes one by one."""
    return _library(value).exp(value)


def floor(value: Pack) -> Pack:
    return _library(value).floor(value)


def copysign(size: Pack, sign: Pack) -> Pack:
    return _library(size, sign).copysign(size, sign)


def single(value: Pack) -> Pack:
    return _library(value).float32(value)


def double(value: Pack) -> Pack:
    """JAX keeps to single precision, unless it has been told otherwise."""
    return _library(value).asarray(value, float)[()]


def anywhere(condition: Pack) -> bool:
    """Whether it holds in any lane. Use it only to skip work that would change no lane: in JAX it always holds."""
    return _library(condition) is not np or bool(np.count_nonzero(condition))


def take(table: Any, row: int, index: Pack) -> Pack:
    """`table[row, index]`, for a constant table. Each lane's `index` is a whole number within it, as a float."""
    library = _library(index)
    return library.take(library.asarray(table[row]), library.asarray(index).astype(np.int32), mode="clip")


def across(rows: Any, first: int, end: int) -> Iterable[Any]:
    """`range(first, end)`, for a loop over some of a field's `rows` that do not depend on each other.

    JAX takes them all in one pass, which it compiles far sooner. Pass a sum that such a loop makes through `summed`.
    """
    return rows.at_once(first, end) if hasattr(rows, "at_once") else range(first, end)


def summed(value: Pack) -> Pack:
    return value.sum(axis=0) if _library(value) is not np and value.ndim == 2 else value


overload(across, jit_options=INLINE_OPTIONS, strict=False)(
    lambda rows, first, end: lambda rows, first, end: range(first, end)
)


class PackType(types.Type):  # type: ignore[misc]
    def __init__(self, element: Any, width: int) -> None:
        self.element, self.width = element, width
        self.bitwidth = getattr(element, "bitwidth", 1) * width
        super().__init__(f"pack({element} x {width})")

    def can_convert_from(self, context: Any, other: Any) -> Any:
        return Conversion.safe if _common([self, other]) is not None else None

    def unify(self, context: Any, other: Any) -> Any:
        return _common([self, other])


@register_model(PackType)
class _PackModel(models.PrimitiveModel):  # type: ignore[misc]
    """In memory a pack is a packed structure, so that a copied or unpickled block may lie at any address."""

    def __init__(self, manager: Any, kind: PackType) -> None:
        super().__init__(
            manager, kind, ir.VectorType(manager.lookup(kind.element).get_value_type(), kind.width)
        )

    def get_data_type(self) -> Any:
        return ir.LiteralStructType([self.be_type], packed=True)

    def as_data(self, builder: Any, value: Any) -> Any:
        return builder.insert_value(self.get_data_type()(ir.Undefined), value, 0)

    def from_data(self, builder: Any, value: Any) -> Any:
        return builder.extract_value(value, 0)


_RANKS = (types.boolean, types.uint64, types.float32, types.float64)


def _common(kinds: Any) -> PackType | None:
    """The type in which packs and scalars combine, if they can."""
    packs = [kind for kind in kinds if isinstance(kind, PackType)]
    scalars = [kind for kind in kinds if isinstance(kind, types.Integer | types.Float | types.Boolean)]
    if len({pack.width for pack in packs}) != 1 or len(packs) + len(scalars) != len(kinds):
        return None
    widest = max(packs, key=lambda pack: _RANKS.index(pack.element))
    loses_fraction = not isinstance(widest.element, types.Float) and any(
        isinstance(k, types.Float) for k in scalars
    )
    return None if loses_fraction else widest


@lower_cast(types.Number, PackType)
@lower_cast(types.Boolean, PackType)
def _broadcast(context: Any, builder: Any, source: Any, target: PackType, value: Any) -> Any:
    empty = context.get_value_type(target)(ir.Undefined)
    first = builder.insert_element(
        empty, context.cast(builder, value, source, target.element), ir.IntType(32)(0)
    )
    return builder.shuffle_vector(first, empty, ir.VectorType(ir.IntType(32), target.width)(None))


@lower_cast(PackType, PackType)
def _convert(context: Any, builder: Any, source: PackType, target: PackType, value: Any) -> Any:
    if not isinstance(source.element, types.Float):
        convert = builder.uitofp if isinstance(target.element, types.Float) else builder.zext
    else:
        convert = builder.fpext if target.element == types.float64 else builder.fptrunc
    return convert(value, context.get_value_type(target))


def _define(function: Any, arity: int, typer: Callable[..., Any], emit: Callable[..., Any]) -> None:
    """Teach numba `function`: `typer` gives its signature or None, and `emit` its instructions."""

    def generic(self: Any, args: Any, keywords: Any) -> Any:
        return typer(*args) if len(args) == arity else None

    infer_global(function)(type("PackRule", (AbstractTemplate,), {"generic": generic, "key": function}))
    is_ours = function.__module__ == __name__
    lower_builtin(function, *[types.Any if is_ours else PackType] * arity)(
        lambda _, b, __, args: emit(b, *args)
    )


def _alike(*kinds: Any) -> Any:
    common = _common(kinds)
    return None if common is None else signature(common, *[common] * len(kinds))


def _real(*kinds: Any) -> Any:
    """As `_alike`, but for plain numbers too."""
    return _alike(*kinds) or signature(*[types.float64] * (len(kinds) + 1))


def _comparison(*kinds: Any) -> Any:
    common = _common(kinds)
    return None if common is None else signature(PackType(types.boolean, common.width), common, common)


def _selection(condition: Any, *kinds: Any) -> Any:
    result = _real(*kinds).return_type
    if isinstance(condition, PackType) and not isinstance(result, PackType):
        result = PackType(result, condition.width)
    return signature(result, condition, result, result)


def _conversion(element: Any) -> Callable[[Any], Any]:
    return lambda kind: signature(
        *[PackType(element, kind.width) if isinstance(kind, PackType) else element] * 2
    )


def _arithmetic(real: str, whole: str) -> Callable[..., Any]:
    return lambda b, x, y: getattr(b, whole if isinstance(x.type.element, ir.IntType) else real)(x, y)


def _llvm(name: str) -> Callable[..., Any]:
    def emit(builder: Any, *values: Any) -> Any:
        kind = values[0].type
        suffix = (
            f"v{kind.count}{kind.element.intrinsic_name}"
            if isinstance(kind, ir.VectorType)
            else kind.intrinsic_name
        )
        declared = ir.FunctionType(kind, [kind] * len(values))
        return builder.call(
            cgutils.get_or_insert_function(builder.module, declared, f"llvm.{name}.{suffix}"), values
        )

    return emit


def _any_lane(builder: Any, flags: Any) -> Any:
    if not isinstance(flags.type, ir.VectorType):  # As of a condition on time.
        return flags
    bits = builder.bitcast(flags, ir.IntType(flags.type.count))
    return builder.icmp_unsigned("!=", bits, bits.type(0))


def _define_all() -> None:
    binary = {"add": ("fadd", "add"), "sub": ("fsub", "sub"), "mul": ("fmul", "mul"), "truediv": ("fdiv", "")}
    binary |= {"and": ("", "and_"), "or": ("", "or_"), "xor": ("", "xor"), "rshift": ("", "lshr")}
    for name, instructions in binary.items():
        for spelling in (f"__{name}__", f"__i{name}__"):
            _define(getattr(operator, spelling), 2, _alike, _arithmetic(*instructions))
    for name, sign in {"lt": "<", "le": "<=", "gt": ">", "ge": ">=", "eq": "==", "ne": "!="}.items():
        _define(
            getattr(operator, name), 2, _comparison, lambda b, x, y, sign=sign: b.fcmp_ordered(sign, x, y)
        )
    _define(operator.neg, 1, _alike, lambda b, x: b.fneg(x))
    _define(operator.invert, 1, _alike, lambda b, x: b.not_(x))
    _define(abs, 1, _alike, _llvm("fabs"))
    _define(sqrt, 1, _real, _llvm("sqrt"))
    _define(exp, 1, _real, _llvm("exp"))
    _define(floor, 1, _real, _llvm("floor"))
    _define(copysign, 2, _real, _llvm("copysign"))
    _define(minimum, 2, _real, lambda b, x, y: b.select(b.fcmp_ordered("<", x, y), x, y))
    _define(maximum, 2, _real, lambda b, x, y: b.select(b.fcmp_ordered(">", x, y), x, y))
    _define(where, 3, _selection, lambda b, *values: b.select(*values))
    _define(single, 1, _conversion(types.float32), lambda b, x: x)
    _define(double, 1, _conversion(types.float64), lambda b, x: x)
    _define(summed, 1, _real, lambda b, x: x)
    _define(anywhere, 1, lambda kind: signature(types.boolean, kind), _any_lane)


_define_all()


def _cells(context: Any, builder: Any, kind: Any, values: Any, width: int) -> list[Any]:
    """Pointers to one column of a table, in the rows of one block's lanes."""
    table, group, column = context.make_array(kind)(context, builder, values[0]), values[1], values[2]
    rows = (builder.add(builder.mul(group, group.type(width)), group.type(lane)) for lane in range(width))
    return [cgutils.get_item_pointer(context, builder, kind, table, [row, column]) for row in rows]


def _read_column(typing: Any, table: Any, group: Any, column: Any, like: PackType) -> Any:
    result = PackType(table.dtype, like.width)

    def emit(context: Any, builder: Any, _: Any, values: Any) -> Any:
        pack = context.get_value_type(result)(ir.Undefined)
        for lane, cell in enumerate(_cells(context, builder, table, values, like.width)):
            pack = builder.insert_element(pack, builder.load(cell), ir.IntType(32)(lane))
        return pack

    return signature(result, table, types.intp, types.intp, like), emit


def _write_column(typing: Any, table: Any, group: Any, column: Any, pack: PackType) -> Any:
    def emit(context: Any, builder: Any, _: Any, values: Any) -> Any:
        for lane, cell in enumerate(_cells(context, builder, table, values, pack.width)):
            builder.store(builder.extract_element(values[3], ir.IntType(32)(lane)), cell)
        return context.get_dummy_value()

    return signature(types.none, table, types.intp, types.intp, PackType(table.dtype, pack.width)), emit


def _take(typing: Any, table: Any, row: Any, index: PackType) -> Any:
    result = PackType(table.dtype, index.width)

    def emit(context: Any, builder: Any, _: Any, values: Any) -> Any:
        array = context.make_array(table)(context, builder, values[0])
        pack = context.get_value_type(result)(ir.Undefined)
        for lane in map(ir.IntType(32), range(index.width)):
            column = builder.fptosi(builder.extract_element(values[2], lane), values[1].type)
            cell = cgutils.get_item_pointer(context, builder, table, array, [values[1], column])
            pack = builder.insert_element(pack, builder.load(cell), lane)
        return pack

    return signature(result, table, types.intp, index), emit


_gather = intrinsic(_take)
overload(take, jit_options=INLINE_OPTIONS, strict=False)(
    lambda table, row, index: lambda table, row, index: _gather(table, row, index)
)
read_column = intrinsic(_read_column)
"""`read_column(table, group, column, like)`: block `group`'s pack from a table with one row a lane. Kernels only."""
write_column = intrinsic(_write_column)
"""`write_column(table, group, column, pack)`: the reverse. The table must have rows for the padding lanes too."""
