"""Hands a compiled loop a whole tree of named arrays as one pointer.

numba passes a tuple of arrays by value, and counts references to each at every call. With a hundred arrays that makes
a loop slow to compile and slow to run. `Addresses(tree)` reads in compiled code just as the tree does in Python:
`arrays.trains.priority[i]`. Its arrays can only be indexed, from 0, and are not checked against their length.

By benchmarks/addresses.py, with numba 0.68, the scheduler runs 170 times as fast with it as with tuples, and compiles
in 16 s and not 134. The local search runs 28 times as fast. That is why it is kept, though it uses numba's internals.
pyproject.toml allows no newer numba than has been tried: before you raise that bound, run the tests and the benchmark.
"""

import hashlib
import operator
from typing import Any

import numpy as np
from numba import from_dtype, types
from numba.core.typing.templates import AttributeTemplate
from numba.extending import (
    NativeValue,
    infer_getattr,
    lower_builtin,
    lower_getattr_generic,
    models,
    register_model,
    type_callable,
    unbox,
)

_Fields = tuple[tuple[str, int, Any], ...]
"""(name, position in the table of addresses, numba type)."""


class Addresses:
    """Of a named tuple whose fields are flat arrays of numbers or records, whole numbers, or such named tuples."""

    def __init__(self, tree: Any) -> None:
        entries: list[int] = []
        self._numba_type_ = _listed(tree, entries)
        self._table = np.array(entries, np.int64)
        self.tree = tree  # Keeps the arrays alive.
        self.address = self._table.ctypes.data


class _Tree(types.Type):  # type: ignore[misc]
    def __init__(self, fields: _Fields, flags: dict[str, bool]) -> None:
        self.flags = flags
        """Its truth values, which `pipeline` compiles in."""
        self.fields = {name: (position, kind) for name, position, kind in fields}
        super().__init__(f"Tree{hashlib.sha256(repr((fields, flags)).encode()).hexdigest()[:12]}")


class _Column(types.Type):  # type: ignore[misc]
    """Narrow numbers are read as wide ones, so that each function is compiled for one signature."""

    def __init__(self, stored: Any) -> None:
        self.stored = stored
        self.wide = types.int64 if isinstance(stored, types.Integer) else types.float64
        if isinstance(stored, types.Record):
            self.wide = stored
        super().__init__(f"Column_{stored}")


def _listed(tree: Any, entries: list[int]) -> _Tree:
    fields = []
    for name, value in zip(tree._fields, tree, strict=True):
        position = len(entries)
        if isinstance(value, tuple):
            kind = _listed(value, entries)
        elif isinstance(value, np.ndarray):
            if value.ndim != 1 or not value.flags.c_contiguous:
                raise ValueError(f"{name} is not a flat array")
            kind = _Column(from_dtype(value.dtype))
            entries.append(value.ctypes.data)
        else:
            kind = types.int64
            entries.append(value)
        fields.append((name, position, kind))
    return _Tree(tuple(fields), {name: value for name, value in tree._asdict().items() if isinstance(value, bool)})


@infer_getattr
class _TreeFields(AttributeTemplate):  # type: ignore[misc]
    key = _Tree

    def generic_resolve(self, tree: _Tree, name: str) -> Any:
        return tree.fields[name][1] if name in tree.fields else None


def _read_field(context: Any, builder: Any, tree: _Tree, table: Any, name: str) -> Any:
    position, kind = tree.fields[name]
    if isinstance(kind, _Tree):
        return table
    entry = builder.gep(table, [context.get_constant(types.intp, 8 * position)])
    value = builder.load(builder.bitcast(entry, context.get_value_type(kind).as_pointer()))
    value.set_metadata("invariant.load", builder.module.add_metadata([]))  # The table never changes.
    return value


def _item(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    items = builder.bitcast(arguments[0], context.get_data_type(signature.args[0].stored).as_pointer())
    return builder.gep(items, [context.cast(builder, arguments[1], signature.args[1], types.intp)])


def _read_item(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    if isinstance(signature.return_type, types.Record):  # A record is its address, so its fields are set in place.
        return _item(context, builder, signature, arguments)
    value = builder.load(_item(context, builder, signature, arguments))
    return context.cast(builder, value, signature.args[0].stored, signature.return_type)


def _write_item(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    value = context.cast(builder, arguments[2], signature.args[2], signature.args[0].stored)
    builder.store(value, _item(context, builder, signature, arguments))
    return context.get_dummy_value()


def _receive(tree: _Tree, addresses: Any, call: Any) -> Any:
    address = call.pyapi.object_getattr_string(addresses, "address")
    table = call.pyapi.long_as_voidptr(address)
    call.pyapi.decref(address)
    return NativeValue(table)


register_model(_Tree)(models.OpaqueModel)
register_model(_Column)(models.OpaqueModel)
lower_getattr_generic(_Tree)(_read_field)
type_callable(operator.getitem)(lambda _: lambda column, i: column.wide if isinstance(column, _Column) else None)
type_callable(operator.setitem)(lambda _: lambda column, i, item: types.none if isinstance(column, _Column) else None)
lower_builtin(operator.getitem, _Column, types.Integer)(_read_item)
lower_builtin(operator.setitem, _Column, types.Integer, types.Number)(_write_item)
unbox(_Tree)(_receive)
