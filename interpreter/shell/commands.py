"""The command ~!. Common commands are built in, so that they work on any system."""

import os
import re
import subprocess
from datetime import datetime

from ...common.errors import MapochoError
from ...formats.text_files import append_lines, is_discard, locate, read_lines, write_lines
from ...modules.dialog.session import Session
from .files import CommandFailed, FileCommands, files, matches
from .syntax import Call, Pipeline, parse_condition, parse_pipelines

# Each command's names, the method that does it, and the switches that it understands.
_FILE_COMMANDS = {
    name: (method, set(switches))
    for names, method, switches in [
        ("del erase rm", FileCommands.delete, "qf"),
        ("md mkdir", FileCommands.make_folder, "p"),
        ("rd rmdir", FileCommands.remove_folder, "sq"),
        ("ren rename", FileCommands.rename, ""),
        ("move mv", FileCommands.move, "yf"),
        ("copy cp", FileCommands.copy, "yfb"),
    ]
    for name in names.split()
}
_TEXT_COMMANDS = {"type": set[str](), "cat": set[str](), "findstr": set("bvi")}
_CLOCK = {"date": "%Y-%m-%d", "time": "%H:%M:%S"}
_SWITCH = re.compile(r"/[a-z]|-[a-z]+", re.IGNORECASE)


def _split(call: Call) -> tuple[list[str], set[str]]:
    """Return the names and the letters of the switches."""
    switches = [word for word in call.words if _SWITCH.fullmatch(word)]
    letters = {letter for word in switches for letter in word[1:].lower()}
    return [word for word in call.words if word not in switches], letters


def _is_built_in(call: Call) -> bool:
    if call.name in ("echo", "rem") or (call.name in _CLOCK and call.text.strip().lower() == "/t"):
        return True
    names, switches = _split(call)
    if call.name in _FILE_COMMANDS:
        joins_files = call.name == "copy" and "+" in call.text
        return switches <= _FILE_COMMANDS[call.name][1] and not joins_files
    # findstr takes its words as patterns, and ours only as plain text.
    is_pattern = call.name == "findstr" and re.search(r"[.*\[\\$^]", "".join(names[:1]))
    return call.name in _TEXT_COMMANDS and switches <= _TEXT_COMMANDS[call.name] and not is_pattern


def needs_system_shell(line: str) -> bool:
    """Whether a line has anything that the built-in commands cannot do."""
    if condition := parse_condition(line := line.strip()):
        return needs_system_shell(condition.then) or needs_system_shell(condition.otherwise)
    pipelines = parse_pipelines(line)
    return pipelines is None or not all(_is_built_in(c) for each in pipelines for c in each.calls)


class Shell:
    """Runs the lines of ~! for a session.

    A command that fails is a warning, as in EMME. One that is not allowed is an error.
    """

    def __init__(self, session: Session) -> None:
        self._session, self._warn = session, session.warn

    def run(self, line: str) -> None:
        """Run a line, with the built-in commands if they can do all of it."""
        line = line.strip()
        if condition := parse_condition(line):
            holds = bool(matches(condition.path)) != condition.negated
            return self.run(condition.then if holds else condition.otherwise)
        if needs_system_shell(line):
            return self._run_outside(line)
        for pipeline in parse_pipelines(line) or ():
            try:
                self._run_pipeline(pipeline)
            except (CommandFailed, OSError) as failure:
                self._warn(f"{line}: {getattr(failure, 'strerror', None) or failure}")

    def _run_outside(self, line: str) -> None:
        self._session.permissions.check_shell(line)
        self._session.screen.flush()
        command = line if os.name == "nt" else line.replace("\\", "/")
        if status := subprocess.run(command, shell=True, check=False).returncode:
            self._warn(f"{line}: exit status {status}")

    def _run_pipeline(self, pipeline: Pipeline) -> None:
        if pipeline.output:
            self._session.permissions.check_output(locate(pipeline.output))
        lines: list[str] = []
        for call in pipeline.calls:
            lines = self._output_of(call, lines)
        if not pipeline.output:
            for line in lines:
                self._session.screen.write(line)
        elif not is_discard(path := locate(pipeline.output)):
            try:
                (append_lines if pipeline.appends else write_lines)(path, lines)
            except MapochoError as error:
                raise CommandFailed(error.cause) from None

    def _output_of(self, call: Call, piped: list[str]) -> list[str]:
        names, switches = _split(call)
        if call.name in _FILE_COMMANDS:
            _FILE_COMMANDS[call.name][0](FileCommands(self._session.permissions), names, switches)
        elif call.name == "echo" and call.text.strip().lower() not in ("on", "off"):
            return [re.sub(r"(?i)%(date|time)%", lambda key: _now(key[1].lower()), call.text)]
        elif call.name in _CLOCK:
            return [_now(call.name)]
        elif call.name in ("type", "cat"):
            return _contents(names)
        elif call.name == "findstr":
            lines = _contents(names[1:]) if names[1:] else piped
            return _found(" ".join(names[:1]), lines, switches)
        return []


def _now(what: str) -> str:
    return datetime.now().strftime(_CLOCK[what])


def _contents(names: list[str]) -> list[str]:
    return [line for name in names for path in files(name) for line in read_lines(path)]


def _found(words: str, lines: list[str], switches: set[str]) -> list[str]:
    pattern = re.compile("|".join(map(re.escape, words.split())), re.I if "i" in switches else 0)
    find = pattern.match if "b" in switches else pattern.search
    return [line for line in lines if bool(find(line)) != ("v" in switches)]
