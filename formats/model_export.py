"""Writing a bank's model as a folder, whole or not at all."""

import os
import shutil
from collections.abc import Iterable, Iterator
from itertools import chain
from pathlib import Path

import numpy as np

from ..common.errors import MapochoError
from ..databank.attributes import is_scalar
from ..databank.bank import Bank
from ..databank.function_values import PARAMETER
from ..databank.functions import parse_function
from . import network_export as records
from .csv_export import table_lines
from .function_batch import function_records
from .model_folder import OWN_TABLES
from .model_tables import LAYOUTS, REQUIRED
from .text_files import write_lines


def write_model(bank: Bank, folder: Path) -> list[str]:
    """Write the current scenario, the functions and the model's tables. Return the files' names."""
    files = _files(bank)
    target = folder.resolve()
    if target.exists() and (not target.is_dir() or any(target.iterdir())):
        raise MapochoError(f"{folder} already exists, and is left alone", "name a new folder")
    partial = target.with_name(f".{target.name}.{os.getpid()}.part")
    try:
        partial.mkdir(parents=True)
        for name, lines in files.items():
            write_lines(partial / name, lines)
        if target.exists():  # it may be someone's working folder, which must stay the same one
            for name in files:
                (partial / name).rename(target / name)
        else:
            partial.rename(target)
    except OSError as error:
        raise MapochoError(f"the folder {folder} cannot be written: {error.strerror}") from None
    finally:
        shutil.rmtree(partial, ignore_errors=True)
    return list(files)


def _files(bank: Bank) -> dict[str, Iterable[str]]:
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
