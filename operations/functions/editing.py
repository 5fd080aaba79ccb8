"""Defining and deleting functions."""

from ...common.errors import AbsentError
from ...databank.network.functions import function_name, parse_function
from ..declaration import operation
from ..workspace import Workspace


@operation(even_dry=True, python=True)
def set_function(work: Workspace, name: str, expression: str | None) -> None:
    """Define a function such as fd1, ft1, fp1 or fa1; None deletes it (module 4.12)."""
    name = function_name(name)
    if expression is None and name not in work.bank.functions:
        raise AbsentError(f"there is no function {name}")
    text = None if expression is None else parse_function(name, str(expression)).text
    work.bank.put_function(name, text)
