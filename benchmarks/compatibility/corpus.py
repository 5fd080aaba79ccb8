"""The macros in a folder: their call sites, and the arguments that they are run with."""

import re
from collections import defaultdict
from collections.abc import Iterator
from itertools import takewhile
from pathlib import Path
from typing import NamedTuple

from mapocho.common.errors import MapochoError
from mapocho.formats.text_files import read_lines
from mapocho.interpreter.language.macro_files import MacroFile
from mapocho.modules.dialog.questions import without_comment
from mapocho.modules.registry import MODULES

# EMME's numbers, built or not, so that a call of a missing module counts as a failure.
_EMME_MODULE = re.compile(
    r"1\.(1[12]|2[1-3]|31)|2\.(0[12]|1[1-5]|2[1-4]|31|4[12])|3\.(01|1[1-6]|2[1-3])"
    r"|4\.1[1-4]|5\.(11|2[1-5]|3[1-6])|6\.(1[1-6]|2[1-7])"
)
_DRIVERS = (".bat", ".cmd")
_DRIVER_CALL = re.compile(r"\bemme\S*\s.*?-m\s+(\S+)([^>|&)]*)", re.IGNORECASE)
_MACRO_CALL = re.compile(r'~<([^\s<;|"]+)([^;|"<]*)(?:$|[;|"])')  # also examples in comments
_SETTING = re.compile(r"\s*(?:set\s+)?(\w+)=([\w.]+)\s*", re.IGNORECASE)
_MOST_ARGUMENTS = 20


class Site(NamedTuple):
    path: Path
    line: int  # from 0
    module: str


def module_in(answer: str) -> str | None:
    number = without_comment(answer)
    return number if number in MODULES or _EMME_MODULE.fullmatch(number) else None


def parts_of(line: str) -> list[str]:
    return line[3:].split(line[2]) if line.startswith("~+") and line[2:] else [line]


def sites_of(macro: MacroFile) -> list[Site]:
    """Return what looks like a call. Only a run tells which of them are answers instead."""
    return [
        Site(macro.path, index, module)
        for index, line in enumerate(macro.lines)
        for module in dict.fromkeys(map(module_in, parts_of(line)))
        if module
    ]


def _text_files(folder: Path) -> Iterator[tuple[Path, list[str]]]:
    for path in sorted(folder.rglob("*")):
        if path.is_file() and ".git" not in path.relative_to(folder).parts:
            try:
                yield path, read_lines(path)
            except MapochoError:
                continue


def _shared(first: Path, second: Path, step: int) -> int:
    """Count the names that two paths have in common: from the start, or with step -1 the end."""
    pairs = zip(first.parts[::step], second.parts[::step], strict=False)
    return len(list(takewhile(lambda pair: pair[0] == pair[1], pairs)))


class Corpus:
    def __init__(self, folder: Path) -> None:
        files = dict(_text_files(folder))
        drivers = {path: files[path] for path in files if path.suffix.lower() in _DRIVERS}
        self.macros = {
            path: MacroFile(path, lines)
            for path, lines in files.items()
            if path not in drivers
            and (path.suffix.lower() == ".mac" or any(x.startswith(("~", " ~")) for x in lines))
        }
        self._by_name = defaultdict(list)
        for path in self.macros:
            self._by_name[path.name.lower().removesuffix(".mac")].append(path)

        # Drivers set their variables themselves, or read them from a control file that they name.
        named = "\n".join(line for lines in drivers.values() for line in lines).lower()
        sources = [
            x for path, x in files.items() if path in drivers or f"({path.name.lower()})" in named
        ]
        settings = [_SETTING.fullmatch(line) for lines in sources for line in lines]
        self._variables = {match[1].lower(): match[2] for match in settings if match}

        self.called: set[Path] = set()
        self._given: defaultdict[Path, list[str]] = defaultdict(list)
        for path in [*drivers, *self.macros]:
            pattern = _DRIVER_CALL if path in drivers else _MACRO_CALL
            for match in filter(None, map(pattern.search, files[path])):
                if macro := self.find(match[1], path):
                    self._given[macro.path].append(re.sub(r"%%?(\w+)%?", self._value, match[2]))
                    if path not in drivers and path != macro.path:
                        self.called.add(macro.path)

    def _value(self, variable: re.Match[str]) -> str:
        return self._variables.get(variable[1].lower(), "1")

    def find(self, name: str, caller: Path) -> MacroFile | None:
        """The working folder is unknown: take the path that ends most alike, then the nearest."""
        wanted = Path(name.strip('"').replace("\\", "/").lower())
        paths = self._by_name.get(wanted.name.removesuffix(".mac"), [])
        best = max(
            paths,
            key=lambda x: (_shared(Path(str(x).lower()), wanted, -1), _shared(x, caller, 1)),
            default=None,
        )
        return self.macros[best] if best else None

    def arguments(self, macro: MacroFile) -> list[str]:
        """Return argument lists to try: a few that the folder gives, then plausible ones."""
        text = "\n".join(line for line in macro.lines if not line.startswith(("~#", "~/")))
        if not re.search(r"%([0-9]+|t0|%[xyz]%)%", text):
            return [""]
        given = list(dict.fromkeys(" ".join(each.split()) for each in self._given[macro.path]))
        used = [int(number) for number in re.findall(r"%([0-9]{1,2})%", text)]
        numbers = range(1, min(max(used, default=0), _MOST_ARGUMENTS) + 1)
        guesses = [" ".join(_guess(text, n, base + n) for n in numbers) for base in (0, 99)]
        guesses += [" ".join(f"{kind}{n}" for n in numbers) for kind in ("mf", "@a")]
        return list(dict.fromkeys([*given[:3], *guesses]))

    def unknown_arguments(self, macro: MacroFile, failed: dict[Site, MapochoError]) -> set[int]:
        """Return the arguments that failed calls use, unless the folder says what they are."""
        used: set[str] = set()
        for site, error in failed.items():
            if site.path == macro.path and error.place and not self._given[macro.path]:
                lines = macro.lines[site.line : error.place.line]
                used.update(re.findall(r"%([1-9][0-9]?)%", " ".join(lines)))
        return set(map(int, used))


def _guess(text: str, argument: int, number: int) -> str:
    """An argument that stands in a name is given a letter, and any other a number."""
    key = f"%{argument}%"
    in_name = re.search(rf"\bm[fods]{key}[a-z]", text)
    return chr(ord("a") + argument) if in_name else str(number)
