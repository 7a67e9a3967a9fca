"""A run of a timetable that was made earlier, perhaps for other requests than today's."""

from typing import NamedTuple

from railsched.model.movements import TrainPath


class EarlierRun(NamedTuple):
    """Its times are on the clock of today's scenario. What its table does not say is None."""

    path: TrainPath
    class_name: str | None
    requested: tuple[tuple[int, ...], tuple[int, ...]] | None
    """The arrivals and the departures that it asked for."""
    row: int | None
    """Its first row."""
