"""Warnings for what an earlier release stored, and this one reads otherwise."""

from collections.abc import Callable

from ...databank.bank import Bank
from ...databank.network.functions import FUNCTION_OF
from ...databank.network.scenario import Assignment
from ...expressions.syntax import adds_after_limit


def warn_of_changed_functions(
    bank: Bank, assignment: Assignment, warn: Callable[[str], None]
) -> None:
    """Warn of each function in use whose meaning has changed since it was stored.

    Release 0.1 took a sum after .max. or .min. as their operand.
    """
    storage = bank.storage
    for name, text in bank.functions.items():
        is_used = name.startswith(FUNCTION_OF["segment"][1]) == (assignment == "transit")
        # A scenario with its own functions has a copy of the one that the old release stored.
        is_same = storage.section("function").get(name) == text
        if is_used and adds_after_limit(text) and is_same and ("function", name) in storage.entries:
            written = storage.catalogue.last_change(("function", name))
            if written and written.version.startswith("0.1."):
                warn(
                    f"{name} was stored by Mapocho {written.version}, which read a .max. b + c as "
                    "a .max. (b + c); it now means (a .max. b) + c, as in EMME. Write the "
                    "brackets that you mean"
                )
