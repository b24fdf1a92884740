"""`Lanes`: WIDTH floats that a kernel treats as one number, each lane a separate simulation.

A reservoir's months depend on one another, so speed comes from running candidates side by side.
LLVM's own vectoriser gives up on table look-ups and on loops over a network's links; this type
states the vector operations outright, and leaves the physics to read as scalar code.

- `load` reads Lanes from a row that is `padded` to whole Lanes, and `store` writes them back.
- + - * /, `minimum` and `maximum` work lane by lane, and scalars mix freely with Lanes.
- Lanes cannot branch apart, so `where_less` stands for an `if`. No lane affects another.
- A variable keeps one type, so one that starts as a scalar needs `broadcast`.
- All but `padded` and `aligned` exist only inside kernels, and no bounds are checked.

Here WIDTH lakes each try their own release through three dry months:

>>> from forebay.compiled import kernel
>>> @kernel
... def storage_left(releases):
...     storage, release = broadcast(10.0), load(releases, (0,))
...     for month in range(3):
...         storage = maximum(storage - release, 0.0)
...     left = np.empty(WIDTH)
...     store(left, (0,), storage)
...     return left
>>> storage_left(np.arange(float(WIDTH)))[:5].tolist()
[10.0, 7.0, 4.0, 1.0, 0.0]
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import extending, types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_jitable, register_model, type_callable

from forebay.arrays import Floats

WIDTH = 32  # several registers' worth, to hide the latency of each month's chain of arithmetic
NEAR = 8  # the floats in the widest register

Lanes = Any
intrinsic: Any = extending.intrinsic  # its own types count an argument that numba supplies
_VECTOR = ir.VectorType(ir.DoubleType(), WIDTH)
_INDICES = ir.VectorType(ir.IntType(32), WIDTH)


class _LanesType(types.Type):
    def __init__(self) -> None:
        super().__init__(name="Lanes")


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _VECTOR)


_LANES = _LanesType()


@register_jitable
def padded(count: int) -> int:
    """The least multiple of WIDTH that holds `count` lanes."""
    return -(-count // WIDTH) * WIDTH


@register_jitable(forceinline=True)  # so that a kernel knows the length of a row of Lanes
def aligned(*shape: int) -> Floats:
    """An empty array that starts on a cache line. Its last axis must be `padded`."""
    size = 1
    for length in shape:
        size *= length
    spacious = np.empty(size + 8)
    start = -np.int64(spacious.ctypes.data) % 64 // 8
    return spacious[start : start + size].reshape(shape)


def _as_vector(context: Any, builder: Any, value: Any, numba_type: Any) -> Any:
    if numba_type == _LANES:
        return value
    scalar = context.cast(builder, value, numba_type, types.float64)
    first = builder.insert_element(_VECTOR(None), scalar, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, _INDICES(None))


def _on_vectors(emit: Callable[..., Any]) -> Callable[..., Any]:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        operands = zip(values, signature.args, strict=True)
        return emit(builder, *(_as_vector(context, builder, *operand) for operand in operands))

    return generate


def _elementwise(emit: Callable[..., Any], *operand_types: Any) -> tuple[Any, Any]:
    return _LANES(*operand_types), _on_vectors(emit)


def _define_operator(instruction: str, *operators: Any) -> None:
    def emit(builder: Any, a: Any, b: Any) -> Any:
        return getattr(builder, instruction)(a, b, flags=["contract"])

    def result_type(left: Any, right: Any) -> Any:
        return _LANES if _LANES in (left, right) else None

    for python_operator in operators:  # `overload` would compile a function for each pair of types
        type_callable(python_operator)(lambda context: result_type)
        for pair in ((_LANES, _LANES), (_LANES, types.Number), (types.Number, _LANES)):
            lower_builtin(python_operator, *pair)(_on_vectors(emit))


_define_operator("fadd", operator.add, operator.iadd)
_define_operator("fsub", operator.sub, operator.isub)
_define_operator("fmul", operator.mul, operator.imul)
_define_operator("fdiv", operator.truediv)


def _select_less(builder: Any, a: Any, b: Any, then: Any, otherwise: Any) -> Any:
    return builder.select(builder.fcmp_ordered("<", a, b), then, otherwise)


@intrinsic
def broadcast(_: Any, value: Any) -> Any:
    """`value` in every lane."""
    return _elementwise(lambda builder, vector: vector, value)


@intrinsic
def where_less(_: Any, a: Any, b: Any, then: Any, otherwise: Any) -> Any:
    """`then` in the lanes where a < b, and `otherwise` in the rest."""
    return _elementwise(_select_less, a, b, then, otherwise)


@intrinsic
def minimum(_: Any, a: Any, b: Any) -> Any:
    """The smaller of a and b in each lane."""
    return _elementwise(lambda builder, x, y: _select_less(builder, x, y, x, y), a, b)


@intrinsic
def maximum(_: Any, a: Any, b: Any) -> Any:
    """The larger of a and b in each lane."""
    return _elementwise(lambda builder, x, y: _select_less(builder, y, x, x, y), a, b)


@intrinsic
def whole(_: Any, value: Any) -> Any:
    """The integer part of each lane."""

    def emit(builder: Any, vector: Any) -> Any:
        kind, name = ir.FunctionType(_VECTOR, [_VECTOR]), f"llvm.trunc.v{WIDTH}f64"
        return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), [vector])

    return _elementwise(emit, value)


@intrinsic
def smallest(_: Any, value: Any) -> Any:
    """The least of all the lanes, as a float."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        vector, width = values[0], WIDTH
        while width > 1:
            width //= 2
            half = ir.VectorType(ir.IntType(32), width)
            low = builder.shuffle_vector(vector, vector, half(list(range(width))))
            high = builder.shuffle_vector(vector, vector, half(list(range(width, 2 * width))))
            vector = _select_less(builder, low, high, low, high)
        return builder.extract_element(vector, ir.IntType(32)(0))

    return types.float64(_LANES), generate


def _address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    array_type, index_type = signature.args[:2]
    array = context.make_array(array_type)(context, builder, values[0])
    indices = cgutils.unpack_tuple(builder, values[1])
    indices = [
        context.cast(builder, index, kind, types.intp)
        for index, kind in zip(indices, index_type, strict=True)
    ]
    pointer = cgutils.get_item_pointer(context, builder, array_type, array, indices)
    return builder.bitcast(pointer, _VECTOR.as_pointer())


def _is_dense(array: Any) -> bool:
    return bool(array.layout == "C" and array.dtype == types.float64)


@intrinsic
def load(_: Any, array: Any, index: Any) -> Any:
    """WIDTH values of a C-ordered array, from the index tuple on. Bounds are not checked."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_address(context, builder, signature, values), align=8)

    return (_LANES(array, index), generate) if _is_dense(array) else None


@intrinsic
def store(_: Any, array: Any, index: Any, value: Any) -> Any:
    """Write WIDTH values to a C-ordered array, from the index tuple on. Bounds are not checked."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        vector = _as_vector(context, builder, values[2], signature.args[2])
        builder.store(vector, _address(context, builder, signature, values), align=8)

    return (types.none(array, index, value), generate) if _is_dense(array) else None


@intrinsic
def stream(_: Any, array: Any, index: Any, value: Any) -> Any:
    """`store` past the caches, for results too large for them. The array must be from `aligned`."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        write = builder.store(values[2], _address(context, builder, signature, values), align=64)
        write.set_metadata("nontemporal", builder.module.add_metadata([ir.IntType(32)(1)]))

    return (types.none(array, index, _LANES), generate) if _is_dense(array) else None


def _joined(builder: Any, runs: list[Any]) -> Any:
    while len(runs) > 1:
        size = 2 * runs[0].type.count
        joined = ir.VectorType(ir.IntType(32), size)(list(range(size)))
        runs = [builder.shuffle_vector(*runs[i : i + 2], joined) for i in range(0, len(runs), 2)]
    return runs[0]


def _offsets(context: Any, builder: Any, numba_type: Any, value: Any) -> Any:
    """A pointer to each lane's offset, as an integer."""
    if numba_type != _LANES:
        return context.make_array(numba_type)(context, builder, value).data
    place = cgutils.alloca_once_value(builder, builder.fptosi(value, _INDICES))
    return builder.bitcast(place, _INDICES.element.as_pointer())


def _gathered(context: Any, builder: Any, signature: Any, values: Any, count: int) -> list[Any]:
    """Runs of `count` neighbours, by plain loads: gather instructions are up to 4 times slower."""
    word, run = ir.IntType(32), ir.VectorType(ir.DoubleType(), count)
    base = builder.bitcast(_address(context, builder, signature, values), run.element.as_pointer())
    offsets, runs = _offsets(context, builder, signature.args[2], values[2]), []
    for lane in range(WIDTH):
        place = builder.gep(base, [builder.load(builder.gep(offsets, [word(lane)]))])
        runs.append(builder.load(builder.bitcast(place, run.as_pointer()), align=8))
    joined = _joined(builder, runs)
    picks = (_INDICES(list(range(first, count * WIDTH, count))) for first in range(count))
    return [builder.shuffle_vector(joined, joined, pick) for pick in picks]


def _define_gather(count: int) -> Any:
    @intrinsic
    def gather_run(_: Any, array: Any, index: Any, offsets: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            run = _gathered(context, builder, signature, values, count)
            return context.make_tuple(builder, signature.return_type, run) if count > 1 else run[0]

        result = types.UniTuple(_LANES, count) if count > 1 else _LANES
        return (result(array, index, offsets), generate) if _is_dense(array) else None

    return gather_run


gather = _define_gather(1)
"""(array, index, offsets): for each lane, the value `offsets` places after the index tuple.

The offsets are Lanes or, which is faster, an array of WIDTH integers.
"""

gather_pair = _define_gather(2)
"""What `gather` gives, and the values that follow those, for about the same work."""

gather_four = _define_gather(4)
"""The same for runs of four."""


@register_jitable(_nrt=False)
def transpose(rows: Floats, first: int, offsets: Lanes, columns: Floats) -> None:
    """Copy each lane's row at `offsets` after row `first` down its lane of `columns`."""
    size = rows.shape[1]
    for i in range(0, size - 3, 4):
        a, b, c, d = gather_four(rows, (first, i), offsets)
        store(columns, (i, 0), a)
        store(columns, (i + 1, 0), b)
        store(columns, (i + 2, 0), c)
        store(columns, (i + 3, 0), d)
    for i in range(size - size % 4, size):
        store(columns, (i, 0), gather(rows, (first, i), offsets))


@intrinsic
def gather_near(_: Any, array: Any, index: Any, offsets: Any) -> Any:
    """`gather`, several times faster, where each NEAR lanes lie within NEAR places of their first.

    It reads all of those places, and shuffles them. The offsets are an array of integers.
    """

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        word, window = ir.IntType(32), ir.VectorType(ir.DoubleType(), NEAR)
        base = _address(context, builder, signature, values)
        base = builder.bitcast(base, window.element.as_pointer())
        places, parts = _offsets(context, builder, signature.args[2], values[2]), []
        group, zeros = ir.VectorType(ir.IntType(64), NEAR), ir.VectorType(word, NEAR)(None)
        for first in range(0, WIDTH, NEAR):
            place = builder.gep(places, [word(first)])
            own = builder.load(builder.bitcast(place, group.as_pointer()), align=8)
            start = builder.gep(base, [builder.load(place)])
            near = builder.load(builder.bitcast(start, window.as_pointer()), align=8)
            steps, part = builder.sub(own, builder.shuffle_vector(own, own, zeros)), window(None)
            for lane in map(word, range(NEAR)):
                value = builder.extract_element(near, builder.extract_element(steps, lane))
                part = builder.insert_element(part, value, lane)
            parts.append(part)
        return _joined(builder, parts)

    return (_LANES(array, index, offsets), generate) if _is_dense(array) else None
