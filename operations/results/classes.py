"""The saved classes of riders that an analysis is about, and whether they fit the scenario."""

from collections.abc import Iterator

import numpy as np

from ...common.errors import MapochoError
from ...databank.bank import Bank
from ...databank.basis import basis_of, changed
from ...databank.network.scenario import Kind, SavedStrategies
from ..assignment.saved_classes import SavedClass, load_class, saved_class
from ..trips import analysed_demand
from ..workspace import Workspace

ALL_CLASSES = "*"
# If these columns are as they were, a position means the same element as it did.
_STRUCTURE: dict[Kind, tuple[str, ...]] = {
    "node": ("i",),
    "link": ("i", "j"),
    "line": ("name",),
    "segment": ("line", "link"),
}
_PARTS_NAMED = 4


def class_names(bank: Bank, name: str | None = None) -> list[str]:
    """Return a class that must have been saved; by default, all of them."""
    saved_class(bank, None if name in (None, ALL_CLASSES) else str(name))
    assert bank.scenario.strategies
    return [*bank.scenario.strategies.classes] if name in (None, "", ALL_CLASSES) else [str(name)]


def one_class(bank: Bank, name: str | None, what: str) -> str:
    """Return the class for something that cannot be added up. An only class need not be named."""
    if len(names := class_names(bank, name)) > 1:
        raise MapochoError(f"{what} can only be for one class", f"name one of {', '.join(names)}")
    return names[0]


def check_fit(work: Workspace, saved: SavedStrategies, zones_only: bool = False) -> None:
    """Refuse strategies whose zones, or other elements, are no longer those of the scenario."""
    now, then = work.bank.scenario, saved.network
    columns = [(kind, name) for kind, names in _STRUCTURE.items() for name in names]
    pairs = [(now.zones.array, then.zones.array)]
    pairs += [] if zones_only else [(now.column(*each), then.column(*each)) for each in columns]
    if not all(np.array_equal(*pair) for pair in pairs):
        raise MapochoError(
            f"scenario {now.number} has gained or lost {'zones' if zones_only else 'elements'} "
            "since its strategies were saved",
            "assign again",
        )


def warn_if_outdated(work: Workspace) -> None:
    """Say which of the times, costs and functions that the assignment read have changed since."""
    basis = basis_of(work.bank, "transit")
    # The demand was saved with the strategies.
    read = {p: d for p, d in basis.inputs.items() if not p.startswith("matrix mf")} if basis else {}
    if parts := changed(work.bank, read):
        more = f" and {len(parts) - _PARTS_NAMED} more" if len(parts) > _PARTS_NAMED else ""
        named = ", ".join(parts[:_PARTS_NAMED]) + more
        work.warn(
            f"the network has changed since its strategies were saved ({named}); these results "
            "are those of the network as it was assigned"
        )


def check_request(bank: Bank, name: str | None, demand: str | None) -> list[str]:
    """Return the classes that are meant. Another demand can stand in for that of only one."""
    return [one_class(bank, name, "another demand")] if demand else class_names(bank, name)


def loaded_classes(work: Workspace, name: str | None, demand: str | None) -> Iterator[SavedClass]:
    """Yield a class, or each in turn, with the demand that it was assigned or with another."""
    bank = work.bank
    names = check_request(bank, name, demand)
    records = [saved_class(bank, each) for each in names]
    for saved in records:
        check_fit(work, saved)
    warn_if_outdated(work)
    is_for_all = name in (None, "", ALL_CLASSES) and not demand
    if is_for_all and records[0].setup.add and records[0].network.has_results("transit"):
        work.warn("the volumes also hold earlier riders, who were not saved and are left out here")
    for each in names:
        loaded = load_class(work, each, with_demand=not demand)
        yield loaded._replace(demand=analysed_demand(bank, demand)) if demand else loaded
