"""Short ways to write requests and to read timetables."""

import re

from railsched.model.clock import Clock


def short(*rows, extra=""):
    return "\n".join([f"train,class,from,to,departure{',' if extra else ''}{extra}", *rows])


def timed(*rows):
    return "\n".join(["train,class,station,arrival,departure", *rows])


def journeys(*rows):
    """Timed requests from rows such as '1 Low: A 08:00, B 08:10-08:12, C 08:22'."""
    lines = []
    for row in rows:
        name, stops = row.split(": ")
        stops = [stop.split() for stop in stops.split(", ")]
        for i, (station, times) in enumerate(stops):
            arrives, leaves = times.split("-")[0], times.split("-")[-1]
            lines.append(",".join([*name.split(), station, arrives * (i > 0), leaves * (i < len(stops) - 1)]))
    return timed(*lines)


def wished_journeys(*rows):
    """As `journeys`, where more cells may follow a call's times: 'A 08:00 fixed=yes, B 08:10 track=2'."""
    columns = ("fixed", "max_wait_min", "min_dwell_min", "track")
    calls = [call.split()[2:] for row in rows for call in row.split(": ")[1].split(", ")]
    wishes = [dict(cell.split("=") for cell in cells) for cells in calls]
    header, *lines = journeys(*(re.sub(r" \w+=[\w.]+", "", row) for row in rows)).splitlines()
    lines = [",".join([line, *(own.get(c, "") for c in columns)]) for line, own in zip(lines, wishes, strict=True)]
    return "\n".join([",".join([header, *columns]), *lines])


def clock(seconds):
    return Clock().text(seconds).removesuffix(":00")


def train(timetable, name, run=1):
    return next(t for t in timetable.trains if (t.request.train, t.request.run) == (name, run))


def departures(timetable):
    """Each train's first departure, by name."""
    return {t.request.train: clock(t.path.departures[0]) for t in timetable.trains}


def calls(path):
    """A request or a path as 'A 08:00, B 08:10-08:12, C 08:22'."""
    return ", ".join(
        f"{point} {clock(arrives)}" + (f"-{clock(leaves)}" if leaves != arrives else "")
        for point, arrives, leaves in zip(path.points, path.arrivals, path.departures, strict=True)
    )


def waits(timetable, name, run=1):
    """A train's waits as (place, minutes, train waited for, reason)."""
    found = train(timetable, name, run)
    return [
        (found.path.points[w.position], w.seconds / 60, w.waits_for and w.waits_for.train, w.reason)
        for w in found.waits
    ]
