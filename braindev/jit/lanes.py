"""Short vectors and bit tricks for kernels, where LLVM does not find them in a plain loop.

They compile for any processor: LLVM splits a vector into the registers that there are. Arithmetic
is lane by lane, so results equal a scalar loop's. Arrays must be contiguous, and no bound is
checked. These functions exist only inside kernels.
"""

import operator
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic, models, overload, register_model

LANES = 8
BLOCK = 256


class _Lanes(types.Type):  # type: ignore[misc]
    def __init__(self, dtype: Any, count: int) -> None:
        self.dtype, self.count = dtype, count
        super().__init__(f"{count} x {dtype}")


_COUNTS = _Lanes(types.uint16, BLOCK)


@register_model(_Lanes)
class _LanesModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, lanes: _Lanes) -> None:
        element = manager.lookup(lanes.dtype).get_value_type()
        super().__init__(manager, lanes, ir.VectorType(element, lanes.count))


def _address(context: Any, builder: Any, signature: Any, args: Any, lanes: _Lanes) -> Any:
    data = context.make_array(signature.args[0])(context, builder, args[0]).data
    index = context.cast(builder, args[1], signature.args[1], types.intp)
    return builder.bitcast(builder.gep(data, [index]), context.get_value_type(lanes).as_pointer())


def _spread(context: Any, builder: Any, value: Any, given: Any, lanes: _Lanes) -> Any:
    """A scalar stands for itself in every lane."""
    if isinstance(given, _Lanes):
        return value
    blank = ir.Constant(context.get_value_type(lanes), None)
    scalar = context.cast(builder, value, given, lanes.dtype)
    first = builder.insert_element(blank, scalar, ir.IntType(32)(0))
    return builder.shuffle_vector(first, blank, ir.VectorType(ir.IntType(32), lanes.count)(None))


@intrinsic
def load(_: Any, array: Any, start: Any) -> Any:
    """The LANES values from this flat index on."""
    lanes = _Lanes(array.dtype, LANES)

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load(_address(context, builder, signature, args, lanes), align=1)

    return lanes(array, start), generate


@intrinsic
def store(_: Any, array: Any, start: Any, values: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
        builder.store(args[2], _address(context, builder, signature, args, values), align=1)

    return types.void(array, start, _Lanes(array.dtype, values.count)), generate


@intrinsic
def prefetch(_: Any, array: Any, start: Any) -> Any:
    """Start loading the cache line at this flat index, to be written soon."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
        address = _address(context, builder, signature, args, _Lanes(array.dtype, LANES))
        pointer, number = ir.IntType(8).as_pointer(), ir.IntType(32)
        kind = ir.FunctionType(ir.VoidType(), [pointer, number, number, number])
        function = builder.module.declare_intrinsic("llvm.prefetch", [pointer], kind)
        builder.call(function, [builder.bitcast(address, pointer), *map(number, (1, 3, 1))])

    return types.void(array, start), generate


@intrinsic
def spread(_: Any, value: Any) -> Any:
    lanes = _Lanes(value, LANES)
    return lanes(value), lambda context, builder, _, args: _spread(
        context, builder, args[0], value, lanes
    )


@intrinsic
def as_floats(_: Any, counts: Any) -> Any:
    floats = _Lanes(types.float64, counts.count)
    return floats(counts), lambda context, builder, _, args: builder.uitofp(
        args[0], context.get_value_type(floats)
    )


@intrinsic
def above(_: Any, values: Any, limit: Any) -> Any:
    """A byte whose bit k tells whether lane k exceeds the limit."""

    def generate(context: Any, builder: Any, _: Any, args: Any) -> Any:
        limits = _spread(context, builder, args[1], limit, values)
        return builder.bitcast(builder.fcmp_ordered(">", args[0], limits), ir.IntType(LANES))

    return types.uint8(values, limit), generate


@intrinsic
def maximum(_: Any, left: Any, right: Any) -> Any:
    return left(left, right), lambda _, builder, __, args: builder.select(
        builder.fcmp_ordered(">", *args), *args
    )


@intrinsic
def no_counts(_: Any) -> Any:
    """BLOCK counters of 16 bits, all 0."""
    return _COUNTS(), lambda context, *_: context.get_value_type(_COUNTS)(None)


@intrinsic
def load_bits(_: Any, array: Any, start: Any) -> Any:
    """The BLOCK bits from this flat index on, each as a counter."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        address = _address(context, builder, signature, args, _COUNTS)
        packed = builder.load(builder.bitcast(address, ir.IntType(BLOCK).as_pointer()), align=1)
        bits = builder.bitcast(packed, ir.VectorType(ir.IntType(1), BLOCK))
        return builder.zext(bits, context.get_value_type(_COUNTS))

    return _COUNTS(array, start), generate


@intrinsic
def popcount(_: Any, word: Any) -> Any:
    return types.int64(types.uint64), lambda _, builder, __, args: builder.ctpop(args[0])


@intrinsic
def popcounts(_: Any, words: Any) -> Any:
    """Of each lane of 64 bits."""

    def generate(_: Any, builder: Any, __: Any, args: Any) -> Any:
        kind, name = args[0].type, f"llvm.ctpop.v{words.count}i64"
        count = builder.module.declare_intrinsic(name, (), ir.FunctionType(kind, [kind]))
        return builder.call(count, args)

    return _Lanes(types.int64, words.count)(words), generate


@intrinsic
def lane_sum(_: Any, values: Any) -> Any:
    """Halves are added until one lane is left, in the same order on every processor."""

    def generate(_: Any, builder: Any, __: Any, args: Any) -> Any:
        add = builder.fadd if isinstance(values.dtype, types.Float) else builder.add
        rest, index = args[0], ir.IntType(32)
        while half := rest.type.count // 2:
            parts = (ir.VectorType(index, half)([*range(k, k + half)]) for k in (0, half))
            rest = add(*(builder.shuffle_vector(rest, rest, part) for part in parts))
        return builder.extract_element(rest, index(0))

    return values.dtype(values), generate


@intrinsic
def lowest_bit(_: Any, word: Any) -> Any:
    """The position of the lowest bit that is set."""
    return types.int64(types.uint64), lambda _, builder, __, args: builder.cttz(
        args[0], ir.IntType(1)(0)
    )


def _define(operation: Any, instruction: str) -> None:
    @intrinsic
    def apply(_: Any, left: Any, right: Any) -> Any:
        lanes = left if isinstance(left, _Lanes) else right
        name = ("f" if isinstance(lanes.dtype, types.Float) else "") + instruction

        def generate(context: Any, builder: Any, _: Any, args: Any) -> Any:
            pairs = zip(args, (left, right), strict=True)
            return getattr(builder, name)(*(_spread(context, builder, *p, lanes) for p in pairs))

        return lanes(left, right), generate

    @overload(operation, jit_options={"forceinline": True})
    def resolve(left, right):  # type: ignore[no-untyped-def]
        if isinstance(left, _Lanes) or isinstance(right, _Lanes):
            return lambda left, right: apply(left, right)
        return None


_define(operator.add, "add")
_define(operator.mul, "mul")
_define(operator.and_, "and_")
_define(operator.or_, "or_")
_define(operator.xor, "xor")
