"""The interactive keyboard."""

import os
from collections.abc import Iterable
from concurrent.futures import Future
from contextlib import suppress
from pathlib import Path

import click
from prompt_toolkit import PromptSession
from prompt_toolkit.auto_suggest import AutoSuggestFromHistory
from prompt_toolkit.filters import Condition, Filter
from prompt_toolkit.formatted_text import StyleAndTextTuples
from prompt_toolkit.history import FileHistory
from prompt_toolkit.key_binding import KeyBindings, KeyPressEvent
from prompt_toolkit.styles import Style

from ..interpreter.console import debugger
from ..interpreter.menu import main_menu
from ..modules.dialog.questions import ENTER, YES_NO, Question, Unbuilt
from ..modules.dialog.screen import Screen
from ..modules.dialog.session import Session
from ..modules.registry import find_module
from .completion import Answers
from .console_map import ConsoleMap
from .highlighting import STYLES, Highlighter

_PAGING = {"pagedown": "down", "pageup": "up", "s-right": "right", "s-left": "left"}
_LINES_REMEMBERED, _SECONDS_TO_ENTER = 5000, 2


class _History(FileHistory):
    """The lines typed in earlier sessions. A file that cannot be used only loses those."""

    def load_history_strings(self) -> Iterable[str]:
        with suppress(OSError):
            return list(super().load_history_strings())[:_LINES_REMEMBERED]
        return []

    def append_string(self, string: str) -> None:
        if len(string.strip()) > 1:  # y, n and choices would crowd out what is worth recalling
            super().append_string(string)

    def store_string(self, string: str) -> None:
        with suppress(OSError):
            Path(os.fsdecode(self.filename)).parent.mkdir(parents=True, exist_ok=True)
            super().store_string(string)


def _paging_keys(is_idle: Filter) -> KeyBindings:
    """Return the keys that page through the last listing, by entering a command."""

    def enter(event: KeyPressEvent) -> None:
        event.app.exit(result=_PAGING[event.key_sequence[0].key.value])  # type: ignore[union-attr]

    keys = KeyBindings()
    for key in _PAGING:
        keys.add(key, filter=is_idle)(enter)
    return keys


class Console:
    """The keyboard at a real terminal, with line editing, history and a status bar.

    Tab completes, ? explains, Ctrl-C drops the line being typed and Ctrl-D ends.
    """

    interactive = True

    def __init__(self, screen: Screen) -> None:
        self._screen, self._question = screen, Question("")
        self._session: Session | None = None
        self._map: ConsoleMap | None = None
        history = os.environ.get("MAPOCHO_HISTORY") or Path(click.get_app_dir("mapocho"), "history")
        has_text = Condition(lambda: bool(self._prompts.default_buffer.text))
        self._prompts: PromptSession[str] = PromptSession(
            history=_History(history),
            auto_suggest=AutoSuggestFromHistory(),
            bottom_toolbar=self._status,
            key_bindings=_paging_keys(Condition(self._takes_commands) & ~has_text),
            style=Style.from_dict(STYLES),
            reserve_space_for_menu=5,
            # The menu takes no room until there is text, so that a whole page stays in view.
            complete_while_typing=has_text & Condition(lambda: self._question.kind == ENTER),
        )

    def attend(self, session: Session) -> None:
        """Follow a session, whose bank supplies the completions and the status bar."""
        self._session, session.show_map = session, self._show_map

    def _show_map(self, options: str) -> None:
        assert self._session
        if options or not (self._map and self._map.is_running):
            if self._map:
                self._map.close()
            self._map = ConsoleMap(self._session, options, self._enter)
        self._screen.write(f"The map is at {self._map.address}")

    def _enter(self, line: str) -> bool:
        """Enter a line from another thread, if the main menu waits with nothing typed."""
        app, entered = self._prompts.app, Future[bool]()

        def enter() -> None:
            is_idle = self._question.prompt == main_menu.PROMPT and not app.current_buffer.text
            if entered.set_running_or_notify_cancel():
                if is_idle := is_idle and app.is_running and not app.is_done:
                    app.current_buffer.insert_text(line)
                    app.current_buffer.validate_and_handle()
                entered.set_result(is_idle)

        if loop := app.loop:
            with suppress(RuntimeError, TimeoutError):  # the prompt has just ended
                loop.call_soon_threadsafe(enter)
                return entered.result(_SECONDS_TO_ENTER)
        return not entered.cancel() and entered.result()

    def _takes_commands(self) -> bool:
        return self._question.prompt in (main_menu.PROMPT, debugger.PROMPT)

    def _status(self) -> StyleAndTextTuples:
        if (session := self._session) is None:
            return []
        scenario, module = session.bank.scenario, session.module
        name = session.bank.storage.path.resolve().name
        where = f"{module} {find_module(module).title}" if module else "main menu"
        text = f" {name} | scenario {scenario.number} {scenario.title[:24]} | {where} | ? help"
        return [("", "".join(each if each.isprintable() else "?" for each in text))]

    def read(self, question: Question) -> str | None:
        """Show a question and return the line typed; None at the end of input."""
        if question.kind > YES_NO:
            self._screen.styled([(question.prompt, "bold")])
            for row, label in zip(question.text().split("\n")[1:], question.choices, strict=False):
                style = "dim" if isinstance(label, Unbuilt) else ""
                self._screen.styled([(row[:4], "cyan"), (row[4:], style)])
        prompt = question.text().rpartition("\n")[2]
        while (line := self._ask(question, prompt)) is not None and line.strip() == "?":
            if self._takes_commands():
                break
            self._screen.write(question.explanation())
        return line

    def read_text(self, prompt: str) -> str | None:
        """Return a line of free text; None at the end of input."""
        return self._ask(Question(""), prompt)

    def _ask(self, question: Question, prompt: str) -> str | None:
        self._question, prompts = question, self._prompts
        prompts.completer = Answers(question, self._session, self._takes_commands())
        prompts.lexer = Highlighter(self._takes_commands())
        self._screen.flush()
        while True:
            try:
                ready = self._map.at_the_prompt if self._map else None
                return prompts.prompt([("class:prompt", prompt), ("", " ")], pre_run=ready)
            except KeyboardInterrupt:
                continue
            except EOFError:
                return None
