"""How a run ends."""

from ...common.errors import MapochoError


class EndOfRun(Exception):
    """Ends a run with an exit status, leaving whatever module it is in.

    It is no MapochoError, so that no dialog takes it for a bad answer.
    """

    def __init__(
        self, status: int = 0, error: MapochoError | None = None, was_shown: bool = False
    ) -> None:
        self.status, self.error, self.was_shown = status, error, was_shown
