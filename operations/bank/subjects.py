"""What a one-line command is about: cells, network elements or the rows of a table."""

import math
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import filterfalse
from typing import Protocol

import numpy as np

from ...common.arrays import Array, Ints, Mask
from ...common.errors import AbsentError, MapochoError, suggestion
from ...common.numbers import NUMBER, read_number
from ...databank.addresses import split_operand
from ...databank.bank import Bank
from ...databank.network.attributes import (
    Attribute,
    UnknownAttributeError,
    is_scalar,
    keywords,
    level_of,
)
from ...databank.network.scenario import Kind, is_field
from ...databank.network.selections import JOINS, apply_clauses
from ...databank.tables import Table
from ...expressions.evaluation import evaluate
from ...expressions.syntax import parse
from ..arguments import zones_in
from ..matrices.calculation import OF_ZONES, dimensions_of, operand_grid, tell_of_other_zones
from ..matrices.cells import united
from ..network.calculation import Calculation, calculate_attribute
from ..network.other_scenarios import attribute_named
from ..workspace import Workspace

_TOKEN = re.compile(
    rf"""\w*"[^"]*"(?:@\w+)? | \.[a-z]{{2,3}}\. | {NUMBER.pattern.removeprefix("[-+]?")}
      | (?P<name>[@\#\w]+)(?P<call>\s*\()?""",
    re.VERBOSE | re.IGNORECASE,
)
_NUMBERED = re.compile(r"m[fods][0-9]+(@\w+)?", re.IGNORECASE)
_JOIN = re.compile(r"\s+(and|or)\s+", re.IGNORECASE)
# A clause, and the word that joins it to those before. A quoted value may hold such words.
_CLAUSE = re.compile(rf"(?:^|{_JOIN.pattern})((?:=\s*'[^']*'|(?!\s+(?:and|or)\s).)*)", re.I | re.S)
_SELECTION = re.compile(r"([@#\w]+)\s*=(?!=)\s*(.+)")
_TEXTS = {"node": ["label"], "link": ["modes"], "line": ["mode", "description"]}


class Elements(Protocol):
    """The cells, network elements or rows that a command has selected, in their order."""

    noun: str
    count: int

    def values(self, text: str) -> Array:
        """Return an expression's value, or a text column's, for each of them."""

    def labels(self, positions: Ints) -> dict[str, Array]:
        """Return the columns that identify some of them."""


def numbers(elements: Elements, text: str) -> Array:
    """Return an expression's values, which must not be text."""
    if (values := elements.values(text)).dtype.kind != "f":
        raise MapochoError(f"{text} is text, and has no such figures")
    return values


def _names(text: str) -> Iterator[str]:
    return (each["name"] for each in _TOKEN.finditer(text) if each["name"] and not each["call"])


def _quoted_matrix(bank: Bank, word: str) -> str | None:
    """Return a matrix's bare name as the calculator takes it; None if no matrix is so named."""
    if word.lower() in OF_ZONES or _NUMBERED.fullmatch(word):
        return None
    if bank.matrices.find(f'"{word}"'):
        return f'"{word}"'
    name, scenario = split_operand(word)
    is_there = scenario and bank.matrices_of(scenario).find(f'"{name}"')
    return f'"{name}"@{scenario}' if is_there else None


def with_quotes(bank: Bank, text: str) -> str:
    """Put quotes round the matrices' names, which need none in a one-line command."""

    def spelt(token: re.Match[str]) -> str:
        is_a_name = token["name"] and not token["call"]
        return (is_a_name and _quoted_matrix(bank, token["name"])) or token[0]

    return _TOKEN.sub(spelt, text)


def as_expression(test: str) -> str:
    """Spell `a > 1 and b = 2` as the calculators do."""
    test = _JOIN.sub(lambda join: f" .{join[1]}. ", test)
    return re.sub(r'"[^"]*"|(?<![<>=!])=(?!=)', lambda m: "==" if m[0] == "=" else m[0], test)


class MatrixCells:
    """The cells of some origins and destinations that pass a test.

    `chosen` marks them within that window of zones, and is None if there is no test.
    """

    noun = "cells"

    def __init__(self, work: Workspace, texts: Sequence[str], options: Mapping[str, str]) -> None:
        self._work, bank = work, work.bank
        test = as_expression(options.get("where", ""))
        parsed = [parse(with_quotes(bank, text)) for text in (*texts, test) if text]
        self.dimensions = united(*(dimensions_of(bank, each) for each in parsed))
        for each in parsed:
            tell_of_other_zones(work, each)
        self._windows: list[slice | Ints] = []
        for word, dimension in (("from", "p"), ("to", "q")):
            if word in options and dimension not in self.dimensions:
                raise MapochoError(f"{texts[0]} has no zones for '{word}' to choose among")
            part = np.flatnonzero(zones_in(work, options[word])) if word in options else slice(None)
            self._windows.append(part if dimension in self.dimensions else slice(0))
        self.origins, self.destinations = (bank.zones[part] for part in self._windows)
        self.shape = (
            len(self.origins) if "p" in self.dimensions else 1,
            len(self.destinations) if "q" in self.dimensions else 1,
        )
        self.chosen: Mask | None = self.grid(test) != 0 if test else None
        self.count = math.prod(self.shape) if self.chosen is None else int(self.chosen.sum())

    def _operand(self, name: str) -> Array:
        grid = operand_grid(self._work.bank, name)
        if grid.ndim and len(grid) > 1:
            grid = grid[self._windows[0]]
        return grid[:, self._windows[1]] if grid.ndim and grid.shape[1] > 1 else grid

    def grid(self, text: str) -> Array:
        """Return an expression's values over the whole window, by origin and destination."""
        expression = parse(with_quotes(self._work.bank, text))
        operands = {name: self._operand(name) for name in expression.operands}
        if len(expression.steps) == len(operands) == 1:  # a matrix alone is not copied
            return np.broadcast_to(operands[expression.operands[0]], self.shape)
        with self._work.calculation() as context:
            return evaluate(expression, operands, self.shape, context)

    def values(self, text: str) -> Array:
        """Return an expression's values in the chosen cells, row by row."""
        return self.grid(text).reshape(-1) if self.chosen is None else self.grid(text)[self.chosen]

    def labels(self, positions: Ints) -> dict[str, Array]:
        """Return the origin and the destination of some of the chosen cells."""
        cells = positions if self.chosen is None else np.flatnonzero(self.chosen)[positions]
        rows, columns = np.unravel_index(cells, self.shape)
        ends = ("p", "origin", self.origins, rows), ("q", "destination", self.destinations, columns)
        return {title: zones[at] for each, title, zones, at in ends if each in self.dimensions}


def _passing(elements: Elements, test: str, select: Callable[[str, str], Mask]) -> Ints:
    """Return the positions that pass a test. Its clauses apply strictly in order, as in EMME.

    A clause is an expression, or NAME=VALUES, whose two sides go to `select`.
    """
    chosen = np.zeros(0, bool)
    for join, text in _CLAUSE.findall(test):
        negated = re.match(r"not\s+|!(?!=)", text, re.IGNORECASE)
        text = text[negated.end() :] if negated else text
        sides = _SELECTION.fullmatch(text)
        holds = select(sides[1].lower(), sides[2]) if sides else numbers(elements, text) != 0
        own = ~holds if negated else holds
        chosen = JOINS[join.lower()](chosen, own) if join else own
    return np.flatnonzero(chosen)


class NetworkElements:
    """The nodes, links, turns, lines or segments that pass a test."""

    def __init__(self, work: Workspace, level: Kind, test: str) -> None:
        self._work, self.view, self.level = work, work.bank.view(), level
        self.noun = f"{level}s"
        self.positions: Ints = np.arange(self.view.scenario.count(level))
        if test:
            self.positions = _passing(self, test, self._select)
        self.count = len(self.positions)

    def _select(self, word: str, values: str) -> Mask:
        view, kind = self.view, self.level
        if self.level in ("segment", "turn") and re.fullmatch(r"mod|modes?|line?", word):
            kind = "line" if self.level == "segment" else "link"
        nothing = np.zeros(view.scenario.count(kind), bool)
        chosen = apply_clauses(view, kind, nothing, f"{word}={values}", self._work.warn)
        owner = view.attribute("hdwy" if kind == "line" else "length")
        return chosen if kind == self.level else chosen[view.positions(owner, self.level)]

    def values(self, text: str) -> Array:
        """Return an expression's value, or a text attribute's, for each element."""
        if is_field(text):
            return np.asarray(self.view.texts(text, self.level)[self.positions])
        if text.lower() in _TEXTS.get(self.level, ()):
            return self.view.scenario.column(self.level, text.lower())[self.positions]
        request = Calculation(self.view, parse(text), self.level, self.positions)
        _, values = calculate_attribute.run(self._work, request)
        return values

    def labels(self, positions: Ints) -> dict[str, Array]:
        """Return the node numbers and line names that identify some of the elements."""
        chosen = self.positions[positions]
        return {word: ids[chosen] for word, ids in self.view.ids(self.level).items()}


class TableRows:
    """The rows of a table that pass a test."""

    noun = "rows"

    def __init__(self, work: Workspace, table: Table, test: str) -> None:
        self._work, self.table = work, table
        self.positions: Ints = np.arange(len(table.rows))
        if test:
            self.positions = _passing(self, self._bare(test), self._select)
        self.count = len(self.positions)

    def _select(self, column: str, text: str) -> Mask:
        values = text.replace(",", " ").split()
        rows = self.table.matching({column: values})
        if unknown := [value for value in values if not self.table.matching({column: [value]})]:
            self._work.warn(f"no row of {self.table.name} has the {column} {', '.join(unknown)}")
        return np.isin(self.positions, rows)

    def _bare(self, text: str) -> str:
        return text.replace(f"{self.table.name}.", "")

    def _cells(self, column: str) -> list[str]:
        at = self.table.position(column)
        return [self.table.rows[row][at] for row in self.positions.tolist()]

    def values(self, text: str) -> Array:
        """Return an expression's value, or a text column's, for each row."""
        text = self._bare(text)
        if text in self.table.columns:
            if not all(map(NUMBER.fullmatch, cells := self._cells(text))):
                return np.array(cells, str)
            expression, operands = parse("column"), {"column": self._numbers(text)}
        else:
            expression = parse(f"0 + {text}")
            operands = {
                name: self._work.bank.scalar(name) if is_scalar(name) else self._numbers(name)
                for name in expression.operands
            }
        with self._work.calculation() as context:
            context.dtype = np.dtype(np.float64)
            return evaluate(expression, operands, self.positions.shape, context)

    def _numbers(self, column: str) -> Array:
        return np.array([read_number(cell, column) for cell in self._cells(column)], float)

    def labels(self, positions: Ints) -> dict[str, Array]:
        """Return the numbers, from 1, of some of the rows."""
        return {"row": self.positions[positions] + 1}


def table_in(bank: Bank, text: str) -> Table | None:
    """Return the table that a text names, alone or as TABLE.COLUMN."""
    for name, table in bank.tables.items():
        if text == name or re.search(rf'(?<![\w"]){re.escape(name)}\.\w', text):
            return table
    return None


def _is_of_matrices(bank: Bank, name: str) -> bool:
    return name in ("p", "q") or bool(_NUMBERED.fullmatch(name) or _quoted_matrix(bank, name))


def level_in(bank: Bank, texts: Sequence[str]) -> Kind | None:
    """Return the kind of network element that expressions are about; None if about matrices."""
    names = [name for text in texts for name in _names(text)]
    others = [name for name in names if not _is_of_matrices(bank, name)]
    # Beside a matrix, xi and ui1 are those of its zones.
    if len(others) < len(names) or any('"' in text for text in texts):
        others = [name for name in others if name.lower() not in OF_ZONES]
    attributes = [Attribute(bank.view().field_kind(n), n) for n in others if is_field(n)]
    for name in filterfalse(is_field, others):
        try:
            attributes.append(attribute_named(bank, bank.view(), name))
        except UnknownAttributeError:
            named = [each.name for each in bank.matrices]
            hint = suggestion(name, [*named, *bank.tables, *bank.scenario.extras, *keywords()])
            raise AbsentError(f"there is no matrix, attribute or table {name}", hint) from None
    return level_of(attributes) if attributes else None


def elements_of(
    work: Workspace, texts: Sequence[str], options: Mapping[str, str], level: Kind | None = None
) -> Elements:
    """Return what some expressions are about, narrowed by the options from, to and where."""
    bank, test = work.bank, options.get("where", "")
    table = None if level else table_in(bank, texts[0])
    if not table and not (level := level or level_in(bank, texts)):
        return MatrixCells(work, texts, options)
    if options.keys() & {"from", "to"}:
        raise MapochoError("'from' and 'to' choose the zones of matrices", "select with 'where'")
    return TableRows(work, table, test) if table else NetworkElements(work, level or "link", test)
