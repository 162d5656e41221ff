"""Arrays of lanes: windows on eight trials of a NumPy array, and scratch space."""

import operator
from functools import partial
from typing import Any, TypeAlias

from llvmlite import ir
from numba import extending, types
from numba.core import cgutils

from mimoexp._kernels.compiler import intrinsic
from mimoexp._kernels.lanes import (
    COMPLEX,
    LLVM_TYPES,
    MASK,
    REAL,
    WIDTH,
    LanesType,
    from_parts,
    kind_of,
    outlined,
    parts,
    shuffle,
)
from mimoexp._kernels.moves import first_lanes, lane_order, load, store
from mimoexp._kernels.pipeline import type_calls

Tile: TypeAlias = Any  # such values exist only inside compiled code

_INT = ir.IntType(64)
_DTYPES = (types.complex128, types.float64, types.int64, types.uint64)


class TileType(types.Type):  # type: ignore[misc]
    """Scratch owns its memory and stores lanes as they are; a window interleaves, as NumPy does."""

    def __init__(self, lanes: LanesType, ndim: int, scratch: bool) -> None:
        self.lanes, self.ndim, self.scratch = lanes, ndim, scratch
        super().__init__(f"{'Scratch' if scratch else 'Window'}({lanes.kind}, {ndim})")


@intrinsic
def tile(typing: Any, array: Any, first: Any) -> Any:
    """Trials `first` to `first + WIDTH` of a C-ordered array. Those past its end read as zero."""
    if not isinstance(array, types.Array) or array.layout != "C" or array.dtype not in _DTYPES:
        return None
    window_type = TileType(kind_of(array.dtype), array.ndim - 1, False)  # type: ignore[arg-type]

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        def window(inside: Any, whole: Any, first: Any) -> Any:
            field = partial(context.data_model_manager[array].get, inside, whole)
            *shape, trials = cgutils.unpack_tuple(inside, field("shape"))
            strides = cgutils.unpack_tuple(inside, field("strides"))[:-1]
            data = inside.bitcast(inside.gep(field("data"), [first]), cgutils.voidptr_t)
            lengths = (cgutils.pack_array(inside, each, _INT) for each in (shape, strides))
            return cgutils.make_anonymous_struct(
                inside, [data, *lengths, inside.sub(trials, first)]
            )

        returns = context.get_value_type(window_type)
        return outlined(builder, f"tile.{array.dtype}.{array.ndim}", returns, window, *arguments)

    return window_type(array, types.int64), emit


@intrinsic
def active(typing: Any, array: Any, first: Any) -> Any:
    """Which lanes of `tile(array, first)` hold a trial."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        source = context.make_array(array)(context, builder, arguments[0])
        trials = cgutils.unpack_tuple(builder, source.shape)[-1]
        held = first_lanes(builder, builder.sub(trials, arguments[1]), WIDTH)
        return shuffle(builder, held, held, lane_order(_features(context)))

    return MASK(array, types.int64), emit


@intrinsic
def complex_scratch(typing: Any, shape: Any) -> Any:
    """Zeroed lanes of a shape given as a tuple. Make it once, outside the loop over trials."""
    return _scratch(COMPLEX, len(shape))


@intrinsic
def real_scratch(typing: Any, shape: Any) -> Any:
    return _scratch(REAL, len(shape))


def _scratch(lanes: LanesType, ndim: int) -> Any:
    scratch_type = TileType(lanes, ndim, True)

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        strides = [_INT(8 * WIDTH * (2 if lanes == COMPLEX else 1))]
        for length in reversed(cgutils.unpack_tuple(builder, arguments[0])):
            strides.insert(0, builder.mul(strides[0], length))
        size = strides.pop(0)
        owner = context.nrt.meminfo_alloc_aligned(builder, size, 8 * WIDTH)
        data = context.nrt.meminfo_data(builder, owner)
        cgutils.memset(builder, data, size, 0)
        fields = data, arguments[0], cgutils.pack_array(builder, strides, _INT), owner
        return cgutils.make_anonymous_struct(builder, fields)

    return scratch_type(types.UniTuple(types.int64, ndim)), emit


def _features(context: Any) -> str:
    return str(context.codegen().magic_tuple()[2])


class _Element:
    """Writes the instructions that move one element of a tile to or from registers."""

    def __init__(self, context: Any, builder: Any, kind: TileType, view: Any, index: Any) -> None:
        self.builder, self.type = builder, kind
        field = partial(context.data_model_manager[kind].get, builder, view)
        indices = [index] if index.type == _INT else cgutils.unpack_tuple(builder, index)
        address = field("data")
        for each, stride in zip(
            indices, cgutils.unpack_tuple(builder, field("strides")), strict=True
        ):
            address = builder.gep(address, [builder.mul(each, stride)], inbounds=True)
        self.stored = LLVM_TYPES[self.type.lanes]
        if not self.type.scratch:
            self.words = field("remaining")
            if self.type.lanes == COMPLEX:
                self.stored = ir.VectorType(ir.DoubleType(), 2 * WIDTH)
                self.words = builder.mul(self.words, _INT(2))
        self.address = builder.bitcast(address, self.stored.as_pointer())
        self.features = _features(context)

    def load(self) -> Any:
        builder = self.builder
        if self.type.scratch:
            return builder.load(self.address, align=8 * WIDTH)
        value = load(builder, self.features, self.address, self.words)
        order = lane_order(self.features)
        if self.type.lanes != COMPLEX:
            return shuffle(builder, value, value, order)
        halves = ([2 * trial + part for trial in order] for part in (0, 1))
        return from_parts(builder, *(shuffle(builder, value, value, half) for half in halves))

    def store(self, value: Any) -> None:
        builder = self.builder
        if self.type.scratch:
            builder.store(value, self.address, align=8 * WIDTH)
            return
        order = lane_order(self.features)
        if self.type.lanes == COMPLEX:
            interleaved = [lane + half for lane in order for half in (0, WIDTH)]
            value = shuffle(builder, *parts(builder, value), interleaved)
        else:
            value = shuffle(builder, value, value, order)
        store(builder, self.features, self.address, self.words, value)


def _index_type(view: Any, index: Any) -> Any:
    if not isinstance(view, TileType):
        return None
    if isinstance(index, types.Integer) and view.ndim == 1:
        return types.int64
    if isinstance(index, types.BaseTuple) and len(index) == view.ndim:
        return types.UniTuple(types.int64, view.ndim) if view.ndim else index
    return None


def _type_read(view: Any, index: Any) -> Any:
    index = _index_type(view, index)
    return None if index is None else view.lanes(view, index)


def _type_write(view: Any, index: Any, value: Any) -> Any:
    index = _index_type(view, index)
    fits = index is not None and view.lanes.can_convert_from(None, value)
    return types.none(view, index, view.lanes) if fits else None


def _read(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    kind, index_type = signature.args

    def emit(inside: Any, view: Any, index: Any) -> Any:
        return _Element(context, inside, kind, view, index).load()

    return outlined(builder, f"read.{kind}.{index_type}", LLVM_TYPES[kind.lanes], emit, *arguments)


def _write(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    kind, index_type, _ = signature.args

    def emit(inside: Any, view: Any, index: Any, value: Any) -> None:
        _Element(context, inside, kind, view, index).store(value)

    outlined(builder, f"write.{kind}.{index_type}", ir.VoidType(), emit, *arguments)
    return context.get_dummy_value()


def _register() -> None:
    class Model(extending.models.StructModel):  # type: ignore[misc]
        def __init__(self, manager: Any, view: TileType) -> None:
            lengths = types.UniTuple(types.int64, view.ndim)
            owner = ("owner", types.MemInfoPointer(types.byte))
            members = [("data", types.voidptr), ("shape", lengths), ("strides", lengths)]
            last = owner if view.scratch else ("remaining", types.int64)
            super().__init__(manager, view, [*members, last])

    extending.register_model(TileType)(Model)
    extending.make_attribute_wrapper(TileType, "shape", "shape")
    type_calls(operator.getitem, _type_read)
    type_calls(operator.setitem, _type_write)
    for index in (types.Integer, types.BaseTuple):
        extending.lower_builtin(operator.getitem, TileType, index)(_read)
        extending.lower_builtin(operator.setitem, TileType, index, LanesType)(_write)


_register()
