"""A Numba type that holds `LANES` floats, so that scalar-looking code compiles to SIMD instructions.

LLVM maps it to whatever registers the processor has. Operators work lane by lane, and a plain number stands for
itself in every lane. These functions exist only inside compiled code, and none checks bounds. `full` and those
after `total` take float64 alone.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import njit, types
from numba.core.cgutils import get_or_insert_function
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from rmtforensics.dense.layout import LANES

# The cached code runs without Numba's run-time library, so nothing in a kernel may allocate or raise.
OUTER = {"error_model": "numpy", "_nrt": False}
inner = njit(**OUTER, no_cpython_wrapper=True, no_cfunc_wrapper=True, forceinline=True)

Pointer = Any
FLOATS, INDICES = types.CPointer(types.float32), types.CPointer(types.intp)

_VECTOR = ir.VectorType(ir.DoubleType(), LANES)
_BITS = ir.VectorType(ir.IntType(64), LANES)
_MASK = ir.VectorType(ir.IntType(32), LANES)


class _LanesType(types.Type):  # type: ignore[misc]
    def __init__(self, dtype: Any) -> None:
        self.dtype = dtype
        self.vector = _VECTOR if dtype == types.float64 else ir.VectorType(ir.FloatType(), LANES)
        super().__init__(name=f"Lanes({dtype})")


_LANES = _LanesType(types.float64)


@register_model(_LanesType)
def _model(manager: Any, kind: Any) -> Any:
    return models.PrimitiveModel(manager, kind, kind.vector)


def _lanes_among(*kinds: Any) -> Any:
    return next((kind for kind in kinds if isinstance(kind, _LanesType)), None)


def _spread(context: Any, builder: Any, kind: Any, value: Any, lanes: Any) -> Any:
    if kind == lanes:
        return value
    number = context.cast(builder, value, kind, lanes.dtype)
    first = builder.insert_element(lanes.vector(None), number, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, _MASK(None))


def _lanewise(emit: Callable[..., Any]) -> Callable[..., Any]:
    """Code generator that calls `emit(builder, *vectors)`."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        lanes, pairs = _lanes_among(*signature.args, _LANES), zip(signature.args, values, strict=True)
        return emit(builder, *(_spread(context, builder, *pair, lanes) for pair in pairs))

    return generate


def _define_operator(function: Any, instruction: str) -> None:
    type_callable(function)(lambda _: lambda a, b: _lanes_among(a, b))
    generate = _lanewise(lambda builder, a, b: getattr(builder, instruction)(a, b, flags=["contract"]))
    for operands in ((_LanesType, _LanesType), (_LanesType, types.Number), (types.Number, _LanesType)):
        lower_builtin(function, *operands)(generate)


for _name, _instruction in (("add", "fadd"), ("sub", "fsub"), ("mul", "fmul"), ("truediv", "fdiv")):
    _define_operator(getattr(operator, _name), _instruction)
    _define_operator(getattr(operator, "i" + _name), _instruction)


def _address(builder: Any, array: Any, start: Any, vector: Any) -> Any:
    return builder.bitcast(builder.gep(array, [start]), vector.as_pointer())


@intrinsic
def load(_: Any, array: Any, start: Any) -> Any:
    """`LANES` consecutive values from index `start` of a pointer to float64 or float32."""
    lanes = _LanesType(array.dtype)

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_address(builder, values[0], values[1], lanes.vector), align=array.dtype.bitwidth // 8)

    return lanes(array, types.intp), generate


@intrinsic
def load_halves(_: Any, array: Any, first: Any, second: Any) -> Any:
    """Half of the lanes from index `first`, and the other half from index `second`."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        half = ir.VectorType(ir.DoubleType(), LANES // 2)
        halves = (builder.load(_address(builder, values[0], start, half), align=8) for start in values[1:])
        return builder.shuffle_vector(*halves, _MASK(list(range(LANES))))

    return _LANES(array, types.intp, types.intp), generate


@intrinsic
def store(_: Any, array: Any, start: Any, value: Any) -> Any:
    """The reverse of `load`."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        vector = _spread(context, builder, signature.args[2], values[2], _LanesType(array.dtype))
        builder.store(vector, _address(builder, values[0], values[1], vector.type), align=array.dtype.bitwidth // 8)

    return types.none(array, types.intp, value), generate


@intrinsic
def store_pairs(_: Any, array: Any, start: Any, real: Any, imaginary: Any) -> Any:
    """`LANES` complex numbers, laid out as NumPy has them."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        for half, vector in enumerate(_interleaved(builder, *values[2:])):
            builder.store(vector, _address(builder, values[0], _plus(builder, values[1], half), vector.type), align=4)

    return types.none(array, types.intp, real, imaginary), generate


def _plus(builder: Any, index: Any, vectors: int) -> Any:
    return builder.add(index, index.type(vectors * LANES))


def _interleaved(builder: Any, one: Any, other: Any) -> list[Any]:
    orders = ([half + lane // 2 + lane % 2 * LANES for lane in range(LANES)] for half in (0, LANES // 2))
    return [builder.shuffle_vector(one, other, _MASK(order)) for order in orders]


def _across(*, loading: bool) -> Any:
    @intrinsic
    def across(_: Any, array: Any, starts: Any, row: Any, offset: Any, work: Any, at: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
            (array, starts, row, offset, work, at), kind = values, _LanesType(signature.args[0].dtype).vector
            firsts = (builder.load(builder.gep(starts, [builder.add(row, row.type(n))])) for n in range(LANES))
            rows = [_address(builder, array, builder.add(first, offset), kind) for first in firsts]
            columns = [_address(builder, work, _plus(builder, at, n), kind) for n in range(LANES)]
            vectors = [builder.load(place, align=4) for place in (rows if loading else columns)]
            for _ in range(LANES.bit_length() - 1):
                halves = zip(vectors[: LANES // 2], vectors[LANES // 2 :], strict=True)
                vectors = [vector for pair in halves for vector in _interleaved(builder, *pair)]
            for vector, place in zip(vectors, columns if loading else rows, strict=True):
                builder.store(vector, place, align=4)

        return types.none(array, starts, types.intp, types.intp, work, types.intp), generate

    return across


# `load_across(array, starts, row, offset, work, at)` transposes a square. It takes `LANES` values from `offset` in each
# of the rows that begin at `starts[row:]`, and puts them into `work` from `at`, with a row in each lane.
load_across, store_across = _across(loading=True), _across(loading=False)


@intrinsic
def full(_: Any, number: Any) -> Any:
    """`number` in every lane."""
    return _LANES(number), _lanewise(lambda _, vector: vector)


@intrinsic
def sqrt(_: Any, value: Any) -> Any:
    def emit(builder: Any, vector: Any) -> Any:
        kind, name = ir.FunctionType(vector.type, [vector.type]), f"llvm.sqrt.v{LANES}f{value.dtype.bitwidth}"
        return builder.call(get_or_insert_function(builder.module, kind, name), [vector])

    return value(value), _lanewise(emit)


@intrinsic
def total(_: Any, value: Any) -> Any:
    """The sum of the lanes."""

    def emit(builder: Any, vector: Any) -> Any:
        while half := vector.type.count // 2:
            masks = (ir.VectorType(ir.IntType(32), half)(list(range(first, first + half))) for first in (0, half))
            vector = builder.fadd(*(builder.shuffle_vector(vector, vector, mask) for mask in masks))
        return builder.extract_element(vector, ir.IntType(32)(0))

    return value.dtype(value), _lanewise(emit)


@intrinsic
def if_less(_: Any, a: Any, b: Any, then: Any, otherwise: Any) -> Any:
    """`then` in the lanes where a < b, and `otherwise` in the rest."""
    return _LANES(a, b, then, otherwise), _lanewise(
        lambda builder, a, b, *choices: builder.select(builder.fcmp_ordered("<", a, b), *choices)
    )


@intrinsic
def any_less(_: Any, a: Any, b: Any) -> Any:
    """Whether a < b in any lane."""

    def emit(builder: Any, a: Any, b: Any) -> Any:
        flags = builder.bitcast(builder.fcmp_ordered("<", a, b), ir.IntType(LANES))
        return builder.icmp_unsigned("!=", flags, flags.type(0))

    return types.boolean(a, b), _lanewise(emit)


@intrinsic
def halfway(_: Any, a: Any, b: Any) -> Any:
    """The float with as many floats below it as above it between positive `a` and `b`: nearly their geometric mean."""

    def emit(builder: Any, a: Any, b: Any) -> Any:
        total = builder.add(builder.bitcast(a, _BITS), builder.bitcast(b, _BITS))
        return builder.bitcast(builder.lshr(total, _BITS([1] * LANES)), _VECTOR)

    return _LANES(a, b), _lanewise(emit)


@intrinsic
def tally_sign_change(_: Any, tally: Any, a: Any, b: Any) -> Any:
    """Add one to `tally` where the signs of `a` and `b` differ. A tally starts at `full(0.0)`; see `tally_value`."""

    def emit(builder: Any, tally: Any, a: Any, b: Any) -> Any:
        differ = builder.lshr(builder.xor(builder.bitcast(a, _BITS), builder.bitcast(b, _BITS)), _BITS([63] * LANES))
        return builder.bitcast(builder.add(builder.bitcast(tally, _BITS), differ), _VECTOR)

    return _LANES(tally, a, b), _lanewise(emit)


@intrinsic
def tally_value(_: Any, tally: Any) -> Any:
    """A tally as a number. Its bits are an integer, which keeps counting off the floating-point units."""

    def emit(builder: Any, tally: Any) -> Any:
        offset = _VECTOR([2.0**52] * LANES)  # the float whose last bit is worth 1
        bits = builder.or_(builder.bitcast(tally, _BITS), builder.bitcast(offset, _BITS))
        return builder.fsub(builder.bitcast(bits, _VECTOR), offset)

    return _LANES(tally), _lanewise(emit)
