"""The questions about one class of riders, which the assignments 5.33, 5.34 and 5.37 share.

None of them depends on what the bank holds, so a macro can answer them blindly.
"""

import re
from collections.abc import Callable
from dataclasses import replace
from functools import partial

from ...common.errors import MapochoError
from ...common.numbers import exact
from ...databank.network.journey_levels import check_levels, check_rules, level_name
from ...databank.network.scenario import Kind, ModeType
from ...databank.network.setups import (
    AuxiliaryMode,
    ConnectorChoice,
    JourneyLevel,
    Penalty,
    Source,
    TransitSetup,
    Value,
)
from ...operations.arguments import one_line, one_of
from ...operations.assignment.crowded_request import CLASS_RESULTS, Riders, result_attribute
from ...operations.assignment.transit_request import (
    SKIMS,
    auxiliary_letter,
    connector_choice,
    counts_some_modes,
    read_rules,
    read_value,
)
from ..dialog.matrix_questions import input_matrix, result_matrix
from ..dialog.network_questions import attribute_names, optional_item
from ..dialog.questions import offering
from ..dialog.session import Session
from ..dialog.vocabulary import mode_words
from .transit_setup import ask_modes, with_headways

_ATTRIBUTES: dict[Kind, str] = {
    "node": "a node attribute",
    "link": "a link attribute",
    "segment": "an attribute of nodes, links, lines or segments",
}
_MORE = " to add"  # ends a question that comes again until its answer is empty
_RULES_HELP = (
    "modes and the level that they lead to, as in bt=1 m=2; * is every other transit mode, and a "
    "mode without a rule keeps the level"
)


def ask_class(session: Session, wait_factor: float = 0.5) -> TransitSetup:
    """Ask for a class's demand, modes, times, costs, journey levels, choices and skims.

    `wait_factor` is the default of the headway fraction.
    """
    dialog = session.dialog
    setup = TransitSetup(str(input_matrix(session, "Demand")), ask_modes(session, "Active modes"))
    name = dialog.optional("Name of the class", one_line, help="one word; by default the demand's")
    setup = replace(
        with_headways(session, setup),
        name=name or "",
        wait_factor=Source.of(_value(session, "Headway fraction", "node", wait_factor)),
        spread=_value(session, "Spread", "node"),
        wait_weight=_value(session, "Wait time weight", "node"),
        boarding_times=_penalties(session, "Boarding time"),
        boarding_costs=_penalties(session, "Boarding cost"),
        ride_weight=_value(session, "In-vehicle time weight", "segment"),
    )
    ride = _penalty(session, "In-vehicle cost", "segment")
    setup = replace(setup, auxiliary_weight=_value(session, "Auxiliary time weight", "link"))
    costs = {"ride": ride, "walk": _penalty(session, "Auxiliary cost", "link")}
    setup = replace(
        setup,
        costs={part: Source.of(cost.amount) for part, cost in costs.items() if cost},
        cost_weights={part: cost.weight for part, cost in costs.items() if cost},
        auxiliary_modes=_auxiliary_modes(session),
    )
    setup = replace(
        _with_levels(session, setup),
        connector_paths=not dialog.yes("Forbid trips of two connectors alone"),
        logit=_logit(session),
        lines_by_time=dialog.select("Share riders among lines by", "frequency", "time") == 2,
    )
    return _with_skims(session, setup)


def ask_own_volumes(session: Session, setup: TransitSetup) -> Riders:
    """Ask for the attributes, if any, that get one class's own volumes."""
    wanted = CLASS_RESULTS if session.dialog.yes("Store this class's own volumes") else {}
    own = {key: ask_attribute(session, f"its {part}", kind) for key, (kind, part) in wanted.items()}
    return Riders(setup, **own)


def ask_attribute(session: Session, what: str, kind: Kind) -> str:
    """Ask for the attribute that gets a result; "" for none."""
    bank = session.bank
    name = session.dialog.optional(
        f"{kind.capitalize()} attribute for {what}",
        partial(result_attribute, bank, kind=kind),
        lambda: {n: e.description for n, e in bank.scenario.extras.items() if e.kind == kind},
        "a user item or an extra attribute, which may be new",
    )
    return name or ""


def _value(session: Session, prompt: str, kind: Kind, default: float = 1) -> Value:
    read = partial(read_value, session.bank, kind=kind, name="the value")
    words, help = attribute_names(session.bank.view(), kind), f"a number, or {_ATTRIBUTES[kind]}"
    return session.dialog.word(prompt, read, exact(default), words, help)


def _optional_value(
    session: Session, prompt: str, kind: Kind, is_signed: bool = False
) -> Value | None:
    read = partial(read_value, session.bank, kind=kind, name="the value", is_signed=is_signed)
    words, help = attribute_names(session.bank.view(), kind), f"a number, or {_ATTRIBUTES[kind]}"
    return session.dialog.optional(prompt, read, words, help)


def _penalty(session: Session, what: str, kind: Kind, is_signed: bool = False) -> Penalty | None:
    if (amount := _optional_value(session, what, kind, is_signed)) is None:
        return None
    return Penalty(
        amount, _value(session, f"Weight of the {what.removesuffix(_MORE).lower()}", kind)
    )


def _penalties(session: Session, what: str) -> list[Penalty]:
    """Ask for amounts that add up, each with its weight, up to an empty answer."""
    return list(iter(lambda: _penalty(session, what + _MORE, "segment", is_signed=True), None))


def _auxiliary_modes(session: Session) -> dict[str, AuxiliaryMode]:
    modes: dict[str, AuxiliaryMode] = {}

    def read(letter: str) -> str:
        if letter in modes:
            raise MapochoError(f"mode {letter} has its values already")
        return auxiliary_letter(session.bank, letter)

    words = partial(mode_words, session.bank.scenario, ModeType.AUXILIARY_TRANSIT)
    prompt = "Auxiliary mode with values of its own"
    while letter := session.dialog.optional(prompt, read, words, "a mode's letter"):
        modes[letter] = AuxiliaryMode(
            optional_item(session, "Link attribute with its minutes", "link", by_digit=False),
            _optional_value(session, "Its time weight", "link"),
            _penalty(session, "Cost of the mode", "link"),
        )
    return modes


def _with_levels(session: Session, setup: TransitSetup) -> TransitSetup:
    dialog = session.dialog
    while dialog.yes("Journey levels"):
        count = dialog.integer("Number of levels", minimum=1)
        levels = [_level(session, setup.modes, number, count) for number in range(count)]
        try:
            check_levels(with_levels := replace(setup, levels=levels), session.bank.scenario)
        except MapochoError as error:
            dialog.source.reject(error)
        else:
            return with_levels
    return setup


def _level(session: Session, modes: str, number: int, count: int) -> JourneyLevel:
    dialog, bank = session.dialog, session.bank
    description = one_line(dialog.text(f"Description of level {number}"))
    name = level_name(number, description)

    def read(text: str) -> dict[str, int]:
        rules = re.sub(r"\s*=\s*", "=", text).replace(",", " ").split()
        for rule in rules:
            if "=" not in rule:
                raise MapochoError(f"'{rule}' is not a rule of {name}", f"write {_RULES_HELP}")
        targets = read_rules(bank, modes, (rule.partition("=")[::2] for rule in rules), name)
        check_rules(targets, name, count, bank.scenario)
        return targets

    def own(what: str, ask: Callable[[], list[Penalty]]) -> list[Penalty] | None:
        return ask() if dialog.yes(f"Has level {number} {what} of its own") else None

    level = JourneyLevel(
        description,
        dialog.select(f"Trips at level {number}", "may end", "must go on") == 1,
        dialog.enter(f"Rules of level {number} (or none)", read, help=_RULES_HELP),
        own("boarding times", partial(_penalties, session, "Level's boarding time")),
        own("boarding costs", partial(_penalties, session, "Level's boarding cost")),
    )
    if not dialog.yes(f"Has level {number} a wait of its own"):
        return level
    headway = _optional_value(session, "Level's headway", "segment")
    fraction = _optional_value(session, "Level's headway fraction", "node")
    return replace(
        level,
        headway=None if headway is None else Source.of(headway),
        wait_factor=None if fraction is None else Source.of(fraction),
        spread=_optional_value(session, "Level's spread", "node"),
        wait_weight=_optional_value(session, "Level's wait time weight", "node"),
    )


def _logit(session: Session) -> ConnectorChoice | None:
    dialog = session.dialog
    help = "per minute, such as 0.2; without it, an origin's trips all take its best connector"
    read = partial(connector_choice, truncation=0)
    if (choice := dialog.optional("Logit scale among connectors", read, help=help)) is None:
        return None
    help = "a connector with a smaller share than this is not used"
    return dialog.word("Truncation", partial(connector_choice, choice.scale), "0", help=help)


def _with_skims(session: Session, setup: TransitSetup) -> TransitSetup:
    results: dict[str, str] = {}

    def read(word: str) -> str:
        if (component := one_of(word.lower(), "a skim", SKIMS)) in results:
            raise MapochoError(f"the {component} goes to {results[component]} already")
        return component

    help = "a part of the trip, such as impedance, total_wait or perceived_boarding_cost"
    while component := session.dialog.optional("Skim", read, offering(*SKIMS), help):
        if matrix := result_matrix(session, "Matrix for that skim", "mf"):
            results[component] = str(matrix)
    if any(map(counts_some_modes, results)):
        setup = replace(setup, component_modes=ask_modes(session, "Modes to count in the skims"))
    return replace(setup, results=results)
