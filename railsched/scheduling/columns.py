"""The containers that the loops use: columns of items by number, and doubly linked lists on such columns.

A column is a list in plain Python, and an address when compiled.
"""

from collections.abc import Iterable, Sequence
from itertools import accumulate
from typing import Any, NamedTuple, Protocol, TypeVar

import numpy as np

from railsched.model.movements import Integers
from railsched.runtime.compiling import kernel

_Tree = TypeVar("_Tree", bound=tuple[Any, ...])

NONE = -1
"""No train, passage or other item."""
NEVER = 2**62
"""Later than any time."""


class Ints(Protocol):
    """A column of whole numbers."""

    def __getitem__(self, index: int, /) -> int: ...
    def __setitem__(self, index: int, value: int, /) -> None: ...


class Floats(Protocol):
    """A column of fractions, which is only read."""

    def __getitem__(self, index: int, /) -> float: ...


def with_lists(tree: _Tree) -> _Tree:
    """A copy of a named tuple of arrays with lists in their place, which plain Python reads several times faster."""
    return type(tree)(
        *(with_lists(v) if isinstance(v, tuple) else v.tolist() if isinstance(v, np.ndarray) else v for v in tree)
    )


def wide(size: int, value: int = 0) -> Ints:
    """For times. Zeros take no memory until they are written."""
    return np.full(size, value, np.int64) if value else np.zeros(size, np.int64)


def narrow(size: int, value: int = 0) -> Ints:
    """For numbers of things."""
    return np.full(size, value, np.int32) if value else np.zeros(size, np.int32)


def array_of(values: Iterable[int]) -> Integers:
    """A wide column."""
    return np.fromiter(values, np.int64)


def firsts_of(groups: Iterable[Sequence[object]]) -> Integers:
    """Where each group begins when they are laid end to end, and where the last ends."""
    return array_of(accumulate(map(len, groups), initial=0))


def columns_of(rows: Sequence[tuple[int, ...]], width: int) -> list[Integers]:
    """So many, even if there are no rows."""
    return list(np.array(rows, np.int64).reshape(-1, width).T.copy())


def doubled(column: Ints) -> Ints:
    """A copy of the same kind, with as many zeros after it."""
    if isinstance(column, list):
        return column + [0] * len(column)
    items = np.asarray(column)
    longer = np.zeros(2 * len(items), items.dtype)
    longer[: len(items)] = items
    return longer


@kernel
def first_not_below(column: Ints, low: int, high: int, value: int) -> int:
    """In a part of a column that is in order: the position of the first item that is this value or more."""
    while low < high:
        middle = (low + high) // 2
        if column[middle] >= value:
            high = middle
        else:
            low = middle + 1
    return low


class Chains(NamedTuple):
    """Doubly linked lists of numbered items. An item is in at most one list at a time."""

    head: Ints
    next: Ints
    previous: Ints


def empty_chains(lists: int, items: int) -> Chains:
    """So many lists, for items numbered below `items`."""
    return Chains(*(np.full(size, NONE, np.int32) for size in (lists, items, items)))


@kernel
def link(chains: Chains, chain: int, item: int) -> None:
    """Put the item first in a list."""
    head = chains.head[chain]
    chains.next[item] = head
    chains.previous[item] = NONE
    if head != NONE:
        chains.previous[head] = item
    chains.head[chain] = item


@kernel
def unlink(chains: Chains, chain: int, item: int) -> None:
    """Take the item out. Its own `next` is left as it was, so a walk along the list can go on from it."""
    after, before = chains.next[item], chains.previous[item]
    if before == NONE:
        chains.head[chain] = after
    else:
        chains.next[before] = after
    if after != NONE:
        chains.previous[after] = before
