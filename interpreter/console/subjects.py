"""What a command is about: expressions over cells, network elements or the rows of a table."""

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Protocol

import numpy as np

from ...common.arrays import Array, Ints, Mask
from ...common.errors import AbsentError, MapochoError, suggestion
from ...common.numbers import NUMBER, read_number
from ...databank.bank import Bank
from ...databank.network.attributes import is_scalar, keywords, level_of
from ...databank.network.scenario import Kind
from ...databank.network.selections import apply_clauses
from ...databank.tables import Table
from ...expressions.evaluation import evaluate
from ...expressions.syntax import parse
from ...modules.dialog.session import Session
from ...modules.matrices.matrix_calculator import OF_ZONES, dimensions_of, operand_grid
from ...operations.matrices.cells import united

_TOKEN = re.compile(
    rf"""\w*"[^"]*" | \.[a-z]{{2,3}}\. | {NUMBER.pattern.removeprefix("[-+]?")}
      | (?P<name>[@\w]+)(?P<call>\s*\()?""",
    re.VERBOSE | re.IGNORECASE,
)
_NUMBERED = re.compile(r"m[fods][0-9]+", re.IGNORECASE)
_JOIN = re.compile(r"\s+(and|or)\s+", re.IGNORECASE)
_SELECTION = re.compile(r"([@\w]+)\s*=(?!=)\s*(.+)")
_TEXTS = {"node": ["label"], "link": ["modes"], "line": ["mode", "description"]}


class Elements(Protocol):
    """The cells, network elements or rows that a command has selected, in their order."""

    noun: str
    count: int

    def values(self, text: str) -> Array: ...

    def labels(self, positions: Ints) -> dict[str, Array]: ...


def split_list(text: str) -> list[str]:
    """Split at the commas outside brackets and quotes."""
    parts, depth, start = list[str](), 0, 0
    for mark in re.finditer(r'"[^"]*"|[(),]', text):
        depth += {"(": 1, ")": -1}.get(mark[0], 0)
        if mark[0] == "," and not depth:
            parts, start = [*parts, text[start : mark.start()]], mark.end()
    return [part.strip() for part in (*parts, text[start:]) if part.strip()]


def _names(text: str) -> Iterator[str]:
    return (each["name"] for each in _TOKEN.finditer(text) if each["name"] and not each["call"])


def _is_bare_matrix(bank: Bank, name: str) -> bool:
    is_taken = name.lower() in OF_ZONES or _NUMBERED.fullmatch(name)
    return not is_taken and bank.matrices.find(f'"{name}"') is not None


def with_quotes(bank: Bank, text: str) -> str:
    """Here, unlike in the modules, a matrix's name needs no quotes."""

    def spelt(token: re.Match[str]) -> str:
        is_matrix = token["name"] and not token["call"] and _is_bare_matrix(bank, token["name"])
        return f'"{token[0]}"' if is_matrix else token[0]

    return _TOKEN.sub(spelt, text)


def as_expression(test: str) -> str:
    """Spell `a > 1 and b = 2` as the calculators do."""
    test = _JOIN.sub(lambda join: f" .{join[1]}. ", test)
    return re.sub(r'"[^"]*"|(?<![<>=!])=(?!=)', lambda m: "==" if m[0] == "=" else m[0], test)


def zones_in(session: Session, text: str) -> Mask:
    """Read zones, groups and ranges, such as `1-20, 35, ga2, 400-`."""
    chosen, empty = np.zeros(len(session.bank.zones), bool), []
    for part in re.sub(r"\s*-\s*", "-", text).replace(",", " ").split():
        first, dash, last = part.partition("-")
        own = session.bank.zones_between(first or "0", last or ("1e10" if dash else first))
        chosen |= own
        if not own.any():
            empty.append(part)
    if not chosen.any():
        raise AbsentError(f"there is no zone in {text}")
    if empty:
        session.warn(f"there is no zone in {', '.join(empty)}")
    return chosen


class MatrixCells:
    """A window of zones. `chosen` is None if the test leaves all of it."""

    noun = "cells"

    def __init__(self, session: Session, texts: Sequence[str], options: Mapping[str, str]) -> None:
        self._session, bank = session, session.bank
        test = as_expression(options.get("where", ""))
        parsed = [parse(with_quotes(bank, text)) for text in (*texts, test) if text]
        self.dimensions = united(*(dimensions_of(bank, each) for each in parsed))
        self._windows: list[slice | Ints] = []
        for word, dimension in (("from", "p"), ("to", "q")):
            if word in options and dimension not in self.dimensions:
                raise MapochoError(f"{texts[0]} has no zones for '{word}' to choose among")
            part = (
                np.flatnonzero(zones_in(session, options[word])) if word in options else slice(None)
            )
            self._windows.append(part if dimension in self.dimensions else slice(0))
        self.origins, self.destinations = (bank.zones[part] for part in self._windows)
        self.shape = (
            len(self.origins) if "p" in self.dimensions else 1,
            len(self.destinations) if "q" in self.dimensions else 1,
        )
        self.chosen: Mask | None = self.grid(test) != 0 if test else None
        self.count = (
            self.shape[0] * self.shape[1] if self.chosen is None else int(self.chosen.sum())
        )

    def _operand(self, name: str) -> Array:
        grid = operand_grid(self._session.bank, name)
        if grid.ndim and len(grid) > 1:
            grid = grid[self._windows[0]]
        return grid[:, self._windows[1]] if grid.ndim and grid.shape[1] > 1 else grid

    def grid(self, text: str) -> Array:
        expression = parse(with_quotes(self._session.bank, text))
        operands = {name: self._operand(name) for name in expression.operands}
        if len(expression.steps) == len(operands) == 1:  # a matrix alone is not copied
            return np.broadcast_to(operands[expression.operands[0]], self.shape)
        with self._session.calculation() as context:
            return evaluate(expression, operands, self.shape, context)

    def values(self, text: str) -> Array:
        return self.grid(text).reshape(-1) if self.chosen is None else self.grid(text)[self.chosen]

    def labels(self, positions: Ints) -> dict[str, Array]:
        cells = positions if self.chosen is None else np.flatnonzero(self.chosen)[positions]
        rows, columns = np.unravel_index(cells, self.shape)
        labels: dict[str, Array] = {}
        if "p" in self.dimensions:
            labels["origin"] = self.origins[rows]
        if "q" in self.dimensions:
            labels["destination"] = self.destinations[columns]
        return labels


def _tested(test: str, clause: "_Clauses") -> Mask:
    """Apply clauses strictly in order, as EMME's selections do."""
    parts = _JOIN.split(test)
    chosen = np.zeros(0, bool)
    for join, text in zip(["", *parts[1::2]], parts[::2], strict=True):
        negated = re.match(r"not\s+|!(?!=)", text, re.IGNORECASE)
        holds = clause.holds(text[negated.end() if negated else 0 :]) != bool(negated)
        chosen = holds if not join else chosen & holds if join.lower() == "and" else chosen | holds
    return chosen


class _Clauses(Protocol):
    def holds(self, clause: str) -> Mask: ...


class NetworkElements:
    def __init__(self, session: Session, level: Kind, test: str) -> None:
        self._session, self.view, self.level = session, session.bank.view(), level
        self.noun, self.positions = f"{level}s", np.arange(self.view.scenario.count(level))
        if test:
            self.positions = np.flatnonzero(_tested(test, self))
        self.count = len(self.positions)

    def holds(self, clause: str) -> Mask:
        if not (selection := _SELECTION.fullmatch(clause)):
            holds: Mask = self.values(clause) != 0
            return holds
        view, word = self.view, selection[1].lower()
        kind = self.level
        if self.level in ("segment", "turn") and re.fullmatch(r"mod|modes?|line?", word):
            kind = "line" if self.level == "segment" else "link"
        nothing = np.zeros(view.scenario.count(kind), bool)
        chosen = apply_clauses(view, kind, nothing, clause, self._session.warn)
        owner = view.attribute("hdwy" if kind == "line" else "length")
        return chosen if kind == self.level else chosen[view.positions(owner, self.level)]

    def values(self, text: str) -> Array:
        if text.lower() in _TEXTS.get(self.level, ()):
            return self.view.scenario.column(self.level, text.lower())[self.positions]
        bank, expression = self._session.bank, parse(text)
        operands = {
            name: bank.scalar(name)
            if is_scalar(name)
            else self.view.values(name, self.level)[self.positions]
            for name in expression.operands
        }
        with self._session.calculation() as context:
            return evaluate(expression, operands, self.positions.shape, context)

    def labels(self, positions: Ints) -> dict[str, Array]:
        return {
            word: ids[self.positions[positions]] for word, ids in self.view.ids(self.level).items()
        }


class TableRows:
    noun = "rows"

    def __init__(self, session: Session, table: Table, test: str) -> None:
        self._session, self.table = session, table
        self.positions = np.arange(len(table.rows))
        if test:
            self.positions = np.flatnonzero(_tested(test, self))
        self.count = len(self.positions)

    def holds(self, clause: str) -> Mask:
        if not (selection := _SELECTION.fullmatch(self._bare(clause))):
            holds: Mask = self.values(clause) != 0
            return holds
        column, values = selection[1].lower(), selection[2].replace(",", " ").split()
        rows = self.table.matching({column: values})
        if unknown := [value for value in values if not self.table.matching({column: [value]})]:
            self._session.warn(f"no row of {self.table.name} has the {column} {', '.join(unknown)}")
        return np.isin(self.positions, rows)

    def _bare(self, text: str) -> str:
        return text.replace(f"{self.table.name}.", "")

    def _cells(self, column: str) -> list[str]:
        at = self.table.position(column)
        return [self.table.rows[row][at] for row in self.positions.tolist()]

    def values(self, text: str) -> Array:
        text = self._bare(text)
        if text in self.table.columns and not all(
            map(NUMBER.fullmatch, cells := self._cells(text))
        ):
            return np.array(cells, str)
        expression = parse(f"0 + {text}" if text not in self.table.columns else "column")
        operands = {
            name: self._session.bank.scalar(name)
            if is_scalar(name)
            else self._numbers(text if text in self.table.columns else name)
            for name in expression.operands
        }
        with self._session.calculation() as context:
            context.dtype = np.dtype(np.float64)
            return evaluate(expression, operands, self.positions.shape, context)

    def _numbers(self, column: str) -> Array:
        return np.array([read_number(cell, column) for cell in self._cells(column)], float)

    def labels(self, positions: Ints) -> dict[str, Array]:
        return {"row": self.positions[positions] + 1}


def table_in(bank: Bank, text: str) -> Table | None:
    """Return the table that a text names, alone or as TABLE.COLUMN."""
    for name, table in bank.tables.items():
        if text == name or re.search(rf'(?<![\w"]){re.escape(name)}\.\w', text):
            return table
    return None


def level_in(bank: Bank, texts: Sequence[str]) -> Kind | None:
    """Return the kind of network element that expressions are about; None if about matrices."""
    names = [name for text in texts for name in _names(text)]
    others = [
        n
        for n in names
        if not (n in ("p", "q") or _NUMBERED.fullmatch(n) or _is_bare_matrix(bank, n))
    ]
    # Beside a matrix, xi and ui1 are those of its zones.
    if len(others) < len(names) or any('"' in text for text in texts):
        others = [name for name in others if name.lower() not in OF_ZONES]
    attributes = []
    for name in others:
        try:
            attributes.append(bank.view().attribute(name))
        except AbsentError as error:
            if not error.cause.startswith("there is no"):
                raise
            known = [
                *(m.name for m in bank.matrices),
                *bank.tables,
                *bank.scenario.extras,
                *keywords(),
            ]
            raise AbsentError(
                f"there is no matrix, attribute or table {name}", suggestion(name, known)
            ) from None
    return level_of(attributes) if attributes else None


def elements_of(
    session: Session, texts: Sequence[str], options: Mapping[str, str], level: Kind | None = None
) -> Elements:
    bank, test = session.bank, options.get("where", "")
    table = None if level else table_in(bank, texts[0])
    if not table and not (level := level or level_in(bank, texts)):
        return MatrixCells(session, texts, options)
    if options.keys() & {"from", "to"}:
        raise MapochoError("'from' and 'to' choose the zones of matrices", "select with 'where'")
    return (
        TableRows(session, table, test)
        if table
        else NetworkElements(session, level or "link", test)
    )
