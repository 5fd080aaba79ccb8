"""The server of a console's map, as a process of its own. `cli/console_map.py` starts it.

The console holds the bank, so it is asked to do each edit, as if that had been typed. The two talk
in lines of JSON:

    the console: the options            the server: {"address": ...}, or a refusal
    the server: {"line": ..., ...}      the console: {} when it is done, or a refusal

A refusal is {"cause": ..., "hint": ...}. The server ends with its input, and so with the console.
"""

import json
import os
import queue
import sys
import threading
from pathlib import Path
from typing import Any

from ..common.errors import MapochoError
from .desk import Options
from .launch import new_server


def _say(**message: object) -> None:
    print(json.dumps(message), flush=True)


class _ConsoleWriter:
    def __init__(self) -> None:
        self.replies = queue.Queue[dict[str, Any]]()

    def obey(self, line: str, scenario: int, last_step: int) -> None:
        _say(line=line, scenario=scenario, last_step=last_step)
        if refusal := self.replies.get():
            raise MapochoError(**refusal)


def main() -> None:
    """Serve the map with the options of the first line of input."""
    given, writer = json.loads(sys.stdin.readline()), _ConsoleWriter()
    given |= {name: given[name] and Path(given[name]) for name in ("bank", "against")}
    try:
        server = new_server(Options(**given), lambda _: writer)
    except MapochoError as error:
        return _say(cause=error.cause, hint=error.hint)
    _say(address=server.address)
    threading.Thread(target=server.serve, daemon=True).start()
    for line in sys.stdin:
        writer.replies.put(json.loads(line))
    os._exit(0)  # it only reads, so nothing is left to finish


if __name__ == "__main__":
    main()
