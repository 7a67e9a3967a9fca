"""The message for runs that have no timetable together, however long they wait."""

from collections.abc import Sequence

from railsched.model.requests import Request
from railsched.model.scenario import Scenario
from railsched.runtime.errors import NoSolutionError, place


def dead_end(scenario: Scenario, requests: Sequence[Request]) -> NoSolutionError:
    """It names the runs, their rows and those of the links between them, and what would set them free."""
    requests = sorted(requests, key=lambda request: request.start)
    names = [request.name for request in requests]
    links = [link for link in scenario.links_in_force if link.run in names and link.next_run in names]
    rows = {
        "requests.csv": [scenario.rows[name] for name in names if name in scenario.rows],
        "links.csv": [link.row for link in links if link.row is not None],
    }
    places = "; ".join(place(scenario.table_names.place(table), some) for table, some in rows.items() if some)
    is_closed = any(set(closure.points) & set(r.points) for closure in scenario.closures for r in requests)
    cures = {
        "Move one of the requests": True,
        "move a closure": is_closed,
        "delete a link": bool(links),
        "clear a pinned track": any(request.wishes.tracks for request in requests),
        "clear fixed": any(request.wishes.fixed for request in requests),
        "take a run out of the timetable that is kept": any(name in scenario.kept for name in names),
    }
    cure = ", or ".join(cure for cure, helps in cures.items() if helps)
    heading = "These runs have no timetable together" if len(requests) > 1 else "This run has no path"
    lines = [
        f"{heading}, however long the trains wait:",
        *(f"  {run_in_words(scenario, request)}" for request in requests),
        f"See {places}. {cure}." if places else f"{cure}.",
    ]
    return NoSolutionError("\n".join(lines), names)


def run_in_words(scenario: Scenario, request: Request) -> str:
    """Such as '61, Oslo 08:00:00 to Gjøvik (fixed)'."""
    bound = " (fixed)" if request.wishes.fixed else " (kept)" if request.name in scenario.kept else ""
    leaves = f"{request.points[0]} {scenario.clock.text(request.start)}"
    return f"{scenario.label(*request.name)}, {leaves} to {request.points[-1]}{bound}"
