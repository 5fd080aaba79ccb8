"""The moves between journey levels: which of them riders can make, and which make no sense.

A level records what a rider has used so far. Boarding a line, or taking an auxiliary link, moves
the rider to the level that the present level's rule gives for that mode. A mode without a rule
keeps the level. Trips start at level 0, and end only at a level that is `reachable`.

A *ban* is a level that is not reachable, and whose rules keep every active transit mode in it.
A rule that leads to a ban forbids the move.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import NamedTuple

from ...common.errors import MapochoError
from .scenario import ModeType, Scenario
from .setups import JourneyLevel, Source, TransitSetup


class Move(NamedTuple):
    """The modes that take a rider from one level to another, or to the same."""

    level: int
    next: int
    modes: str
    after_connector: bool = False  # whether it is for riders who have only taken their connector


def levels_of(setup: TransitSetup) -> Sequence[JourneyLevel]:
    """Return a set-up's levels. One that names none has a single level, without rules."""
    return setup.levels or [JourneyLevel()]


def level_name(number: int, description: str = "") -> str:
    """Return what a message calls a level."""
    return f"journey level {number}" + (f" ({description})" if description else "")


def open_moves(setup: TransitSetup) -> list[Move]:
    """Return the moves of the active modes that lie on some way from level 0 to a trip's end.

    Where two connectors alone make no trip, those that can follow a connector come twice.
    """
    levels = levels_of(setup)
    moves = _moves(levels, setup.modes)
    entered, ending = _following(moves, [0]), _leading_to_an_end(moves, levels)
    moves = [move for move in moves if move.level in entered and move.next in ending]
    if setup.connector_paths:
        return moves
    first = {move.next for move in moves if move.level == 0}
    return moves + [move._replace(after_connector=True) for move in moves if move.level in first]


def check_levels(setup: TransitSetup, scenario: Scenario) -> list[str]:
    """Refuse levels that cannot be meant. Return a sentence on each part that has no effect."""
    if not (levels := setup.levels):
        return []
    names = [level_name(number, level.description) for number, level in enumerate(levels)]
    for name, level in zip(names, levels, strict=True):
        check_rules(level.rules, name, len(levels), scenario)
    if not any(level.reachable for level in levels):
        which = names[0] if len(levels) == 1 else f"any journey level from 0 to {len(levels) - 1}"
        raise MapochoError(f"trips cannot end at {which}", "make at least one level reachable")

    # Classes with different modes may share their levels, so the rules of all modes count here.
    moves = _moves(levels, scenario.letters(ModeType.TRANSIT, ModeType.AUXILIARY_TRANSIT))
    entered, ending = _following(moves, [0]), _leading_to_an_end(moves, levels)
    vehicles = [letter for letter in scenario.letters(ModeType.TRANSIT) if letter in setup.modes]
    for number, (name, level) in enumerate(zip(names, levels, strict=True)):
        if level.reachable and number not in entered:
            raise MapochoError(
                f"trips may end at {name}, but no rules lead to it from level 0",
                "give an earlier level a rule that leads to it, or leave it out",
            )
        if number and number not in ending and not _is_ban(level, number, vehicles):
            raise MapochoError(
                f"{name} leads nowhere: trips cannot end at it, nor at a level that follows it",
                "make it reachable, or give it a rule that leads on; to forbid the moves that lead"
                f" to it, give it the one rule that * leads to {number}",
            )
    if not (usable := open_moves(setup)) and not levels[0].reachable:
        raise MapochoError(
            f"{names[0]} leads nowhere: on the modes '{setup.modes}', no trip gets from it to a "
            "level at which it may end"
        )

    notes = [
        f"{name} has no effect, since no rules lead to it from level 0"
        for number, name in enumerate(names)
        if number not in entered
    ]
    ruled = {letter for level in levels for letter in level.rules}
    if inactive := "".join(sorted(ruled - set(setup.modes))):
        notes.append(
            f"the journey levels' rules for the inactive modes '{inactive}' have no effect"
        )
    if banned := "".join(sorted(set(setup.modes).difference(*(move.modes for move in usable)))):
        notes.append(f"the journey levels forbid every use of the active modes '{banned}'")
    return notes + _replaced_everywhere(setup, [levels[move.level] for move in usable])


def _replaced_everywhere(setup: TransitSetup, levels: Sequence[JourneyLevel]) -> list[str]:
    """Return a sentence on the set-up's boarding times, and on its costs, if no level uses them."""
    time, cost = setup.boarding_time, setup.costs.get("boarding", Source())
    has_times = setup.boarding_times or time.constant or time.items
    has_costs = setup.boarding_costs or cost.constant or cost.items
    unused = {
        "times": has_times and all(level.boarding_times is not None for level in levels),
        "costs": has_costs and all(level.boarding_costs is not None for level in levels),
    }
    return [
        f"the assignment's boarding {what} have no effect, since every journey level has its own"
        for what, is_unused in unused.items()
        if is_unused
    ]


def check_rules(rules: Mapping[str, int], name: str, count: int, scenario: Scenario) -> None:
    """Refuse a rule of the level `name` whose mode, or whose level among `count`, is unknown."""
    known = scenario.letters(ModeType.TRANSIT, ModeType.AUXILIARY_TRANSIT)
    for letter, target in rules.items():
        if letter not in known:
            raise MapochoError(
                f"{name} has a rule for '{letter}', which is no transit or auxiliary transit mode",
                f"choose from '{known}'",
            )
        if not 0 <= target < count:
            raise MapochoError(
                f"{name} sends mode {letter} to level {target}, which does not exist",
                f"the levels are numbered from 0, and the last is {count - 1}",
            )


def _is_ban(level: JourneyLevel, number: int, vehicles: Iterable[str]) -> bool:
    return set(level.rules.values()) <= {number} and level.rules.keys() >= set(vehicles)


def _moves(levels: Sequence[JourneyLevel], modes: str) -> list[Move]:
    letters = defaultdict[tuple[int, int], str](str)
    for number, level in enumerate(levels):
        for letter in modes:
            letters[number, level.rules.get(letter, number)] += letter
    return [Move(level, after, letters[level, after]) for level, after in sorted(letters)]


def _following(moves: Collection[Move], starts: Iterable[int]) -> set[int]:
    """Return some levels, and all that the moves lead to from them."""
    found = set(starts)
    while further := {move.next for move in moves if move.level in found} - found:
        found |= further
    return found


def _leading_to_an_end(moves: Iterable[Move], levels: Sequence[JourneyLevel]) -> set[int]:
    backwards = [Move(move.next, move.level, move.modes) for move in moves]
    return _following(backwards, (number for number, each in enumerate(levels) if each.reachable))
