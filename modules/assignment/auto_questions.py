"""The questions that the auto assignments share."""

from dataclasses import replace
from functools import partial

from ...common.errors import AbsentError, MapochoError, NotBuiltError
from ...databank.network.scenario import Kind, ModeType
from ...databank.network.setups import AutoAnalysis, AutoSetup, Background
from ..dialog.network_questions import mode_letters, offer_description, optional_item
from ..dialog.session import Session
from ..dialog.vocabulary import mode_words

BACKGROUNDS = ("none", "transit vehicles", "user data", "both")


def setup_to_continue(session: Session) -> AutoSetup | None:
    """Asked only if there are results. None stands for a new assignment."""
    dialog, scenario = session.dialog, session.bank.scenario
    if (
        not scenario.has_results("auto")
        or dialog.select("Assignment", "more iterations", "new") == 2
    ):
        return None
    if scenario.paths is None:
        raise NotBuiltError("more iterations on results that no assignment made")
    return replace(scenario.paths.setup, resume=True)


def ask_content(session: Session, analysis: AutoAnalysis) -> AutoAnalysis:
    contents = "path attribute", "that of active paths", "active demand", "their product"
    content = session.dialog.select("The O-D attribute is the", *contents)
    return replace(
        analysis, rule=replace(analysis.rule, selected_only=content != 1), content=content
    )


def ask_background(session: Session) -> Background:
    return background_from(session, session.dialog.select("Additional volumes", *BACKGROUNDS))


def background_from(session: Session, choice: int) -> Background:
    if choice < 3:
        return Background(transit_vehicles=choice == 2)
    link_item = optional_item(session, "Link attribute with the volumes", "link")
    return Background(
        choice == 4, link_item, optional_item(session, "Turn attribute with the volumes", "turn")
    )


def read_class_mode(session: Session, word: str) -> str:
    if word == "*":
        if not (word := session.bank.scenario.letters(ModeType.AUTO)):
            raise AbsentError(f"scenario {session.bank.scenario.number} has no auto mode")
    elif len(word) > 1:
        raise MapochoError(f"a class has one mode letter, not '{word}'")
    return mode_letters(session, word, ModeType.AUTO, ModeType.AUXILIARY_AUTO)


def ask_class_mode(session: Session, number: int) -> str | None:
    """The first class must have a mode; after it, an empty answer ends the list."""
    ask = session.dialog.word if number == 1 else session.dialog.optional
    return ask(
        f"Mode of class {number}",
        partial(read_class_mode, session),
        completions=lambda: mode_words(
            session.bank.scenario, ModeType.AUTO, ModeType.AUXILIARY_AUTO
        ),
        help="one letter, or * for the auto mode",
    )


def ask_fixed_cost(session: Session) -> tuple[str, float]:
    item = optional_item(session, "Link attribute with a fixed cost", "link", by_digit=False)
    return item, session.dialog.number("Its weight, in minutes per unit", 1) if item else 0.0


def ask_volume_attributes(session: Session, number: int) -> tuple[str, str]:
    return _volume_attribute(session, number, "link"), _volume_attribute(session, number, "turn")


def _volume_attribute(session: Session, number: int, kind: Kind) -> str:
    view = session.bank.view()

    def read(word: str) -> str:
        if not word.startswith("@"):
            raise MapochoError(f"{word} is not an extra attribute")
        view.writable(word, kind)
        return word.lower()

    if name := session.dialog.optional(
        f"Extra attribute for the {kind} volumes of class {number}",
        read,
        lambda: {n: e.description for n, e in view.scenario.extras.items() if e.kind == kind},
    ):
        offer_description(session, view.attribute(name))
    return name or ""


def ask_processors(session: Session) -> None:
    session.dialog.text("Number of processors (not used: see MAPOCHO_THREADS)")
