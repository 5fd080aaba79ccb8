"""Mapocho's own ~ commands. Each method is named for its rule in additions.lark."""

import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from ...common.arrays import Array
from ...common.errors import MapochoError
from ...common.journal import recall
from ...common.numbers import exact, read_number
from ...databank.addresses import split_operand
from ...databank.matrices import Matrix, check_kind, parse_id
from ...databank.tables import Table, check_columns
from ...expressions.evaluation import Context, evaluate
from ...expressions.syntax import parse
from ...operations.bank.filling import at_zones, fill_links, fill_matrix
from ...operations.matrices.calculation import Calculation, calculate_matrix, dimensions_of
from ...operations.matrices.cells import Cells
from .endings import EndOfRun
from .frames import Loop
from .machine import Machine
from .options import option_value
from .registers import TESTS
from .substitution import check_variable_name

Names = tuple[str, ...]
# Tests on a table's rows. Each is a column, one of = < >, and the values.
Where = tuple[tuple[str, str, str | None], ...]


class AddedCommands:
    """Obeys Mapocho's own ~ commands: loops over tables, variables, and short calculations."""

    def __init__(self, machine: Machine, end_macros: Callable[[EndOfRun], None]) -> None:
        self._machine, self._end_macros = machine, end_macros
        self._bank, self._screen = machine.session.bank, machine.session.screen
        self._selected: dict[tuple[str, Where], tuple[Table, list[dict[str, str]]]] = {}

    def _text(self, name: str) -> str:
        if (text := self._machine.frame.text_of(name)) is None:
            raise MapochoError(f"there is no variable {name}", "set it with ~set or ~for")
        return text

    def _rows(self, name: str, of: Names, where: Where) -> list[dict[str, str]]:
        table = self._bank.table(name)
        where = (*((column, "=", self._text(column)) for column in of), *where)
        known, rows = self._selected.get((name, where), (None, []))
        if known is not table:
            rows = list(_select(table, where).values())
            self._selected[name, where] = table, rows
        return rows

    def for_rows(self, name: str, table: str, of: Names, where: Where) -> None:
        """Start a ~for, or the ~and that joins another table to it."""
        frame = self._machine.frame
        check_variable_name(name)
        rows, block = iter(self._rows(table, of, where)), frame.block()
        frame.loops.append(Loop(block, name, rows, frame.variables.get(name)))
        frame.next_row(block.end)

    def end(self) -> None:
        """Close a block. A loop goes round again if it has a row left."""
        frame = self._machine.frame
        frame.next_row(frame.block().end)

    def _branch(self, is_true: bool) -> None:
        frame = self._machine.frame
        block = frame.block()
        if not is_true:
            frame.go_after(block.middle or block.end)

    def otherwise(self) -> None:
        """Skip the lines of an ~else, which is reached only after those of its ~if."""
        self._machine.frame.go_after(self._machine.frame.block().end)

    def if_true(self, expression: str) -> None:
        """Enter a block if an expression is not 0."""
        self._branch(self._evaluate(expression) != 0)

    def if_text(self, left: str, same: str, right: str) -> None:
        """Enter a block if two quoted texts are the same, or if they differ."""
        self._branch((left[1:-1].strip() == right[1:-1].strip()) == (same == "="))

    def if_any(self, name: str) -> None:
        """Enter a block if something has been gathered into a list."""
        self._branch(self._text(name) != "")

    def if_exists(self, name: str) -> None:
        """Enter a block if the bank has a table, matrix or extra attribute of that name."""
        bank = self._bank
        if name.startswith("@"):
            self._branch(name.lower() in bank.scenario.extras)
        else:
            self._branch(name in bank.tables or bool(bank.matrices.find(name, any_case=False)))

    def _evaluate(self, text: str) -> float:
        return float(self._for_each([{}], text)[0])

    def _for_each(self, rows: Sequence[Mapping[str, str]], text: str) -> Array:
        """Evaluate an expression in which a name is first of all a column of the rows."""
        expression = parse(text)
        operands = {
            name: np.array([read_number(row[name], name) for row in rows])
            if name in rows[0]
            else self._operand(name)
            for name in expression.operands
        }
        context = Context(scalars=self._bank.matrices.scalars)
        values = evaluate(expression, operands, (len(rows),), context)
        if context.replaced:
            self._machine.session.warn("an undefined or overflowing value was replaced")
        return values

    def _operand(self, name: str) -> Array:
        if isinstance(value := self._machine.frame.variable(name), str):
            return np.array(read_number(value, name))
        if name == "clock":
            return np.array(recall("clock", time.perf_counter))
        if name in ("last_gap", "last_objective"):
            if (paths := self._bank.scenario.paths) is None:
                raise MapochoError(f"{name} needs the results of an auto assignment")
            return np.array(paths.relative_gap if name == "last_gap" else paths.objective)
        if name in ("last_transit_gap", "last_transit_iterations"):
            saved = self._bank.scenario.strategies
            if saved is None or (run := saved.crowding) is None:
                raise MapochoError(f"{name} needs the results of module 5.33 or 5.34")
            return np.array(run.relative_gap if name.endswith("gap") else run.iterations, float)
        if '"' not in name and parse_id(split_operand(name)[0]).number is None:
            raise MapochoError(f"there is no variable {name}", "set it with ~let")
        return self._bank.scalar(name).astype(np.float64)

    def let(self, name: str, expression: str) -> None:
        """Set a variable to an expression's value, with every digit."""
        self.set(name, exact(self._evaluate(expression)))

    def set(self, name: str, text: str | None) -> None:
        """Set a variable to a text."""
        check_variable_name(name)
        self._machine.frame.assign(name, (text or "").rstrip())

    def formula(self, name: str, expression: str) -> None:
        """Keep an expression as text, for a later calculation to use."""
        parse(expression)  # so that a slip is reported here, and not where the formula is used
        self.set(name, expression)

    def gather(self, text: str, name: str) -> None:
        """Add a text to the comma-separated list in a variable."""
        self.set(name, f"{earlier}, {text}" if (earlier := self._text(name)) else text)

    def option(self, name: str, kind: str, equals: str | None, default: str | None) -> None:
        """Set a variable from the macro's arguments, the settings or its default."""
        frame = self._machine.frame
        check_variable_name(name)
        fallback = None if equals is None else (default or "").strip()
        frame.variables[name] = option_value(self._bank, frame, name, kind, fallback)

    def _matrix(self, id: str) -> Matrix:
        """Create a matrix on its first use. One whose name begins with _ is scratch."""
        matrices = self._bank.matrices
        is_scratch = (parse_id(id).name or "").startswith("_")
        return matrices.find(id, any_case=False) or matrices.put(matrices.new(id, is_scratch))

    def matrix(self, id: str, description: str | None) -> None:
        """Make sure that a matrix exists, and describe it."""
        matrix = self._matrix(id)
        if description:
            self._bank.matrices.put(replace(matrix, description=description.rstrip()))

    def calc(self, id: str, text: str) -> None:
        """Calculate all cells as module 3.21 does, summing over zones that the result lacks."""
        expression = parse(text)
        varies = dimensions_of(self._bank, expression)
        self._bank.storage.checkpoint_if_due()
        result = self._matrix(id)
        sums = {each: "+" for each in varies if each not in result.dimensions}
        calculate_matrix(self._machine.session, Calculation(expression, result, Cells({}), sums))

    def vector(self, id: str, table: str, column: str | None, of: Names, where: Where) -> None:
        """Fill a vector by adding up a column, or counting rows, by the column `zone`."""
        check_kind(self._matrix(id), ("mo", "md"))
        self.fill(id, table, column, of, where)

    def fill(self, id: str, table: str, column: str | None, of: Names, where: Where) -> None:
        """Fill a matrix or a link attribute by adding up a column, or counting rows."""
        source = self._bank.table(table), self._rows(table, of, where), column
        if id.startswith("@"):
            fill_links(self._bank, id, *source)
        else:
            fill_matrix(self._bank, self._matrix(id), *source)

    def table(self, name: str, text: str) -> None:
        """Start an empty table with the columns named."""
        check_columns(columns := [column.lower() for column in _cells(text)])
        self._bank.put_table(Table(name, columns))

    def append(self, name: str, text: str) -> None:
        """Add a row to a table."""
        self._bank.put_table(self._bank.table(name).with_row(_cells(text)))

    def update(self, name: str, column: str, text: str, where: Where) -> None:
        """Calculate a column anew in the rows selected."""
        table = self._bank.table(name)
        table.position(column)
        if not (rows := _select(table, where)):
            raise MapochoError(f"no row of table {name} is selected", "check the names after where")
        for operand in parse(text).operands:
            if operand not in table.columns and parse_id(operand).kind in ("mo", "md"):
                values = at_zones(self._bank, operand, table, list(rows.values()))
                for row, value in zip(rows.values(), values.tolist(), strict=True):
                    row[operand] = exact(value)
        cells = map(exact, self._for_each(list(rows.values()), text).tolist())
        self._bank.put_table(table.with_cells(column, dict(zip(rows, cells, strict=True))))

    def show_table(self, last: str | None, name: str) -> None:
        """Show a table, or only its last row, under which further rows will line up."""
        table = self._bank.table(name)
        rows = table.rows[-1:] if last else table.rows
        self._screen.table(table.columns, rows, header=len(rows) == len(table.rows))

    def progress(self, fraction: str | None, text: str | None) -> None:
        """Show the progress bar; without a fraction, remove it."""
        done = None if fraction is None else min(max(self._evaluate(fraction), 0.0), 1.0)
        self._screen.progress(done, text or "")

    def periods(self) -> None:
        """Make a scenario for each period of the current one."""
        from ...operations.bank.periods import derive_periods

        derive_periods(self._machine.session)

    def checkpoint(self) -> None:
        """Start storing the work so far, without waiting for it."""
        self._bank.storage.checkpoint()

    def seal(self, model: str) -> None:
        """Note the hash of a model's inputs and results, so that a later change is told."""
        if model != "stgo":
            raise MapochoError(f"no command reads a seal named {model}", "write ~seal stgo")
        self._put_seal(model)

    def _put_seal(self, model: str) -> None:
        from ...databank.basis import put_seal

        put_seal(self._bank, model)

    def silent(self) -> None:
        """Switch off the echo and the reports until this macro ends."""
        self._machine.frame.silent = True

    def warn(self, text: str) -> None:
        """Give the macro's own warning."""
        self._screen.warn(text)

    def stop(self, status: str, text: str) -> None:
        """End all macros, with an exit status and a message."""
        self._end_macros(EndOfRun(int(status), MapochoError(text)))


def _select(table: Table, where: Where) -> dict[int, dict[str, str]]:
    """Return the rows that pass the tests, by their positions."""
    wanted = {column: (text or "").split() or [""] for column, sign, text in where if sign == "="}
    rows = dict(zip(table.matching(wanted), table.select(wanted), strict=True))
    for column, sign, text in where:
        if sign != "=":
            table.position(column)
            limit = read_number((text or "").strip(), f"what follows {sign}")
            sizes = {at: read_number(row[column], column) for at, row in rows.items()}
            rows = {at: row for at, row in rows.items() if TESTS[sign](sizes[at], limit)}
    return rows


def _cells(text: str) -> list[str]:
    return [cell.strip() for cell in text.split(",")]
