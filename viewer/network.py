"""What the page draws before any values: the nodes, the links' courses, the lines and the zones."""

import hashlib
from typing import Any

import numpy as np

from ..common.arrays import Ints
from ..common.errors import MapochoError
from ..common.numbers import exact, read_moderate
from ..databank.network.coding.draft import Draft
from ..databank.network.scenario import Kind, ModeType, Scenario
from ..databank.network.shapes import ranges
from ..formats.gis.layers import zone_geometry
from .desk import Look
from .plane import Plane

Answer = dict[str, Any]
_DRAWN: dict[Kind, tuple[str, ...]] = {
    "node": ("i", "ci", "xi", "yi"),
    "link": ("i", "j", "modes"),
    "line": ("name", "mode"),
    "segment": ("line", "link"),
}


def _digests(scenario: Scenario) -> list[object]:
    arrays = [scenario.columns[kind][name] for kind, names in _DRAWN.items() for name in names]
    arrays += [scenario.shapes.links, scenario.shapes.points] if scenario.shapes else []
    arrays += [scenario.outlines.rings, scenario.outlines.points] if scenario.outlines else []
    return [scenario.crs, dict(scenario.modes), *(each.digest for each in arrays)]


def drawing_key(look: Look) -> str:
    """Return a text that stays the same for as long as the answer of `network` would."""
    banks = [look.bank, *([look.base.bank] if look.base else [])]
    return hashlib.sha256(repr([_digests(bank.scenario) for bank in banks]).encode()).hexdigest()


def lost_links(look: Look) -> Ints:
    """Return the base's rows of the links that only it has. They are drawn after the others."""
    if look.base is None:
        return np.zeros(0, int)
    return np.flatnonzero(~np.isin(look.base.bank.scenario.link_keys, look.bank.scenario.link_keys))


def network(look: Look) -> Answer:
    """Return the scenario as it is drawn. Links and lines refer to nodes and links by position."""
    scenario, plane = look.bank.scenario, Plane(look)
    starts, points = scenario.link_points()
    points = plane.placed(points)
    if look.base and len(lost := lost_links(look)):
        first, theirs = look.base.bank.scenario.link_points()
        sizes = np.diff(first)[lost]
        theirs = plane.placed(theirs[ranges(first[lost], sizes)], look.base.bank.crs)
        starts, points = np.append(starts, starts[-1] + sizes.cumsum()), np.vstack([points, theirs])
    draft = Draft(look.bank, scenario, look.work.warn)
    is_zone = scenario.column("node", "ci") != 0
    is_station = draft.nodes_of(draft.links_of(ModeType.TRANSIT)) & ~is_zone
    is_station &= draft.nodes_of(draft.links_of(ModeType.AUXILIARY_TRANSIT))
    is_station &= ~draft.nodes_of(draft.links_of(ModeType.AUTO))
    mode_lists, modes = np.unique(scenario.column("link", "modes"), return_inverse=True)
    areas = zone_geometry(scenario)
    return {
        "key": drawing_key(look),
        "hasBackground": plane.has_background,
        "nodes": {
            "numbers": scenario.column("node", "i"),
            "places": plane.placed(scenario.node_points()),
            "isZone": is_zone,
            "isStation": is_station,
        },
        "links": {
            "tails": scenario.column("link", "tail"),
            "heads": scenario.column("link", "head"),
            "modeLists": mode_lists,
            "modes": modes,
            "starts": starts,
            "points": points,
        },
        "lines": {
            "names": scenario.column("line", "name"),
            "modes": scenario.column("line", "mode"),
        },
        "segments": {
            f"{name}s": scenario.column("segment", name)[scenario.segments]
            for name in ("line", "link")
        },
        "zones": scenario.centroids,
        "rings": None
        if areas.type != "area"
        else {
            "zones": areas.features,
            "isHole": areas.is_hole,
            "starts": np.append(0, areas.sizes.cumsum()),
            "points": plane.placed(areas.points),
        },
    }


def coordinates(look: Look) -> Answer:
    """Return the bank's x and y of some drawn places, as a command takes them."""
    numbers = [read_moderate(word, "a coordinate") for word in look.word("places").split()]
    if not numbers or len(numbers) % 2:
        raise MapochoError("each place needs an x and a y")
    points = Plane(look).in_the_bank(np.reshape(numbers, (-1, 2)))
    return {"points": [f"{exact(x)} {exact(y)}" for x, y in points.tolist()]}
