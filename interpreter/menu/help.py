"""Help on modules, commands and functions, and the manual's reference, from their definitions."""

import textwrap
from collections.abc import Iterator, Mapping
from itertools import takewhile, zip_longest
from pathlib import Path

from ...common.errors import MapochoError, suggestion
from ...common.topics import Topic
from ...expressions.functions import FUNCTIONS
from ...modules.dialog.questions import YES_NO
from ...modules.network.edit_forms import EDIT_VERBS, EDITS
from ...modules.registry import MODULES, all_modules, find_module
from ..console import debugger
from ..console.verbs import VERBS
from ..language.commands import ADDITIONS, CLASSIC
from ..language.macro_files import MacroLibrary, macro_names
from . import manual, menu_commands

_FUNCTIONS = {
    name: Topic(f"{name}({each.arguments})", each.meaning) for name, each in FUNCTIONS.items()
}
_POLICIES = {
    "toll": Topic(
        "tolls.csv: i,j,road_class,toll",
        "A toll is money for each vehicle on a link; a blank road class means all. It needs "
        "road_classes.csv, whose values of time turn it into minutes. `mapocho demo` writes one to "
        "try, in demo/projects/toll. docs/tutorial-project.md takes it to an appraisal",
    ),
    "crowding": Topic(
        "crowding.csv: mode,weight,exponent",
        "Riders feel a minute aboard as 1 + weight x (riders / places) ^ exponent minutes. "
        "`mapocho demo` writes an example, in demo/projects/crowding. `overloads` lists the "
        "fullest segments. For one transit assignment without STGO, see docs/crowding.md",
    ),
}
_SECTIONS: dict[str, tuple[str, Mapping[str, Topic]]] = {
    "menu": ("The main menu", menu_commands.TOPICS),
    "inspection": ("Looking and calculating, at the main menu", VERBS),
    "editing": ("Editing the network, at the main menu", EDITS),
    "debugger": ("The debugger", debugger.COMMANDS),
    "macros": ("Macro commands", CLASSIC),
    "additions": ("Mapocho's own macro commands", ADDITIONS),
    "functions": ("Functions", _FUNCTIONS),
    "policies": ("Policies in STGO's model folder", _POLICIES),
}
_SHORTEST_SEARCH = 4  # letters of a word that is looked for in the modules' titles
_ABOUT_QUESTIONS = (
    "These are asked in a bank with results; some answers skip later ones. A question that comes "
    "again is listed once, and refused choices are left out. A (result) is followed by whether to "
    "create it or change its header and, if so, by its name, description and value. An extra "
    "attribute that is written to is followed by whether to change its description."
)


def topics() -> dict[str, str]:
    """Return all that help can be asked about, macros aside, each with a line on what it is."""
    found = {name: title for name, (title, _) in _SECTIONS.items()}
    found |= {number: module.title for number, module in all_modules().items()}
    return found | {n: each.meaning for _, own in _SECTIONS.values() for n, each in own.items()}


def help_text(topic: str, width: int) -> str:
    """Return the help on a topic, wrapped to a width; without a topic, the overview."""
    word = topic.strip().lower().removesuffix("()").removesuffix("(")
    if not word:
        return "\n".join(_overview(width))
    if word in _SECTIONS:
        title, own = _SECTIONS[word]
        return "\n".join([title, *(line for each in own.values() for line in _entry(each, width))])
    if word == "jobs":
        return "\n".join(manual.job_lines(manual.jobs(), width))
    if word[0].isdigit():
        module = find_module(word)
        module.dialog()  # a user's module may fail to load, and this says why
        lines = [f"{word}  {module.title}", *module.about.splitlines(), *_questions(word, width)]
        return "\n".join([*lines, "", *textwrap.wrap(_ABOUT_QUESTIONS, width)])
    lines = []
    for title, own in _SECTIONS.values():
        for name in own.keys() & {word, f"{word}=", f"~{word}"}:
            lines += [title, *_entry(own[name], width)]
    if word in EDIT_VERBS:
        edits = (topic for name, topic in EDITS.items() if name.startswith(f"{word} "))
        lines += [
            _SECTIONS["editing"][0],
            *(line for each in edits for line in _entry(each, width)),
        ]
    titled = [f"  {n}  {m.title}" for n, m in all_modules().items() if word in m.title.lower()]
    if titled and len(word) >= _SHORTEST_SEARCH:
        lines += ["Modules", *titled]
    name = topic.strip().replace("\\", "/").removesuffix(".mac")
    if name in (macros := macro_names(Path(name).parent)):
        about = _about_macro(f"{name}.mac")
        lines += ["", *about] if lines else about
    is_exact = name in macros or any(word in own for _, own in _SECTIONS.values())
    if not is_exact and (found := manual.search(word, width)):
        lines = [*found, *([""] if lines else []), *lines]
    if not lines:
        raise MapochoError(f"there is no help on {topic}", suggestion(word, [*topics(), *macros]))
    return "\n".join(lines)


def _about_macro(name: str) -> list[str]:
    """Return its opening comments, its options, and where it is, so that it can be copied."""
    macro = MacroLibrary().find(name)
    opening = takewhile(lambda line: line.startswith(("~#", "~/")), macro.lines)
    options = [f"  {line[8:]}" for line in macro.lines if line.startswith("~option ")]
    lines = [line[2:].removeprefix(" ") for line in opening]
    if options:
        lines += ["", "Options:", *options]
    return [*lines, "", f"It is {macro.path}"]


def _wrap(text: str, width: int, first: str, others: str) -> list[str]:
    return textwrap.wrap(text, width, initial_indent=first, subsequent_indent=others)


def _overview(width: int) -> Iterator[str]:
    entries = [f"{number}  {module.title}" for number, module in all_modules().items()]
    half, column = -(-len(entries) // 2), max(width // 2, 20)
    for row in zip_longest(entries[:half], entries[half:], fillvalue=""):
        yield "".join(f"{entry[: column - 1]:<{column}}" for entry in row).rstrip()
    yield ""
    for name in ("menu", "inspection"):
        yield from _wrap(" ".join(_SECTIONS[name][1]), width, f"{name + ':':<12}", " " * 12)
    yield from _wrap(" ".join(EDIT_VERBS), width, f"{'editing:':<12}", " " * 12)
    last = "~<NAME runs a macro. help takes a module, a command, a function, a macro, or one of: "
    last += f"{', '.join(_SECTIONS)}. help jobs lists a modeller's jobs with the command for each, "
    last += "and any other words search the manual."
    yield from ["", *textwrap.wrap(last, width)]


def _entry(topic: Topic, width: int) -> list[str]:
    meaning, indent = f"{topic.meaning.replace('`', '')}.", " " * 6
    return _wrap(topic.usage, width, "  ", "    ") + _wrap(meaning, width, indent, indent)


def _questions(module: str, width: int) -> Iterator[str]:
    from .dialog_outline import outline

    for question, depth, condition, is_result in outline(module):
        indent = "  " * (depth + 1)
        if condition:
            yield f"{indent[2:]}{condition}:"
        text = question.text().removesuffix(":") + (" (result)" if is_result else "")
        if question.kind > YES_NO:
            # A no-break space keeps each number with its choice.
            choices = [f"{number}\xa0{label}" for number, label in question.words().items()]
            text = f"{question.prompt}: {'; '.join(choices)}"
        for line in _wrap(text, width, indent, indent + " " * 4):
            yield line.replace("\xa0", " ")


def reference() -> Iterator[str]:
    """Yield the lines of docs/reference.md."""
    yield from ("# Reference", "")
    yield "Written by `mapocho help --markdown`, from the definitions that the console itself uses."
    for title, own in _SECTIONS.values():
        yield from ("", f"## {title}", "", "| Form | Meaning |", "|---|---|")
        for each in own.values():
            usage, meaning = (text.replace("|", "\\|") for text in (each.usage, each.meaning))
            yield f"| `{usage}` | {meaning} |"
    yield from ("", "## The modules' questions", "")
    yield from textwrap.wrap(_ABOUT_QUESTIONS, 98)
    for number, module in MODULES.items():
        yield from ("", f"### {number} {module.title}", "", "```", *_questions(number, 98), "```")
