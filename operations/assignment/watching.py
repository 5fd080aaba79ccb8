"""What a long traffic assignment tells the user while it runs: its needs, and its gap."""

import math

from ...common.memory import check_room
from ...databank.bank import memory_budget
from ...engines.traffic.equilibrium import Iteration, Observer, Stop
from ..workspace import Workspace

# Bushes of so many arcs take about a second an iteration.
_LONG = 5_000_000
# The peak, as measured on a region: an arc of a bush takes 12 bytes, and its share of the pairs and
# of the routes yet to be found about as much again. Python and the kernels take the rest.
_BYTES_PER_ARC, _BYTES_BESIDES = 24, 400e6
_BYTES_TO_SHARE = 62  # an arc, instead, if the classes' volumes are to be shared in proportion


class Watch(Observer):
    """Checks the memory beforehand, and shows the progress if the assignment is a long one."""

    def __init__(self, work: Workspace, stop: Stop, demand_bytes: int, will_share: bool) -> None:
        self._will_share = will_share
        self._work, self._stop, self._demand_bytes = work, stop, demand_bytes
        self._is_long, self._first_gap, self._done = False, 0.0, 0.0

    def expect(self, arcs: int) -> None:
        """Refuse what the machine cannot hold, and warn of what exceeds the budget."""
        self._is_long = arcs >= _LONG
        if not self._is_long:
            return
        for_arcs = arcs * (_BYTES_TO_SHARE if self._will_share else _BYTES_PER_ARC)
        remedy = " (proportion=off would save over half)" if self._will_share else ""
        # A warm start already holds its bushes, so only the rest is certain to be new.
        check_room(for_arcs - arcs * _BYTES_PER_ARC / 2, f"the rest of the assignment{remedy}")
        if (need := _BYTES_BESIDES + self._demand_bytes + for_arcs) > (budget := memory_budget()):
            self._work.warn(
                f"this assignment needs about {need / 1e9:.1f} GB, and the memory budget is "
                f"{budget / 1e9:.1f} GB; it goes on all the same{remedy}"
            )

    def note(self, iteration: Iteration) -> None:
        """Show the gap. It falls by about the same factor each time, which tells how far we are."""
        if not self._is_long:
            return
        gap, aim = iteration.relative_gap, self._stop.relative_gap
        self._first_gap = self._first_gap or gap
        self._done = max(self._done, iteration.number / max(self._stop.iterations, 1))
        if 0 < aim < self._first_gap:
            fallen = math.log(self._first_gap / max(gap, aim)) / math.log(self._first_gap / aim)
            self._done = max(self._done, fallen)
        self._work.show_work(self._done, f"iteration {iteration.number}: relative gap {gap:.2e}")

    def __enter__(self) -> "Watch":
        return self

    def __exit__(self, *_: object) -> None:
        if self._is_long:
            self._work.show_work(None, "")
