"""Starting a server, with a clear word if its libraries are not installed."""

from collections.abc import Callable
from importlib.util import find_spec
from typing import TYPE_CHECKING

from ..common.errors import MapochoError
from .desk import Desk, Options
from .edits import OwnWriter, Writer

if TYPE_CHECKING:
    from .server import Server


def new_server(options: Options, writer: Callable[[Desk], Writer] = OwnWriter) -> "Server":
    """Return a server that listens, and has yet to serve."""
    if missing := [name for name in ("pydeck", "starlette", "uvicorn") if not find_spec(name)]:
        hint = "in Mapocho's folder, run: pip install '.[view]'"
        raise MapochoError(f"the map needs {' and '.join(missing)}", hint)
    from .server import Server

    return Server(desk := Desk(options), writer(desk))
