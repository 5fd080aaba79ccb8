"""Sparing a program that opens a bank for each step from reading its network again each time."""

from collections.abc import Iterable
from pathlib import Path

from ...common.arrays import Array
from .objects import ObjectStore, Stored

# Arrays by their digests. A digest names the content, so none can be out of date.
AtHand = dict[str, Array]


class StoreWithMemory(ObjectStore):
    """A store that first looks among the arrays which an earlier opening of the bank left at hand.

    Changing one of 100,000 links from Python takes 50 ms with them, and 360 ms without.
    """

    def __init__(self, folder: Path, at_hand: AtHand) -> None:
        super().__init__(folder)
        self._at_hand = at_hand

    def read(self, digest: str) -> Array:
        """Return an array, from memory if it is there."""
        return self._at_hand[digest] if digest in self._at_hand else super().read(digest)

    def leave_at_hand(self, wanted: Iterable[Stored]) -> None:
        """Keep those of some arrays that are in memory, and forget all others."""
        kept = {
            each.digest: each.array
            for each in wanted
            if self.holds(each) and (each.bytes_in_memory or each.digest in self._at_hand)
        }
        self._at_hand.clear()
        self._at_hand.update(kept)
