"""Prepared assignments. They name their inputs, which are read afresh at each run."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from ..storage.objects import Stored

Value = float | str  # one number for all elements, or the name of an attribute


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

    @property
    def selects(self) -> bool:
        """Whether it has a bound, and so may leave paths out."""
        return self.low is not None or self.high is not None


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
    """One class of traffic: its demand, the links open to it, its costs and its results.

    With a `demand_function` the demand is variable, and the matrix `demand` is a result.
    """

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
    demand_function: str = ""  # such as fa1; or a matrix with each pair's function number
    function_matrices: Sequence[str] = ()  # mat1 to mat3; any may be empty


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

    @classmethod
    def of(cls, value: Value) -> "Source":
        """Return the source that is one number or one attribute."""
        return cls(items=[value]) if isinstance(value, str) else cls(value)


@dataclass(frozen=True)
class TransitAnalysis:
    """Attributes to follow along riders' journeys, and the demand that they select."""

    items: Sequence[str]  # of boarding, riding, alighting and walking; any may be empty
    rule: PathRule
    by_path: bool  # or else by whole strategy
    attribute: str = ""  # the result matrices
    active_demand: str = ""


@dataclass(frozen=True)
class Penalty:
    """A time or a cost, with its perception factor. Riders choose by the product of the two."""

    amount: Value
    weight: Value = 1.0


@dataclass(frozen=True)
class AuxiliaryMode:
    """What an auxiliary mode has of its own. None stands for what the set-up gives all modes."""

    time: str = ""  # a link attribute of minutes; if empty, they follow from the mode's speed
    weight: Value | None = None
    cost: Penalty | None = None


@dataclass(frozen=True)
class JourneyLevel:
    """A stage of a trip, which records what the rider has used so far. Trips start at level 0.

    The times and costs are those of boarding from this level. None stands for the set-up's own.
    """

    description: str = ""
    reachable: bool = True  # whether trips may end at this level
    rules: Mapping[str, int] = field(default_factory=dict)  # by mode: the level that it leads to
    boarding_times: Sequence[Penalty] | None = None
    boarding_costs: Sequence[Penalty] | None = None
    headway: Source | None = None
    wait_factor: Source | None = None
    wait_weight: Value | None = None
    spread: Value | None = None


@dataclass(frozen=True)
class ConnectorChoice:
    """A logit choice among the connectors of each origin, in place of the best one alone."""

    scale: float  # per minute of impedance
    truncation: float = 0.0  # smaller shares are dropped


@dataclass(frozen=True)
class TransitSetup:
    """The transit assignment of one class of riders: its demand, modes, costs and weights."""

    demand: str
    modes: str
    results: Mapping[str, str] = field(default_factory=dict)  # component to matrix
    component_modes: str = ""  # all if empty
    headway: Source = Source(items=("hdwy",))
    longest_headway: float | None = None
    boarding_time: Source = Source()
    wait_factor: Source = Source(0.5)
    wait_weight: Value = 1.0
    spread: Value = 1.0
    auxiliary_weight: Value = 1.0
    boarding_weight: Value = 1.0
    add: bool = False  # to the volumes already there
    ride_weight: Value = 1.0
    costs: Mapping[str, Source] = field(default_factory=dict)  # of boarding, ride and walk
    cost_weights: Mapping[str, Value] = field(default_factory=dict)
    analysis: TransitAnalysis | None = None
    name: str = ""  # of the class, under which its strategies are saved
    boarding_times: Sequence[Penalty] = ()  # they add to boarding_time
    boarding_costs: Sequence[Penalty] = ()  # they add to costs["boarding"]
    auxiliary_modes: Mapping[str, AuxiliaryMode] = field(default_factory=dict)  # by letter
    levels: Sequence[JourneyLevel] = ()  # none is the same as one without rules
    logit: ConnectorChoice | None = None
    connector_paths: bool = True  # whether a trip may be made of two connectors alone
    lines_by_time: bool = False  # asks for what has no public formula, and so gets a warning
    auxiliary_step: float = 0.0  # minutes, to a multiple of which each link's time is cut down

    def attributes(self) -> list[str]:
        """Return the names of the attributes that its times, costs and weights come from."""
        sources = [self.headway, self.boarding_time, self.wait_factor, *self.costs.values()]
        penalties = [*self.boarding_times, *self.boarding_costs]
        values: list[Value | None] = [self.wait_weight, self.spread, self.auxiliary_weight]
        values += [self.boarding_weight, self.ride_weight, *self.cost_weights.values()]
        for mode in self.auxiliary_modes.values():
            values += [mode.time, mode.weight]
            penalties += [mode.cost] if mode.cost else []
        for level in self.levels:
            sources += [source for source in (level.headway, level.wait_factor) if source]
            penalties += [*(level.boarding_times or ()), *(level.boarding_costs or ())]
            values += [level.wait_weight, level.spread]
        values += [value for each in penalties for value in (each.amount, each.weight)]
        names = [item for source in sources for item in source.items]
        return names + [value for value in values if value and isinstance(value, str)]


@dataclass(frozen=True)
class SavedCrowding:
    """How full vehicles changed what riders felt, at the end of a crowded assignment."""

    minutes: Stored  # per segment: felt time less real time
    headways: Stored | None = None  # per segment: the effective ones of a capacitated assignment
    period: float = 1.0  # the hours that the demand is for
    iterations: int = 0
    relative_gap: float = 0.0
