"""Zone ensembles ga to gz. Each gives every zone one group number, 0 until it is set."""

import re
from dataclasses import dataclass, replace

import numpy as np

from ..common.arrays import Array, Ints, find
from ..common.errors import MapochoError
from .storage.objects import Stored

GROUP = re.compile(r"(g[a-z])([0-9]{1,9})", re.IGNORECASE)


def ensemble_name(text: str) -> str:
    """Return an ensemble's name in lower case, refusing any but ga to gz."""
    if not re.fullmatch(r"g[a-z]", text, re.IGNORECASE):
        raise MapochoError(f"'{text}' does not name an ensemble", "write ga to gz")
    return text.lower()


@dataclass(frozen=True)
class Ensemble:
    """A division of the zones into groups, such as districts."""

    description: str = ""
    zones: Stored | None = None
    groups: Stored | None = None

    def groups_of(self, zones: Ints) -> Ints:
        """Return the group of each of some zones; 0 for one that has none."""
        if self.zones is None or self.groups is None:
            return np.zeros(len(zones), np.int64)
        groups: Ints = np.append(self.groups.array, 0)[find(self.zones.array, zones)]
        return groups

    def with_groups(self, zones: Ints, groups: Array) -> "Ensemble":
        """Return it with new groups for some zones. Others, as of another scenario, keep theirs."""
        known = zones if self.zones is None else np.union1d(self.zones.array, zones)
        merged = self.groups_of(known)
        merged[find(known, zones)] = groups
        return replace(self, zones=Stored(known.copy()), groups=Stored(merged))
