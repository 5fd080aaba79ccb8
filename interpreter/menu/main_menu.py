"""The main menu: telling a module's number from a command, and running either."""

import re
from functools import partial

from ...common.errors import MapochoError, suggestion
from ...databank.network.functions import PARAMETER
from ...modules.dialog.questions import (
    LeaveModule,
    Question,
    RestartModule,
    after_first_field,
    first_field,
    without_comment,
)
from ...modules.dialog.session import Session
from ...modules.network.edit_forms import EDIT_VERBS, is_edit, read_edit
from ...modules.registry import Module, all_modules, find_module
from ..console.verbs import VERBS, read_request, with_verb
from ..language.endings import EndOfRun
from ..language.processor import Processor
from . import menu_commands
from .menu_commands import TOPICS, MenuCommand

PROMPT = "Module"
_TRANSFER = re.compile(r"(import|export|scenario|view)(\s|$)", re.IGNORECASE)


def main_menu(session: Session) -> None:
    """Run the modules and commands that the session's answers ask for, until EndOfRun is raised."""
    processor = session.dialog.source
    assert isinstance(processor, Processor)
    while True:
        session.module = ""
        if chosen := session.dialog.ask(_QUESTION, partial(_obey, processor)):
            _run_module(session, *chosen)


def show_help(processor: Processor, topic: str) -> None:
    """Obey `help`, at the main menu or in the debugger."""
    from .help import help_text

    screen = processor.session.screen
    screen.write(help_text(topic, screen.size()[0]))


COMMANDS = menu_commands.COMMANDS | {"help": MenuCommand(show_help, only_looks=True)}


def _run_module(session: Session, number: str, module: Module) -> None:
    while True:
        session.enter_module(number)
        try:
            module.dialog()(session)
        except RestartModule:
            continue
        except LeaveModule:
            pass
        except MapochoError as error:
            session.dialog.source.reject(error)
        return


def _obey(processor: Processor, answer: str) -> tuple[str, Module] | None:
    text = answer.strip() if answer.lstrip().startswith("c=") else without_comment(answer)
    if module := re.match(r"[0-9]+\.[0-9]+", text):
        found_module = find_module(module[0], processor.session.bank.storage.form)
        processor.session.dialog.tell_of_unused(PROMPT, after_first_field(text))
        return module[0], found_module
    is_typed = processor.frame.macro is None and not processor.frame.compound
    if not text:
        return None
    if first_field(text).lower() in ("q", "quit", "9"):
        if is_typed:
            processor.recording.respell(None)
        raise EndOfRun
    if _TRANSFER.match(text):
        text = answer.strip()  # a path may look like a comment
    if found := _command_in(text):
        command, rest = found
        if command.is_for_keyboard and processor.frame.macro:
            raise MapochoError("this command is for the keyboard only")
        if is_typed and command.only_looks:
            processor.recording.respell(None)
        command.obey(processor, rest)
    elif is_edit(text):
        form, arguments = read_edit(answer)
        summary = form.run(processor.session, arguments).summary
        if not processor.silent:
            processor.session.screen.write(summary)
    elif line := with_verb(answer, is_typed):
        request = read_request(line)
        if is_typed:
            processor.recording.respell(None if request.only_looks else line)
        processor.inspector.obey(request)
    else:
        word = re.split(r"(?<==)|\s", text.lower())[0]
        hint = "help lists the modules and commands"
        if any(text in (each.key, each.name) for each in processor.session.bank.matrices):
            hint = f"to look at it, enter: show {text}"
        elif similar := suggestion(word, _words()):
            hint += f"; {similar}"
        raise MapochoError(f"'{text}' is no module number or command", hint)
    return None


def _command_in(text: str) -> tuple[MenuCommand, str] | None:
    if re.fullmatch(r",\s*[0-9]+", text):  # the answer to an old question: initials, scenario
        text = f"s={text[1:]}"
    word, equals, value = (part.strip() for part in text.partition("="))
    if equals and PARAMETER.fullmatch(word := word.lower()):
        return COMMANDS["el1="], f"{word}={value}"
    if equals and f"{word}=" in COMMANDS:
        return COMMANDS[f"{word}="], value
    word, *rest = text.split(maxsplit=1)
    word = "status" if len(word) >= 3 and "status".startswith(word.lower()) else word.lower()
    word = "help" if word == "?" else word
    is_command = word in COMMANDS and not "".join(rest).startswith("=")  # a matrix may be so named
    return (COMMANDS[word], "".join(rest)) if is_command else None


def _words() -> dict[str, str]:
    modules = {number: module.title for number, module in all_modules().items()}
    return modules | {name: topic.meaning for name, topic in (TOPICS | VERBS).items()} | EDIT_VERBS


_HELP = "a module's number or a command; help lists them"
_QUESTION = Question(PROMPT, help=_HELP, completions=_words, optional=True)
