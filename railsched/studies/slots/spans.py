"""A set of seconds that is kept as a few unbroken spans."""

from bisect import bisect_left, bisect_right
from itertools import pairwise


class Spans:
    """The ranges that it takes and gives go a second at a time, forwards or backwards."""

    def __init__(self) -> None:
        self._edges: list[int] = []
        """In order: the first second of each span, and the one after its last."""

    def add(self, seconds: range) -> None:
        """Spans that meet become one."""
        if seconds:
            start, end = _ends(seconds)
            i, j = bisect_left(self._edges, start), bisect_right(self._edges, end)
            self._edges[i:j] = [edge for edge, before in ((start, i), (end, j)) if before % 2 == 0]

    def outside(self, seconds: range) -> list[range]:
        """The parts of the range that are in no span, in its own order."""
        if not seconds:
            return []
        start, end = _ends(seconds)
        i, j = bisect_right(self._edges, start), bisect_left(self._edges, end)
        parts = [range(*ends) for ends in pairwise([start, *self._edges[i:j], end])][i % 2 :: 2]
        return [part[:: seconds.step] for part in parts[:: seconds.step]]


def _ends(seconds: range) -> tuple[int, int]:
    return min(seconds[0], seconds[-1]), max(seconds[0], seconds[-1]) + 1
