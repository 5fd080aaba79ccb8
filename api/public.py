"""Every name that `mapocho` offers."""

from .access import MapochoWarning
from .bank import Bank, RunResult, create, open
from .certificate.verdict import Certificate
from .common.arrays import NO_PATH
from .common.errors import (
    AbsentError,
    BankInUseError,
    FaultsError,
    MapochoError,
    NotBuiltError,
    NotConvergedError,
    ReadOnlyError,
)
from .operations.arguments import Convergence
from .operations.assignment.traffic import TrafficClass
from .operations.assignment.transit_request import StrategyAnalysis, TransitClass
from .operations.matrices.distribution import DemandClass
from .operations.signatures import (
    DestinationVector,
    FullMatrix,
    LineValues,
    LinkValues,
    NodeValues,
    OriginVector,
    Scalar,
    SegmentValues,
    TurnValues,
    ZoneNumbers,
)

__all__ = [
    "NO_PATH", "AbsentError", "Bank", "BankInUseError", "Certificate", "Convergence", "DemandClass",
    "DestinationVector", "FaultsError", "FullMatrix", "LineValues", "LinkValues", "MapochoError",
    "MapochoWarning", "NodeValues", "NotBuiltError", "NotConvergedError", "OriginVector",
    "ReadOnlyError", "RunResult", "Scalar", "SegmentValues", "StrategyAnalysis", "TrafficClass",
    "TransitClass", "TurnValues", "ZoneNumbers", "create", "open",
]  # fmt: skip
