"""Operands such as volau@base: an attribute of another scenario, on this one's elements."""

import numpy as np

from ...common.arrays import Array, Mask, find
from ...common.errors import some
from ...databank.addresses import split_operand
from ...databank.bank import Bank
from ...databank.network.attributes import Attribute, NetworkView, level_of
from ...databank.network.scenario import Kind
from ..workspace import Workspace

_NAMED = 6  # more than a message lists, so that it shows when there are more


def attribute_named(bank: Bank, view: NetworkView, operand: str) -> Attribute:
    """Look up an operand in the scenario that it names, or else in the view."""
    word, scenario = split_operand(operand)
    owner = NetworkView(bank.find_scenario(scenario), bank.dtype) if scenario else view
    return owner.attribute(word)


def values_named(work: Workspace, view: NetworkView, operand: str, level: Kind) -> Array:
    """Return an operand for each element of a level. One that its scenario lacks gets 0.

    Elements are matched by their node numbers and line names.
    """
    word, scenario = split_operand(operand)
    if not scenario:
        return view.values(word, level)
    other = NetworkView(work.bank.find_scenario(scenario), view.dtype)
    kind = level_of([other.attribute(word, level)])
    theirs, keys = other.values(word, kind), other.keys(kind)
    order = np.argsort(keys)
    rows = np.append(order, -1)[find(keys[order], view.keys(kind))]
    if (rows < 0).any():
        work.warn(
            f"{operand} counts as 0 on {_listed(view, kind, rows < 0)}, "
            f"which scenario {scenario} lacks"
        )
    if (left_out := ~np.isin(np.arange(len(keys)), rows)).any():
        work.warn(
            f"{operand} leaves out {_listed(other, kind, left_out)}, which only scenario "
            f"{scenario} has; it adds up to {theirs[left_out].sum(dtype=float):,.6g} there"
        )
    values: Array = np.append(theirs, theirs.dtype.type(0))[rows]
    return values if kind == level else values[view.positions(Attribute(kind, ""), level)]


def _listed(view: NetworkView, kind: Kind, chosen: Mask) -> str:
    first = np.flatnonzero(chosen)[:_NAMED].tolist()
    names = [view.describe(kind, row).removeprefix(f"{kind} ") for row in first]
    return f"{chosen.sum()} {kind}(s) ({some(names)})"
