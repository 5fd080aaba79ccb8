"""The commands of the main menu that stand outside the modules."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from ...common.errors import MapochoError
from ...common.numbers import NUMBER, read_integer
from ...common.topics import Topic
from ...formats.emme.batch import fields, unquoted
from ...modules.bank.scenario_editor import scenario_lines
from ...modules.dialog.questions import after_first_field, first_field
from ...modules.dialog.session import FILE_SETTINGS
from ..language.processor import Processor
from .transfers import obey_export, obey_import, set_crs

_SETTINGS_REMEMBERED, _STEPS_SHOWN = 10, 20
_LAST_SWITCH = 31


class MenuCommand(NamedTuple):
    """A command of the main menu: its help, and what obeys the text after its name."""

    topic: Topic
    obey: Callable[[Processor, str], None]
    only_looks: bool = False  # and so is left out of a recording


def _set_scenario(processor: Processor, value: str) -> None:
    bank = processor.session.bank
    if value:
        bank.select_scenario(read_integer(first_field(value), "the scenario"))
        return processor.session.dialog.tell_of_unused("s=", after_first_field(value))
    return processor.session.screen.write("\n".join(scenario_lines(bank)))


def _set_switches(on: bool, processor: Processor, value: str) -> None:
    switches = processor.session.switches
    for field in fields(value):
        if (number := read_integer(field, "a switch", minimum=0)) > _LAST_SWITCH:
            raise MapochoError(f"there is no switch {number}", f"they run from 0 to {_LAST_SWITCH}")
        switches = switches | 1 << number if on else switches & ~(1 << number)
    processor.session.bank.set_setting("switches", switches)


def _set_file(which: str, processor: Processor, name: str) -> None:
    bank = processor.session.bank
    names = bank.setting(which, [""])
    names = names[:-1] if name == "^" else [*names[-_SETTINGS_REMEMBERED:], name]
    bank.set_setting(which, names or None)


def _bind(processor: Processor, text: str) -> None:
    """Say what el1 to el9, or ep1 to ep3, stand for in functions."""
    bank, (parameter, _, value) = processor.session.bank, text.partition("=")
    if value and not NUMBER.fullmatch(value):
        bank.view().attribute(value, "link" if parameter.startswith("el") else "turn")
    bank.set_setting(parameter, value.lower() or None)


def _note(processor: Processor, text: str) -> None:
    bank = processor.session.bank
    bank.set_setting("log book", [*bank.setting("log book", []), unquoted(text)])


def _show_files(processor: Processor, _: str) -> None:
    for name in FILE_SETTINGS:
        processor.session.screen.write(f"{name}={processor.session.file_setting(name)}")


def _show_status(processor: Processor, _: str) -> None:
    bank = processor.session.bank
    processor.session.screen.write("\n".join([bank.setting("title", ""), *scenario_lines(bank)]))


def _history(processor: Processor, subject: str) -> None:
    from ...reports.history import history_lines, origin_lines, step_lines

    bank = processor.session.bank
    if not subject:
        lines = history_lines(bank.storage.catalogue, _STEPS_SHOWN)
    elif subject.isdecimal():
        lines = step_lines(bank.storage.catalogue, int(subject))
    else:
        lines = origin_lines(bank, subject)
    processor.show_past(lines)


def _undo(redo: bool, processor: Processor, text: str) -> None:
    from ...databank.storage.history import take_back
    from ...reports.history import taken_back

    bank, storage = processor.session.bank, processor.session.bank.storage
    if storage.refuses_changes:
        raise MapochoError(f"the bank {storage.path} is open for reading only")
    if text or storage.changed:
        raise MapochoError("this takes back one stored command at a time", "use: mapocho undo [N]")
    before = storage.entries
    (step,) = take_back(storage, 1, redo)
    after = storage.entries
    bank.reload(key for key in {*before, *after} if before.get(key) != after.get(key))
    processor.session.screen.write(taken_back(step, redo))


def _at_keyboard(obey: Callable[[Processor, str], None]) -> Callable[[Processor, str], None]:
    def checked(processor: Processor, text: str) -> None:
        if processor.frame.macro:
            raise MapochoError("this command is for the keyboard only")
        obey(processor, text)

    return checked


def _named(text: str) -> str:
    if not text:
        raise MapochoError("name a macro's file")
    return text


def _record(processor: Processor, name: str) -> None:
    recording = processor.recording
    if name.lower() != "off":
        return recording.start(_named(name))
    if not recording.is_on:
        raise MapochoError("nothing is being recorded", "`save FILE` writes all that was typed")
    return recording.stop()


def _debug(processor: Processor, text: str) -> None:
    name, *arguments = _named(text).split()
    processor.call(name, arguments, " ".join(arguments))
    processor.recording.respell(f"~<{text}")
    processor.debugger.stop_soon()


_FILE_MEANINGS = {
    "batchin": "Name the batch file to read",
    "batchout": "Name the file for punches and exports",
    "reports": "Name the file for reports",
    "plots": "Kept for old macros; it has no effect",
}
_ON_THE_BANK = {
    "s=": MenuCommand(Topic("s=[N]", "Change scenario, or list them"), _set_scenario),
    **{
        f"{which}=": MenuCommand(Topic(f"{which}=[FILE|?|^]", meaning), partial(_set_file, which))
        for which, meaning in _FILE_MEANINGS.items()
    },
    "files": MenuCommand(
        Topic(
            "files",
            "Show those files, which the bank keeps. ? asks each time; ^ goes back to the last",
        ),
        _show_files,
        True,
    ),
    "on=": MenuCommand(
        Topic(
            "on=N",
            "Set a switch: 0 asks where reports go, 15 echoes commands, 25 gives four-digit "
            "years. The others do nothing",
        ),
        partial(_set_switches, True),
    ),
    "off=": MenuCommand(Topic("off=N", "Clear a switch"), partial(_set_switches, False)),
    "el1=": MenuCommand(
        Topic("el1=@NAME", "Say what el1 to el9, or ep1 to ep3, stand for in functions"), _bind
    ),
    "crs=": MenuCommand(
        Topic("crs=[CODE]", "Name the nodes' coordinate system, such as EPSG:32719, or show it"),
        set_crs,
    ),
    "import": MenuCommand(
        Topic("import FILE... [OPTION...]", "Read files, all or none, as `mapocho import` does"),
        obey_import,
    ),
    "export": MenuCommand(
        Topic("export NAME FILE [OPTION...]", "Write a file, as `mapocho export` does"), obey_export
    ),
    "c=": MenuCommand(Topic("c='TEXT'", "Add to the log book"), _note),
    "status": MenuCommand(Topic("status", "Show the scenarios"), _show_status, True),
}
_ON_THE_SESSION = {
    "history": MenuCommand(
        Topic(
            "history [STEP|NAME]",
            "List the last commands; or show one; or what last wrote a matrix or attribute",
        ),
        _history,
        True,
    ),
    "undo": MenuCommand(
        Topic("undo", "Take back the last command that changed the bank"),
        _at_keyboard(partial(_undo, False)),
    ),
    "redo": MenuCommand(
        Topic("redo", "Take back the last undo"), _at_keyboard(partial(_undo, True))
    ),
    "save": MenuCommand(
        Topic("save FILE", "Write all that was typed as a macro"),
        _at_keyboard(lambda processor, name: processor.recording.save(_named(name))),
        True,
    ),
    "record": MenuCommand(
        Topic("record FILE|off", "Write what is typed from now on as a macro"),
        _at_keyboard(_record),
        True,
    ),
    "debug": MenuCommand(
        Topic("debug MACRO [ARG...]", "Run a macro in the debugger"), _at_keyboard(_debug)
    ),
    "break": MenuCommand(
        Topic("break [FILE:LINE]", "Set a breakpoint for later macros, or list them"),
        _at_keyboard(lambda processor, text: processor.debugger.set_breakpoint(text)),
        True,
    ),
}
COMMANDS = _ON_THE_BANK | _ON_THE_SESSION
# The main menu itself obeys help and q.
TOPICS = {
    **{name: command.topic for name, command in _ON_THE_BANK.items()},
    "help": Topic("help [TOPIC]", "Explain a module, a command, a function or a macro; also `?`"),
    **{name: command.topic for name, command in _ON_THE_SESSION.items()},
    "q": Topic("q", "End; also 9"),
}
