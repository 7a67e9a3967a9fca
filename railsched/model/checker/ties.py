"""Which calls the links tie together. A link lapses if either of its runs is absent, or is off its route."""

from collections.abc import Sequence
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from railsched.model.checker.lookup import NOWHERE, group_heads, ranges
from railsched.model.links import Link, LinkKind
from railsched.model.movements import Flags, Integers
from railsched.model.scenario import Scenario


class Ties(NamedTuple):
    """The links that hold among some movements, as pairs of calls."""

    number: Integers
    """Per link, like the next six: its place in `scenario.links`."""
    arrives: Integers
    leaves: Integers
    """The next run's call at the link's station."""
    time: Integers
    shares_a_track: Flags
    is_turnaround: Flags
    has_max_hold: Flags
    standing: Integers
    """Two rows. Each column is a pair of calls that have one track."""
    moving: Integers
    """Likewise, the calls that leave a point as one train."""
    moving_link: Integers
    """For each of those pairs, its link's place in `scenario.links`."""

    def only(self, which: Flags) -> "Ties":
        """Some of the links. The pairs of calls that stand or move together are all kept."""
        columns: list[Any] = [*(column[which] for column in self[:-3]), *self[-3:]]
        return Ties(*columns)

    def stands(self, calls: int) -> Integers:
        """For each of so many calls, the first one that it shares a track with, directly or through others."""
        return group_heads(calls, self.standing)

    def trains(self, calls: int) -> Integers:
        """Likewise, the first one that it leaves its point coupled to."""
        return group_heads(calls, self.moving)


def ties_of(scenario: Scenario, first_call: Integers) -> Ties:
    """`first_call` has each request's first call among the movements, or NOWHERE for one whose links lapse."""
    table = _link_table(scenario)
    first_call = np.append(first_call, NOWHERE)
    number = np.flatnonzero((first_call[table[0]] != NOWHERE) & (first_call[table[1]] != NOWHERE))
    run, next_run, position, next_position, time, coupled, is_split, is_connection, *flags = table[:, number]
    calls = np.stack([first_call[run] + position, first_call[next_run] + next_position])
    start = calls - coupled * is_split
    stand_link, stand_offset = ranges((coupled + 1) * (1 - is_connection))
    move_link, move_offset = ranges(coupled)
    standing, moving = start[:, stand_link] + stand_offset, start[:, move_link] + move_offset
    return Ties(
        number,
        calls[0],
        calls[1],
        time,
        is_connection == 0,
        flags[0] == 1,
        flags[1] == 1,
        standing,
        moving,
        number[move_link],
    )


_tables: WeakKeyDictionary[Scenario, Integers] = WeakKeyDictionary()


def _link_table(scenario: Scenario) -> Integers:
    if scenario not in _tables:
        _tables[scenario] = _as_columns(scenario.links, scenario.run_numbers if scenario.links else {})
    return _tables[scenario]


def _as_columns(links: Sequence[Link], numbers: dict[tuple[str, int], int]) -> Integers:
    split, connection, turnaround = LinkKind.SPLIT, LinkKind.CONNECTION, LinkKind.TURNAROUND
    columns = [
        [numbers.get(link.run, NOWHERE) for link in links],
        [numbers.get(link.next_run, NOWHERE) for link in links],
        [link.position for link in links],
        [link.next_position for link in links],
        [link.time for link in links],
        [link.coupled for link in links],
        [link.kind == split for link in links],
        [link.kind == connection for link in links],
        [link.kind == turnaround for link in links],
        [link.max_hold is not None for link in links],
    ]
    return np.array(columns, np.int64)
