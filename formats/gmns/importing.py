"""A scenario from GMNS's nodes and links."""

import statistics
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import count
from pathlib import Path

import numpy as np

from ...common.errors import MapochoError
from ...databank.network.editing import LinkId, Row, ScenarioEditor
from ...databank.network.scenario import Mode, ModeType
from ...databank.network.shapes import Point
from ..gis.coordinates import DEGREES, checked_crs, convert, into_scenario
from ..gis.plausibility import area_doubt
from ..job import Import, counts
from ..sheets.csv_reading import CsvFile
from .files import Link, Node, Part, read_links, read_nodes, tell_of_unread, text_columns
from .geometry import with_bends
from .turns import add_turns
from .units import Places, in_kilometres, is_from_osm2gmns
from .uses import Uses
from .zones import new_centroids, tell_of_zones

DELAY = "60 * length / ul1 * (1 + .15 * ((volau + volad) / (lanes * ul2)) ^ 4)"
USUAL = {"lanes": 1.0, "speed": 30.0, "capacity": 900.0}
MODES = (
    Mode("c", "auto", ModeType.AUTO.value),
    Mode("t", "bus", ModeType.TRANSIT.value),
    Mode("w", "walk", ModeType.AUXILIARY_TRANSIT.value, speed="4.5"),
    Mode("y", "bike", ModeType.AUXILIARY_AUTO.value),
)


def _numbers(nodes: Sequence[Node]) -> tuple[dict[str, int], Iterator[int]]:
    """Return each id's number, and further free ones. A centroid takes its zone's."""
    numbers = {node.id: int(node.zone) for node in nodes if node.zone}
    taken = set(numbers.values())
    for node in nodes:
        is_usable = node.id.isascii() and node.id.isdecimal() and len(node.id) < 10
        if not node.zone and is_usable and int(node.id) and int(node.id) not in taken:
            taken.add(numbers.setdefault(node.id, int(node.id)))
    free = count(max(taken, default=0) + 1)
    return numbers | {node.id: next(free) for node in nodes if node.id not in numbers}, free


def _filled(job: Import, file: str, links: Sequence[Link]) -> list[Link]:
    """A blank or 0 takes the median of its facility type, or else the usual value."""
    fills: dict[tuple[str, str], float] = {}
    for name, usual in USUAL.items():
        given: dict[str, list[float]] = {link.facility: [] for link in links}
        for link in links:
            given[link.facility] += filter(None, [getattr(link, name)])
        fills |= {(name, kind): statistics.median(own or [usual]) for kind, own in given.items()}
        if blanks := sum(not getattr(link, name) and "c" in link.modes for link in links):
            fill = f"the median of their facility type, or else {usual:g}"
            job.warn(file, f"{blanks:,} road link(s) lack {name}, and take {fill}")
    return [
        link._replace(
            lanes=link.lanes or fills["lanes", link.facility],
            speed=link.speed or fills["speed", link.facility],
            capacity=link.capacity or fills["capacity", link.facility],
        )
        for link in links
    ]


def _config(job: Import, file: CsvFile | None) -> Mapping[str, str]:
    if file is None or not file.rows:
        return {}
    job.leave_unread(file.header, "rows", (str(place.line) for place, _ in file.rows[1:]))
    return file.rows[0][1]


def _system(file: CsvFile, nodes: Sequence[Node], stated: str) -> str:
    """Return the coordinate system of the files; nothing if they leave it open."""
    may_be_degrees = is_from_osm2gmns(file) and all(
        abs(node.x) <= 180 and abs(node.y) <= 90 for node in nodes
    )
    if "x_coord" not in file.columns or (may_be_degrees and not stated):
        return DEGREES
    return stated and checked_crs(stated)


def _placed(
    job: Import, file: CsvFile, nodes: list[Node], system: str
) -> tuple[list[Node], Places]:
    """Return the nodes in the scenario's system, and their places for a check of the lengths."""
    points, bank = np.array([(node.x, node.y) for node in nodes]).reshape(-1, 2), job.bank
    if system:
        if doubt := area_doubt(points, system):
            job.warn(file.header.file, doubt)
        points = into_scenario(bank, points, system)
    nodes = [node._replace(x=x, y=y) for node, (x, y) in zip(nodes, points.tolist(), strict=True)]
    if is_known := bool(nodes and (system or job.options.crs)):
        points = convert(points, bank.crs, DEGREES)
    return nodes, Places([node.id for node in nodes], points, is_known)


def _usable(job: Import, links: Sequence[Link], known: set[str]) -> list[Link]:
    usable, loops = list[Link](), list[Link]()
    for link in links:
        if missing := [end for end in link.ends if end not in known]:
            job.faults.append(MapochoError(f"there is no node '{missing[0]}'", place=link.place))
        else:
            (loops if link.ends[0] == link.ends[1] else usable).append(link)
    if rows := {link.place for link in loops}:
        job.warn(loops[0].place, f"left out {len(rows)} link(s) that end where they start")
    return usable


def _types(links: Sequence[Link]) -> dict[str, int]:
    names = sorted({link.facility for link in links} - {""})
    if all(name.isascii() and name.isdecimal() and len(name) < 7 for name in names):
        return {name: int(name) for name in names}
    return {name: number for number, name in enumerate(names, 1)}


def _add_link(
    editor: ScenarioEditor, ends: LinkId, row: Row, bends: Sequence[Point], free: Iterator[int]
) -> list[LinkId]:
    """Two nodes have one link each way, so a parallel one is cut in two. Return its pieces."""
    (i, j), pieces = ends, {ends: bends}
    if ends in editor.links:
        cut, node = len(bends) // 2, next(free)
        middle = [(editor.nodes[i][axis] + editor.nodes[j][axis]) / 2 for axis in ("xi", "yi")]
        x, y = bends[cut] if bends else middle
        editor.put_node(node, {"xi": x, "yi": y})
        row = row | {name: row[name] / 2 for name in ("length", "ul3")}
        pieces = {(i, node): bends[:cut], (node, j): bends[cut + 1 :]}
    for piece, own in pieces.items():
        editor.put_link(*piece, row)
        if own:
            editor.put_shape(*piece, own)
    return list(pieces)


def _walk_both_ways(editor: ScenarioEditor) -> None:
    for (i, j), row in list(editor.links.items()):
        row["modes"] = "".join(sorted({*row["modes"], "w"}))
        if (j, i) not in editor.links:
            editor.put_link(j, i, row | {"modes": "w"})
            editor.put_shape(j, i, editor.shape(i, j)[::-1])


def _new_editor(job: Import, files: Mapping[Part, CsvFile]) -> ScenarioEditor:
    scenario = replace(job.bank.scenario, modes={mode.letter: mode for mode in MODES})
    for kind in ("node", "link"):
        for name in text_columns(job, files[kind]).values():
            scenario = scenario.with_field(kind, name)
    return ScenarioEditor(scenario, job.bank.dtype)


def import_gmns(job: Import, files: Mapping[Part, CsvFile]) -> list[str]:
    """Read GMNS's files into a new scenario, and return what they held.

    A link's ul1 is its free speed, ul2 the capacity of a lane, and ul3 the toll.
    """
    if missing := [part for part in ("node", "link") if part not in files]:
        raise MapochoError(f"it needs its {missing[0]} file", "import the two together")
    job.takes("length_unit walk connect_zones")
    bank, name, config = job.bank, files["link"].header.file, _config(job, files.get("config"))
    described = [own for part, file in files.items() for own in tell_of_unread(job, part, file)]
    uses = Uses(files.get("use_group"), files.get("use_definition"))
    given = read_nodes(job, files["node"])
    job.start_scenario(config.get("dataset_name") or Path(name).stem)
    system = _system(files["node"], given, config.get("crs", ""))
    nodes, places = _placed(job, files["node"], given, system)
    links = _usable(job, read_links(job, files["link"], uses), {node.id for node in nodes})
    links = _filled(job, name, in_kilometres(job, files["link"], links, config, places))
    if bank.has_fields:
        links = with_bends(job, links, given, system)
    if job.options.connect_zones:
        centroids, connectors = new_centroids(nodes, files["node"].header)
        nodes, links = nodes + centroids, links + connectors
    tell_of_zones(job, files["node"], nodes, links)

    editor = _new_editor(job, files)
    numbers, free = _numbers(nodes)
    for node in nodes:
        row: Row = {"xi": node.x, "yi": node.y, "ci": float(bool(node.zone)), **node.texts}
        editor.put_node(numbers[node.id], row)
    vdf, types = bank.add_function("fd", DELAY), _types(links)
    pieces = defaultdict[str, list[LinkId]](list)
    for link in links:
        row = {"length": link.length, "modes": link.modes, "lanes": link.lanes, "vdf": vdf}
        row |= {"type": types.get(link.facility, 0), "ul1": link.speed, "ul2": link.capacity}
        row |= {"ul3": link.toll or 0.0, **link.texts}
        ends = numbers[link.ends[0]], numbers[link.ends[1]]
        pieces[link.id] += _add_link(editor, ends, row, link.bends, free)
    were_cut = len(editor.links) - len(links)
    if job.options.walk:
        _walk_both_ways(editor)
    if "movement" in files:
        add_turns(job, files["movement"], editor, numbers, pieces, uses)
    job.put_current(scenario := editor.finish())

    renumbered = [[str(number), id] for id, number in numbers.items() if str(number) != id]
    job.put_scenario_table("node_ids", "i node_id", renumbered)
    named = [[str(number), kind] for kind, number in types.items() if str(number) != kind]
    job.put_scenario_table("link_types", "type facility_type", named)
    notes = {
        f"{counts(scenario)}; in scenario {scenario.number}": True,
        f"coordinates in {bank.crs}": places.are_known,
        f"{were_cut} parallel link(s) cut at a new node": were_cut,
        f"{len(renumbered):,} node(s) renumbered": renumbered,
        f"not read: {', '.join(dict.fromkeys(described))}": described,
    }
    return ["; ".join(note for note, applies in notes.items() if applies)]
