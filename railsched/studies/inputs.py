"""What a study is given: a scenario or a traffic file, whose classes carry the same settings, a rule and numbers."""

import logging
import math
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from railsched.model.rules import PHI_RULE, RULES, Exposure, rule_named
from railsched.model.scenario import Scenario, TrainClass
from railsched.model.traffic import Traffic, TrafficClass
from railsched.runtime.errors import Diagnostic, InputError

AnyClass = TrainClass | TrafficClass
"""A class of a scenario or of a traffic file."""


def classes_of(source: Scenario | Traffic) -> tuple[AnyClass, ...]:
    """Highest priority first, from either sort of source."""
    return tuple(source.classes.values()) if isinstance(source, Scenario) else source.classes


def with_classes(source: Scenario | Traffic, classes: Iterable[AnyClass]) -> Scenario | Traffic:
    """A copy of the source with these classes, put in order of priority."""
    ranked = sorted(classes, key=lambda kind: kind.priority)
    if isinstance(source, Scenario):
        return replace(source, classes={kind.name: kind for kind in ranked if isinstance(kind, TrainClass)})
    return replace(source, classes=tuple(kind for kind in ranked if isinstance(kind, TrafficClass)))


def under_rule(source: Scenario | Traffic, rule: str | None) -> tuple[Scenario | Traffic, str]:
    """The source and the rule that applies to it: `rule`, else a traffic file's own, else the φ rule.

    A timetable's scenario gets its refused requests back.
    """
    if isinstance(source, Traffic):
        traffic = source.with_rule(rule)
        return traffic, traffic.rule
    if rule is not None and rule not in RULES:
        cure = f"Choose from {', '.join(RULES)}."
        raise InputError(Diagnostic("rule", f"'{rule}' is not a priority rule for a scenario", cure))
    return source.whole, rule or PHI_RULE


def whole_number(name: str, value: float, least: int) -> int:
    """An argument such as a seed or a number of trains, which may be written 1e6."""
    if not (isinstance(value, int | float | np.number) and least <= value < math.inf and value == int(value)):
        raise InputError(Diagnostic(name, f"{value!r} cannot be used", f"Give a whole number, {least} or more."))
    return int(value)


def exposure_of(source: Scenario | Traffic, rule: str) -> Exposure:
    """The test of whether a train gives way, for a source and a rule as `under_rule` gives them."""
    return source.exposure if isinstance(source, Traffic) else rule_named(rule).exposure


def note_if_phi_is_unused(source: Scenario | Traffic, rule: str) -> None:
    """For a caller who has set φ. The arguments are as `under_rule` gives them."""
    if "phi" not in exposure_of(source, rule).settings:
        logging.getLogger("railsched").warning(f"φ has no effect here, under the rule {rule}.")
