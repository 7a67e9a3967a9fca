"""`railsched check`."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from railsched.api.checking import verdict_on
from railsched.api.scenarios import read_scenario
from railsched.cli import flags
from railsched.model.checker import impossible_wishes, request_conflicts, wishes_in_words
from railsched.model.scenario import Scenario
from railsched.report.wording import count


def add_arguments(parser: ArgumentParser) -> None:
    """A scenario, and the timetable to check in place of its requests."""
    flags.add_scenario(parser)
    parser.add_argument("timetable", type=flags.path, nargs="?", metavar="TIMETABLE.csv", help="the timetable to check")


def run(arguments: Namespace) -> int:
    """Prints a line for each conflict or fault. The status is 1 if there is any, or if the wishes cannot all hold."""
    scenario, timetable = read_scenario(arguments.scenario), arguments.timetable
    return _check_requests(scenario) if timetable is None else _check_timetable(scenario, timetable)


def _check_requests(scenario: Scenario) -> int:
    conflicts, (problems, has_more) = request_conflicts(scenario), impossible_wishes(scenario)
    for conflict in conflicts:
        print(conflict.describe(scenario.clock))
    print(f"{count(len(conflicts), 'conflict').capitalize()} among {count(len(scenario.requests), 'request')}.")
    if problems:
        print(wishes_in_words(scenario, problems, has_more))
    return 1 if conflicts or problems else 0


def _check_timetable(scenario: Scenario, timetable: Path) -> int:
    faults, refused, broken = verdict_on(scenario, timetable)
    for finding in (*faults, *broken):
        print(finding.describe(scenario.clock))
    if broken:
        print(f"{count(len(broken), 'broken connection')}. That is no fault: the next train need not wait so long.")
    if refused:
        names = ", ".join(scenario.label(*train) for train in refused)
        print(f"{count(len(refused), 'run')} with a tolerance left out, and taken as refused: {names}.")
    if faults:
        print(f"{count(len(faults), 'fault')} in {timetable}.")
    else:
        print(f"{timetable} is valid: {count(len(scenario.requests) - len(refused), 'train')}, no faults.")
    return 1 if faults else 0
