"""Prepared assignments. They name their inputs, which are read afresh at each run."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from ..storage.objects import Stored


@dataclass(frozen=True)
class Background:
    """Where volad and pvolad come from."""

    transit_vehicles: bool = False
    link_item: str = ""
    turn_item: str = ""


@dataclass(frozen=True)
class StoppingRule:
    """When a traffic assignment ends: as soon as any one of these is reached."""

    iterations: int = 100
    relative_gap: float = 0.0
    best_relative_gap: float = 0.0  # per cent
    normalised_gap: float = 0.0  # minutes


@dataclass(frozen=True)
class PathRule:
    """How attributes make a path's value, and which paths are selected."""

    op: str = "add"
    low: float | None = None
    high: float | None = None
    combine: int = 3  # MINIMUM, MAXIMUM or MEAN of engines/paths/path_analysis.py, over the paths
    selected_only: bool = False


@dataclass(frozen=True)
class AutoAnalysis:
    """An attribute along one class's paths, and the demand that it selects."""

    demand: str = ""  # the class's own if empty
    items: Sequence[str] = ("", "")  # of links and turns
    rule: PathRule = PathRule()
    result: str = ""
    content: int = 1  # what the result holds: a Content of operations/assignment/requests.py
    volumes: Sequence[str] = ("volad", "pvolad")  # get the active demand


@dataclass(frozen=True)
class AutoClass:
    """One class of traffic: its demand, the links open to it, its costs and its results."""

    demand: str
    mode: str = ""  # the auto mode if empty
    occupancy: str = ""
    additional_demand: str = ""
    cost_item: str = ""
    cost_weight: float = 0.0
    link_volumes: str = ""
    turn_volumes: str = ""
    times: str = ""
    analyses: Sequence[AutoAnalysis] = ()


@dataclass(frozen=True)
class AutoSetup:
    """A traffic assignment, prepared and waiting to be run."""

    classes: Sequence[AutoClass]
    background: Background = Background()
    stop: StoppingRule = StoppingRule()
    resume: bool = False  # start from the saved paths


@dataclass(frozen=True)
class SavedPaths:
    """The paths that a traffic assignment left, for a warm start or an analysis."""

    setup: AutoSetup
    graph: str  # digest of the graph and of the arcs open to each class
    bushes: Sequence[Stored]
    iterations: int
    module: str  # the one that saved them; 5.25 asks only about its own
    relative_gap: float = 0.0
    objective: float = 0.0


@dataclass(frozen=True)
class Source:
    """A value for each element: a constant, plus the attributes named."""

    constant: float = 0.0
    items: Sequence[str] = ()


@dataclass(frozen=True)
class TransitAnalysis:
    """Attributes to follow along riders' journeys, and the demand that they select."""

    items: Sequence[str]  # of boarding, riding, alighting and walking; any may be empty
    rule: PathRule
    by_path: bool  # or else by whole strategy
    attribute: str = ""  # the result matrices
    active_demand: str = ""


@dataclass(frozen=True)
class TransitSetup:
    """A transit assignment, prepared and waiting to be run: its demand, modes and weights."""

    demand: str
    modes: str
    results: Mapping[str, str] = field(default_factory=dict)  # component to matrix
    component_modes: str = ""  # all if empty
    headway: Source = Source(items=("hdwy",))
    longest_headway: float | None = None
    boarding_time: Source = Source()
    wait_factor: Source = Source(0.5)
    wait_weight: float = 1.0
    spread: float = 1.0
    auxiliary_weight: float = 1.0
    boarding_weight: float = 1.0
    add: bool = False  # to the volumes already there
    ride_weight: float = 1.0
    costs: Mapping[str, Source] = field(default_factory=dict)  # of boarding, ride and walk
    cost_weights: Mapping[str, float] = field(default_factory=dict)
    analysis: TransitAnalysis | None = None
