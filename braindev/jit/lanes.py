"""Short vectors and bit tricks for kernels, where LLVM does not find them in a plain loop.

They compile for any processor: LLVM splits a vector into the registers that there are. Arithmetic
is lane by lane, so results equal a scalar loop's. Arrays must be contiguous, and no bound is
checked. These functions exist only inside kernels.
"""

import operator
from collections.abc import Sequence
from typing import Any

from llvmlite import ir
from numba import types
from numba.core.registry import cpu_target
from numba.extending import intrinsic, models, overload, register_model

LANES = 8
WORD = 32
BLOCK = 256

_COMPRESS = "avx512vbmi2"
_AVX2_BITS = 256  # The size of a register.


class _Lanes(types.Type):  # type: ignore[misc]
    """numba's type for a vector of `count` values of one dtype."""

    def __init__(self, dtype: Any, count: int) -> None:
        self.dtype, self.count = dtype, count
        super().__init__(f"{count} x {dtype}")


_COUNTS = _Lanes(types.uint8, BLOCK)


@register_model(_Lanes)
class _LanesModel(models.PrimitiveModel):  # type: ignore[misc]
    """The representation of such a vector in LLVM."""

    def __init__(self, manager: Any, lanes: _Lanes) -> None:
        element = manager.lookup(lanes.dtype).get_value_type()
        super().__init__(manager, lanes, ir.VectorType(element, lanes.count))


def _integers(bits: int, count: int) -> Any:
    """Return LLVM's type for a vector of `count` whole numbers of this many bits."""
    return ir.VectorType(ir.IntType(bits), count)


def _pick(builder: Any, values: Any, places: Sequence[int]) -> Any:
    """Emit the vector of the lanes at these places."""
    return builder.shuffle_vector(values, values, _integers(32, len(places))([*places]))


def _call(builder: Any, name: str, result: Any, *args: Any) -> Any:
    """Emit a call of the LLVM intrinsic with this name and this type of result."""
    kind = ir.FunctionType(result, [arg.type for arg in args])
    return builder.call(builder.module.declare_intrinsic(name, (), kind), args)


def _has(context: Any, feature: str) -> bool:
    """Return whether the processor that is compiled for has this feature."""
    return f"+{feature}" in context.codegen().magic_tuple()[2].split(",")


def _has_only_avx2(context: Any) -> bool:
    """Return whether the processor that is compiled for has AVX2, but not AVX-512.

    A register of AVX2 has two halves, and to move lanes between them is slow. LLVM does so freely,
    so a few functions here choose the instructions themselves.
    """
    return _has(context, "avx2") and not _has(context, "avx512f")


def _address(context: Any, builder: Any, signature: Any, args: Any, lanes: _Lanes) -> Any:
    """Return a pointer to the vector in the array `args[0]` at the flat index `args[1]`."""
    data = context.make_array(signature.args[0])(context, builder, args[0]).data
    index = context.cast(builder, args[1], signature.args[1], types.intp)
    return builder.bitcast(builder.gep(data, [index]), context.get_value_type(lanes).as_pointer())


def _spread(context: Any, builder: Any, value: Any, given: Any, lanes: _Lanes) -> Any:
    """Return the value as a vector. A scalar stands for itself in every lane."""
    if isinstance(given, _Lanes):
        return value
    blank = ir.Constant(context.get_value_type(lanes), None)
    scalar = context.cast(builder, value, given, lanes.dtype)
    first = builder.insert_element(blank, scalar, ir.IntType(32)(0))
    return builder.shuffle_vector(first, blank, ir.VectorType(ir.IntType(32), lanes.count)(None))


@intrinsic
def load(_: Any, array: Any, start: Any) -> Any:
    """Load the LANES values from this flat index on."""
    lanes = _Lanes(array.dtype, LANES)

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load(_address(context, builder, signature, args, lanes), align=1)

    return lanes(array, start), generate


@intrinsic(prefer_literal=True)
def load_many(_: Any, array: Any, start: Any, count: Any) -> Any:
    """Load `count` values from this flat index on. The count must be a constant."""
    lanes = _Lanes(array.dtype, count.literal_value)

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load(_address(context, builder, signature, args, lanes), align=1)

    return lanes(array, start, count), generate


@intrinsic
def store(_: Any, array: Any, start: Any, values: Any) -> Any:
    """Store a vector in the array, from this flat index on."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
        builder.store(args[2], _address(context, builder, signature, args, values), align=1)

    return types.void(array, start, _Lanes(array.dtype, values.count)), generate


def _prefetcher(*, to_write: bool) -> Any:
    """Return an intrinsic that prefetches memory, either to write it or to read it."""

    @intrinsic
    def prefetch(_: Any, array: Any, start: Any) -> Any:
        """Start loading the cache line at this flat index."""

        def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
            address = _address(context, builder, signature, args, _Lanes(array.dtype, LANES))
            pointer, number = ir.IntType(8).as_pointer(), ir.IntType(32)
            kind = ir.FunctionType(ir.VoidType(), [pointer, number, number, number])
            function = builder.module.declare_intrinsic("llvm.prefetch", [pointer], kind)
            hints = map(number, (int(to_write), 3, 1))
            builder.call(function, [builder.bitcast(address, pointer), *hints])

        return types.void(array, start), generate

    return prefetch


prefetch, prefetch_to_read = _prefetcher(to_write=True), _prefetcher(to_write=False)


def _spreader(count: int) -> Any:
    """Return an intrinsic that repeats a scalar in `count` lanes."""

    @intrinsic
    def spread(_: Any, value: Any) -> Any:
        lanes = _Lanes(value, count)
        return lanes(value), lambda context, builder, _, args: _spread(
            context, builder, args[0], value, lanes
        )

    return spread


spread, spread_word = _spreader(LANES), _spreader(WORD)


@intrinsic
def as_floats(_: Any, counts: Any) -> Any:
    """Convert unsigned whole numbers to floats of 64 bits."""
    floats = _Lanes(types.float64, counts.count)
    return floats(counts), lambda context, builder, _, args: builder.uitofp(
        args[0], context.get_value_type(floats)
    )


@intrinsic
def as_shorts(_: Any, values: Any) -> Any:
    """Convert bytes, or floats from 0 to below 65,536 rounded down, to 16 bits."""
    shorts = _Lanes(types.uint16, values.count)

    def generate(context: Any, builder: Any, _: Any, args: Any) -> Any:
        if values.dtype == types.uint8:
            return builder.zext(args[0], context.get_value_type(shorts))
        whole = builder.fptosi(args[0], ir.VectorType(ir.IntType(32), values.count))
        return builder.trunc(whole, context.get_value_type(shorts))

    return shorts(values), generate


def _exceeds(builder: Any, lanes: _Lanes, left: Any, right: Any) -> Any:
    """Emit the comparison `left > right` of each lane. Whole numbers are taken as unsigned."""
    floats = isinstance(lanes.dtype, types.Float)
    return (builder.fcmp_ordered if floats else builder.icmp_unsigned)(">", left, right)


def _word_above_in_avx2(builder: Any, left: Any, right: Any) -> Any:
    """Emit `above` for WORD floats of 64 bits, with one move between the halves of a register."""
    masks = []
    for first in range(0, WORD, 4):
        pair = (_pick(builder, side, range(first, first + 4)) for side in (left, right))
        masks.append(builder.sext(builder.fcmp_ordered(">", *pair), _integers(64, 4)))
    # Each round packs two registers into one, until a lane's mask is a byte.
    for instruction, bits in (("packssdw", 32), ("packssdw", 32), ("packsswb", 16)):
        lanes = _AVX2_BITS // bits
        masks = [builder.bitcast(mask, _integers(bits, lanes)) for mask in masks]
        masks = [
            _call(builder, f"llvm.x86.avx2.{instruction}", _integers(bits // 2, 2 * lanes), *pair)
            for pair in zip(masks[::2], masks[1::2], strict=True)
        ]
    # Packing keeps the halves apart: of each four lanes, the last two are in the upper half.
    places = [2 * (k // 4) + k % 2 + (16 if k % 4 >= 2 else 0) for k in range(WORD)]
    ordered = _pick(builder, masks[0], places)
    return builder.bitcast(builder.icmp_signed("<", ordered, ordered.type(None)), ir.IntType(WORD))


@intrinsic
def above(_: Any, values: Any, limit: Any) -> Any:
    """Return a word whose bit k tells whether lane k exceeds the limit."""

    def generate(context: Any, builder: Any, _: Any, args: Any) -> Any:
        limits = _spread(context, builder, args[1], limit, values)
        if values == _Lanes(types.float64, WORD) and _has_only_avx2(context):
            return _word_above_in_avx2(builder, args[0], limits)
        return builder.bitcast(_exceeds(builder, values, args[0], limits), ir.IntType(values.count))

    return types.Integer.from_bitwidth(values.count, signed=False)(values, limit), generate


@intrinsic
def maximum(_: Any, left: Any, right: Any) -> Any:
    """Return the larger of two vectors' values in each lane."""
    return left(left, right), lambda _, builder, __, args: _larger(builder, left)(*args)


def _fold(builder: Any, values: Any, lanes: int, combine: Any) -> Any:
    """Combine halves until this many lanes are left, in the same order on every processor."""
    while (half := values.type.count // 2) >= lanes:
        values = combine(*(_pick(builder, values, range(k, k + half)) for k in (0, half)))
    return values


def _larger(builder: Any, lanes: _Lanes) -> Any:
    """Return a function that emits the maximum of two vectors, lane by lane."""
    return lambda *pair: builder.select(_exceeds(builder, lanes, *pair), *pair)


@intrinsic
def largest_in_register(_: Any, values: Any) -> Any:
    """Reduce 16-bit lanes to WORD or, with AVX2, to one register. The maximum is among them."""
    count = _AVX2_BITS // 16 if _has_only_avx2(cpu_target.target_context) else WORD
    return _Lanes(types.uint16, count)(values), lambda _, builder, __, args: _fold(
        builder, args[0], count, _larger(builder, values)
    )


@intrinsic
def lane_maximum(_: Any, values: Any) -> Any:
    """Return the largest value among the lanes."""
    return values.dtype(values), lambda _, builder, __, args: builder.extract_element(
        _fold(builder, args[0], 1, _larger(builder, values)), ir.IntType(32)(0)
    )


@intrinsic
def lane_sum(_: Any, values: Any) -> Any:
    """Return the sum of the lanes."""

    def generate(_: Any, builder: Any, __: Any, args: Any) -> Any:
        add = builder.fadd if isinstance(values.dtype, types.Float) else builder.add
        return builder.extract_element(_fold(builder, args[0], 1, add), ir.IntType(32)(0))

    return values.dtype(values), generate


@intrinsic
def set_bits(_: Any, word: Any, first: Any) -> Any:
    """Return the positions of the set bits among WORD, counted from `first`.

    They fill the lowest lanes, of 16 bits each. Where `has_compress` is false, all are zeros.
    """
    positions = _Lanes(types.uint16, WORD)

    def generate(context: Any, builder: Any, _: Any, args: Any) -> Any:
        kind, mask = context.get_value_type(positions), ir.VectorType(ir.IntType(1), WORD)
        if not _has(context, _COMPRESS):
            return kind(None)
        name = "llvm.x86.avx512.mask.compress.v32i16"
        every = builder.add(
            _spread(context, builder, args[1], first, positions), kind([*range(WORD)])
        )
        return _call(builder, name, kind, every, kind(None), builder.bitcast(args[0], mask))

    return positions(types.uint32, first), generate


@intrinsic
def has_compress(_: Any) -> Any:
    """Return, as a constant, whether the processor has an instruction for `set_bits`."""
    return types.boolean(), lambda context, *_: ir.IntType(1)(_has(context, _COMPRESS))


@intrinsic
def no_counts(_: Any) -> Any:
    """Return BLOCK counters of 8 bits, all 0."""
    return _COUNTS(), lambda context, *_: context.get_value_type(_COUNTS)(None)


def _repeat_bytes_in_avx2(context: Any, builder: Any, address: Any) -> Any:
    """Emit BLOCK lanes in which each byte from this address on stands eight times.

    Each word is loaded into both halves of a register, so that no lane moves between them.
    """
    words, octets = builder.bitcast(address, ir.IntType(WORD).as_pointer()), _integers(8, WORD)
    everywhere, places = _Lanes(types.uint32, LANES), octets([k // 8 for k in range(WORD)])
    parts = []
    for w in range(BLOCK // WORD):
        word = builder.load(builder.gep(words, [ir.IntType(32)(w)]), align=1)
        copies = builder.bitcast(_spread(context, builder, word, types.uint32, everywhere), octets)
        parts.append(_call(builder, "llvm.x86.avx2.pshuf.b", octets, copies, places))
    return _join(builder, parts)


def _join(builder: Any, parts: list[Any]) -> Any:
    """Emit these vectors one after the other. Their number must be a power of two."""
    if len(parts) == 1:
        return parts[0]
    left, right = _join(builder, parts[: len(parts) // 2]), _join(builder, parts[len(parts) // 2 :])
    count = 2 * left.type.count
    return builder.shuffle_vector(left, right, _integers(32, count)([*range(count)]))


@intrinsic
def load_bits(_: Any, array: Any, start: Any) -> Any:
    """Load the BLOCK bits from this flat index on, each as a counter."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        address = _address(context, builder, signature, args, _COUNTS)
        octets = ir.VectorType(ir.IntType(8), BLOCK // 8)
        packed = builder.load(builder.bitcast(address, octets.as_pointer()), align=1)
        if _has(context, "avx512bw"):
            bits = builder.bitcast(packed, ir.VectorType(ir.IntType(1), BLOCK))
        else:  # Without mask registers, LLVM would take that cast apart bit by bit.
            if _has_only_avx2(context):
                repeated = _repeat_bytes_in_avx2(context, builder, address)
            else:
                repeated = _pick(builder, packed, [k // 8 for k in range(BLOCK)])
            masks = repeated.type([1 << k % 8 for k in range(BLOCK)])
            bits = builder.icmp_unsigned("==", builder.and_(repeated, masks), masks)
        return builder.zext(bits, context.get_value_type(_COUNTS))

    return _COUNTS(array, start), generate


@intrinsic
def popcount(_: Any, word: Any) -> Any:
    """Return the number of set bits in a word of 64 bits."""
    return types.int64(types.uint64), lambda _, builder, __, args: builder.ctpop(args[0])


@intrinsic
def popcounts(_: Any, words: Any) -> Any:
    """Return the number of set bits in each lane of 64 bits."""

    def generate(_: Any, builder: Any, __: Any, args: Any) -> Any:
        kind, name = args[0].type, f"llvm.ctpop.v{words.count}i64"
        count = builder.module.declare_intrinsic(name, (), ir.FunctionType(kind, [kind]))
        return builder.call(count, args)

    return _Lanes(types.int64, words.count)(words), generate


@intrinsic
def lowest_bit(_: Any, word: Any) -> Any:
    """Return the position of the lowest bit that is set."""
    return types.int64(types.uint64), lambda _, builder, __, args: builder.cttz(
        args[0], ir.IntType(1)(0)
    )


def _define(operation: Any, instruction: str) -> None:
    """Make a Python operator work on vectors, lane by lane, by this instruction of LLVM."""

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
_define(operator.rshift, "lshr")
