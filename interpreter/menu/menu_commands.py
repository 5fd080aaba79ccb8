"""The commands of the main menu that stand outside the modules, in the order of their help."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from ...common.errors import MapochoError
from ...common.journal import recall
from ...common.numbers import NUMBER, read_integer
from ...common.topics import Topic
from ...formats.emme.batch import fields, unquoted
from ...modules.bank.scenario_editor import scenario_lines
from ...modules.dialog.questions import after_first_field, first_field
from ...modules.dialog.session import FILE_SETTINGS
from ...operations.bank.scenarios import chosen_scenario
from ..language.commands import topics_of
from ..language.processor import Processor
from .transfers import obey_export, obey_import, obey_scenario, set_crs

_SETTINGS_REMEMBERED, _STEPS_SHOWN = 10, 20
_LAST_SWITCH = 31


Obey = Callable[[Processor, str], None]


class MenuCommand(NamedTuple):
    """A command of the main menu. `obey` takes the text after its name."""

    obey: Obey
    only_looks: bool = False  # and so is left out of a recording
    is_for_keyboard: bool = False


COMMANDS: dict[str, MenuCommand] = {}
TOPICS: dict[str, Topic] = {}


def _command(usage: str, meaning: str, **traits: bool) -> Callable[[Obey], None]:
    """Declare a command with its help."""
    TOPICS.update(own := topics_of({usage: meaning}))
    return lambda obey: COMMANDS.update(dict.fromkeys(own, MenuCommand(obey, **traits)))


@_command("s=[N]", "Change scenario, by its number or its name; or list them")
def _set_scenario(processor: Processor, value: str) -> None:
    bank = processor.session.bank
    if value:
        bank.select_scenario(chosen_scenario(bank, first_field(value)).number)
        return processor.session.dialog.tell_of_unused("s=", after_first_field(value))
    return processor.session.screen.write("\n".join(scenario_lines(bank)))


_command(
    "scenario [NAME] [OPTION...]",
    "Make a scenario that keeps its own tables and results, as `mapocho scenario` does",
)(obey_scenario)


def _set_file(which: str, processor: Processor, name: str) -> None:
    bank = processor.session.bank
    names = bank.setting(which, [""])
    names = names[:-1] if name == "^" else [*names[-_SETTINGS_REMEMBERED:], name]
    bank.set_setting(which, names or None)


for _which, _meaning in {
    "batchin": "Name the batch file to read",
    "batchout": "Name the file for punches and exports",
    "reports": "Name the file for reports",
    "plots": "Name the .png or .svg file for plots; any other name is numbered, as plots-1.png",
}.items():
    _command(f"{_which}=[FILE|?|^]", _meaning)(partial(_set_file, _which))


@_command(
    "files",
    "Show those files, which the bank keeps. ? asks each time; ^ goes back to the last",
    only_looks=True,
)
def _show_files(processor: Processor, _: str) -> None:
    for name in FILE_SETTINGS:
        processor.session.screen.write(f"{name}={processor.session.file_setting(name)}")


def _switches_in(text: str) -> int:
    bits = 0
    for field in fields(text):
        if (number := read_integer(field, "a switch", minimum=0)) > _LAST_SWITCH:
            raise MapochoError(f"there is no switch {number}", f"they run from 0 to {_LAST_SWITCH}")
        bits |= 1 << number
    return bits


@_command(
    "on=N",
    "Set a switch: 0 asks where reports go, 15 echoes commands, 25 gives four-digit years. "
    "The others do nothing",
)
def _switch_on(processor: Processor, text: str) -> None:
    processor.session.bank.set_setting("switches", processor.session.switches | _switches_in(text))


@_command("off=N", "Clear a switch")
def _switch_off(processor: Processor, text: str) -> None:
    processor.session.bank.set_setting("switches", processor.session.switches & ~_switches_in(text))


@_command("el1=@NAME", "Say what el1 to el9, or ep1 to ep3, stand for in functions")
def _bind(processor: Processor, text: str) -> None:
    bank, (parameter, _, value) = processor.session.bank, text.partition("=")
    if value and not NUMBER.fullmatch(value):
        bank.view().attribute(value, "link" if parameter.startswith("el") else "turn")
    bank.set_setting(parameter, value.lower() or None)


@_command(
    "proportion=[on|off]",
    "Whether class and select-link volumes are made unique, which takes time; or show that",
)
def _set_proportion(processor: Processor, text: str) -> None:
    bank = processor.session.bank
    if not text:
        return processor.session.screen.write(f"proportion={bank.setting('proportion', 'on')}")
    if text.lower() not in ("on", "off"):
        raise MapochoError(f"proportion is on or off, not '{text}'")
    return bank.set_setting("proportion", "off" if text.lower() == "off" else None)


_command("crs=[CODE]", "Name the nodes' coordinate system, such as EPSG:32719, or show it")(set_crs)
_command("import FILE... [OPTION...]", "Read files, all or none, as `mapocho import` does")(
    obey_import
)
_command("export NAME FILE [OPTION...]", "Write a file, as `mapocho export` does")(obey_export)


@_command("c='TEXT'", "Add to the log book")
def _note(processor: Processor, text: str) -> None:
    bank = processor.session.bank
    bank.set_setting("log book", [*bank.setting("log book", []), unquoted(text)])


@_command("status", "Show the scenarios", only_looks=True)
def _show_status(processor: Processor, _: str) -> None:
    bank = processor.session.bank
    processor.session.screen.write("\n".join([bank.setting("title", ""), *scenario_lines(bank)]))


# The main menu itself obeys help, which reads these topics, and q.
_command(
    "help [TOPIC]",
    "Explain a job, module, command, function or macro, or search the manual; also `?`",
)


@_command(
    "history [STEP|NAME]",
    "List the last commands; or show one; or what last wrote a matrix or attribute",
    only_looks=True,
)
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


def _take_back(processor: Processor, text: str, redo: bool = False) -> None:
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


_typed_command = partial(_command, is_for_keyboard=True)
_typed_command("undo", "Take back the last command that changed the bank")(_take_back)
_typed_command("redo", "Take back the last undo")(partial(_take_back, redo=True))


def _named(text: str) -> str:
    if not text:
        raise MapochoError("name a macro's file")
    return text


@_typed_command("save FILE", "Write all that was typed as a macro", only_looks=True)
def _save(processor: Processor, name: str) -> None:
    processor.recording.save(_named(name))


@_typed_command("record FILE|off", "Write what is typed from now on as a macro", only_looks=True)
def _record(processor: Processor, name: str) -> None:
    recording = processor.recording
    if name.lower() != "off":
        return recording.start(_named(name))
    if not recording.is_on:
        raise MapochoError("nothing is being recorded", "`save FILE` writes all that was typed")
    return recording.stop()


@_typed_command("debug MACRO [ARG...]", "Run a macro in the debugger")
def _debug(processor: Processor, text: str) -> None:
    name, *arguments = _named(text).split()
    processor.call(name, arguments, " ".join(arguments))
    processor.recording.respell(f"~<{text}")
    processor.debugger.stop_soon()


@_typed_command(
    "break [FILE:LINE]", "Set a breakpoint for later macros, or list them", only_looks=True
)
def _break(processor: Processor, text: str) -> None:
    processor.debugger.set_breakpoint(text)


@_typed_command(
    "view [OPTION...]",
    "Show the bank on a map in the browser, and take its edits; with the options of `mapocho view`",
    only_looks=True,
)
def _view(processor: Processor, options: str) -> None:
    def show() -> None:
        if not processor.session.show_map:
            raise MapochoError("view needs a console at a terminal", "run: mapocho view")
        processor.session.show_map(options)

    recall("view", show, unasked=lambda: None)  # so that a replay starts no server


_command("q", "End; also 9")
