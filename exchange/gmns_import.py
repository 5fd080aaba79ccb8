"""A scenario from GMNS's nodes and links."""

import math
import statistics
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import count
from pathlib import Path

import numpy as np

from ..common.errors import MapochoError
from ..databank.editing import Row, ScenarioEditor
from ..databank.scenario import Mode, ModeType
from ..formats.csv_reading import CsvFile
from .coordinates import DEGREES, SETTING, checked_crs, convert, into_bank, local_metres
from .gmns_files import Link, Node, Part, read_links, read_nodes
from .job import Import, counts
from .options import KILOMETRES

DELAY = "60 * length / ul1 * (1 + .15 * ((volau + volad) / (lanes * ul2)) ^ 4)"
USUAL = {"lanes": 1.0, "speed": 30.0, "capacity": 900.0}
MODES = (
    Mode("c", "auto", ModeType.AUTO.value),
    Mode("t", "bus", ModeType.TRANSIT.value),
    Mode("w", "walk", ModeType.AUXILIARY_TRANSIT.value, speed="4.5"),
    Mode("y", "bike", ModeType.AUXILIARY_AUTO.value),
)
_UNITS = {"mile": "mi", "kilometer": "km", "kilometre": "km", "meter": "m", "metre": "m"}
_UNITS |= {"foot": "ft", "feet": "ft"}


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
            job.warnings.append(
                f"{file}: {blanks:,} road link(s) lack {name}, and take the median of their "
                f"facility type, or else {usual:g}"
            )
    return [
        link._replace(
            lanes=link.lanes or fills["lanes", link.facility],
            speed=link.speed or fills["speed", link.facility],
            capacity=link.capacity or fills["capacity", link.facility],
        )
        for link in links
    ]


def _in_kilometres(
    job: Import,
    file: CsvFile,
    links: Sequence[Link],
    config: Mapping[str, str],
    metres: Mapping[str, Sequence[float]],
) -> list[Link]:
    """`metres` has the nodes' places, if their system is known: a check on the unit."""
    stated = config.get("long_length", "").lower()
    stated = _UNITS.get(stated.removesuffix("s"), stated)
    unit = job.options.length_unit or stated or ("km" if "length" in file.columns else "m")
    hint = "give the unit with --length-unit km, m, mi or ft"
    if unit not in KILOMETRES:
        raise MapochoError(f"the unit of length '{unit}' is not known", hint, file.header)
    is_mph = config.get("speed", "mph" if unit in ("mi", "ft") else "").lower() == "mph"
    converted, ratios = [], []
    for link in links:
        straight = math.dist(*(metres[end] for end in link.ends)) / 1000 if metres else None
        length = straight if link.length is None else link.length * KILOMETRES[unit]
        if length is None:
            cause = "the length is blank, and the coordinates' system is not known"
            job.faults.append(MapochoError(cause, "give it with --crs", link.place))
            continue
        ratios += [length / straight] if straight else []
        speed = link.speed and link.speed * (KILOMETRES["mi"] if is_mph else 1)
        converted.append(link._replace(length=length, speed=speed))
    is_guess = not (job.options.length_unit or stated)
    if is_guess and ratios and not 0.8 < (ratio := statistics.median(ratios)) < 3:
        cause = f"taken as {unit}, the lengths are {ratio:.3g} times the straight distances"
        raise MapochoError(cause, hint, file.header)
    return converted


def _usable(job: Import, file: str, links: Sequence[Link], known: Mapping[str, int]) -> list[Link]:
    usable, loops = list[Link](), list[Link]()
    for link in links:
        if missing := [end for end in link.ends if end not in known]:
            job.faults.append(MapochoError(f"there is no node '{missing[0]}'", place=link.place))
        else:
            (loops if link.ends[0] == link.ends[1] else usable).append(link)
    if lines := sorted({link.place.line or 0 for link in loops}):
        job.warnings.append(
            f"{file}:{lines[0]}: left out {len(lines)} link(s) that end where they start"
        )
    return usable


def _types(links: Sequence[Link]) -> dict[str, int]:
    names = sorted({link.facility for link in links} - {""})
    if all(name.isascii() and name.isdecimal() and len(name) < 7 for name in names):
        return {name: int(name) for name in names}
    return {name: number for number, name in enumerate(names, 1)}


def _add_link(editor: ScenarioEditor, i: int, j: int, row: Row, free: Iterator[int]) -> bool:
    """Two nodes have one link each way, so a parallel one is cut in two. Return whether it was."""
    if (i, j) not in editor.links:
        editor.put_link(i, j, row)
        return False
    middle = {axis: (editor.nodes[i][axis] + editor.nodes[j][axis]) / 2 for axis in ("xi", "yi")}
    editor.put_node(node := next(free), middle)
    half = row | {name: row[name] / 2 for name in ("length", "ul3")}
    editor.put_link(i, node, half)
    editor.put_link(node, j, half)
    return True


def _walk_both_ways(editor: ScenarioEditor) -> None:
    for (i, j), row in list(editor.links.items()):
        row["modes"] = "".join(sorted({*row["modes"], "w"}))
        if (j, i) not in editor.links:
            editor.put_link(j, i, row | {"modes": "w"})


def import_gmns(job: Import, files: Mapping[Part, CsvFile]) -> list[str]:
    """ul1 is the free speed, ul2 the capacity of a lane, and ul3 the toll."""
    if missing := [part for part in ("node", "link") if part not in files]:
        raise MapochoError(f"it needs its {missing[0]} file", "import the two together")
    bank, name = job.bank, files["link"].header.file
    config = next((row for _, row in files["config"].rows), {}) if "config" in files else {}
    nodes = read_nodes(job, files["node"])
    points = np.array([(node.x, node.y) for node in nodes]).reshape(-1, 2)
    system = DEGREES if "x_coord" not in files["node"].columns else config.get("crs")
    if system:
        points = into_bank(bank, points, checked_crs(system))
    metres = {}
    if nodes and (system or job.options.crs):
        degrees = convert(points, bank.setting(SETTING), DEGREES)
        places = local_metres(degrees, float(degrees[:, 1].mean())).tolist()
        metres = dict(zip((node.id for node in nodes), places, strict=True))
    numbers, free = _numbers(nodes)
    links = _usable(job, name, read_links(job, files["link"]), numbers)
    links = _filled(job, name, _in_kilometres(job, files["link"], links, config, metres))

    scenario = job.new_scenario(config.get("dataset_name") or Path(name).stem)
    editor = ScenarioEditor(replace(scenario, modes={m.letter: m for m in MODES}), bank.dtype)
    for node, (x, y) in zip(nodes, points.tolist(), strict=True):
        editor.put_node(numbers[node.id], {"xi": x, "yi": y, "ci": float(bool(node.zone))})
    vdf, types, were_cut = bank.add_function("fd", DELAY), _types(links), Counter[bool]()
    for link in links:
        row: Row = {"length": link.length, "modes": link.modes, "lanes": link.lanes, "vdf": vdf}
        row |= {"type": types.get(link.facility, 0), "ul1": link.speed, "ul2": link.capacity}
        i, j = (numbers[end] for end in link.ends)
        were_cut[_add_link(editor, i, j, row | {"ul3": link.toll or 0.0}, free)] += 1
    if job.options.walk:
        _walk_both_ways(editor)
    job.put_current(scenario := editor.finish())

    renumbered = [[str(number), id] for id, number in numbers.items() if str(number) != id]
    job.put_scenario_table("node_ids", "i node_id", renumbered)
    named = [[str(number), kind] for kind, number in types.items() if str(number) != kind]
    job.put_scenario_table("link_types", "type facility_type", named)
    if not len(scenario.centroids):
        job.warnings.append(f"{files['node'].header.file}: no node_type is 'centroid': no zones")
    notes = [f"{counts(scenario)}; in scenario {scenario.number}"]
    notes += [f"coordinates in {bank.setting(SETTING)}"] * bool(metres)
    notes += [f"{were_cut[True]} parallel link(s) cut at a new node"] * bool(were_cut[True])
    notes += [f"{len(renumbered):,} node(s) renumbered"] * bool(renumbered)
    return ["; ".join(notes)]
