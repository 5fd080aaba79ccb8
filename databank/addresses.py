"""How a user names a scenario: alone, as BANK@SCENARIO, or in an operand such as volau@base."""

import re
from pathlib import Path
from typing import NamedTuple

from ..common.errors import MapochoError
from .storage.catalogue import FILE_NAME

_NAME = re.compile(r"[a-z][a-z0-9_]*")
_OF_A_SCENARIO = re.compile(r"(.+)@(\w+)('?)")


def scenario_name(text: str) -> str:
    """Return a scenario's name in lower case, refusing one that an expression could not hold."""
    if not _NAME.fullmatch(name := text.lower()):
        hint = "begin with a letter, and use only a to z, digits and _"
        raise MapochoError(f"'{text}' cannot name a scenario", hint)
    return name


def split_operand(operand: str) -> tuple[str, str]:
    """Take the scenario off an operand such as volau@base. It is empty if none is named."""
    found = _OF_A_SCENARIO.fullmatch(operand) if "@" in operand else None
    return (found[1] + found[3], found[2]) if found else (operand, "")


class Address(NamedTuple):
    """A bank's folder, and a scenario's name or number; None for the current scenario."""

    folder: Path
    scenario: str | None = None


def _has_bank(folder: Path) -> bool:
    return (folder / FILE_NAME).exists()


def address_of(path: Path) -> Address:
    """Read BANK or BANK@SCENARIO. A bank whose own name holds an @ is still found by that name."""
    name, at, scenario = path.name.rpartition("@")
    if at and not _has_bank(path) and _has_bank(path.parent / name):
        return Address(path.parent / name, scenario)
    return Address(path)
