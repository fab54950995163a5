"""Sixteen numbers that compiled code works on at once, in the widest registers of the processor.

numba finds such vectors by itself only in long loops. Each lane is rounded as a lone number would
be, so a result depends neither on what shares its vector nor on the width of the registers.
"""

import math
import operator
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from rainband.core.arrays import Floats
from rainband.core.compiling import compiled

LANES = 16
COUNTING = np.arange(LANES, dtype=np.int32)

Lanes = Any
"""Such a vector. It has arithmetic and comparisons, with another of its type or with a number."""

_INT32 = ir.IntType(32)


class _Lanes(types.Type):
    def __init__(self, number: types.Type) -> None:
        self.number = number
        super().__init__(f"Lanes({number})")


@register_model(_Lanes)
class _Register(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _Lanes) -> None:
        number = manager.lookup(kind.number).get_value_type()
        super().__init__(manager, kind, ir.VectorType(number, LANES))


@compiled
def aligned_zeros(rows: int, length: int) -> Floats:
    """Make rows of at least so many float32, whose vectors each lie in one line of the cache."""
    length += -length % LANES
    room = np.zeros(rows * length + LANES, np.float32)
    first = -np.intp(room.ctypes.data) // 4 % LANES
    return room[first : first + rows * length].reshape(rows, length)


def _shuffled(builder: Any, first: Any, second: Any, order: Sequence[int]) -> Any:
    return builder.shuffle_vector(first, second, ir.VectorType(_INT32, len(order))(list(order)))


def _pairs(vectors: Sequence[Any]) -> Iterator[tuple[Any, Any]]:
    return zip(vectors[::2], vectors[1::2], strict=True)


def _as_vector(context: Any, builder: Any, value: Any, kind: types.Type, wanted: _Lanes) -> Any:
    if kind == wanted:
        return value
    number = context.cast(builder, value, kind, wanted.number)
    first = builder.insert_element(context.get_value_type(wanted)(None), number, _INT32(0))
    return _shuffled(builder, first, first, [0] * LANES)


def _address(context: Any, builder: Any, kind: types.Array, array: Any, index: Any) -> Any:
    data = context.make_array(kind)(context, builder, array).data
    address = builder.gep(data, [index], source_etype=context.get_value_type(kind.dtype))
    address.type = ir.PointerType()  # numba may still give a pointer a type, but LLVM's have none.
    return address


def _call(builder: Any, name: str, *values: Any) -> Any:
    """Use one of LLVM's own functions, whose name ends with the type of its first vector."""
    vector, number = values[0].type, values[0].type.element
    name += f".v{vector.count}{number.intrinsic_name}"
    kind = ir.FunctionType(vector, [value.type for value in values])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), values)


def _count(builder: Any, flags: Any) -> Any:
    bits = builder.bitcast(flags, ir.IntType(flags.type.count))
    return builder.ctpop(builder.zext(bits, ir.IntType(64)))


def _instruction(typer: Callable[..., Any]) -> Callable[..., Any]:
    return intrinsic(prefer_literal=True)(typer)  # type: ignore[no-any-return]


@_instruction
def load(_: Any, array: Any, first: Any) -> Any:
    """Read a vector from an array that has no gaps, counting its entries in order."""

    def write(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        vector = context.get_value_type(signature.return_type)
        return builder.load(_address(context, builder, array, *values), align=1, typ=vector)

    return _Lanes(array.dtype)(array, types.intp), write


@_instruction
def store(_: Any, array: Any, first: Any, lanes: Any) -> Any:
    """Write a vector there, or as many copies of a number."""

    def write(context: Any, builder: Any, signature: Any, values: Any) -> None:
        vector = _as_vector(context, builder, values[2], lanes, _Lanes(array.dtype))
        builder.store(vector, _address(context, builder, array, *values[:2]), align=1)

    return types.void(array, types.intp, lanes), write


@_instruction
def pack(_: Any, array: Any, first: Any, lanes: Any, flags: Any) -> Any:
    """Write the flagged lanes side by side. Up to a vector's length after them is spoilt."""

    def write(context: Any, builder: Any, signature: Any, values: Any) -> None:
        can_compress = "+avx512f" in context.codegen().magic_tuple()[2]
        width, index = 512 // array.dtype.bitwidth if can_compress else 1, values[1]
        for lane in range(0, LANES, width):
            part, kept = (_shuffled(builder, v, v, range(lane, lane + width)) for v in values[2:])
            if can_compress:
                part = _call(builder, "llvm.x86.avx512.mask.compress", part, part, kept)
            builder.store(part, _address(context, builder, array, values[0], index), align=1)
            index = builder.add(index, _count(builder, kept))

    return types.void(array, types.intp, _Lanes(array.dtype), flags), write


@_instruction
def gather(_: Any, table: Any, firsts: Any, width: Any) -> Any:
    """Read a power of 2 entries from each lane's own position. Give a vector of each in turn."""
    size = width.literal_value

    def write(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        row, rows = ir.VectorType(context.get_value_type(table.dtype), size), []
        for lane in range(LANES):
            first = builder.zext(builder.extract_element(values[1], _INT32(lane)), ir.IntType(64))
            address = _address(context, builder, table, values[0], first)
            rows.append(builder.load(address, align=1, typ=row))
        while len(rows) > size:
            rows = [_shuffled(builder, a, b, range(2 * a.type.count)) for a, b in _pairs(rows)]
        # Parting the even entries from the odd ones, again and again, turns rows into columns.
        for _ in range(size.bit_length() - 1):
            halves = range(0, 2 * LANES, 2), range(1, 2 * LANES, 2)
            rows = [_shuffled(builder, a, b, half) for half in halves for a, b in _pairs(rows)]
        return context.make_tuple(builder, signature.return_type, rows)

    return types.UniTuple(_Lanes(table.dtype), size)(table, firsts, width), write


@_instruction
def prefetch(_: Any, array: Any, index: Any) -> Any:
    """Ask for an entry to be cached. It is only a hint, so the index need not be valid."""

    def write(context: Any, builder: Any, signature: Any, values: Any) -> None:
        kind = ir.FunctionType(ir.VoidType(), [ir.PointerType(), *[_INT32] * 3])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        to_read, kept_nearest, as_data = map(_INT32, (0, 3, 1))
        address = _address(context, builder, array, *values)
        builder.call(function, [address, to_read, kept_nearest, as_data])

    return types.void(array, types.intp), write


@_instruction
def count(_: Any, flags: Any) -> Any:
    """Count the lanes in which a comparison holds."""
    return types.int64(flags), lambda _, builder, signature, values: _count(builder, values[0])


@_instruction
def converted(_: Any, lanes: Any, kind: Any) -> Any:
    """Convert to another type of number. Whole ones may not grow wider, and count as signed."""
    old, new = lanes.number, kind.dtype
    between_floats = "fpext" if new.bitwidth > old.bitwidth else "fptrunc"
    names = ("trunc", "sitofp"), ("fptosi", between_floats)
    name = names[old in types.real_domain][new in types.real_domain]

    def write(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return getattr(builder, name)(values[0], context.get_value_type(signature.return_type))

    return _Lanes(new)(lanes, kind), write


@_instruction
def bits_of(_: Any, lanes: Any) -> Any:
    """Give the bits of float32 lanes as int32."""
    whole = ir.VectorType(_INT32, LANES)
    return _Lanes(types.int32)(lanes), lambda _, builder, __, values: builder.bitcast(
        *values, whole
    )


def _define(function: Any, write: Callable[..., Any], compares: bool = False) -> None:
    """Let a function of two numbers take vectors."""

    def vector_among(kinds: Sequence[types.Type]) -> Any:
        return next((kind for kind in kinds if isinstance(kind, _Lanes)), None)

    def result(a: types.Type, b: types.Type) -> Any:
        return vector_among((a, b)) and (
            _Lanes(types.boolean) if compares else vector_among((a, b))
        )

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        kind, operands = vector_among(signature.args), zip(values, signature.args, strict=True)
        return write(
            builder, kind.number, *(_as_vector(context, builder, *o, kind) for o in operands)
        )

    type_callable(function)(lambda _: result)
    for kinds in ((_Lanes, _Lanes), (_Lanes, types.Number), (types.Number, _Lanes)):
        lower_builtin(function, *kinds)(lower)


def _either(of_floats: str, signed: str, unsigned: str = "") -> Callable[..., Any]:
    def write(builder: Any, number: types.Type, a: Any, b: Any) -> Any:
        whole = unsigned if unsigned and number in types.unsigned_domain else signed
        return getattr(builder, of_floats if number in types.real_domain else whole)(a, b)

    return write


def _greater(builder: Any, number: types.Type, a: Any, b: Any) -> Any:
    return (builder.fcmp_ordered if number in types.real_domain else builder.icmp_signed)(">", a, b)


_define(operator.add, _either("fadd", "add"))
_define(operator.sub, _either("fsub", "sub"))
_define(operator.mul, _either("fmul", "mul"))
_define(operator.and_, _either("", "and_"))
_define(operator.or_, _either("", "or_"))
_define(operator.xor, _either("", "xor"))
_define(operator.lshift, _either("", "shl"))
_define(operator.rshift, _either("", "ashr", "lshr"))
_define(operator.gt, _greater, compares=True)
_define(min, lambda builder, kind, a, b: builder.select(_greater(builder, kind, b, a), a, b))
_define(max, lambda builder, kind, a, b: builder.select(_greater(builder, kind, a, b), a, b))
_define(math.copysign, lambda builder, _, a, b: _call(builder, "llvm.copysign", a, b))
