"""Zones for a GMNS network, whose zone_id may mark a centroid or only a node's area."""

import statistics
from collections import defaultdict
from collections.abc import Sequence

from ...common.errors import Place, some
from ..job import Import
from ..sheets.csv_reading import CsvFile
from .files import Link, Node, marks_centroids

_OFFER = "--connect-zones gives each zone_id a centroid of its own, joined to its nodes"


def new_centroids(nodes: Sequence[Node], place: Place) -> tuple[list[Node], list[Link]]:
    """Return a centroid amid the nodes of each zone that has none, and connectors of no length."""
    members = defaultdict(list)
    present = {"", *(node.zone for node in nodes)}
    for node in nodes:
        if node.area not in present:
            members[node.area].append(node)
    centroids, connectors = [], []
    for zone, own in members.items():
        x, y = statistics.fmean(node.x for node in own), statistics.fmean(node.y for node in own)
        centroids.append(Node(id := f"zone {zone}", x, y, zone, zone))
        connectors += [
            Link(place, "", ends, 0.0, "cwy", "", 1.0, 30.0, 99_999.0, None)
            for node in own
            for ends in ((id, node.id), (node.id, id))
        ]
    return centroids, connectors


def tell_of_zones(job: Import, file: CsvFile, nodes: Sequence[Node], links: Sequence[Link]) -> None:
    """Warn of zones that have no centroid, and of centroids that would block a junction."""
    name, zones = file.header.file, {node.zone for node in nodes} - {""}
    if without := sorted({node.area for node in nodes} - zones - {""}):
        outcome = "those are no zones" if zones else "there are no zones"
        job.warn(name, f"no centroid has the zone_id {some(without)}, so {outcome}; {_OFFER}")
    elif not zones:
        job.warn(name, "no node_type is 'centroid', and no zone_id is given: no zones")
    if marks_centroids(file) or job.options.connect_zones:
        return
    neighbours = defaultdict(set)
    for i, j in (link.ends for link in links):
        neighbours[i].add(j)
        neighbours[j].add(i)
    if junctions := [node.id for node in nodes if node.zone and len(neighbours[node.id]) > 1]:
        job.warn(
            name,
            "nodes whose zone_id is their node_id become centroids, and paths cannot pass through "
            f"them, though {len(junctions):,} join several others: {some(junctions)}; {_OFFER}",
        )
