"""The headline figures of a timetable."""

from dataclasses import dataclass

from railsched.model.links import Link


@dataclass(frozen=True)
class ClassSummary:
    """The waits are None for a class with no trains. `no_prediction` says why a predicted wait is None."""

    name: str
    trains: int
    trains_waiting: int
    mean_wait_min: float | None
    p95_wait_min: float | None
    max_wait_min: float | None
    predicted_mean_wait_min: float | None
    no_prediction: str | None
    chance_band_min: tuple[float, float] | None = None
    """Where the mean of this many trains falls nine times in ten, if requests come at random."""
    refused: int = 0
    """These runs are not among `trains`."""


@dataclass(frozen=True)
class Summary:
    """How much the trains wait, in all and by class, beside the prediction. summary.json is written from it."""

    rule: str
    trains: int
    trains_waiting: int
    conflicts: int
    """Among the requests, also those that are refused."""
    total_wait_min: float
    weighted_wait_min: float
    classes: tuple[ClassSummary, ...]
    prediction_is_rough: bool
    prediction_method: str
    verdict: str = ""
    """Whether the scheduled waits agree with the predicted ones, and if not, why."""
    broken_connections: tuple[tuple[Link, int], ...] = ()
    """Each with the seconds that are lacking."""

    @property
    def refused(self) -> int:
        """How many runs have no path. They are not among `trains`."""
        return sum(kind.refused for kind in self.classes)
