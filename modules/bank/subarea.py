"""Module 1.32: a sub-area of another bank."""

from ...operations.zones.subarea import import_subarea
from ..dialog.session import Session
from ..registry import module


@module("1.32", "Sub-area of another bank")
def run(session: Session) -> None:
    """Ask for an assigned bank and a cordon, and fill this empty bank with the area."""
    dialog = session.dialog
    bank = dialog.path("Bank that has the full assignment", str)
    if dialog.select("The cordon is", "a selection of nodes", "a polygon") == 1:
        help = "numbers such as 10 11, or a test such as ui1=1"
        import_subarea(session, bank, nodes=dialog.enter("Nodes inside", str, help=help))
    else:
        import_subarea(session, bank, polygon=dialog.path("Polygon: GeoJSON, or x,y as CSV", str))
