"""Matrices, ensembles and tables: storing them, and calculating or copying their values."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from ...common.arrays import find
from ...common.errors import MapochoError
from ...common.numbers import LARGEST_ID, exact
from ...databank.ensembles import ensemble_name
from ...databank.tables import Table, check_columns, check_table_name
from ...formats.sheets.csv_reading import column_name
from ...interpreter.console import calculation
from ...interpreter.console.verbs import Request
from ...modules.bank.bank_import import import_matrix, import_scenario
from ...modules.bank.scenario_editor import free_number
from ...modules.dialog.session import Session
from ...modules.user_modules import installed
from ..arguments import Zones, chosen_zones, count, one_line, one_of
from ..given_values import check_shape, storable

_KINDS_BY_DIMENSIONS = (("ms",), ("mo", "md"), ("mf",))


def set_matrix(
    session: Session,
    name: str,
    values: ArrayLike,
    description: str | None = None,
    labels: Sequence[ArrayLike] = (),
) -> None:
    """`labels` are the zones along each axis, if they may be in another order than the bank's."""
    bank, cells = session.bank, storable(values, None, f"the values of {name}")
    dimensions = cells.ndim
    if dimensions > 2:
        raise MapochoError(f"a matrix has two dimensions at most, and these have {dimensions}")
    # One number fills a matrix of any type.
    fills = not dimensions and (re.match(r'(?i)m[fod][0-9"]', name) or bank.matrices.find(name))
    kinds = ("ms", "mo", "md", "mf") if fills else _KINDS_BY_DIMENSIONS[dimensions]
    matrix = bank.matrices.for_result(name, *kinds)
    check_shape(cells, (len(bank.zones),) * dimensions, f"the values of {name}")
    for axis, zones in enumerate(map(np.asarray, labels)):
        if zones.dtype.kind == "U" or not np.array_equal(np.sort(zones), bank.zones):
            raise MapochoError(
                f"the labels of {name} are not the bank's zones",
                "label it by bank.zones, or give .to_numpy() to go by position",
            )
        cells = cells.take(find(bank.zones, zones).argsort(), axis)
    if description is not None:
        matrix = bank.matrices.put(replace(matrix, description=one_line(description)))
    bank.matrices.write(matrix, cells)


def delete_matrix(session: Session, name: str) -> None:
    """Delete a matrix (module 3.12)."""
    session.bank.matrices.delete(session.bank.matrices.get(name))


def protect_matrix(session: Session, name: str, protected: bool = True) -> None:
    """Protect a matrix against change and deletion, or lift that (module 3.12)."""
    session.bank.matrices.protect(session.bank.matrices.get(name), bool(protected))


def set_ensemble(session: Session, name: str, groups: ArrayLike, description: str = "") -> None:
    """Give each zone, in the order of `zones`, its group in one of ga to gz (module 3.01)."""
    bank, name = session.bank, ensemble_name(name)
    numbers = storable(groups, bank.zones.shape, "the groups")
    if ((numbers % 1 != 0) | (numbers < 0) | (numbers > LARGEST_ID)).any():
        raise MapochoError(f"a group is a whole number from 0 to {LARGEST_ID}")
    ensemble = bank.ensemble(name).with_groups(bank.zones, numbers)
    bank.put_ensemble(
        name, replace(ensemble, description=one_line(description) or ensemble.description)
    )


def set_table(session: Session, name: str, columns: Mapping[str, Sequence[Any]]) -> None:
    def text(cell: Any) -> str:
        if cell is None or cell != cell:
            return ""
        return exact(cell) if isinstance(cell, float | bool) else str(cell)

    names = list(map(column_name, columns))
    check_table_name(name)
    check_columns(names)
    cells = [each.tolist() if isinstance(each, np.ndarray) else each for each in columns.values()]
    if not all(isinstance(each, list) and len(each) == len(cells[0]) for each in cells):
        raise MapochoError("the columns must be sequences of one length")
    session.bank.put_table(
        Table(name, names, [[*map(text, row)] for row in zip(*cells, strict=True)])
    )


def calculate(
    session: Session,
    result: str,
    expression: str | float,
    *,
    where: str | None = None,
    origins: Zones = None,
    destinations: Zones = None,
    combine: Literal["sum", "mean", "min", "max"] = "sum",
) -> None:
    """Calculate a matrix (module 3.21), a network attribute (2.41) or a table's column.

    It is the console's `calc`: the result is `mf"name"`, `@name`, `hdwy` or `table.column`, and is
    created if need be. Values finer than the result are combined. A `where` that selects no
    element or row is an error.
    """
    bank, options = session.bank, {"as": str(combine)} | ({"where": where} if where else {})
    for word, zones in (("from", origins), ("to", destinations)):
        if zones is not None:
            options[word] = " ".join(map(str, bank.zones[chosen_zones(session, zones)]))
    done = calculation.calculate(session, Request("calc", f"{result} = {expression}", options))
    if where and done.selected == 0:
        raise MapochoError(f"nothing is selected by '{where}'", "check its names and their case")


def copy_from(
    session: Session,
    bank: str,
    *,
    matrices: Sequence[str] = (),
    scenarios: Mapping[int, int] | None = None,
    functions: Sequence[str] = (),
    ensembles: Sequence[str] = (),
) -> None:
    """Copy from the bank in another folder (module 1.31).

    Matrices keep their names, and zones are matched by number. `scenarios` maps a number there to
    a free one here.
    """
    here = session.bank
    with session.open_bank(bank) as other:
        for there, number in (scenarios or {}).items():
            scenario = other.scenario_number(count(there, "a scenario"))
            import_scenario(here, replace(scenario, number=free_number(here, str(number))))
        for source in map(
            other.matrices.get, [matrices] if isinstance(matrices, str) else matrices
        ):
            target = here.matrices.for_result(source.name or source.key, source.kind)
            target = here.matrices.put(replace(target, description=source.description))
            import_matrix(here, other, source, target)
        for name in functions:
            here.put_function(name, one_of(name, "the function", other.functions))
        for name in ensembles:
            here.put_ensemble(
                name, here.storage.adopt(one_of(name, "the ensemble", other.ensembles))
            )


def run_module(session: Session, number: str, answers: Mapping[str, Any]) -> None:
    if number not in installed():
        raise MapochoError(
            f"no installed package adds a module {number}",
            "Mapocho's own have methods of their own, and `enter` answers any dialog",
        )
    session.enter_module(number)
    installed()[number].call(session.bank, answers)
