"""Lanes put several slots' values in one variable, so that one vector instruction serves them all.

*Lanes* are `LANES` floats. They add, multiply and compare as NumPy's arrays do, and a comparison
gives a *mask*. In plain Python they are just such arrays, and the body of each function here says
what its compiled form does. Most take single floats too, so one formula serves a slot or a block.
"""

from collections.abc import Callable
from typing import Any, TypeAlias, TypeVar

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typing.templates import signature

from thzgym.arrays import Floats
from thzgym.jit.lane_types import INDEX, MASK, NUMBERS, call_llvm, shuffle, teach, widest
from thzgym.jit.lane_types import LANES as LANES

Lanes: TypeAlias = Any
Mask: TypeAlias = Any
Lane: TypeAlias = int | None
ALL = None  # in the place of a lane's number
TABLE_WIDTH = 4

_Function = TypeVar("_Function", bound=Callable[..., Any])
_ROW, _ROW_BYTES = ir.VectorType(ir.DoubleType(), TABLE_WIDTH), 8 * TABLE_WIDTH
_MANTISSA_BITS, _EXPONENT_BIAS = 52, 1023


def _compiles_to(
    generate: Callable[..., Any], result: Callable[..., Any]
) -> Callable[[_Function], _Function]:
    def register(function: _Function) -> _Function:
        teach(function, result, generate)
        return function

    return register


def _elementwise(build: Callable[..., Any]) -> Callable[[_Function], _Function]:
    return _compiles_to(
        lambda context, builder, _, values: build(builder, *values),
        lambda *kinds: signature(widest(*kinds), *[widest(*kinds)] * len(kinds)),
    )


@_elementwise(lambda builder, value: call_llvm(builder, "sqrt", value))
def sqrt(value: Lanes) -> Lanes:
    return np.sqrt(value)


@_elementwise(lambda builder, value: call_llvm(builder, "floor", value))
def floor(value: Lanes) -> Lanes:
    return np.floor(value)


@_elementwise(lambda builder, a, b: builder.select(builder.fcmp_ordered(">", b, a), b, a))
def maximum(first: Lanes, second: Lanes) -> Lanes:
    return np.maximum(first, second)


@_elementwise(lambda builder, a, b: builder.select(builder.fcmp_ordered("<", b, a), b, a))
def minimum(first: Lanes, second: Lanes) -> Lanes:
    return np.minimum(first, second)


@_compiles_to(
    lambda context, builder, _, values: builder.select(*values),
    lambda mask, *kinds: signature(widest(mask, *kinds), mask, *[widest(mask, *kinds)] * 2),
)
def where(mask: Mask, chosen: Lanes, other: Lanes) -> Lanes:
    return np.asarray(np.where(mask, chosen, other))[()]


@_compiles_to(lambda context, builder, _, values: values[0], lambda _: signature(NUMBERS, NUMBERS))
def spread(value: Lanes) -> Lanes:
    """Return the same number in every lane."""
    return np.full(LANES, value, float)


@_compiles_to(lambda *_: NUMBERS.vector(list(map(float, range(LANES)))), lambda: signature(NUMBERS))
def lane_numbers() -> Lanes:
    return np.arange(float(LANES))


def _any(context: Any, builder: Any, _: Any, values: Any) -> Any:
    bits = builder.bitcast(values[0], ir.IntType(getattr(values[0].type, "count", 1)))
    return builder.icmp_unsigned("!=", bits, bits.type(0))


@_compiles_to(_any, lambda mask: signature(types.boolean, mask))
def any_lane(mask: Mask) -> bool:
    return bool(np.any(mask))


def _first(context: Any, builder: Any, _: Any, values: Any) -> Any:
    zeros = builder.cttz(builder.bitcast(values[0], ir.IntType(LANES)), cgutils.false_bit)
    return builder.zext(zeros, cgutils.intp_t)


@_compiles_to(_first, lambda _: signature(types.intp, MASK))
def first_lane(mask: Mask) -> int:
    """Return the first lane that is true, or `LANES` if none is."""
    return int(np.argmax([*mask, True]))


def _data(context: Any, builder: Any, kind: Any, array: Any) -> Any:
    return context.make_array(kind)(context, builder, array).data


def _load(context: Any, builder: Any, called: Any, values: Any) -> Any:
    data = _data(context, builder, called.args[0], values[0])
    if called.return_type != NUMBERS:
        return builder.load(builder.gep(data, [values[1]]))
    return builder.load(builder.bitcast(data, NUMBERS.vector.as_pointer()), align=8)


@_compiles_to(
    _load, lambda row, lane: signature(NUMBERS if lane == types.none else types.float64, row, lane)
)
def load(row: Floats, lane: Lane) -> Lanes:
    """Return one of `LANES` adjacent floats, or `ALL` of them."""
    return row.copy() if lane is ALL else row[lane]


def _store(context: Any, builder: Any, called: Any, values: Any) -> Any:
    data = _data(context, builder, called.args[0], values[0])
    builder.store(values[1], builder.bitcast(data, NUMBERS.vector.as_pointer()), align=8)
    return context.get_dummy_value()


@_compiles_to(_store, lambda row, _: signature(types.none, row, NUMBERS))
def store(row: Floats, values: Lanes) -> None:
    row[:] = values


def _look_up(context: Any, builder: Any, called: Any, values: Any) -> Any:
    """Mostly one row serves every lane. Otherwise rows are transposed, as gathering is slow."""
    table = context.make_array(called.args[0])(context, builder, values[0])
    start, row_type = builder.bitcast(table.data, cgutils.voidptr_t), _ROW.as_pointer()

    def row_at(offset: Any) -> Any:
        offset = builder.zext(offset, cgutils.intp_t)
        if context.enable_boundscheck:
            size = builder.mul(builder.extract_value(table.shape, 0), offset.type(_ROW_BYTES))
            cgutils.do_boundscheck(context, builder, offset, size)
        return builder.load(builder.bitcast(builder.gep(start, [offset]), row_type), align=8)

    whole = _integers(values[1], 32)
    offsets = builder.mul(builder.fptosi(values[1], whole), whole(_ROW_BYTES))
    kind = called.return_type

    def one_row(offset: Any) -> Any:
        row = row_at(offset)
        numbers = [builder.extract_element(row, INDEX(at)) for at in range(TABLE_WIDTH)]
        columns = [context.cast(builder, one, types.float64, kind.dtype) for one in numbers]
        return context.make_tuple(builder, kind, columns)

    if called.args[1] != NUMBERS:
        return one_row(offsets)
    result = cgutils.alloca_once(builder, context.get_value_type(kind))
    differ = builder.icmp_signed("!=", offsets, shuffle(builder, offsets, offsets, [0] * LANES))
    with builder.if_else(_any(context, builder, None, [differ]), likely=False) as (several, one):
        with one:
            builder.store(one_row(builder.extract_element(offsets, INDEX(0))), result)
        with several:
            parts = [row_at(builder.extract_element(offsets, INDEX(at))) for at in range(LANES)]
            while len(parts) > 2:
                joined = range(2 * parts[0].type.count)
                parts = [
                    shuffle(builder, a, b, joined)
                    for a, b in zip(parts[::2], parts[1::2], strict=True)
                ]
            picks = [range(at, TABLE_WIDTH * LANES, TABLE_WIDTH) for at in range(TABLE_WIDTH)]
            columns = [shuffle(builder, parts[0], parts[1], pick) for pick in picks]
            builder.store(context.make_tuple(builder, kind, columns), result)
    return builder.load(result)


@_compiles_to(
    _look_up,
    lambda table, at: signature(types.UniTuple(widest(at), TABLE_WIDTH), table, widest(at)),
)
def look_up(table: Floats, row: Lanes) -> tuple[Lanes, ...]:
    """Return each column of a table (rows, `TABLE_WIDTH`), at a row that is rounded down."""
    return tuple(table[np.asarray(row, int)].T)


def _integers(like: Any, bits: int) -> Any:
    one = ir.IntType(bits)
    return ir.VectorType(one, LANES) if like.type == NUMBERS.vector else one


def _power_of_two(builder: Any, exponent: Any) -> Any:
    words = _integers(exponent, 64)
    whole = builder.sext(builder.fptosi(exponent, _integers(exponent, 32)), words)
    biased = builder.add(whole, words(_EXPONENT_BIAS))
    return builder.bitcast(builder.shl(biased, words(_MANTISSA_BITS)), exponent.type)


@_elementwise(_power_of_two)
def power_of_two(exponent: Lanes) -> Lanes:
    """Return 2 to a whole exponent from −1022 to 1023."""
    return 2.0**exponent


def _exponent(builder: Any, value: Any) -> Any:
    words = _integers(value, 64)
    biased = builder.lshr(builder.bitcast(value, words), words(_MANTISSA_BITS))
    exponent = builder.sub(biased, words(_EXPONENT_BIAS))
    return builder.sitofp(builder.trunc(exponent, _integers(value, 32)), value.type)


@_elementwise(_exponent)
def binary_exponent(value: Lanes) -> Lanes:
    """Return ⌊log₂⌋ of a positive number."""
    return np.frexp(value)[1] - 1.0


def _on_stack(context: Any, builder: Any, called: Any, values: Any) -> Any:
    kind = called.return_type
    with builder.goto_entry_block():
        room = builder.alloca(ir.ArrayType(ir.IntType(8), kind.size))
        room.align = 8 * LANES
    return builder.bitcast(room, context.get_value_type(kind))


@_compiles_to(_on_stack, lambda layout: signature(layout.dtype, layout))
def scratch(layout: np.dtype[Any]) -> Any:
    """Return an uninitialised record, which lasts until the calling function returns."""
    return np.zeros(1, layout)[0]
