"""Module 6.27: matrices from saved transit strategies."""

from functools import partial

from ...databank.network.transit import PERCEIVED
from ...operations.assignment.requests import ALL_COMPONENTS, BY_MODE, OF_ALL_MODES, PERCEIVABLE
from ...operations.matrices.cells import Cells
from ...operations.results.classes import ALL_CLASSES, class_names, one_class
from ...operations.results.strategies import skim_strategies
from ..assignment.transit_setup import ask_modes
from ..dialog.matrix_questions import result_matrix, submatrix
from ..dialog.questions import UNKNOWN, offering
from ..dialog.session import Session
from ..dialog.summaries import summary_lines
from ..registry import module

_ANY = "any component, of any class"
_QUANTITIES = ("impedance", "a time", UNKNOWN, UNKNOWN, "boardings", _ANY)
_TIMES = (
    "first wait",
    "total wait",
    "first boarding time",
    "boarding time",
    "in-vehicle time",
    "auxiliary time",
)


@module("6.27", "Matrices of saved strategies")
def run(session: Session) -> None:
    """Offer a matrix of one component of the trips."""
    session.dialog.menu(("an O-D matrix", partial(_matrix, session)), *[UNKNOWN] * 4)


def ask_class(session: Session, what: str = "") -> str:
    """Ask for a saved class. All of them may be meant, unless `what` says what needs just one."""
    names = class_names(session.bank)

    def read(text: str) -> str:
        name = text or (names[-1] if what else ALL_CLASSES)
        if what:
            return one_class(session.bank, name, what)
        class_names(session.bank, name)
        return name

    prompt = f"Class (or {'the last assigned' if what else 'all'})"
    return session.dialog.enter(prompt, read, "", "a saved class's name", offering(*names))


def _matrix(session: Session) -> None:
    """EMME's quantities ask for no class, and take the one that was assigned last."""
    dialog, names = session.dialog, class_names(session.bank)  # it fails before any question
    name, component = names[-1], dialog.choose("Quantity", *_QUANTITIES)
    if is_any := component == _ANY:
        name, component = ask_class(session, "a skim"), dialog.choose("Component", *ALL_COMPONENTS)
    elif component == "a time":
        component = dialog.choose("Time", *_TIMES)
    if not (result := result_matrix(session, "Result matrix", "mf")):
        return
    cells = Cells(submatrix(session, "pq"))
    by_mode = component not in OF_ALL_MODES if is_any else component in BY_MODE
    if component in PERCEIVABLE and dialog.select("Value", "actual", "weighted") == 2:
        component = PERCEIVED + component
    modes = ask_modes(session, "Modes to count") if by_mode else None
    if len(names) > 1 and not is_any:
        session.warn(f"this is for {name}, the last of {len(names)} classes; quantity 6 takes any")
    with session.report() as report:
        values = skim_strategies(session, name, component, result, cells, modes)
        if values is not None:
            report.add(f"{result}: {component}", *summary_lines(values))
