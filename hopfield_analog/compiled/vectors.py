"""A type for numba that holds one number for each lane, and that the processor works on in single instructions.

A lane is one of the runs that are stepped side by side. Code that uses a vector reads like code for one number:
the operators work lane by lane, and a plain number stands for itself in every lane. Nothing here lets the compiler
reorder a sum, so a lane's result is the same to the last bit, whatever the width and whatever the other lanes hold.

In memory, vectors lie in an array that `lanes.vector_array` makes, whose type tells numba their width and precision.
Importing this module imports numba.
"""

import math
import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, overload, register_model

from .compiling import compiler

Vector = Any
"""For annotations: a vector, or a plain number where the function takes either."""

# No loop makes an array, so numba need not count references to them.
inlined = compiler(cache=False, error_model="numpy", _nrt=False, forceinline=True, no_cpython_wrapper=True)

LARGEST_EXPONENT = 80.0  # e to this power and its inverse are ordinary numbers, in single precision too
EXP_SERIES = tuple(1 / math.factorial(power) for power in range(11, -1, -1))
LN_2 = math.log(2)
LOG2_CHORD_ERROR = 0.087  # the most by which log2 lies above its chord between two powers of two


class VectorType(types.Type):
    """So many floats, or so many truth values."""

    def __init__(self, element: types.Type, width: int) -> None:
        self.element = element
        self.width = width
        super().__init__(f"Vector({element}, {width})")


@register_model(VectorType)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, vector: VectorType) -> None:
        element = manager.lookup(vector.element).get_value_type()
        super().__init__(manager, vector, ir.VectorType(element, vector.width))


def _vector_in(array: types.Array) -> VectorType:
    lanes = array.dtype.typeof("lanes")
    return VectorType(lanes.dtype, lanes.shape[0])


def _address(context: Any, builder: Any, array_type: types.Array, array: Any, index: Any, index_type: Any) -> Any:
    data = context.make_array(array_type)(context, builder, array).data
    first = builder.bitcast(data, context.get_value_type(_vector_in(array_type)).as_pointer())
    return builder.gep(first, [context.cast(builder, index, index_type, types.intp)], inbounds=True)


def _spread(context: Any, builder: Any, value: Any, given: types.Type, wanted: VectorType) -> Any:
    """The value as a vector: itself, or a plain number in every lane."""
    if isinstance(given, VectorType):
        return value
    empty = ir.Constant(context.get_value_type(wanted), ir.Undefined)
    first = builder.insert_element(empty, context.cast(builder, value, given, wanted.element), ir.IntType(32)(0))
    return builder.shuffle_vector(first, empty, ir.Constant(ir.VectorType(ir.IntType(32), wanted.width), None))


@intrinsic
def load(typing: Any, array: Any, index: Any) -> Any:
    """array[index]: a vector, or from an ordinary array the number that all the lanes share."""
    if not isinstance(array.dtype, types.Record):
        return array.dtype(array, index), lambda context, builder, _, values: builder.load(
            builder.gep(
                context.make_array(array)(context, builder, values[0]).data,
                [context.cast(builder, values[1], index, types.intp)],
            )
        )

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_address(context, builder, array, values[0], values[1], index), align=4)

    return _vector_in(array)(array, index), generate


@intrinsic
def store(typing: Any, array: Any, index: Any, value: Any) -> Any:
    """array[index] = value."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        vector = _spread(context, builder, values[2], value, _vector_in(array))
        builder.store(vector, _address(context, builder, array, values[0], values[1], index), align=4)

    return types.none(array, index, value), generate


@intrinsic
def filled(typing: Any, array: Any, number: Any) -> Any:
    """A vector of this array's kind, with this number in every lane."""
    vector = _vector_in(array)
    return vector(array, number), lambda context, builder, _, values: _spread(
        context, builder, values[1], number, vector
    )


def _lane_by_lane(build: Callable[..., Any], kinds: tuple[Any, ...], gives_truth: bool = False) -> Any:
    """The signature and the code of an operation whose arguments are vectors of one kind, or plain numbers."""
    vector = next(kind for kind in kinds if isinstance(kind, VectorType))

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return build(builder, *(_spread(context, builder, *each, vector) for each in zip(values, kinds)))

    return (VectorType(types.boolean, vector.width) if gives_truth else vector)(*kinds), generate


def _llvm(name: str) -> Callable[..., Any]:
    """Builds a call of one of LLVM's own functions, whose arguments and result are all of one type."""

    def build(builder: Any, *values: Any) -> Any:
        kind = values[0].type
        full_name = f"llvm.{name}.v{kind.count}{kind.element.intrinsic_name}"
        function = cgutils.get_or_insert_function(
            builder.module, ir.FunctionType(kind, [kind] * len(values)), full_name
        )
        return builder.call(function, values)

    return build


def _define(function: Any, build: Callable[..., Any], gives_truth: bool = False) -> None:
    """Let one of Python's functions of two arguments take vectors."""
    operation = intrinsic(lambda typing, a, b: _lane_by_lane(build, (a, b), gives_truth))

    @overload(function, jit_options={"forceinline": True})
    def for_vectors(a, b):  # type: ignore[no-untyped-def]  # numba would compare the annotations
        if isinstance(a, VectorType) or isinstance(b, VectorType):
            return lambda a, b: operation(a, b)
        return None


_define(operator.add, ir.IRBuilder.fadd)
_define(operator.sub, ir.IRBuilder.fsub)
_define(operator.mul, ir.IRBuilder.fmul)
_define(operator.truediv, ir.IRBuilder.fdiv)
_define(operator.and_, ir.IRBuilder.and_)
_define(operator.or_, ir.IRBuilder.or_)
_define(operator.lt, lambda builder, a, b: builder.fcmp_ordered("<", a, b), gives_truth=True)
_define(operator.gt, lambda builder, a, b: builder.fcmp_ordered(">", a, b), gives_truth=True)
_define(operator.ge, lambda builder, a, b: builder.fcmp_ordered(">=", a, b), gives_truth=True)


@intrinsic
def multiply_add(typing: Any, a: Any, b: Any, c: Any) -> Any:
    """a * b + c, in one instruction where the processor has one."""
    return _lane_by_lane(_llvm("fmuladd"), (a, b, c))


@intrinsic
def magnitude(typing: Any, a: Any) -> Any:
    """|a|."""
    return _lane_by_lane(_llvm("fabs"), (a,))


@intrinsic
def with_sign_of(typing: Any, a: Any, b: Any) -> Any:
    """|a|, with the sign of b."""
    return _lane_by_lane(_llvm("copysign"), (a, b))


@intrinsic
def _nearest_whole(typing: Any, a: Any) -> Any:
    return _lane_by_lane(_llvm("rint"), (a,))


@intrinsic
def negated(typing: Any, truth: Any) -> Any:
    """True in the lanes in which this is false."""
    return _lane_by_lane(ir.IRBuilder.not_, (truth,))


@intrinsic
def where(typing: Any, truth: Any, a: Any, b: Any) -> Any:
    """a in the lanes in which this is true, and b in the others. One of the two must be a vector."""
    vector = a if isinstance(a, VectorType) else b

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        choices = (_spread(context, builder, *each, vector) for each in zip(values[1:], (a, b)))
        return builder.select(values[0], *choices)

    return vector(truth, a, b), generate


@intrinsic
def in_any_lane(typing: Any, truth: Any) -> Any:
    """Whether this is true in some lane."""
    whole = ir.IntType(truth.width)
    return types.boolean(truth), lambda context, builder, _, values: builder.icmp_unsigned(
        "!=", builder.bitcast(values[0], whole), whole(0)
    )


def _format_of(vector: VectorType) -> tuple[ir.VectorType, int, int]:
    """The integers that are as long as its floats, the bits of their fraction, and the bias of their exponent."""
    bits = vector.element.bitwidth
    return ir.VectorType(ir.IntType(bits), vector.width), *{32: (23, 127), 64: (52, 1023)}[bits]


@intrinsic
def _power_of_two(typing: Any, whole: Any) -> Any:
    integers, fraction_bits, bias = _format_of(whole)

    def build(builder: Any, value: Any) -> Any:
        exponent = builder.add(builder.fptosi(value, integers), ir.Constant(integers, bias))
        return builder.bitcast(builder.shl(exponent, ir.Constant(integers, fraction_bits)), value.type)

    return _lane_by_lane(build, (whole,))


@intrinsic
def _log2_by_chords(typing: Any, positive: Any) -> Any:
    """A float's bits, read as an integer, are its log2 along straight lines between the powers of two."""
    integers, fraction_bits, bias = _format_of(positive)

    def build(builder: Any, value: Any) -> Any:
        bits = builder.sitofp(builder.bitcast(value, integers), value.type)
        scaled = builder.fmul(bits, ir.Constant(value.type, 0.5**fraction_bits))
        return builder.fsub(scaled, ir.Constant(value.type, float(bias)))

    return _lane_by_lane(build, (positive,))


@inlined
def larger(a: Vector, b: Vector) -> Vector:
    """The larger of the two, or a where it is not a number."""
    return where(a < b, b, a)


@inlined
def smaller(a: Vector, b: Vector) -> Vector:
    """The smaller of the two, or a where it is not a number."""
    return where(a > b, b, a)


@inlined
def clipped(a: Vector, low: Vector, high: Vector) -> Vector:
    """a, kept from low to high."""
    return smaller(larger(a, low), high)


@inlined
def exp(a: Vector) -> Vector:
    """e to this power, to 13 digits. A power beyond LARGEST_EXPONENT counts as that."""
    power = clipped(a, -LARGEST_EXPONENT, LARGEST_EXPONENT)
    doublings = _nearest_whole(power * (1 / LN_2))
    rest = multiply_add(doublings, -LN_2, power)
    series = rest * 0.0
    for coefficient in EXP_SERIES:
        series = multiply_add(series, rest, coefficient)
    return series * _power_of_two(doublings)


@inlined
def just_above_log(positive: Vector) -> Vector:
    """A number from the natural logarithm to 0.07 above it."""
    return (_log2_by_chords(positive) + LOG2_CHORD_ERROR) * LN_2
