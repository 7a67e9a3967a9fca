"""`railsched displib`: the optimiser on a DISPLIB dispatching problem, or the check of a solution."""

import time
from argparse import ArgumentParser, Namespace

from railsched.api.displib import check_solution, solve_file
from railsched.cli import flags
from railsched.model.rules import DEFAULT_TIME_LIMIT


def add_arguments(parser: ArgumentParser) -> None:
    """A problem, and the solution to write or else to check."""
    parser.add_argument("problem", type=flags.path, metavar="PROBLEM.json", help="a DISPLIB problem")
    parser.add_argument(
        "--time-limit",
        type=flags.seconds,
        default=DEFAULT_TIME_LIMIT,
        metavar="S",
        help=f"seconds that it may take (default: {DEFAULT_TIME_LIMIT:g})",
    )
    job = parser.add_mutually_exclusive_group(required=True)
    job.add_argument("--out", type=flags.path, metavar="SOLUTION.json", help="where to write the solution")
    job.add_argument("--check", type=flags.path, metavar="SOLUTION.json", help="check this solution instead of solving")


def run(arguments: Namespace) -> int:
    """The status is 1 if no solution is found, or if the one that is checked has a fault."""
    if arguments.check:
        value, faults = check_solution(arguments.problem, arguments.check)
        print("\n".join(faults) or f"The solution is valid. Objective {value}.")
        return 1 if faults else 0
    deadline = time.monotonic() + arguments.time_limit
    _, value, bound, interrupted = solve_file(arguments.problem, arguments.out, deadline)
    status = (
        "optimal (proved)"
        if value <= bound
        else f"feasible ({'stopped by Ctrl-C' if interrupted else 'not proved optimal'})"
    )
    print(f"Status: {status}. Objective {value}, lower bound {bound}, gap {1 - bound / value if value else 0:.1%}.")
    print(f"Wrote {arguments.out}")
    return 0
