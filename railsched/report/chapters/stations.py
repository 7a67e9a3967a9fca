"""The use of the stations' tracks, and the list of crossings."""

from collections.abc import Iterator

from railsched.model.clock import duration
from railsched.report.chapters.cells import cut_short, in_excerpt, train_cell
from railsched.report.charts import track_occupancy
from railsched.report.document import Cell, Element, Figures, Paragraph, ReportTable, Room
from railsched.report.review import Review
from railsched.report.review.stations import StationVisit, fullest_first
from railsched.report.times import TimeFormat
from railsched.report.wording import count, figure

_MOST_ROWS_UNFOLDED = 300


def blocks(review: Review, room: Room) -> Iterator[Element]:
    """When the tracks are taken, and each station in figures. Nothing, if no train has a track."""
    if not any(use.held for use in review.stations):
        return
    linked = (
        " But a set that turns round holds its track until its next run leaves, and trains that are coupled, joined or "
        "split hold one track together."
    )
    yield Paragraph(
        "A train holds a track from its arrival to its departure, also when it only passes. Time spent standing before "
        "its first departure or after its last arrival is not counted."
        + (linked if any(timed.link.shares_a_track for timed in review.links) else ""),
        tone="aside",
    )
    yield Figures([track_occupancy.chart(review)], wide=True)
    fullest = {use.station for use in fullest_first(review.stations)[: room.places]}
    rows = [
        (
            use.station.name,
            *(f"{n:,}" for n in (use.station.tracks, use.most_at_once, len(use.visits))),
            *(f"{use.count(kind):,}" for kind in ("crossing", "overtaking")),
            figure(use.full / 60),
            ";  ".join(f"{track}: {figure(seconds / 60)}" for track, seconds in use.held.items()),
        )
        for use in review.stations
        if use.station in fullest
    ]
    header = (
        "Station",
        "Tracks",
        "Most at once",
        "Trains",
        "Crossings",
        "Overtakings",
        "Full, min",
        "Min on each track",
    )
    yield ReportTable(header, rows, "lrrrrrrl", f"The stations in figures{in_excerpt(review)}")
    yield from cut_short(len(rows), len(review.stations), "fullest", "timetable.csv has every train's tracks.")


def crossings(review: Review, room: Room) -> Iterator[Element]:
    """The crossings and overtakings, in time order, with both trains' tracks and waits."""
    times = TimeFormat.of(review)
    meetings = sorted((m for use in review.stations for m in use.meetings), key=lambda meeting: meeting.second.arrives)
    crossed, passed = (sum(use.count(kind) for use in review.stations) for kind in ("crossing", "overtaking"))
    text = f"There {'is' if crossed == 1 else 'are'} {count(crossed, 'crossing')} on single track and "
    text += f"{count(passed, 'overtaking')}{in_excerpt(review)}."
    if crossed:
        busiest = max(review.stations, key=lambda use: use.count("crossing"))
        text += f" {busiest.station.name} has the most crossings: {busiest.count('crossing'):,}."
    yield Paragraph(text)

    def cells(visit: StationVisit, at: int) -> tuple[str | Cell, ...]:
        stay = " to ".join(dict.fromkeys(times.of_day(time) for time in (visit.arrives, visit.leaves)))
        waits = duration(visit.wait) if visit.wait else ""
        return train_cell(review, visit.train.request, at), str(visit.track or "–"), stay, waits

    rows = [
        (times.minute(at := m.second.arrives), m.station, m.kind, *cells(m.first, at), *cells(m.second, at))
        for m in meetings[: room.rows]
    ]
    if rows:
        header = (
            "Time",
            "Station",
            "Kind",
            "First in",
            "Track",
            "There",
            "Waits",
            "Second in",
            "Track",
            "There",
            "Waits",
        )
        yield ReportTable(header, rows, "llllrlrlrlr", "The crossing list", is_open=len(rows) <= _MOST_ROWS_UNFOLDED)
    yield from cut_short(len(rows), len(meetings), "first", "The train graph shows the rest.")
