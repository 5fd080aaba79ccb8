"""Eight doubles as one value in a kernel, so that one instruction serves eight origins.

numba vectorises long loops only. These are LLVM's own vectors, which fit any processor.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic, models, register_model

LANES = 8  # so many doubles fill a cache line, and the widest vector register
_VECTOR = ir.VectorType(ir.DoubleType(), LANES)


class _LanesType(types.Type):  # type: ignore[misc]
    pass


_LANES_TYPE = _LanesType("lanes")
register_model(_LanesType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _VECTOR))


def _row(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    table = context.make_array(signature.args[0])(context, builder, args[0])
    row = context.cast(builder, args[1], signature.args[1], types.intp)
    return builder.gep(builder.bitcast(table.data, _VECTOR.as_pointer()), [row])


@intrinsic  # type: ignore[untyped-decorator]
def read_row(_: Any, table: Any, row: Any) -> Any:
    """Return a row of a table as lanes. The table is C-contiguous, with LANES doubles a row."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load(_row(context, builder, signature, args), align=8, typ=_VECTOR)

    return _LANES_TYPE(table, row), emit


@intrinsic  # type: ignore[untyped-decorator]
def write_row(_: Any, table: Any, row: Any, values: Any) -> Any:
    """Store lanes as a row of such a table."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        builder.store(args[2], _row(context, builder, signature, args), align=8)

    return types.none(table, row, values), emit


@intrinsic  # type: ignore[untyped-decorator]
def relaxed(_: Any, least: Any, label: Any, cost: Any) -> Any:
    """Return min(least, label + cost) in each lane."""

    def emit(_: Any, builder: Any, __: Any, args: Any) -> Any:
        empty, first = ir.Constant(_VECTOR, None), ir.Constant(ir.IntType(32), 0)
        everywhere = ir.Constant(ir.VectorType(ir.IntType(32), LANES), None)
        one = builder.insert_element(empty, args[2], first)
        reached = builder.fadd(args[1], builder.shuffle_vector(one, empty, everywhere))
        return builder.select(builder.fcmp_ordered("<", args[0], reached), args[0], reached)

    return _LANES_TYPE(least, label, types.float64), emit
