"""Adding a constant rate to a row of depths, as exact integrals over each step."""

from typing import Any

import numba
from llvmlite import ir
from numba.extending import intrinsic

from rainband.core.arrays import Floats
from rainband.core.compiling import inlined

_LANES = 8
# The cache lines, in bytes ahead, on which a place's next storm is likely to fall.
_SOON_WANTED = (128, 192, 256)


@inlined
def add_rectangle(depths: Floats, row: int, begin: float, end: float, rate: float) -> None:
    """Add a rate to one row of float32 depths between two times, which are counted in steps."""
    steps = depths.shape[1]
    begin, end = max(begin, 0.0), min(end, steps)
    if not begin < end:  # So also if either is NaN, which would lead outside the array.
        return
    step = int(begin)
    while step < end and step + _LANES <= steps:
        _add_lanes(
            depths.ctypes.data + row * depths.strides[0] + 4 * step, begin - step, end - step, rate
        )
        step += _LANES
    while step < end:
        depths[row, step] += rate * max(min(end, step + 1.0) - max(begin, step), 0.0)
        step += 1


@intrinsic  # type: ignore[untyped-decorator]
def _add_lanes(_: Any, address: Any, begin: Any, end: Any, rate: Any) -> Any:
    """Add to eight neighbouring floats at once, for times counted from the first of them.

    A cell covers a random number of steps, so a loop over them would mostly be mispredicted. This
    has no branch. It is written for LLVM, as numba will not vectorise so short a loop.
    """
    doubles, floats = (ir.VectorType(kind, _LANES) for kind in (ir.DoubleType(), ir.FloatType()))
    edges = [ir.Constant(doubles, [float(n + late) for n in range(_LANES)]) for late in (0, 1)]

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        def in_every_lane(value: Any) -> Any:
            lanes = builder.insert_element(doubles(None), value, ir.IntType(32)(0))
            return builder.shuffle_vector(lanes, lanes, ir.VectorType(ir.IntType(32), _LANES)(None))

        def extreme(order: str, one: Any, other: Any) -> Any:
            return builder.select(builder.fcmp_ordered(order, one, other), one, other)

        first, last, size = map(in_every_lane, arguments[1:])
        overlap = builder.fsub(extreme("<", last, edges[1]), extreme(">", first, edges[0]))
        added = builder.fptrunc(builder.fmul(extreme(">", overlap, doubles(None)), size), floats)
        pointer = builder.inttoptr(arguments[0], floats.as_pointer())
        builder.store(builder.fadd(builder.load(pointer, align=4), added), pointer, align=4)
        for ahead in _SOON_WANTED:
            _prefetch(builder, builder.add(arguments[0], arguments[0].type(ahead)))

    return numba.void(numba.intp, numba.float64, numba.float64, numba.float64), generate


def _prefetch(builder: Any, address: Any) -> None:
    """Ask for some memory to be cached. It is only a hint, so the address need not be valid."""
    pointer, number = ir.IntType(8).as_pointer(), ir.IntType(32)
    signature = ir.FunctionType(ir.VoidType(), [pointer, number, number, number])
    function = builder.module.declare_intrinsic("llvm.prefetch", [pointer], signature)
    to_write, kept_nearest, as_data = number(1), number(3), number(1)
    builder.call(function, [builder.inttoptr(address, pointer), to_write, kept_nearest, as_data])
