"""The questions that the auto assignments share."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import count

from ...common.errors import MapochoError, NotBuiltError
from ...databank.network.scenario import Kind
from ...databank.network.setups import AutoAnalysis, AutoClass, AutoSetup, Background, StoppingRule
from ...operations.assignment.requests import ROAD_MODES, Content, read_class_mode
from ..dialog.matrix_questions import input_matrix
from ..dialog.network_questions import offer_description, optional_item, road_items
from ..dialog.session import Session
from ..dialog.vocabulary import mode_words

BACKGROUNDS = ("none", "transit vehicles", "user data", "both")


def setup_to_continue(session: Session) -> AutoSetup | None:
    """Ask whether to go on with the last assignment, and return its set-up; None for a new one.

    Nothing is asked if there are no results.
    """
    dialog, scenario = session.dialog, session.bank.scenario
    if not scenario.has_results("auto"):
        return None
    if dialog.select("Assignment", "more iterations", "new") == 2:
        return None
    if scenario.paths is None:
        raise NotBuiltError("more iterations on results that no assignment made")
    return replace(scenario.paths.setup, resume=True)


def ask_content(session: Session, analysis: AutoAnalysis) -> AutoAnalysis:
    """Ask what an analysis is to write to its result matrix."""
    contents = "path attribute", "that of active paths", "active demand", "their product"
    content = session.dialog.select("The O-D attribute is the", *contents)
    rule = replace(analysis.rule, selected_only=content != Content.ATTRIBUTE)
    return replace(analysis, rule=rule, content=content)


def ask_background(session: Session) -> Background:
    """Ask which volumes are on the roads besides those that are assigned."""
    return background_from(session, session.dialog.choose("Additional volumes", *BACKGROUNDS))


def background_from(session: Session, choice: str) -> Background:
    """Ask for the attributes that a choice among `BACKGROUNDS` needs. Any other means none."""
    transit_vehicles = choice in ("transit vehicles", "both")
    if choice not in ("user data", "both"):
        return Background(transit_vehicles)
    return Background(transit_vehicles, *road_items(session, "{} attribute with the volumes"))


def ask_class_mode(session: Session, number: int) -> str | None:
    """Ask for a class's mode. After the first class, an empty answer ends the list."""
    ask = session.dialog.word if number == 1 else session.dialog.optional
    return ask(
        f"Mode of class {number}",
        partial(read_class_mode, session),
        completions=lambda: mode_words(session.bank.scenario, *ROAD_MODES),
        help="one letter, or * for the auto mode",
    )


def ask_classes(session: Session) -> Iterator[AutoClass]:
    """Yield classes with their mode, fixed cost and demand, until no mode is given."""
    for number in count(1):
        if not (mode := ask_class_mode(session, number)):
            return
        item, weight = ask_fixed_cost(session)
        demand = str(input_matrix(session, "Demand in vehicles"))
        yield AutoClass(demand, mode, cost_item=item, cost_weight=weight)


def ask_stopping_rule(session: Session, has_relative_gap: bool = False) -> StoppingRule:
    """Ask when an assignment is to end. Module 5.11 has no question about the relative gap."""
    gap = partial(session.dialog.number, minimum=0)
    return StoppingRule(
        iterations=session.dialog.integer("Most iterations", 100),
        best_relative_gap=gap("Best relative gap, per cent", 0.1),
        relative_gap=gap("Relative gap", 0.0001) if has_relative_gap else 0.0,
        normalised_gap=gap("Normalised gap, minutes", 0.05),
    )


def ask_fixed_cost(session: Session) -> tuple[str, float]:
    """Ask for a link attribute such as a toll, and for its weight; "" and 0 for none."""
    item = optional_item(session, "Link attribute with a fixed cost", "link", by_digit=False)
    return item, session.dialog.number("Its weight, in minutes per unit", 1) if item else 0.0


def ask_volume_attributes(session: Session, number: int) -> tuple[str, str]:
    """Ask for the link and the turn attribute that get a class's volumes; "" for none."""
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
    """Ask EMME's question about processors, whose answer is not used."""
    session.dialog.text("Number of processors (not used: see MAPOCHO_THREADS)")
