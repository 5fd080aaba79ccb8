"""Finding elements, and showing one: its attributes, its results and what belongs to it."""

import unicodedata
from collections.abc import Iterator
from itertools import islice

import numpy as np

from ..common.arrays import Array, Ints
from ..common.errors import AbsentError, MapochoError
from ..common.numbers import read_integer
from ..databank.network.coding.draft import Draft
from ..databank.network.scenario import DATA, IDS, POSITIONS, TEXTS, Kind, is_field
from ..operations.arguments import one_of
from ..operations.coding.checking import find_faults
from ..operations.results.load_tables import load_profile
from ..operations.results.loads import hours, period_of
from .desk import Look
from .network import Answer

_KINDS: dict[str, Kind] = {"node": "node", "link": "link", "line": "line"}
_MOST_FOUND, _MOST_FAULTS = 30, 2000


def element_row(look: Look, kind: Kind, name: str) -> int:
    """Return the row of an element that is named as 11, as 11-12 or as a line is."""
    draft = Draft(look.bank, look.bank.scenario, look.work.warn)
    if kind == "line":
        draft.line(name)
        return int(draft.scenario.column("line", "name").searchsorted(name))
    nodes = [read_integer(word, "a node") for word in name.split("-")]
    if len(nodes) != len(IDS[kind]):
        raise AbsentError(f"there is no {kind} {name}")
    return draft.node_row(*nodes) if kind == "node" else draft.link_row(*nodes)


def element(look: Look) -> Answer:
    """Return the attributes and results of one node, link or line, and the lines that use it."""
    kind, scenario = one_of(look.word("kind"), "the kind", _KINDS), look.bank.scenario
    row, rows = element_row(look, kind, look.word("name")), []
    for name in scenario.columns[kind]:
        if name not in (*IDS[kind], *POSITIONS[kind], "name", "ci"):
            value, extra = scenario.column(kind, name)[row], scenario.extras.get(name)
            is_settable = name in (*DATA[kind], *TEXTS[kind]) or is_field(name) or bool(extra)
            about = extra.description if extra else ""
            rows.append({"name": name, "value": value, "isSettable": is_settable, "about": about})
    answer: Answer = {"attributes": rows}
    if kind == "line":
        return answer | {"profile": _profile(look, look.word("name"))}
    number = scenario.column(kind, "i")[row]
    used = (
        scenario.column("segment", "link") == row
        if kind == "link"
        else scenario.column("segment", "i") == number
    )
    lines, which = np.unique(scenario.column("segment", "line")[used], return_inverse=True)
    answer["lines"] = {"line": scenario.column("line", "name")[lines]}
    answer["lines"]["hdwy"] = scenario.column("line", "hdwy")[lines]
    for name in ("voltr", "board") if scenario.has_results("transit") else ():
        answer["lines"][name] = np.bincount(
            which, scenario.column("segment", name)[used], len(lines)
        )
    if kind == "node":
        turns, names = scenario.column("turn", "j") == number, ("i", "k", "tpf", "pvolau", "ptimau")
        own = scenario.columns["turn"]
        answer["turns"] = {name: own[name].array[turns] for name in names if name in own}
    return answer


def _profile(look: Look, line: str) -> Answer | None:
    if not look.bank.scenario.has_results("transit"):
        return None
    profile = load_profile(look.bank.view(), line, period_of(look.bank.scenario))
    return {"stops": profile.stops, "room": profile.room, "period": hours(profile.period)}


def _folded(text: str) -> str:
    """Return a text without its case and its accents."""
    letters = unicodedata.normalize("NFKD", text.casefold())
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


def _holding(texts: Array, wanted: str) -> Iterator[tuple[str, Ints]]:
    """Yield each distinct text that holds another, the closest first, with its rows."""
    found = [text for text in np.unique(texts).tolist() if wanted in _folded(text)]
    for text in sorted(found, key=lambda text: (not _folded(text).startswith(wanted), len(text))):
        yield text, np.flatnonzero(texts == text)


def _found(look: Look, wanted: str) -> Iterator[Answer]:
    scenario, view = look.bank.scenario, look.bank.view()

    def entry(kind: Kind, rows: Ints, about: str = "") -> Answer:
        name = view.describe(kind, int(rows[0])).removeprefix(f"{kind} ")
        return {"kind": kind, "name": name, "rows": rows, "about": about}

    for kind in ("node", "link"):
        try:
            name = "-".join(wanted.replace("-", " ").replace(",", " ").split())
            yield entry(kind, np.array([element_row(look, kind, name)]))
        except MapochoError:
            continue
    for _, rows in _holding(scenario.column("line", "name"), wanted):
        yield entry("line", rows, scenario.column("line", "description")[rows[0]])
    texts: list[tuple[Kind, str]] = [("node", "label"), ("line", "description")]
    texts += [(kind, name) for kind in _KINDS.values() for name in scenario.fields_of(kind)]
    for kind, name in texts:
        for text, rows in _holding(scenario.column(kind, name), wanted):
            # A street is all its links, but each node or line of a name is one of its own.
            yield from (
                entry(kind, own, text) for own in ([rows] if kind == "link" else rows[:, None])
            )


def search(look: Look) -> Answer:
    """Return the nodes, links, lines and streets that have a number, or a part of a name."""
    wanted = _folded(look.word("text"))
    return {"found": list(islice(_found(look, wanted), _MOST_FOUND)) if wanted else []}


def faults(look: Look) -> Answer:
    """Return what the network check finds."""
    columns = find_faults.run(look.work)
    first = {name: own[:_MOST_FAULTS] for name, own in columns.items()}
    return {"faults": first, "count": len(columns["i"])}
