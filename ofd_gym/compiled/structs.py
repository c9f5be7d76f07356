"""State that Python and compiled code share: named fields behind a single pointer.

A `Struct` holds numbers, plain numpy arrays and other structs, and so pickles and copies. Compiled
code reads the same fields by the same names from a small header of values and addresses. Passing a
tuple of arrays instead costs microseconds a call, and numba's own classes neither pickle nor cache.
"""

from collections.abc import Callable
from typing import Annotated, Any, ClassVar, NamedTuple, TypeVar, cast, get_args, get_origin

import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.core.typing.templates import AttributeTemplate
from numba.extending import (
    NativeValue,
    infer_getattr,
    intrinsic,
    lower_getattr_generic,
    lower_setattr_generic,
    models,
    register_model,
    unbox,
)
from numba.np.arrayobj import populate_array
from numpy.typing import NDArray

Array = NDArray[Any]
AnyStruct = TypeVar("AnyStruct", bound="Struct")

_WORD = 8  # bytes for each number, address or extent in a header


def record(**fields: Any) -> np.dtype[Any]:
    """The type of an array whose rows have these named fields."""
    return np.dtype(list(fields.items()), align=True)


class _Field(NamedTuple):
    word: int
    type: Any
    dtype: np.dtype[Any] | None = None


class Struct:
    """Declare fields as `int`, `float`, `bool`, a struct, or `Annotated[Array, dtype[, ndim]]`."""

    _fields: ClassVar[dict[str, _Field]]
    _words: ClassVar[int]
    _numba_type_: ClassVar["StructType"]
    _header: Array
    address: int

    def __init_subclass__(cls) -> None:
        cls._fields, cls._words = {}, 0
        cls._numba_type_ = StructType(cls)
        for name, kind in cls.__annotations__.items():
            if get_origin(kind) is Annotated:
                _, dtype, ndim = (*get_args(kind), 1)[:3]
                array = types.Array(numba.from_dtype(np.dtype(dtype)), ndim, "C")
                cls._fields[name] = _Field(cls._words, array, np.dtype(dtype))
                cls._words += ndim
            elif issubclass(kind, Struct):
                cls._fields[name] = _Field(cls._words, kind._numba_type_)
            else:
                cls._fields[name] = _Field(cls._words, numba.from_dtype(np.dtype(kind)))
                setattr(cls, name, _number(cls._words, np.dtype(kind)))
            cls._words += 1

    def __init__(self, **values: Any) -> None:
        """Numbers that are left out start at 0."""
        header = np.zeros(self._words, np.int64)
        vars(self).update(_header=header, address=header.ctypes.data)
        for name, value in values.items():
            setattr(self, name, value)
        for name in self._fields:
            getattr(self, name)  # a missing array must fail here, not as a null pointer

    def __setattr__(self, name: str, value: Any) -> None:
        word, kind, dtype = self._fields[name]
        if isinstance(kind, types.Array):
            value = np.require(np.asarray(value, dtype), requirements=["C", "A"])
            self._header[word : word + 1 + kind.ndim] = (value.ctypes.data, *value.shape)
        elif isinstance(kind, StructType):
            self._header[word] = value.address
        object.__setattr__(self, name, value)

    def __getstate__(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in self._fields}

    def __setstate__(self, values: dict[str, Any]) -> None:
        Struct.__init__(self, **values)


def struct_at(kind: type[AnyStruct]) -> Callable[[int], AnyStruct]:
    """A compiled function that turns a struct's `address` back into the struct.

    Numba dispatches on an integer several times faster than on an object, and integers batch.
    """

    def typed(_context: Any, address: Any) -> Any:
        def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
            return builder.inttoptr(arguments[0], ir.IntType(8).as_pointer())

        return kind._numba_type_(address), generate

    return cast(Callable[[int], AnyStruct], intrinsic(typed))


def _number(word: int, dtype: np.dtype[Any]) -> property:
    index = word * _WORD // dtype.itemsize
    return property(
        lambda struct: struct._header.view(dtype).item(index),
        lambda struct, value: struct._header.view(dtype).__setitem__(index, value),
    )


class StructType(types.Type):
    """What numba knows of a struct."""

    def __init__(self, kind: type[Struct]) -> None:
        self.kind = kind
        super().__init__(f"{kind.__module__}.{kind.__qualname__}")

    @property
    def key(self) -> type[Struct]:
        """Not the name, which a class shares with its older self when a module is reloaded."""
        return self.kind


register_model(StructType)(models.OpaqueModel)


@infer_getattr
class _FieldTypes(AttributeTemplate):
    key = StructType

    def generic_resolve(self, struct: StructType, name: str) -> Any:  # type: ignore[override]
        field = struct.kind._fields.get(name)
        return field and field.type


@unbox(StructType)
def _unbox(_struct: StructType, instance: Any, c: Any) -> NativeValue:
    address = c.pyapi.object_getattr_string(instance, "address")
    pointer = c.pyapi.long_as_voidptr(address)
    c.pyapi.decref(address)
    return NativeValue(pointer)


def _slot(builder: Any, header: Any, word: int, stored: Any) -> Any:
    return builder.bitcast(builder.gep(header, [ir.IntType(64)(word * _WORD)]), stored.as_pointer())


@lower_getattr_generic(StructType)
def _read(context: Any, builder: Any, struct: StructType, header: Any, name: str) -> Any:
    word, kind, dtype = struct.kind._fields[name]
    if dtype is None:
        slot = _slot(builder, header, word, context.get_data_type(kind))
        return context.unpack_value(builder, kind, slot)
    integer = ir.IntType(64)
    array = context.make_array(kind)(context, builder)
    shape = [builder.load(_slot(builder, header, word + 1 + n, integer)) for n in range(kind.ndim)]
    strides = [integer(dtype.itemsize)]
    for extent in reversed(shape[1:]):
        strides.insert(0, builder.mul(strides[0], extent))
    data = builder.load(_slot(builder, header, word, array.data.type))
    populate_array(array, data, shape, strides, strides[-1], meminfo=None)
    return array._getvalue()


@lower_setattr_generic(StructType)
def _write(context: Any, builder: Any, signature: Any, arguments: Any, name: str) -> None:
    (struct, given), (header, value) = signature.args, arguments
    word, kind, _ = struct.kind._fields[name]
    slot = _slot(builder, header, word, context.get_data_type(kind))
    context.pack_value(builder, kind, context.cast(builder, value, given, kind), slot)
