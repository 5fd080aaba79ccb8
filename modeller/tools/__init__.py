"""EMME's tools. Each is a function with EMME's arguments, which it translates for an operation.

`registry` declares and calls them, and finds what their arguments name. `forms` lists the keys of
each specification, and `specifications` reads one by its form. The other files hold the tools, by
subject. `riders` reads the classes that `transit` and `crowding` assign.
"""

from typing import Any

from ..errors import Unbuilt
from . import (  # noqa: F401  # they declare the tools
    calculators,
    contents,
    crowding,
    exports,
    imports,
    networks,
    strategies,
    subarea,
    traffic,
    transit,
)
from .registry import TOOLS, short_name, tool_hint


def find_tool(namespace: str) -> Any:
    """Return the tool of a namespace. One that is not built is refused when it is called."""
    return TOOLS.get(short_name(namespace)) or Unbuilt(
        f"the tool {namespace}", tool_hint(namespace)
    )
