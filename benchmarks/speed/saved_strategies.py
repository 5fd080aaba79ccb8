"""What the saved transit strategies of a solved model take, and a select-line analysis on them."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from mapocho.databank.bank import Bank
from mapocho.operations.assignment.transit import assign_transit
from mapocho.operations.results.riders import select_riders
from mapocho.operations.results.tables import by_line

from .crowding import City
from .timing import in_turn, require, show, timed

_WEIGHTS = "wait_factor", "wait_weight", "auxiliary_weight", "boarding_weight"


def classes_of(bank: Bank) -> Mapping[str, dict[str, Any]]:
    """Return STGO's transit assignments by name, as the keywords of `assign_transit`."""
    return {
        row["assignment"]: {
            "demand": f"demand_{row['assignment']}",
            "modes": row["modes"],
            "boarding_time": "ut3",
            **{weight: float(row[weight]) for weight in _WEIGHTS},
        }
        for row in bank.table("assignments").select()
    }


def _sizes(city: City) -> None:
    """These are the arrays as they are in memory, each class's demand among them."""
    for number, (name, keywords) in enumerate(classes_of(city.bank).items()):
        assign_transit.run(city.work, name=name, add=number > 0, **keywords)
    saved = city.bank.scenario.strategies
    assert saved is not None
    sizes = {
        name: sum(each.array.nbytes for each in (*own.arrays, own.demand, own.times) if each) / 1e6
        for name, own in saved.classes.items()
    }
    show("Saved strategies, MB", [*sizes, "All"], [[*sizes.values(), sum(sizes.values())]])


def _select_line(city: City, rounds: int) -> None:
    city.plain()
    lines = by_line(city.bank.view())
    line, boardings = (lines[column][lines["board"].argmax()] for column in ("line", "board"))

    def select() -> float:
        return select_riders.run(city.work, [str(line)], selected_demand="users", volumes="@users")

    require(np.isclose(select(), boardings, 1e-3), "the line's users are those who board it")
    own, unit = in_turn({"select": lambda: timed(select), "plain": city.plain}, rounds).values()
    show(
        "A select-line analysis, with its matrix and its volumes",
        ("Network", "Line", "Trips", "Analysis, s", "Plain assignment, s", "Ratio"),
        [[city.name, line, float(boardings), own, unit, own / unit]],
    )


def measure(city: City, rounds: int) -> None:
    _sizes(city)
    _select_line(city, rounds)
