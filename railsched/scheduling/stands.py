"""A stand is a track that several trains hold in turn or together, where a set turns round or trains join or split.

The trains that come in have no stay there. Each train that goes out has one, from the first arrival on.
"""

from railsched.runtime.compiling import kernel
from railsched.scheduling.arrays import Arrays
from railsched.scheduling.columns import NEVER, NONE
from railsched.scheduling.state import PassageTimes, is_first, is_last


@kernel
def stand_before(arrays: Arrays, passage: int) -> int:
    """The stand that the passage leaves, or NONE."""
    stand = arrays.trains.from_stand[arrays.passages.train[passage]] if arrays.is_constrained else NONE
    return stand if stand != NONE and is_first(arrays, passage) else NONE


@kernel
def stand_after(arrays: Arrays, passage: int) -> int:
    """The stand that the passage ends at, or NONE."""
    stand = arrays.trains.to_stand[arrays.passages.train[passage]] if arrays.is_constrained else NONE
    return stand if stand != NONE and is_last(arrays, passage) else NONE


@kernel
def stand_of(arrays: Arrays, stay: int) -> int:
    """NONE for a stay that a train has to itself."""
    return stand_after(arrays, stay // 2) if stay % 2 else stand_before(arrays, stay // 2)


@kernel
def opened_by(arrays: Arrays, times: PassageTimes, stand: int) -> int:
    """Of the passages that lead to the stand and have been entered, the first to end. NONE if there is none."""
    stands, first = arrays.stands, NONE
    for i in range(stands.first_in[stand], stands.first_in[stand + 1]):
        passage = stands.way_in[i]
        if times.entered[passage] != NEVER and (first == NONE or times.leaves[passage] < times.leaves[first]):
            first = passage
    return first


@kernel
def came_by(arrays: Arrays, times: PassageTimes, stay: int) -> int:
    """The passage whose end begins a stay. NONE where a train starts, or its stand has not begun."""
    passage = stay // 2
    if stay % 2 or not is_first(arrays, passage):
        return (stay - 1) // 2
    if arrays.is_constrained and stand_before(arrays, passage) != NONE:
        return opened_by(arrays, times, stand_before(arrays, passage))
    return NONE
