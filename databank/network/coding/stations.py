"""Stations that are coded as two nodes, so that nobody walks through one without a ride.

       in on foot           out on foot
            |                    ^
            v                    |
  ... <- departure  <-------  arrival  <- ...
                    platform

Both lie off the roads, and each is the nearest such node to the other.
"""

import numpy as np

from ..scenario import ModeType
from .draft import Draft


class Stations:
    """Which nodes of a draft are halves of a station. Any other node is a whole stop."""

    def __init__(self, draft: Draft) -> None:
        from scipy.spatial import KDTree

        scenario, on_foot = draft.scenario, draft.links_of(ModeType.AUXILIARY_TRANSIT)
        is_apart = ~draft.nodes_of(draft.links_of(ModeType.AUTO))
        is_apart &= scenario.column("node", "ci") == 0
        is_left, is_entered = (draft.nodes_of(on_foot, end) for end in ("tail", "head"))
        arrivals = np.flatnonzero(is_apart & is_left & ~is_entered)
        departures = np.flatnonzero(is_apart & is_entered & ~is_left)
        pairs = np.zeros((0, 2), int)
        if len(arrivals) and len(departures):
            places = draft.ruler.flat(scenario.node_points())
            nearest = departures[KDTree(places[departures]).query(places[arrivals])[1]]
            in_return = arrivals[KDTree(places[arrivals]).query(places[nearest])[1]]
            pairs = np.column_stack([arrivals, nearest])[in_return == arrivals]
        # By node: -1 for an arrival, 1 for a departure and 0 for neither.
        self.halves = np.zeros(scenario.rows("node"), int)
        self.halves[pairs] = -1, 1
        numbered = scenario.column("node", "i")[pairs].tolist()
        self._pairs: dict[int, list[int]] = {node: pair for pair in numbered for node in pair}

    def nodes(self, node: int) -> list[int]:
        """Return the nodes of a node's stop, in the order in which a line passes them."""
        return list(self._pairs.get(node, [node]))

    def other_half(self, node: int) -> int:
        """Return the other node of a station; for a whole stop, the node itself."""
        own = self.nodes(node)
        return own[-1] if node == own[0] else own[0]
