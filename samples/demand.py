"""The demand tables of a generated city: 3 purposes, 13 classes and 11 modes."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ..common.arrays import Floats
from ..formats.model_folder.tables import LAYOUTS
from .sizes import Size
from .streets import distance, polar

Rows = list[Sequence[object]]


class _Purpose(NamedTuple):
    constraint: str
    share: float  # of all trips
    time_coefficient: float
    downtown: float  # the share of its attractions that the centre draws
    constants: dict[str, float]  # added to those of _MODES


class _Class(NamedTuple):
    income: int  # 1 to 5
    cars: int
    share: float

    @property
    def name(self) -> str:
        return f"i{self.income}c{self.cars}"


_PURPOSES = {
    "work": _Purpose("double", 0.52, 0.05, 0.5, {}),
    "study": _Purpose("double", 0.33, 0.08, 0.2, {"wk": -1.0, "ad": 2.0, "dm": 2.0, "ap": -0.6}),
    "other": _Purpose("single", 0.15, 0.1, 0.0, {"wk": -0.8, "tx": -0.5}),
}
_CLASSES = [
    _Class(income, cars, share)
    for income, shares in enumerate(
        [(0.16, 0.04), (0.17, 0.08), (0.12, 0.11, 0.03), (0.04, 0.09, 0.05), (0.01, 0.04, 0.06)], 1
    )
    for cars, share in enumerate(shares)
]
# The row of modes.csv, money being in thousands of pesos; and the constant.
_MODES: dict[str, tuple[str, float]] = {
    "wk": ("walk,,1.3,,,,", -1.7),
    "ad": ("auto,,,0.5,0.07,,1", -0.25),
    "ap": ("auto,,,,0.03,,", 2.9),
    "tx": ("auto,,,0.3,0.25,,1", 1.8),
    "tc": ("transit,tc,,,,0.6,", -0.2),
    "bs": ("transit,bs,,,,0.35,", -0.6),
    "mt": ("transit,mt,,0.4,,,", -1.1),
    "bm": ("transit,bm,,0.3,,0.2,", -0.5),
    "tm": ("transit,tm,,0.9,,,", 0.2),
    "dm": ("park_and_ride,mt,,0.4,0.07,,1", 2.1),
    "pm": ("park_and_ride,mt,,0.4,0.03,,", 3.2),
}
_NESTS = {
    "walk": (1, "wk"),
    "car": (0.9, "ad ap tx"),
    "transit": (0.7, "tc bs mt bm tm"),
    "park": (0.8, "dm pm"),
}
_ASSIGNMENTS = {"bs": "bpq", "mt": "mrs", "bm": "bmpxs", "tc": "tuv", "tm": "tmuxs"}
_ROAD_CLASSES = {"low": 0.03, "high": 0.06}  # money per minute
_TOLL = 0.5


def demand_tables(size: Size, zones: Floats, random: np.random.Generator) -> dict[str, Rows]:
    """Return the rows of each CSV file, its header first."""
    from_centre = distance(zones, np.zeros(2)) / size.radius
    people = (0.35 + from_centre) * random.lognormal(0, 0.25, len(zones))
    lots = []
    for lot in range(size.first.lot, size.first.lot + size.lots):
        minutes, fee = random.uniform(2, 4), random.uniform(0.3, 0.8)
        lots.append((lot, "parking", f"{minutes:.1f}", f"{fee:.2f}"))
    settings = {
        "title": f"Generated city ({size.name})",
        "auto_mode": "c",
        "walk_mode": "w",
        "parking_lambda": 2,
    }
    rows: dict[str, Iterable[Sequence[object]]] = {
        "settings": settings.items(),
        "zones": [*((zone + 1, "demand,,") for zone in range(len(zones))), *lots],
        "assignments": [(name, modes, 0.5, 1.8, 1.5, 1) for name, modes in _ASSIGNMENTS.items()],
        "modes": [(mode, row) for mode, (row, _) in _MODES.items()],
        "purposes": [(name, each.constraint) for name, each in _PURPOSES.items()],
        "nests": [(name, nest, *row) for name in _PURPOSES for nest, row in _NESTS.items()],
        "classes": _classes(),
        "constants": _constants(),
        "productions": _productions(size, zones, people),
        "attractions": _attractions(size, from_centre, people, random),
    }
    return {table: [list(LAYOUTS[table].columns), *own] for table, own in rows.items()}


def policy_tables(cordon: Sequence[tuple[int, int]]) -> dict[str, dict[str, Rows]]:
    """Return the tables of two projects: crowded vehicles, and a toll on the links of a cordon."""
    crowding: Rows = [("mode", "weight", "exponent"), *((mode, 0.3, 2) for mode in "bmt")]
    roads: Rows = [("road_class", "mode", "value_of_time", "car_equivalent")]
    roads += [(name, "", value, 1) for name, value in _ROAD_CLASSES.items()]
    drivers: Rows = [("purpose", "class", "road_class")]
    drivers += [
        (p, c.name, "low" if c.income <= 3 else "high") for p in _PURPOSES for c in _CLASSES
    ]
    tolls: Rows = [("i", "j", "road_class", "toll"), *((i, j, "", _TOLL) for i, j in cordon)]
    toll = {"road_classes": roads, "classes": drivers, "tolls": tolls}
    return {"crowding": {"crowding": crowding}, "toll": toll}


def _classes() -> Iterator[Sequence[object]]:
    for name, purpose in _PURPOSES.items():
        for each in _CLASSES:
            beta = 1.04 - 0.04 * each.income - 0.03 * each.cars
            money_per_minute = 0.018 * 1.4 ** (each.income - 1)
            time, money = purpose.time_coefficient, purpose.time_coefficient / money_per_minute
            yield name, each.name, f"{beta:.2f}", time, f"{money:.4f}"


def _constants() -> Iterator[Sequence[object]]:
    for name, purpose in _PURPOSES.items():
        for each in _CLASSES:
            for mode, (_, constant) in _MODES.items():
                if each.cars or mode not in ("ad", "dm"):
                    by_cars = -0.6 * each.cars if mode in ("ad", "ap", "dm", "pm") else 0
                    by_purpose = purpose.constants.get(mode, 0)
                    yield name, each.name, mode, f"{constant + by_purpose + by_cars:.2f}"


def _productions(size: Size, zones: Floats, people: Floats) -> Iterator[Sequence[object]]:
    """As in Santiago, incomes rise towards the north-east."""
    wealth = 1 - distance(zones, polar(0.7 * size.radius, np.pi / 5)) / size.radius
    mix = np.array([each.share * np.exp(1.1 * (each.income - 3) * wealth) for each in _CLASSES])
    shares = mix / mix.sum(axis=0) * people / people.sum()
    for name, purpose in _PURPOSES.items():
        for each, by_zone in zip(_CLASSES, size.trips * purpose.share * shares, strict=True):
            for zone, trips in enumerate(by_zone, 1):
                yield name, each.name, zone, f"{trips:.1f}"


def _attractions(
    size: Size, from_centre: Floats, people: Floats, random: np.random.Generator
) -> Iterator[Sequence[object]]:
    downtown = np.exp(-from_centre / 0.2)
    for name, purpose in _PURPOSES.items():
        if purpose.constraint == "double":
            pull = purpose.downtown * downtown / downtown.sum()
            pull += (1 - purpose.downtown) * people / people.sum()
            pull *= random.lognormal(0, 0.25, len(pull))
            for zone, trips in enumerate(size.trips * purpose.share * pull / pull.sum(), 1):
                yield name, zone, f"{trips:.1f}"
