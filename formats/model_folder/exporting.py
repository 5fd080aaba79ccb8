"""A bank's model as the files of a folder."""

from collections.abc import Iterable, Iterator
from itertools import chain

import numpy as np

from ...databank.bank import Bank
from ...databank.network.attributes import is_scalar
from ...databank.network.functions import PARAMETER, parse_function
from ..emme.batch_export import PARTS
from ..emme.network_export import line_records
from ..emme.vertices import vertex_records
from ..sheets.csv_export import table_lines
from .tables import LAYOUTS, OWN_TABLES, REQUIRED


def model_files(bank: Bank) -> dict[str, Iterable[str]]:
    """Return the current scenario, the functions and the model's tables, by file."""
    for name in sorted(REQUIRED):
        bank.table(name)
    shapes = vertex_records(bank.scenario) if bank.scenario.shapes else ()
    files = {
        "modes.in": PARTS["modes"](bank),
        "vehicles.in": PARTS["vehicles"](bank),
        "network.in": chain(PARTS["nodes"](bank), PARTS["links"](bank), shapes),
        "lines.in": line_records(bank.view(), np.arange(bank.scenario.count("line"))),
        "functions.in": PARTS["functions"](bank),
    }
    if bank.scenario.count("turn"):
        files["turns.in"] = PARTS["turns"](bank)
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
