"""Batch records of functions."""

import re
from collections.abc import Mapping

from ...common.errors import MapochoError
from ...databank.bank import Bank
from ...databank.network.functions import function_name, function_order, parse_function
from ..text_files import Readable
from .batch import Outcome, Record, Section, read_batch

_DEFINITION = re.compile(r"\s*([^\s=]*)\s*=?(.*)")


def function_records(functions: Mapping[str, str]) -> list[str]:
    """Return a record for each function, in order of class and number."""
    return [f"a {name} = {functions[name]}" for name in sorted(functions, key=function_order)]


def function_section(functions: dict[str, str], replaces: bool = False) -> dict[str, Section]:
    """Return the reader of `t functions`, which changes a mapping of names to expressions."""

    def apply(record: Record) -> None:
        definition = _DEFINITION.fullmatch(record.text)
        assert definition is not None  # every part is optional
        name = function_name(definition[1])
        if not (replaces and record.code == "a"):
            record.check_code(name in functions, f"function {name}")
        if record.code == "d":
            del functions[name]
            return
        text = " ".join(" ".join([definition[2], *(line for _, line in record.more)]).split())
        if not text:
            raise MapochoError(f"function {name} lacks its expression", f"write: a {name} = ...")
        functions[name] = parse_function(name, text).text

    return {"functions": Section(apply, functions.clear, continued=True)}


def read_functions(bank: Bank, path: Readable, replaces: bool = False) -> Outcome:
    """Read a file of functions into a bank. With `replaces`, an a record may overwrite one."""
    functions = dict(bank.functions)
    outcome = read_batch(path, function_section(functions, replaces))
    for name in [*bank.functions, *functions]:
        bank.put_function(name, functions.get(name))
    return outcome
