"""The auto part of module 5.11.

No published macro gives it a second class or class volumes, so the order of those questions is a
guess. An answer that has the shape of another question's is taken for that one.
"""

import re
from dataclasses import replace
from functools import partial

from ...common.errors import MapochoError
from ...databank.network.setups import AutoAnalysis, AutoClass, AutoSetup, Background, StoppingRule
from ...operations.arguments import reference
from ...operations.assignment.demand_functions import read_demand_function
from ..dialog.matrix_questions import input_matrix, optional_matrix, result_matrix
from ..dialog.network_questions import optional_item
from ..dialog.path_questions import ask_path_rule
from ..dialog.questions import first_field
from ..dialog.session import Session
from .auto_questions import (
    BACKGROUNDS,
    ask_background,
    ask_class_mode,
    ask_content,
    ask_fixed_cost,
    ask_stopping_rule,
    ask_volume_attributes,
    background_from,
    setup_to_continue,
)

_KINDS = (
    "single",
    "single, with generalised cost",
    "several",
    "several, with generalised cost",
    "several, with generalised cost and class volumes",
)
_LETTER, _NUMBER = re.compile(r"[a-pr-z]").fullmatch, re.compile(r"[0-9]+").fullmatch


def ask_auto_setup(session: Session) -> AutoSetup:
    """Ask for the classes and the stopping rule, or only for the rule to go on with."""
    if setup := setup_to_continue(session):
        return replace(setup, stop=ask_stopping_rule(session))
    return _Questions(session, session.dialog.choose("Classes", *_KINDS)).ask()


def ask_variable_setup(session: Session) -> AutoSetup:
    """Ask for classes whose demand depends on their cost. Only the normalised gap applies."""
    dialog, setup = session.dialog, setup_to_continue(session)
    if setup is None:
        background, classes = ask_background(session), list[AutoClass]()
        while mode := ask_class_mode(session, len(classes) + 1):
            classes.append(_variable_class(session, mode))
        setup = AutoSetup(classes, background)
    iterations = dialog.integer("Most iterations", 100)
    gap = dialog.number("Normalised gap, minutes", 0.001, minimum=0)
    return replace(setup, stop=StoppingRule(iterations, normalised_gap=gap))


def _variable_class(session: Session, mode: str) -> AutoClass:
    item, weight = ask_fixed_cost(session)
    function = session.dialog.optional(
        "Demand function, or a matrix of function numbers",
        partial(read_demand_function, session.bank),
        lambda: {name: text for name, text in session.bank.functions.items() if name[1] == "a"},
        "a function such as fa1; without one, this class has a fixed demand",
    )
    matrices = []
    if function:
        matrices = [reference(optional_matrix(session, f"Matrix mat{n}")) for n in (1, 2, 3)]
        if not (demand := result_matrix(session, "Matrix for the demand", "mf")):
            raise MapochoError("a variable demand needs a matrix for its result")
    else:
        demand = input_matrix(session, "Demand in vehicles")
    return AutoClass(
        str(demand),
        mode,
        cost_item=item,
        cost_weight=weight,
        times=reference(result_matrix(session, "Matrix for the O-D times", "mf")),
        demand_function=function or "",
        function_matrices=matrices,
    )


class _Questions:
    def __init__(self, session: Session, kind: str) -> None:
        self._session, self._dialog = session, session.dialog
        self._is_single = kind.startswith("single")
        self._has_cost, self._has_volumes = "cost" in kind, "volumes" in kind
        self._classes: list[AutoClass] = []
        self._background = Background()

    def ask(self) -> AutoSetup:
        is_single = self._is_single
        if is_single:
            self._class(self._mode_of_single_class() if self._has_cost else "")
        while True:
            while not is_single and (mode := self._next_mode()):
                self._class(mode)
            with self._dialog.unless_answered(
                lambda word: _LETTER(word) and not is_single
            ) as early:
                stop = ask_stopping_rule(self._session)
                return AutoSetup(self._classes, self._background, stop)
            self._warn(early)

    def _mode_of_single_class(self) -> str:
        """A macro may leave it out and name the cost's attribute at once, for the auto mode."""
        with self._dialog.unless_answered(lambda word: not first_field(word).isalpha() or word[1:]):
            return ask_class_mode(self._session, 1) or ""
        return ""

    def _warn(self, early: list[str]) -> None:
        for answer in early:
            self._session.warn(f"'{answer}' fits another question, and is taken as its answer")

    def _next_mode(self) -> str | None:
        with self._dialog.unless_answered(lambda word: _NUMBER(word) and self._classes) as early:
            return ask_class_mode(self._session, len(self._classes) + 1)
        self._warn(early)
        return None

    def _class(self, mode: str) -> None:
        session, is_first = self._session, not self._classes
        traffic, done, has_options = AutoClass("", mode), 0, False
        parts = [self._cost] if self._has_cost else []
        if self._has_volumes:
            parts.append(self._volumes)
        with self._dialog.unless_answered(lambda word: _NUMBER(word) and is_first) as early:
            for part in parts:
                traffic, done = part(traffic), done + 1
        self._warn(early)
        if is_first:
            choice = self._dialog.choose("Additional volumes", *BACKGROUNDS, "additional options")
            has_options = choice not in BACKGROUNDS
            self._background = background_from(session, choice)
        for part in parts[done:]:
            traffic = part(traffic)
        traffic = replace(traffic, demand=str(input_matrix(session, "Demand in persons")))
        with self._dialog.unless_answered(lambda word: _LETTER(word) or _NUMBER(word)) as early:
            occupancy = optional_matrix(session, "Persons per vehicle")
            traffic = replace(traffic, occupancy=reference(occupancy))
            if is_first:
                more = optional_matrix(session, "Additional demand in vehicles")
                traffic = replace(traffic, additional_demand=reference(more))
            times = result_matrix(session, "Matrix for the O-D times", "mf")
            traffic = replace(traffic, times=reference(times))
        self._warn(early)
        if has_options:
            analysis = self._options(traffic.additional_demand)
            traffic = replace(traffic, additional_demand="", analyses=[analysis])
        self._classes.append(traffic)

    def _cost(self, traffic: AutoClass) -> AutoClass:
        item, weight = ask_fixed_cost(self._session)
        return replace(traffic, cost_item=item, cost_weight=weight)

    def _volumes(self, traffic: AutoClass) -> AutoClass:
        links, turns = ask_volume_attributes(self._session, len(self._classes) + 1)
        return replace(traffic, link_volumes=links, turn_volumes=turns)

    def _options(self, demand: str) -> AutoAnalysis:
        session, fixed = self._session, ("ul1", "ul2", "ul3", "length")
        both = "link and turn attributes"
        source = self._dialog.choose(
            "Path attribute from", *fixed, "none", "a link attribute", both
        )
        if source == "none":
            return AutoAnalysis(demand)
        link = source if source in fixed else optional_item(session, "Link attribute", "link")
        turn = optional_item(session, "Turn attribute", "turn") if source == both else ""
        analysis = AutoAnalysis(demand, [link, turn], ask_path_rule(session))
        if not (result := result_matrix(session, "Matrix for the O-D attribute", "mf")):
            return analysis
        return ask_content(session, replace(analysis, result=str(result)))
