"""Preparing an assignment, and reading the parts that requests share. It imports no engine."""

from dataclasses import replace
from enum import IntEnum

from ...common.errors import AbsentError, MapochoError
from ...common.numbers import read_number
from ...databank.bank import Bank
from ...databank.network.scenario import Kind, ModeType
from ...databank.network.setups import AutoSetup, PathRule, TransitSetup
from ..arguments import mode_letters, one_of, operation_of
from ..declaration import operation
from ..workspace import Workspace

ROAD_MODES = ModeType.AUTO, ModeType.AUXILIARY_AUTO
TRANSIT_MODES = ModeType.TRANSIT, ModeType.AUXILIARY_TRANSIT
# What the standard assignment can skim of a transit trip.
COMPONENTS = (
    "impedance",
    "in-vehicle time",
    "auxiliary time",
    "total wait",
    "first wait",
    "boarding time",
    "first boarding time",
    "boardings",
)
# Those that can be counted on some modes only.
BY_MODE = {"in-vehicle time", "auxiliary time", "boardings"}
# The times and costs of a trip, which can be skimmed as they are or as they are perceived.
PERCEIVABLE = (
    "first wait",
    "total wait",
    "first boarding time",
    "boarding time",
    "in-vehicle time",
    "auxiliary time",
    "first boarding cost",
    "boarding cost",
    "in-vehicle cost",
    "auxiliary cost",
    "crowding",
)
# All that `Transit.skim` knows, and those of them that count every mode whatever it is asked.
ALL_COMPONENTS = ("impedance", "travel time", *PERCEIVABLE, "boardings", "distance")
OF_ALL_MODES = {"impedance", "travel time", "first wait", "total wait"}
# The ways to make one value of a pair's paths, with the numbers that a PathRule stores.
COMBINATIONS = {"min": 1, "max": 2, "mean": 3}
# The lower and the upper; None for no limit.
Bounds = tuple[float | None, float | None]


class Content(IntEnum):
    """What the result matrix of an `AutoAnalysis` gets, by the number of the dialog's choice."""

    ATTRIBUTE = 1
    ACTIVE_ATTRIBUTE = 2
    ACTIVE_DEMAND = 3
    PRODUCT = 4


@operation(even_dry=True)
def prepare_assignment(work: Workspace, setup: AutoSetup | TransitSetup) -> None:
    """Store a request in the scenario, for module 5.21 or 5.31 to run."""
    scenario = work.bank.scenario
    if isinstance(setup, AutoSetup):
        work.bank.put_scenario(replace(scenario, auto_setup=setup))
    else:
        work.bank.put_scenario(replace(scenario, transit_setup=setup))


def read_class_mode(work: Workspace, word: str) -> str:
    """Read the one mode of a class of traffic; * stands for the auto mode."""
    if word == "*":
        if not (word := work.bank.scenario.letters(ModeType.AUTO)):
            raise AbsentError(f"scenario {work.bank.scenario.number} has no auto mode")
    elif len(word) > 1:
        raise MapochoError(f"a class has one mode letter, not '{word}'")
    return mode_letters(work, word, *ROAD_MODES)


def volume_attribute(bank: Bank, name: str | None, kind: Kind) -> str:
    """Return the attribute that is to get volumes, created if need be; "" for none."""
    if not name:
        return ""
    bank.provide_extra(name, kind)
    return bank.view().writable(name, kind).column


def path_rule(
    operator: str, bounds: Bounds, combine: str = "mean", selected_only: bool = False
) -> PathRule:
    """Return the rule that gives each path a value, and selects those within the bounds."""
    low, high = (None if end is None else read_number(str(end), "a bound") for end in bounds)
    way = one_of(combine, "combine", COMBINATIONS)
    return PathRule(operation_of(operator), low, high, way, bool(selected_only))
