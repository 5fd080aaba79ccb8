"""Which attributes must be shared out between the parts of a link, so that their times add up.

An attribute's name does not tell: ul1 is a free-flow time in one model and a capacity in the next.
The functions do. Each set of the attributes that they read is tried on a link cut in two, and the
smallest set under which every function adds up again is the answer.
"""

from collections.abc import Iterator, Sequence
from itertools import combinations, islice
from typing import NamedTuple

import numpy as np

from ....common.arrays import Array, Floats, Ints
from ....common.errors import MapochoError
from ....expressions.evaluation import evaluate
from ....expressions.syntax import Expression
from ..function_values import operand_values
from ..functions import FUNCTION_OF, PARAMETER, full_name, parse_function
from ..scenario import Kind, ModeType, Scenario, read_speed
from ..setups import Value
from .draft import Draft

_SHARES = np.array([0.3, 0.7])
_VOLUMES = np.array([0.0, 700.0, 2500.0])
_USER_ITEMS = ("ul1", "ul2", "ul3", "us1", "us2", "us3")
_MOST_SETS, _EXACT = 4096, 1e-6


class Additive(NamedTuple):
    """The attributes of a link and of its segments that grow with its length."""

    links: list[str]
    segments: list[str]
    doubt: str  # empty if the functions add up


class _Formula(NamedTuple):
    name: str
    expression: Expression
    attributes: dict[str, str]  # that each operand stands for
    values: dict[str, Array]  # of each operand, in some cases


def additive(draft: Draft, link: int, named: Sequence[str] = ()) -> Additive:
    """Return what adds up along the link in a row, with any attributes that the user has named."""
    view, scenario = draft.view, draft.scenario

    def is_shareable(word: str) -> bool:
        extra = scenario.extras.get(word)
        return word in _USER_ITEMS or bool(extra and extra.kind in ("link", "segment"))

    for word in named:
        if not is_shareable(view.attribute(word).column):
            hint = "name user items or extra attributes, of links or of segments"
            raise MapochoError(f"{word} cannot be shared out", hint)
    sure = {view.attribute(word).column for word in named}
    sure |= {word for word in _costs(scenario, link) if isinstance(word, str)}
    sure = {"length", *filter(is_shareable, sure)}
    formulas = list(_formulas(draft, link))
    read = {word for each in formulas for word in each.attributes.values()}
    doubtful = sorted(filter(is_shareable, read - sure))
    subsets = (own for size in range(len(doubtful) + 1) for own in combinations(doubtful, size))
    sets = [{*sure, *own} for own in islice(subsets, _MOST_SETS)]
    errors = np.array([_errors(draft, each, sets) for each in formulas]).reshape(-1, len(sets))
    worst, doubt = errors.max(axis=0, initial=0), ""
    best = int((worst <= _EXACT).argmax())
    if worst[best] > _EXACT:  # several attributes together could fit by chance
        best = int(worst[: len(doubtful) + 1].argmin())
        name = formulas[errors[:, best].argmax()].name
        doubt = f"{name} does not add up along a link: two parts differ from the whole"
        doubt += f" by up to {100 * worst[best]:.2g} %"
    kinds = {word: view.attribute(word).kind for word in sorted(sets[best])}
    links, segments = ([w for w in kinds if kinds[w] == kind] for kind in ("link", "segment"))
    return Additive(links, segments, doubt)


def _costs(scenario: Scenario, link: int) -> Iterator[Value]:
    """Yield what the modes and the prepared assignments add up along paths, besides functions."""
    for letter in scenario.column("link", "modes")[link]:
        if scenario.modes[letter].type == ModeType.AUXILIARY_TRANSIT:
            yield read_speed(scenario.modes[letter].speed)[0]
    for auto in (scenario.auto_setup, scenario.paths and scenario.paths.setup):
        yield from (each.cost_item for each in (auto.classes if auto else ()))
    saved = scenario.strategies.classes.values() if scenario.strategies else ()
    for transit in filter(None, [scenario.transit_setup, *(each.setup for each in saved)]):
        for part in transit.costs.keys() & {"ride", "walk"}:
            yield from transit.costs[part].items
        for mode in transit.auxiliary_modes.values():
            yield from (mode.time, mode.cost.amount if mode.cost else "")


def _formulas(draft: Draft, link: int) -> Iterator[_Formula]:
    """Yield the functions that give the link's times. One that cannot run yet has no say."""
    scenario = draft.scenario
    users: dict[Kind, Ints] = {
        "link": np.array([link])[draft.links_of(ModeType.AUTO)[[link]]],
        "segment": np.flatnonzero(scenario.column("segment", "link")[scenario.segments] == link),
    }
    for kind, elements in users.items():
        keyword, prefix = FUNCTION_OF[kind]
        numbers = draft.view.values(keyword, kind)[elements]
        for number in np.unique(numbers):
            if (name := f"{prefix}{number:.0f}") in draft.bank.functions:
                try:
                    yield _formula(draft, name, kind, elements[numbers == number])
                except MapochoError as error:
                    draft.warn(f"{name} cannot tell what adds up along a link: {error.cause}")


def _formula(draft: Draft, name: str, kind: Kind, elements: Ints) -> _Formula:
    bank, expression = draft.bank, parse_function(name, draft.bank.functions[name])
    cases, volumes = np.repeat(elements, len(_VOLUMES)), np.tile(_VOLUMES, len(elements))
    results = {"volau": volumes, "volad": volumes / 10, "timau": 1 + volumes / 1000}
    values = operand_values(bank, draft.view, kind, expression, cases, dict.fromkeys(results))
    words = {operand: full_name(operand) for operand in expression.operands}
    words |= {name: bank.setting(word) for name, word in words.items() if PARAMETER.fullmatch(word)}
    values |= {operand: results[word] for operand, word in words.items() if word in results}
    shaped = {name: np.broadcast_to(own, cases.shape).astype(float) for name, own in values.items()}
    return _Formula(name, expression, words, shaped)


def _errors(draft: Draft, formula: _Formula, sets: Sequence[set[str]]) -> Floats:
    """Return, for each set of attributes, by what share two parts miss the time of the whole."""
    factors = np.append(_SHARES, 1)[:, None]
    operands = {}
    for operand, word in formula.attributes.items():
        is_shared = np.array([word == "timau" or word in each for each in sets])[:, None, None]
        operands[operand] = np.where(is_shared, factors, 1) * formula.values[operand]
    shape = np.broadcast_shapes((len(sets), len(factors), 1), *(v.shape for v in operands.values()))
    context = draft.bank.context()
    context.dtype = np.dtype(np.float64)
    times = evaluate(formula.expression, operands, shape, context)
    parts, whole = times[:, :-1].sum(axis=1), times[:, -1]
    return np.asarray((abs(parts - whole) / np.maximum(abs(whole), 1e-12)).max(axis=1))
