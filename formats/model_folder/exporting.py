"""A bank's model as the files of a folder."""

from collections.abc import Iterable, Iterator
from itertools import chain

import numpy as np

from ...databank.bank import Bank
from ...databank.network.attributes import is_scalar
from ...databank.network.function_values import PARAMETER
from ...databank.network.functions import parse_function
from ..emme import network_export as records
from ..emme.function_batch import function_records
from ..sheets.csv_export import table_lines
from .tables import LAYOUTS, OWN_TABLES, REQUIRED


def model_files(bank: Bank) -> dict[str, Iterable[str]]:
    """Return the current scenario, the functions and the model's tables, by file."""
    for name in sorted(REQUIRED):
        bank.table(name)
    view, scenario = bank.view(), bank.scenario
    nodes, links, lines = (np.arange(scenario.count(kind)) for kind in ("node", "link", "line"))
    files: dict[str, Iterable[str]] = {
        "modes.in": records.mode_records(scenario),
        "vehicles.in": records.vehicle_records(scenario),
        "network.in": chain(records.node_records(view, nodes), records.link_records(view, links)),
        "lines.in": records.line_records(view, lines),
        "functions.in": ["t functions", *function_records(bank.functions)],
    }
    if scenario.count("turn"):
        files["turns.in"] = records.turn_records(view)
    for name in (*LAYOUTS, *bank.setting(OWN_TABLES, ())):
        if name in bank.tables:
            files[f"{name}.csv"] = table_lines(bank.tables[name])
    return files


def left_behind(bank: Bank) -> Iterator[str]:
    """Yield a warning for each input of a function that a folder has no place for."""
    for name, text in bank.functions.items():
        for operand in parse_function(name, text).operands:
            if operand.startswith("@") or is_scalar(operand) or PARAMETER.fullmatch(operand):
                yield f"function {name} reads {operand}, which a model folder does not hold"
