"""Finding a macro, and holding it as raw lines: it can only be understood as it runs."""

import os
import re
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from ... import macros
from ...common import limits
from ...common.errors import MapochoError, suggestion
from ...common.journal import recall
from ...formats.text_files import locate, read_lines
from .commands import addition_in
from .shorthand import spelt_out

STANDARD_MACROS = Path(macros.__file__).parent


class Block(NamedTuple):
    """The lines, from 0, of a ~for, ~and or ~if, of its ~else if it has one, and of its ~end."""

    start: int
    middle: int | None
    end: int


def label_of(text: str) -> str:
    """Return the label in the text after ~: or ~$, without any comment."""
    return re.sub(r"\s/.*", "", text).strip()


def parts_of(line: str) -> list[str]:
    """Return the parts of a compound line, or else the line alone."""
    return line[3:].split(line[2]) if line.startswith("~+") and line[2:] else [line]


class MacroFile:
    """A macro's lines, with an index of its labels and blocks.

    `written` is for a person to read. `lines` are those to run: the same, with shorthand spelt out.
    """

    def __init__(self, path: Path, lines: Sequence[str]) -> None:
        self.path = path
        self.name = str(path)
        if path.is_relative_to(STANDARD_MACROS):
            self.name = f"macros/{path.relative_to(STANDARD_MACROS).as_posix()}"
        has_margin = bool(lines) and lines[0].startswith(" ")
        self.written = [
            line.removeprefix(" ") if has_margin or line.startswith(" ~") else line
            for line in lines
        ]
        self.blocks = _blocks_of(self.written)  # by each of a block's own lines
        for start, _, end in set(self.blocks.values()):
            self.written[start : end + 1] = [
                line.lstrip() for line in self.written[start : end + 1]
            ]
        self.lines = spelt_out(self.written, self.name)
        self.past_comments = list(range(len(self.lines)))  # per line: the next that may act
        for index in reversed(range(len(self.lines) - 1)):
            if self.lines[index].startswith("~#"):
                self.past_comments[index] = self.past_comments[index + 1]
        self.labels: dict[str, list[int]] = {}
        for index, line in enumerate(self.lines):
            if line.startswith("~:"):
                self.labels.setdefault(label_of(line[2:]), []).append(index)

    def find_label(self, label: str, after: int) -> int | None:
        """Return the first line with a label that comes after the line `after`."""
        return next((index for index in self.labels.get(label, ()) if index > after), None)

    def missing_label(self, label: str) -> MapochoError:
        """Return the error that the checker gives for a jump to nowhere."""
        return MapochoError(f"there is no label '{label}'", suggestion(label, self.labels))

    def block(self, line: int) -> Block:
        """Return the block that a line opens, divides or ends."""
        if line not in self.blocks:
            hint = "each ~for and ~if needs one ~end"
            if addition_in(self.lines[line].lstrip()) == "and":
                hint = "~and comes straight after a ~for, or after another ~and"
            raise MapochoError("this command has no partner", hint)
        return self.blocks[line]


def _blocks_of(lines: Sequence[str]) -> dict[int, Block]:
    """Within a block, which no EMME macro has, lines may be indented."""
    blocks: dict[int, Block] = {}
    unclosed: list[list[tuple[str, int]]] = []  # for each open block, its own commands so far
    previous = None
    for index, line in enumerate(lines):
        text = line.lstrip() if unclosed else line
        word = addition_in(text)
        last = unclosed[-1][-1][0] if unclosed else None
        joins = word == "and" and last in ("for", "and") and previous == last
        if word in ("for", "if"):
            unclosed.append([(word, index)])
        elif word and (joins or (word == "else" and last == "if")):
            unclosed[-1].append((word, index))
        elif word == "end" and unclosed:
            (_, start), *others = unclosed.pop()
            block = Block(start, others[0][1] if last == "else" else None, index)
            blocks |= {own: Block(own, None, index) for _, own in others}
            blocks |= {own: block for own in block if own is not None}
        if word != "..." and not text.startswith("~#"):
            previous = word
    return blocks


class MacroLibrary:
    """Finds macros by name, and keeps them: a model calls the same few thousands of times."""

    def __init__(self, readable: Callable[[Path], Path] = Path) -> None:
        """`readable` says where a file's text is, which in a dry run may be in a copy."""
        self._readable = readable
        self._found: dict[tuple[str, MacroFile | None], MacroFile] = {}

    def forget(self) -> None:
        """Have the macros read afresh. Call this whenever one may have been written."""
        self._found.clear()

    def find(self, name: str, caller: MacroFile | None = None) -> MacroFile:
        """Return the macro that a name means to a caller. A replay gets the one of then."""
        if (name, caller) not in self._found:
            beside = caller.path.parent if caller else None
            found = recall(
                f"macro {name}",
                lambda: _search(name, beside, self._readable).as_posix(),
                lambda: locate(f"{name.removesuffix('.mac')}.mac", STANDARD_MACROS).as_posix(),
            )
            lines = read_lines(self._readable(path := Path(found)), limits.TEXT)
            self._found[name, caller] = MacroFile(path, lines)
        return self._found[name, caller]


def _search(name: str, beside: Path | None, readable: Callable[[Path], Path]) -> Path:
    for folder, pattern in macro_folders(beside):
        for spelling in (name, f"{name}.mac"):
            if readable(path := locate(pattern.replace("?", spelling), folder)).is_file():
                return path
    known = macro_names(Path(name.replace("\\", "/")).parent, beside)
    cause = f"there is no macro {name} here, in E2MACROS or among the standard ones"
    raise MapochoError(cause, suggestion(name.removesuffix(".mac"), known))


def macro_names(within: Path, beside: Path | None = None) -> dict[str, str]:
    """Return the macros of one subfolder of all the places searched, each with its place."""
    return {
        (within / path.stem).as_posix(): "standard" if folder == STANDARD_MACROS else str(path)
        for folder, _ in reversed(list(macro_folders(beside)))
        for path in sorted((folder / within).glob("*.[mM][aA][cC]"))
    }


def macro_folders(beside: Path | None) -> Iterator[tuple[Path, str]]:
    """Yield each folder to look in, with a pattern in which ? stands for the name."""
    yield Path(), "?"
    for entry in filter(None, os.environ.get("E2MACROS", "").split(";")):
        yield (Path(), entry) if "?" in entry else (Path(entry), "?")
    # A copy of a standard macro finds the copies of its steps, and these find one another.
    for folder in (beside, beside.parent) if beside else ():
        yield folder, "?"
    yield STANDARD_MACROS, "?"
