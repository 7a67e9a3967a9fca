"""A small scenario with every kind of link, whose requests have no conflict."""

from helpers import journeys


def links(*rows):
    return "\n".join(["train,next_train,station,kind,time_min,max_hold_min", *rows])


# A ── B ── C, with a branch B ── D. 7 and 27 split at B, stand at C and D, and come back joined as 8 and 28.
EVERY_KIND = {
    "stations": "station\nA\nB\nC\nD",
    "sections": "from,to,length_km\nA,B,10\nB,C,10\nB,D,10",
    "requests": journeys(
        "7 High: A 08:00, B 08:10-08:12, C 08:22",
        "27 Low: A 08:00, B 08:10-08:15, D 08:25",
        "8 High: C 14:00, B 14:10-14:20, A 14:30",
        "28 Low: D 14:05, B 14:15-14:20, A 14:30",
        "9 Mid: A 14:35, B 14:45",
    ),
    "links": links(
        "7,27,B,split,2,",
        "7,8,C,turnaround,10,",
        "27,28,D,turnaround,10,",
        "8,28,B,join,3,",
        "8,9,A,connection,1.5,4",
    ),
}
