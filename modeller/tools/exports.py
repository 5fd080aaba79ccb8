"""The tools that write files. Numbers keep every digit, whichever text format is asked for."""

import re
from collections.abc import Callable, Iterable
from functools import reduce
from typing import Any

import numpy as np

from ...databank.network.attributes import NetworkView
from ...databank.network.scenario import KINDS, Kind
from ...formats.emme import attribute_exports, network_export
from ...formats.emme.batch_export import line_batch
from ...formats.emme.function_batch import function_records
from ...formats.emme.packages import IN_FILE_NAMES
from ...formats.emme.vertices import vertex_records
from ...formats.gis.binary_files import shapefile_losses, write_shapefile
from ...formats.gis.layers import Layer, layer_of
from ...formats.text_files import append_lines, write_lines
from ..errors import ExistenceError
from ..network.attributes import kind_of
from ..scenario import Scenario
from .forms import CONSTRAINT
from .imports import separator_of
from .networks import selected_rows
from .registry import bank_of, chosen, matrix_id, output_path, scenario_of, tool
from .specifications import limits_of, read_form

_TEXT_FORMATS = dict.fromkeys(f"{each}_DATA_FORMAT" for each in ("PROMPT", "ENG", "SCI"))
_SHAPEFILES = {"node": "nodes", "link": "links", "line": "tlines", "segment": "tsegs"}
_TITLES = {"i": "INODE", "j": "JNODE", "xi": "X", "yi": "Y", "ci": "ISZONE", "line": "LINE_ID"}
_TITLES |= {"segment": "SEG_NUM", "description": "DESC", "veh": "VEHICLE", "hdwy": "HEADWAY"}
_OPERATORS = {"sum": "sum", "average": "mean", "minimum": "minimum", "maximum": "maximum"}


def _write(
    file: Any, lines: Iterable[str], append: bool, separator: str = " ", form: str | None = None
) -> None:
    """Write batch records. Their reader takes a comma or a tab as it does a blank."""
    chosen(form or "ENG_DATA_FORMAT", "export_format", _TEXT_FORMATS)
    records = attribute_exports.with_separator(lines, separator_of(separator))
    (append_lines if append else write_lines)(output_path(file), records)


def _view(place: Scenario) -> NetworkView:
    return NetworkView(place._stored, place._connection.bank.dtype)


def _whole_export(records: Callable[[Scenario], Iterable[str]]) -> Callable[..., None]:
    def export(
        export_file: Any = None,
        append_to_file: bool = False,
        field_separator: str = " ",
        export_format: str | None = None,
        scenario: Any = None,
    ) -> None:
        """Write one section of a scenario as a batch file."""
        _write(
            export_file,
            records(scenario_of(scenario)),
            append_to_file,
            field_separator,
            export_format,
        )

    return export


tool("data.network.mode.export_modes")(
    _whole_export(lambda s: network_export.mode_records(s._stored))
)
tool("data.network.transit.export_vehicles")(
    _whole_export(lambda s: network_export.vehicle_records(s._stored))
)


def _selected_export(records: Callable[[Scenario, Any], Iterable[str]]) -> Callable[..., None]:
    def export(
        selection: Any = None,
        export_file: Any = None,
        append_to_file: bool = False,
        field_separator: str = " ",
        export_format: str | None = None,
        scenario: Any = None,
    ) -> None:
        """Write some elements of a scenario as a batch file."""
        lines = records(scenario_of(scenario), selection)
        _write(export_file, lines, append_to_file, field_separator, export_format)

    return export


def _base_network(place: Scenario, selection: Any) -> list[str]:
    parts = read_form(
        None if selection == "all" else selection, {"node": None, "link": None}, "selection"
    )
    nodes, links = (
        selected_rows(place, "node", parts["node"]),
        selected_rows(place, "link", parts["link"]),
    )
    return [
        *network_export.node_records(_view(place), nodes),
        *network_export.link_records(_view(place), links),
    ]


def _lines(place: Scenario, selection: Any) -> list[str]:
    """The heading has no init, so that reading the file adds to the lines that are there."""
    _, *records = line_batch(_view(place), selected_rows(place, "line", selection))
    return ["t lines", *records]


def _shapes(place: Scenario, selection: Any) -> Iterable[str]:
    return vertex_records(place._stored, selected_rows(place, "link", selection))


def _turns(place: Scenario, selection: Any) -> list[str]:
    heading, *records = network_export.turn_records(_view(place))
    return [heading, *np.array(records, object)[selected_rows(place, "turn", selection)]]


tool("data.network.base.export_base_network")(_selected_export(_base_network))
tool("data.network.base.export_link_shape")(_selected_export(_shapes))
tool("data.network.transit.export_transit_lines")(_selected_export(_lines))
tool("data.network.turn.export_turns")(_selected_export(_turns))


@tool("data.function.export_functions")
def export_functions(
    functions: Any = None,
    export_file: Any = None,
    append_to_file: bool = False,
    emmebank: Any = None,
) -> None:
    """Write some functions, or all, as a batch file."""
    bank = bank_of(emmebank)
    found = [
        bank.function(id) or id for id in (bank.functions() if functions is None else functions)
    ]
    if missing := [each for each in found if isinstance(each, str)]:
        raise ExistenceError(f"there is no function {missing[0]}")
    _write(
        export_file,
        ["t functions", *function_records({f.id: f.expression for f in found})],
        append_to_file,
    )


def _export_own(
    place: Scenario, given: Any, folder: Any, separator: str, are_fields: bool, defines: bool
) -> None:
    """Write a file of extra attributes, or of fields, for each domain that has any of them."""
    known = [*(place.network_fields() if are_fields else place.extra_attributes())]
    words = [each.upper() for each in map(str, [given] if isinstance(given, str) else given)]
    for word in words:
        if word[0] in "@#" and word not in (each.id.upper() for each in known):
            raise ExistenceError(f"scenario {place} has no {word.lower()}")
        if word[0] not in "@#" and word != "ALL":
            kind_of(word)
    wanted = [each for each in known if {"ALL", each.type, each.id.upper()}.intersection(words)]
    (path := output_path(folder)).mkdir(parents=True, exist_ok=True)
    mark = separator_of(separator)
    for kind in KINDS:
        if names := [each.id for each in wanted if each._kind == kind]:
            stem = f"{'netfield' if are_fields else 'extra'}_{IN_FILE_NAMES[kind]}_{place}"
            lines = attribute_exports.attribute_lines(place._stored, kind, names, mark, defines)
            write_lines(path / f"{stem}.{'csv' if mark == ',' else 'txt'}", lines)


@tool("data.extra_attribute.export_extra_attributes")
def export_extra_attributes(
    extra_attributes: Any = "ALL",
    export_path: Any = None,
    field_separator: str = " ",
    export_format: str | None = None,
    export_definitions: bool = False,
    scenario: Any = None,
) -> None:
    """Write some extra attributes, or those of some domains, into a folder."""
    chosen(export_format or "ENG_DATA_FORMAT", "export_format", _TEXT_FORMATS)
    _export_own(
        scenario_of(scenario),
        extra_attributes,
        export_path,
        field_separator,
        False,
        export_definitions,
    )


@tool("data.network_field.export_network_fields")
def export_network_fields(
    network_fields: Any = "ALL",
    export_path: Any = None,
    field_separator: str = " ",
    export_definitions: bool = False,
    scenario: Any = None,
) -> None:
    """Write some fields, or those of some domains, into a folder."""
    _export_own(
        scenario_of(scenario),
        network_fields,
        export_path,
        field_separator,
        True,
        export_definitions,
    )


def _matrix_ids(place: Scenario, given: Any) -> list[str]:
    return [
        matrix_id(place, each) for each in (given if isinstance(given, list | tuple) else [given])
    ]


@tool("data.matrix.export_matrices")
def export_matrices(
    matrices: Any,
    export_file: Any = None,
    append_to_file: bool = False,
    field_separator: str = " ",
    export_format: str | None = None,
    skip_default_values: bool = True,
    full_matrix_line_format: str = "THREE_ENTRIES_PER_LINE",
    partition_aggregation: Any = None,
    constraint: Any = None,
    scenario: Any = None,
) -> None:
    """Write matrices as a batch file: by zone, or by the groups of partitions."""
    place, layouts = (
        scenario_of(scenario),
        {"THREE_ENTRIES_PER_LINE": 3, "ONE_ENTRY_PER_LINE": 1, "SQUARE": 0},
    )
    form = {"origins": None, "destinations": None, "operator": tuple(_OPERATORS)}
    groups = read_form(partition_aggregation, form, "partition_aggregation")
    operator, over = (
        _OPERATORS[groups.pop("operator", "sum")],
        {"origins": "p", "destinations": "q"},
    )
    chosen(export_format or "ENG_DATA_FORMAT", "export_format", _TEXT_FORMATS)
    lines = place._connection.ask(
        "matrix_records",
        place.number,
        names=_matrix_ids(place, matrices),
        limits=limits_of(place, read_form(constraint, CONSTRAINT, "constraint")),
        groupings={over[end]: (str(name), operator) for end, name in groups.items()},
        per_line=chosen(full_matrix_line_format, "full_matrix_line_format", layouts),
        skips_defaults=bool(skip_default_values),
        separator=separator_of(field_separator),
    )
    (append_lines if append_to_file else write_lines)(output_path(export_file), lines)


@tool("data.network.export_network_as_shapefile")
def export_network_as_shapefile(
    export_path: Any = None,
    transit_shapes: str = "SEGMENTS",
    view_results_flag: bool = False,
    scenario: Any = None,
) -> None:
    """Write the nodes, the links, and the lines or their segments, as shapefiles in a folder."""
    shapes = {
        "LINES": ["line"],
        "SEGMENTS": ["segment"],
        "LINES_AND_SEGMENTS": ["line", "segment"],
    }
    kinds: list[Kind] = ["node", "link", *chosen(transit_shapes, "transit_shapes", shapes)]
    place = scenario_of(scenario)
    chosen(bool(view_results_flag), "view_results_flag", {False: None})
    (folder := output_path(export_path)).mkdir(parents=True, exist_ok=True)
    with place._connection.reading(place.number) as work:
        for kind in filter(work.bank.scenario.count, kinds):
            layer = _with_titles(layer_of(work.bank, f"{kind}s", work.bank.crs))
            for loss in shapefile_losses(layer):
                work.warn(loss)
            write_shapefile(folder / f"emme_{_SHAPEFILES[kind]}.shp", layer)


def _with_titles(layer: Layer) -> Layer:
    """Return a layer with an ID for each element, and with its standard columns in capitals."""
    columns = dict(layer.columns)
    parts = [columns[name].astype(str) for name in ("line", "i", "j") if name in columns]
    ids = (
        columns.pop("i")
        if layer.name == "nodes"
        else reduce(lambda left, right: left + "-" + right, parts)
    )
    titles = {
        name: _TITLES.get(name) or re.sub(r"^U[ILTS]([123])$", r"DATA\1", name.upper())
        for name in columns
    }
    return layer._replace(
        columns={"ID": ids}
        | {name if name[0] in "@#" else titles[name]: own for name, own in columns.items()}
    )
