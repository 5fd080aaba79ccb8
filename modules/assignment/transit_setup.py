"""The transit part of module 5.11, and the questions that module 5.32 shares with it."""

from dataclasses import replace

from ...common.numbers import read_moderate, read_positive
from ...databank.network.scenario import Kind
from ...databank.network.setups import Source, TransitAnalysis, TransitSetup
from ...operations.arguments import mode_letters, read_item, reference
from ...operations.assignment.requests import BY_MODE, COMBINATIONS, COMPONENTS, TRANSIT_MODES
from ..dialog.matrix_questions import input_matrix, result_matrix
from ..dialog.network_questions import attribute_names, optional_item
from ..dialog.path_questions import ask_bounds, ask_operator
from ..dialog.questions import Unbuilt
from ..dialog.session import Session
from ..dialog.summaries import AGGREGATIONS, read_aggregation
from ..dialog.vocabulary import mode_words

_ASKED = [each for each in COMPONENTS if each != "first boarding time"]  # that is for module 6.27
BOARDING_SOURCES: tuple[tuple[Kind, ...], ...] = (("node",), ("line",), ("node", "line"))


def ask_modes(session: Session, prompt: str) -> str:
    """Ask for letters of transit and walking modes."""
    return session.dialog.enter(
        prompt,
        lambda text: mode_letters(session, text, *TRANSIT_MODES),
        help="mode letters, or * for all",
        completions=lambda: mode_words(session.bank.scenario, *TRANSIT_MODES),
    )


def ask_transit_setup(session: Session) -> TransitSetup:
    """Ask for the demand, the skims and the weights of a transit assignment."""
    dialog = session.dialog
    has_results = session.bank.scenario.has_results("transit")
    add = has_results and dialog.select("Assignment", "add to the present volumes", "new") == 1
    demand = str(input_matrix(session, "Demand"))
    wanted = {each: result_matrix(session, f"Matrix for the {each}", "mf") for each in _ASKED}
    results = {component: str(matrix) for component, matrix in wanted.items() if matrix}
    setup = TransitSetup(demand, ask_modes(session, "Active modes"), results, add=add)
    if BY_MODE & results.keys() and dialog.yes("Count components on some modes only"):
        setup = replace(setup, component_modes=ask_modes(session, "Those modes"))
    setup = replace(
        with_headways(session, setup),
        boarding_time=ask_source(session, "boarding time", 0, *BOARDING_SOURCES),
        wait_factor=ask_source(session, "wait time factor", 0.5, ("node",)),
    )
    wait_weight, spread = dialog.fields("Wait time weight[,spread]", 2, _weight_and_spread, "1")
    setup = replace(
        setup,
        wait_weight=wait_weight,
        spread=spread,
        auxiliary_weight=dialog.number("Auxiliary time weight", 1, minimum=0),
        boarding_weight=dialog.number("Boarding time weight", 1, minimum=0),
    )
    return replace(setup, analysis=_options(session)) if dialog.yes("Additional options") else setup


def _options(session: Session) -> TransitAnalysis:
    dialog = session.dialog
    parts = "Boarding", "In-vehicle", "Alighting"
    items = [optional_item(session, f"{part} attribute", "segment") for part in parts]
    items.append(optional_item(session, "Auxiliary attribute", "link"))
    units = "whole strategies", Unbuilt("one sub-strategy"), "single paths"
    by_path = dialog.choose("Analyse", *units) == "single paths"
    op, combine = ask_operator(session, "Operator along a path", "+"), "mean"
    if not by_path:
        between = dialog.optional(
            "Operator between sub-strategies, in place of the mean", read_aggregation, AGGREGATIONS
        )
        combine = {".min.": "min", ".max.": "max"}.get(between or "", "mean")
    return TransitAnalysis(
        items,
        replace(ask_bounds(session, op), combine=COMBINATIONS[combine]),
        by_path,
        reference(result_matrix(session, "Matrix for the attribute", "mf")),
        reference(result_matrix(session, "Matrix for the active demand", "mf")),
    )


def _item(session: Session, kind: Kind, what: str) -> str:
    view = session.bank.view()
    prompt = f"{kind.capitalize()} attribute with the {what}"
    return session.dialog.word(
        prompt, lambda word: read_item(view, word, kind), "", attribute_names(view, kind)
    )


def with_headways(session: Session, setup: TransitSetup) -> TransitSetup:
    """Ask where the headways come from, and return the set-up with that."""
    limited = "the lines, up to a maximum"
    attributes: dict[str, Kind] = {"a line attribute": "line", "a segment attribute": "segment"}
    choice = session.dialog.choose("Headways from", "the lines", limited, *attributes)
    if choice == "the lines":
        return setup
    if choice == limited:
        return replace(setup, longest_headway=session.dialog.word("Longest headway", read_positive))
    item = _item(session, attributes[choice], "headway")
    return replace(setup, headway=Source(items=[item]))


def ask_source(session: Session, what: str, default: float, *options: tuple[Kind, ...]) -> Source:
    """Ask for one value, or for attributes of the kinds of element in one of the options."""
    attributes = {f"a {' and a '.join(kinds)} attribute": kinds for kinds in options}
    choice = session.dialog.choose(f"{what.capitalize()} from", "one value", *attributes)
    if choice == "one value":
        return Source(session.dialog.number(what.capitalize(), default, minimum=0))
    return Source(items=[_item(session, kind, what) for kind in attributes[choice]])


def _weight_and_spread(given: list[str]) -> tuple[float, float]:
    weight, spread = (field or "1" for field in given)
    return read_moderate(weight, "the weight", 0), read_moderate(spread, "the spread", 0)
