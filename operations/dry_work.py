"""What stands in for the modules' work in a dry run: its checks, and results without values."""

from collections.abc import Iterable

import numpy as np

from ..common.arrays import Array
from ..databank.bank import Bank
from ..databank.dry_bank import UNKNOWN, is_unknown, mark_attribute, unknown
from ..databank.matrices import Matrix
from ..databank.network.attributes import Attribute
from ..databank.network.setups import TransitSetup
from ..expressions.evaluation import Context
from ..expressions.syntax import Expression
from .assignment import stand_ins


def is_known(bank: Bank, expression: Expression) -> bool:
    """Whether an expression of scalars can be worked out. Loops count with such ones."""
    if UNKNOWN.search(expression.text) or {"get", "ms"} & {step.op for step in expression.steps}:
        return False
    return not any(is_unknown(float(bank.scalar(name))) for name in expression.operands)


def pretend_calculated(expression: Expression, context: Context) -> Array:
    context.cells[: len(expression.puts)] = [unknown() for _ in expression.puts]
    return np.full((1, 1), float(unknown()))


def pretend_written(bank: Bank, matrices: Iterable[Matrix | str | None]) -> None:
    for each in filter(None, matrices):
        bank.matrices.write(bank.matrices.get(each) if isinstance(each, str) else each, unknown())


def pretend_attribute(bank: Bank, attribute: Attribute) -> None:
    """It keeps its values, but voids what a change would."""
    mark_attribute(bank, attribute)


pretend_traffic = stand_ins.pretend_traffic


def pretend_transit(bank: Bank, setup: TransitSetup, active: Array) -> None:
    stand_ins.pretend_transit(bank, active)
