"""The tools that read files into a bank."""

import os
from collections.abc import Callable
from typing import Any

from ..errors import ArgumentError
from ..network.attributes import AT_NEXT_NODE, KINDS, NEGATED, STANDARD
from ..scenario import Scenario
from .registry import bank_at, bank_of, chosen, scenario_of, tool

_SEPARATORS = {" ": " ", "SPACE": " ", "TAB": "\t", "\t": "\t", ",": ",", "COMMA": ",", ";": ";"}
_KEY_WORDS = {f"{end}{joint}node": end for end in "ijk" for joint in ("_", "")}
_KEY_WORDS |= {"node": "i", "line_id": "line", "loop_idx": "loop", "loop_index": "loop"}
# The bank's words for the labels of columns: those of the keys, and those of each kind of element.
_WORDS = {"": _KEY_WORDS} | {
    kind: {
        name: each.column
        for name, each in STANDARD[domain].items()
        if each.column not in (*NEGATED, *AT_NEXT_NODE, "lay")
    }
    for domain, kind in KINDS.items()
}


def separator_of(field_separator: str | None) -> str:
    """Return the character that a script's word for a separator means."""
    return str(chosen(field_separator or " ", "field_separator", _SEPARATORS))


def _network_transaction(*sections: str) -> Callable[..., None]:
    def transaction(
        transaction_file: Any, revert_on_error: bool = True, scenario: Any = None
    ) -> None:
        """Apply a batch file. Without `revert_on_error`, a faulty record is skipped."""
        given = {"file": os.fspath(transaction_file), "sections": sections}
        scenario_of(scenario)._change("read_transaction", **given, skip_faults=not revert_on_error)

    return transaction


def _bank_transaction(section: str) -> Callable[..., None]:
    def transaction(
        transaction_file: Any, throw_on_error: bool = True, scenario: Any = None
    ) -> None:
        """Apply a batch file. Without `throw_on_error`, a faulty record is skipped."""
        given = {"file": os.fspath(transaction_file), "sections": [section]}
        number = None if scenario is None else scenario_of(scenario).number
        bank_at(scenario)._connection.call(
            "read_transaction", number, **given, skip_faults=not throw_on_error
        )

    return transaction


tool("data.network.mode.mode_transaction")(_network_transaction("modes"))
tool("data.network.transit.vehicle_transaction")(_network_transaction("vehicles"))
tool("data.network.base.base_network_transaction")(_network_transaction("nodes", "links"))
tool("data.network.base.link_shape_transaction")(_network_transaction("linkvertices"))
tool("data.network.turn.turn_transaction")(_network_transaction("turns"))
tool("data.network.transit.transit_line_transaction")(_network_transaction("lines"))
tool("data.matrix.matrix_transaction")(_bank_transaction("matrices"))
tool("data.function.function_transaction")(_bank_transaction("functions"))
tool("data.zone_partition.partition_transaction")(_bank_transaction("groups"))


@tool("data.scenario.import_scenario")
def import_scenario(
    scenario_dir: Any,
    scenario_id: Any,
    scenario_description: str | None = "",
    overwrite: bool = False,
    emmebank: Any = None,
) -> Scenario:
    """Make a scenario from a folder of exported files, and return it."""
    bank = bank_of(emmebank)
    number, title = bank._free_scenario(scenario_id, overwrite), scenario_description or ""
    bank._connection.call(
        "read_scenario", folder=os.fspath(scenario_dir), number=number, title=title
    )
    return Scenario(bank, str(number))


@tool("data.network.import_attribute_values")
def import_attribute_values(
    file_path: Any,
    field_separator: str = " ",
    column_labels: Any = "FROM_HEADER",
    revert_on_error: bool = True,
    scenario: Any = None,
) -> None:
    """Read attributes from the columns of a file, which its first line or `column_labels` name."""
    _read_values(file_path, field_separator, column_labels, revert_on_error, scenario, True)


def _read_values(
    file: Any, separator: str, labels: Any, reverts: bool, scenario: Any, may_define: bool
) -> None:
    if isinstance(labels, list | tuple):
        labels = dict(enumerate(labels))
    if not isinstance(labels, dict) and labels not in (None, "FROM_HEADER"):
        raise ArgumentError(f"column_labels is a dictionary or 'FROM_HEADER', not {labels!r}")
    scenario_of(scenario)._change(
        "read_attribute_values",
        file=os.fspath(file),
        separator=separator_of(separator),
        labels={at: str(word) for at, word in labels.items()} if isinstance(labels, dict) else None,
        words=_WORDS,
        skip_faults=not reverts,
        may_define=may_define,
    )


@tool("data.extra_attribute.import_extra_attributes")
@tool("data.network_field.import_network_fields")
def import_defined_attributes(
    file_path: Any,
    scenario: Any = None,
    field_separator: str = " ",
    column_labels: Any = "FROM_HEADER",
    import_definitions: bool = False,
    revert_on_error: bool = True,
) -> None:
    """Read extra attributes or fields. With `import_definitions` the file makes them too."""
    _read_values(
        file_path, field_separator, column_labels, revert_on_error, scenario, import_definitions
    )
