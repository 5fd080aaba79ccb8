"""`view` at the console: a map whose edits arrive as typed lines. See viewer/beside_console.py."""

import json
import subprocess
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import click

from ..common.errors import MapochoError
from ..formats.text_files import split_words
from ..modules.dialog.session import Session
from .view_command import view


def _options(session: Session, text: str) -> dict[str, Any]:
    bank = session.bank
    try:
        given = view.make_context("view", words := split_words(text), help_option_names=[]).params
    except click.ClickException as error:
        raise MapochoError(error.format_message().rstrip("."), "`help view` lists them") from None
    if any(word.startswith("--bank") for word in words):
        raise MapochoError("the console's map is of its own bank")
    visited = "" if bank.storage.visited is None else f"@{bank.storage.visited}"
    given["read_only"] |= bank.storage.refuses_changes
    against = given["against"] and str(given["against"])
    return given | {"bank": f"{bank.storage.path.absolute()}{visited}", "against": against}


class ConsoleMap:
    """A running server. `enter` puts a line in at the prompt, and says whether that was idle."""

    def __init__(self, session: Session, text: str, enter: Callable[[str], bool]) -> None:
        self._session, self._enter = session, enter
        self._awaited: int | None = None  # the step that an entered line is to become
        options = _options(session, text)
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", "mapocho.viewer.beside_console"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
            # Ctrl-C at the console is not meant for it.
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )
        self._say(options)
        assert self._process.stdout
        reply = json.loads(
            self._process.stdout.readline() or '{"cause": "the map has not started"}'
        )
        if "address" not in reply:
            self.close()
            raise MapochoError(**reply)
        self.address: str = reply["address"]
        threading.Thread(target=self._listen, daemon=True).start()

    @property
    def is_running(self) -> bool:
        """Whether the server is still there."""
        return self._process.poll() is None

    def close(self) -> None:
        """End the server."""
        assert self._process.stdin
        with suppress(OSError):
            self._process.stdin.close()
        self._process.wait()

    def _say(self, message: dict[str, Any]) -> None:
        with suppress(OSError, ValueError):  # the server has gone
            print(json.dumps(message), file=self._process.stdin, flush=True)

    def _listen(self) -> None:
        for request in self._process.stdout or ():
            try:
                self._take(**json.loads(request))
            except MapochoError as error:
                self._say({"cause": error.cause, "hint": error.hint})

    def _take(self, line: str, scenario: int, last_step: int) -> None:
        from ..viewer.edits import as_typed, check_unchanged

        bank = self._session.bank
        check_unchanged(bank, last_step)
        if line not in ("undo", "redo") and bank.scenario.number != scenario:
            cause = f"the console is in scenario {bank.scenario.number}"
            raise MapochoError(cause, f"enter s={scenario} there")
        self._awaited = last_step + 1
        if not self._enter(as_typed(line)):
            self._awaited = None
            hint = "try again when it waits at the main menu, with nothing typed"
            raise MapochoError("the console is busy", hint)

    def at_the_prompt(self) -> None:
        """Tell the server how the line that it has entered has ended."""
        if (step := self._awaited) is not None:
            self._awaited = None
            is_done = self._session.bank.storage.step > step
            self._say({} if is_done else {"cause": "the console has refused it, and says why"})
