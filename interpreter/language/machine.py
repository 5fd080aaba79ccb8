"""What running macros have to work with. The commands change it, and the watchers look at it."""

from collections.abc import Sequence

from ...common import limits
from ...common.errors import MapochoError, Place
from ...modules.dialog.session import Session
from .frames import Frame
from .keyboard import Keyboard
from .macro_files import MacroLibrary
from .registers import Registers
from .substitution import substitute


class Machine:
    """The stack of running macros, with their registers and the library that they come from."""

    def __init__(self, session: Session, keyboard: Keyboard) -> None:
        self.session, self.keyboard = session, keyboard
        self.frame = Frame()
        self.registers = Registers(session)
        self.library = MacroLibrary(session.readable)

    @property
    def silent(self) -> bool:
        """Whether the running macro has switched off the echo and the reports."""
        return self.frame.silent

    @property
    def place(self) -> Place | None:
        """The line that is being run; None at the keyboard."""
        return Place(self.frame.macro.name, self.frame.line + 1) if self.frame.macro else None

    def substituted(self, text: str) -> str:
        """Return a text with its %keys% replaced, as the running macro sees them."""
        return substitute(text, self.frame, self.registers)

    def call(self, name: str, arguments: Sequence[str], text: str) -> None:
        """Start a macro on top of the running one. `text` is its arguments as they were written."""
        if self.frame.depth >= limits.CALL_DEPTH:
            cause = f"macros call one another {limits.CALL_DEPTH} deep"
            raise MapochoError(cause, "does one call itself?")
        self.frame = self.frame.call(self.library.find(name, self.frame.macro), arguments, text)
