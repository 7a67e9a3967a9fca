"""A scenario's links in the optimiser's terms."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import combinations

from railsched.model.coupling import Call, Stand, coupling_of
from railsched.model.scenario import Scenario
from railsched.optimiser.problem import FOREVER, Precedence, Sharing, Stage
from railsched.optimiser.shapes import Shape, Shapes

_Pairs = list[tuple[Call, Call]]


def bonds_for(scenario: Scenario, shapes: Shapes, shape_of: Sequence[Shape]) -> Iterator[Precedence | Sharing]:
    """A precedence for each link, and a sharing for each stand at a station and each passage of coupled trains."""
    coupling = coupling_of(scenario)
    stands: dict[Stand, _Pairs] = defaultdict(list)
    moves: dict[tuple[Call, ...], _Pairs] = defaultdict(list)

    def stay(call: Call) -> Stage:
        return Stage(call.train, shape_of[call.train].stay_at(call.position))

    def passage(call: Call) -> Stage | None:
        place = shape_of[call.train].passage_from(call.position)
        return None if place is None else Stage(call.train, place)

    for link, arriving, held in coupling.links:
        last_held = scenario.last_held(link)
        yield Precedence(
            stay(arriving), passage(held) or stay(held), link.time, FOREVER if last_held is None else last_held
        )
        pairs = [(Call(arriving.train, i), Call(held.train, j)) for i, j in link.coupled_positions]
        for pair in pairs:
            stands[coupling.stand_of[pair[0]]].append(pair)
        for pair in pairs[:-1]:
            moves[coupling.moves_with[pair[0]]].append(pair)

    for stand, pairs in stands.items():
        if not scenario.network.points[stand.station].is_halt:
            too_long = frozenset(tuple(map(stay, calls)) for calls in _too_long(scenario, stand))
            tied = tuple((stay(one), stay(other)) for one, other in pairs)
            yield Sharing(tuple(map(stay, stand.calls)), tied, False, too_long, shapes.main_track(stand.station))
    for calls, pairs in moves.items():
        if stage_of := {call: stage for call in calls if (stage := passage(call))}:
            tied = tuple((stage_of[one], stage_of[other]) for one, other in pairs)
            yield Sharing(tuple(stage_of.values()), tied, coupled=True)


def _too_long(scenario: Scenario, stand: Stand) -> Iterator[tuple[Call, ...]]:
    """The parts of a stand that fit no loop. Any part may be left, when runs are refused."""
    for size in range(2, len(stand.calls) + 1) if stand.track == 1 else ():
        for calls in combinations(stand.calls, size):
            if coupling_of(scenario).stand(calls).track == 1:
                yield calls
