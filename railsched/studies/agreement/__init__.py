"""Do the scheduled waits agree with the predicted ones, and if not, why?

`bands` sets each mean beside the range that chance gives, `regularity` measures how unlike random requests the real
ones are, and `verdict` puts both into words.
"""

from dataclasses import dataclass

from railsched.model.timetable import Timetable
from railsched.queueing.line import line_waits
from railsched.studies.agreement.bands import Comparison, compare_classes, compare_sections
from railsched.studies.agreement.regularity import Regularity, regularity_of
from railsched.studies.agreement.verdict import verdict_on

__all__ = ["Agreement", "Comparison", "compare_with_prediction"]


@dataclass(frozen=True)
class Agreement:
    """A timetable's mean waits beside the predicted ones, and the verdict on them."""

    classes: tuple[Comparison, ...]
    """Those that have trains in the timetable, highest priority first."""
    sections: tuple[Comparison, ...]
    """For each block section in use: all classes together, and then each class."""
    regularity: Regularity
    verdict: str
    """A few plain sentences."""


def compare_with_prediction(timetable: Timetable) -> Agreement:
    """Against the model of the line, for random requests at the same rates."""
    predicted = line_waits(timetable.scenario, rule=timetable.rule)
    classes, regularity = compare_classes(timetable, predicted), regularity_of(timetable.scenario)
    verdict = verdict_on(timetable, classes, regularity, predicted)
    return Agreement(classes, compare_sections(timetable, predicted), regularity, verdict)
