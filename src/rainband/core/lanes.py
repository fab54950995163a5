"""Eight float32 numbers that compiled code works on at once, in one register of the processor.

numba finds such vectors by itself only in long loops. Each lane is rounded as a lone number would
be, so a result does not depend on what shares its vector.
"""

import math
import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, overload, register_model

LANES = 8

Lanes = Any
"""Such a vector. It has +, -, *, abs, max and copysign, with another or with a number."""

_INT32 = ir.IntType(32)
_VECTOR, _WHOLE = ir.VectorType(ir.FloatType(), LANES), ir.VectorType(_INT32, LANES)


class _LanesType(types.Type):
    pass


_LANES = _LanesType("Lanes")


@register_model(_LanesType)
class _Register(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _LanesType) -> None:
        super().__init__(manager, kind, _VECTOR)


def _as_vector(context: Any, builder: Any, value: Any, kind: types.Type) -> Any:
    if kind == _LANES:
        return value
    return _repeated(builder, context.cast(builder, value, kind, types.float32), _VECTOR)


def _repeated(builder: Any, number: Any, vector: Any) -> Any:
    first = builder.insert_element(vector(None), number, _INT32(0))
    return builder.shuffle_vector(first, first, _WHOLE(None))


def _address(context: Any, builder: Any, array: Any, kind: types.Array, row: Any) -> Any:
    data = context.make_array(kind)(context, builder, array).data
    return _opaque(builder.gep(data, [row], source_etype=_VECTOR))


def _opaque(address: Any) -> Any:
    """Drop the type that numba may still give a pointer, since LLVM's have none."""
    address.type = ir.PointerType()
    return address


def _holds_lanes(array: Any) -> bool:
    return isinstance(array, types.Array) and array.dtype == types.float32 and array.layout == "C"


@intrinsic
def _load(_: Any, array: Any, row: Any) -> Any:
    def write(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        address = _address(context, builder, values[0], array, values[1])
        return builder.load(address, align=4, typ=_VECTOR)

    return (_LANES(array, types.intp), write) if _holds_lanes(array) else None


@intrinsic
def _store(_: Any, array: Any, row: Any, lanes: Any) -> Any:
    def write(context: Any, builder: Any, signature: Any, values: Any) -> None:
        vector = _as_vector(context, builder, values[2], lanes)
        builder.store(vector, _address(context, builder, values[0], array, values[1]), align=4)

    return (types.void(array, types.intp, lanes), write) if _holds_lanes(array) else None


@intrinsic
def _positives(_: Any, lanes: Any) -> Any:
    def write(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        flags = builder.fcmp_ordered(">", values[0], _VECTOR(None))
        return builder.zext(
            builder.ctpop(builder.bitcast(flags, ir.IntType(LANES))), ir.IntType(64)
        )

    return types.int64(_LANES), write


@intrinsic
def _interpolate(_: Any, ring: Any, starts: Any, row: Any, shift: Any, beyond: Any) -> Any:
    def write(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        table = context.make_array(ring)(context, builder, values[0])
        first = builder.load(
            _address(context, builder, values[1], starts, values[2]), align=4, typ=_WHOLE
        )
        whole = builder.fptosi(values[4], _WHOLE)
        mask, moved = (
            _repeated(builder, builder.trunc(number, _INT32), _WHOLE)
            for number in (builder.sub(table.nitems, table.nitems.type(2)), values[3])
        )
        entries, pairs = (
            builder.and_(builder.add(builder.add(first, whole), moved), mask),
            _WHOLE(None),
        )
        # One load of 32 bits brings an entry and the next.
        for lane in map(_INT32, range(LANES)):
            entry = builder.zext(builder.extract_element(entries, lane), ir.IntType(64))
            address = _opaque(builder.gep(table.data, [entry], source_etype=ir.IntType(16)))
            pairs = builder.insert_element(pairs, builder.load(address, align=2, typ=_INT32), lane)
        sixteen = _WHOLE([16] * LANES)
        low, high = (
            builder.sitofp(builder.ashr(bits, sixteen), _VECTOR)
            for bits in (builder.shl(pairs, sixteen), pairs)
        )
        share = builder.fsub(values[4], builder.sitofp(whole, _VECTOR))
        return builder.fadd(low, builder.fmul(share, builder.fsub(high, low)))

    return _LANES(ring, starts, types.intp, types.intp, _LANES), write


interpolate: Callable[..., Lanes] = _interpolate
"""`interpolate(ring, starts, row, shift, beyond)` reads an int16 table along straight lines.

The positions are a row of the int32 `starts`, plus a whole `shift`, plus lanes that are not
negative. They wrap round at a power of two, after which the `ring` has its first entry again.
"""

load: Callable[..., Lanes] = _load
"""`load(array, row)` gives a row of a float32 array that is `LANES` wide."""

store: Callable[..., None] = _store
"""`store(array, row, lanes)` sets one."""

positives: Callable[..., int] = _positives
"""`positives(lanes)` counts the lanes that are over 0."""


def _define(function: Callable[..., Any], instruction: Callable[..., Any]) -> None:
    """Let a function of two numbers take vectors."""

    @intrinsic
    def applied(_: Any, a: Any, b: Any) -> Any:
        def write(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            operands = zip(values, signature.args, strict=True)
            return instruction(builder, *(_as_vector(context, builder, *each) for each in operands))

        return _LANES(a, b), write

    def chosen(a, b):  # type: ignore[no-untyped-def]  # numba wants the lambda's own signature.
        return (lambda a, b: applied(a, b)) if _LANES in (a, b) else None

    overload(function)(chosen)


def _with_sign(builder: Any, size: Any, sign: Any) -> Any:
    kind = ir.FunctionType(_VECTOR, [_VECTOR, _VECTOR])
    name = f"llvm.copysign.v{LANES}f32"
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), [size, sign])


_define(operator.add, lambda builder, a, b: builder.fadd(a, b))
_define(operator.sub, lambda builder, a, b: builder.fsub(a, b))
_define(operator.mul, lambda builder, a, b: builder.fmul(a, b))
_define(max, lambda builder, a, b: builder.select(builder.fcmp_ordered(">", a, b), a, b))
_define(math.copysign, _with_sign)
overload(abs)(lambda a: (lambda a: math.copysign(a, 1)) if a == _LANES else None)
