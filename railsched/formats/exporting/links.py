"""Links as GTFS and NeTEx have them: between journeys, on every day on which both run."""

from collections import defaultdict
from collections.abc import Hashable
from datetime import date
from typing import NamedTuple

import networkx as nx

from railsched.formats.exporting.publication import DatedJourney, Publication, PublishedJourney, numbered
from railsched.model.links import Link, LinkKind


class JourneyLink(NamedTuple):
    """Each journey is given by its id, which is its place among those of the publication, counted from 1."""

    journey: int
    next_journey: int
    terms: Link
    """That of one of the pairs of runs. They all have the same kind, station, positions and times."""


class LinkedPublication(NamedTuple):
    """A publication in which a journey has the same links on all its days."""

    publication: Publication
    links: list[JourneyLink]
    blocks: list[list[int]]
    """The journeys that one set of vehicles makes in a day of service, in order, where they are several."""


def with_linked_journeys(publication: Publication) -> LinkedPublication:
    """A journey becomes several where its links differ from day to day."""
    if not publication.links:
        return LinkedPublication(publication, [], [])
    variants = _variants(publication)
    dates: dict[PublishedJourney, list[date]] = defaultdict(list)
    for journey, days in publication.journeys.items():
        for day in days:
            dates[journey._replace(variant=variants.get((journey, day), 0))].append(day)
    journeys = {journey: tuple(days) for journey, days in dates.items()}
    numbers = numbered(journeys)
    ids = {run: numbers[run[0]._replace(variant=variant)] for run, variant in variants.items()}
    links: dict[Hashable, JourneyLink] = {}
    following: dict[int, int] = {}
    for link, one, other in publication.links:
        links.setdefault((ids[one], ids[other], _terms(link)), JourneyLink(ids[one], ids[other], link))
        if link.kind == LinkKind.TURNAROUND and one[1] == other[1]:
            following[ids[one]] = ids[other]
    parted = publication._replace(journeys=journeys, calendar_ids=numbered(journeys.values()), links=())
    return LinkedPublication(parted, list(links.values()), _chains(following))


def _terms(link: Link) -> Hashable:
    return link.kind, link.position, link.next_position, link.time, link.max_hold


def _variants(publication: Publication) -> dict[DatedJourney, int]:
    """A number from 1 for each linked run. It is the same on days when all runs of the same vehicles are linked alike.

    So those runs get one calendar, as GTFS asks of linked trips, and as a block needs.
    """
    ids = numbered(publication.journeys)
    own: dict[DatedJourney, set[Hashable]] = defaultdict(set)
    same_vehicles: nx.Graph[DatedJourney] = nx.Graph()
    for link, one, other in publication.links:
        pair = ids[one[0]], ids[other[0]], (other[1] - one[1]).days, _terms(link)
        own[one].add(("arrives", pair))
        own[other].add(("leaves", pair))
        if link.shares_a_track and one[1] == other[1]:
            same_vehicles.add_edge(one, other)
    same_vehicles.add_nodes_from(own)
    numbers: dict[Hashable, int] = {}
    variants: dict[DatedJourney, int] = {}
    for runs in nx.connected_components(same_vehicles):
        number = numbers.setdefault(frozenset(link for run in runs for link in own[run]), len(numbers) + 1)
        variants |= dict.fromkeys(runs, number)
    return variants


def _chains(following: dict[int, int]) -> list[list[int]]:
    chains = [[first] for first in sorted(following.keys() - following.values())]
    for chain in chains:
        while chain[-1] in following:
            chain.append(following[chain[-1]])
    return chains
