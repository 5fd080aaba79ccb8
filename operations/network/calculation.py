"""The network calculator: an expression of attributes, element by element."""

from typing import NamedTuple

import numpy as np

from ...common.arrays import Array, Ints
from ...databank.bank import Bank
from ...databank.network.attributes import Attribute, NetworkView, is_scalar, level_of
from ...databank.network.scenario import Kind
from ...expressions.evaluation import evaluate
from ...expressions.syntax import Expression
from ..declaration import operation
from ..matrices.calculation import put_unknowns
from ..workspace import Workspace
from .other_scenarios import attribute_named, values_named

# How the values of several elements become that of the one to which they belong.
COMBINATIONS: dict[str, np.ufunc] = {
    "minimum": np.minimum,
    "maximum": np.maximum,
    "mean": np.add,
    "sum": np.add,
    "bitwise and": np.bitwise_and,
    "bitwise or": np.bitwise_or,
}
_INDEXES = ("index", "index1", "index2")


class Calculation(NamedTuple):
    """What the network calculator is asked to do."""

    view: NetworkView  # it keeps the temporary attributes
    expression: Expression
    level: Kind
    elements: Ints  # the positions of those selected
    result: Attribute | None = None
    combination: str = ""  # of COMBINATIONS, if the level is finer than the result


def level_for(
    bank: Bank, view: NetworkView, result: Attribute | None, expression: Expression
) -> Kind:
    """Check the operands, and return the kind of element at which they are to be evaluated."""
    attributes = [result] if result else []
    for operand in expression.operands:
        if is_scalar(operand):
            bank.scalar(operand)
        elif operand not in _INDEXES:
            attributes.append(attribute_named(bank, view, operand))
    return level_of(attributes)


@operation(
    writes={"request.result": "link"},
    stand_in=lambda work, request: put_unknowns(work, request.expression),
)
def calculate_attribute(work: Workspace, request: Calculation) -> tuple[dict[str, Array], Array]:
    """Store the result, if any. Return the operands and the values, by selected element."""
    bank, (view, expression, level, elements, result, combination) = work.bank, request
    operands = {}
    for name in expression.operands:
        if name in _INDEXES:
            operands[name] = view.rounded(_index(view, name, level)[elements])
        elif is_scalar(name):
            operands[name] = bank.scalar(name)
        else:
            operands[name] = values_named(work, view, name, level)[elements]
    with work.calculation() as context:
        values = evaluate(expression, operands, elements.shape, context)
    if result:
        targets = view.positions(result, level)[elements]
        targets, stored = targets[targets >= 0], values[targets >= 0]
        if combination:
            targets, stored = _combine(targets, stored, combination)
        bank.put_scenario(view.stored_in(bank.scenario, result, targets, stored))
    return operands, values


def _index(view: NetworkView, name: str, level: Kind) -> Ints:
    """index1 counts what an element belongs to, such as its line, and index2 counts within that."""
    own = np.arange(view.scenario.count(level))
    owners: dict[Kind, Attribute] = {
        "segment": Attribute("line", ""),
        "link": Attribute("node", ""),
        "turn": Attribute("node", "", "j"),
    }
    owner = view.positions(owners[level], level) if level in owners else own
    indexes: list[Ints] = [own, owner, own - np.searchsorted(owner, owner)]
    return indexes[_INDEXES.index(name)] + 1


def _combine(targets: Ints, values: Array, combination: str) -> tuple[Ints, Array]:
    order = np.argsort(targets, kind="stable")
    distinct, starts, counts = np.unique(targets[order], return_index=True, return_counts=True)
    values = values[order].astype(np.float64)
    if combination.startswith("bitwise"):
        values = np.clip(values, -(2.0**62), 2.0**62).astype(np.int64)
    with np.errstate(over="ignore", invalid="ignore"):
        combined = COMBINATIONS[combination].reduceat(values, starts)
    return distinct, np.nan_to_num(combined / (counts if combination == "mean" else 1))
