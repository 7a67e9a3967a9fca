"""Scheduled waits per class, beside the predicted ones."""

from collections import Counter

import numpy as np

from railsched.model.checker import count_request_conflicts
from railsched.model.summary import ClassSummary, Summary
from railsched.model.timetable import Timetable
from railsched.queueing.line import line_waits, prediction_of
from railsched.studies.agreement.bands import compare_classes
from railsched.studies.agreement.regularity import regularity_of
from railsched.studies.agreement.verdict import verdict_on


def summarise(timetable: Timetable) -> Summary:
    """The headline figures, with the prediction for each class and the verdict on the two."""
    scenario = timetable.scenario
    refused = Counter(request.class_name for _, request in scenario.refused)
    model = line_waits(scenario, rule=timetable.rule)
    prediction, comparisons = prediction_of(scenario, model, quick=True), compare_classes(timetable, model)
    bands = {comparison.class_name: comparison.chance_band_min for comparison in comparisons}
    seconds, kinds = timetable.wait_seconds, scenario.class_numbers()
    classes, weighted = [], 0.0
    for number, predicted in enumerate(prediction.classes):
        waits = seconds[kinds == number]
        trains, total = len(waits), int(waits.sum())
        weighted += scenario.classes[predicted.name].weight * total
        classes.append(
            ClassSummary(
                name=predicted.name,
                trains=trains,
                trains_waiting=int(np.count_nonzero(waits > 0)),
                mean_wait_min=total / trains / 60 if trains else None,
                p95_wait_min=float(np.percentile(waits, 95)) / 60 if trains else None,
                max_wait_min=int(waits.max()) / 60 if trains else None,
                predicted_mean_wait_min=predicted.mean_wait_min,
                no_prediction=predicted.reason if predicted.mean_wait_min is None else None,
                chance_band_min=bands.get(predicted.name),
                refused=refused[predicted.name],
            )
        )
    return Summary(
        rule=timetable.rule,
        trains=len(seconds),
        trains_waiting=sum(kind.trains_waiting for kind in classes),
        conflicts=count_request_conflicts(scenario.whole),
        total_wait_min=int(seconds.sum()) / 60,
        weighted_wait_min=weighted / 60,
        classes=tuple(classes),
        prediction_is_rough=prediction.rough,
        prediction_method=prediction.method,
        verdict=verdict_on(timetable, comparisons, regularity_of(scenario), model),
        broken_connections=tuple(timetable.broken_connections),
    )
