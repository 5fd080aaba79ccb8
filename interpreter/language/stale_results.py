"""Telling the user at the console that results are out of date, or have just become so."""

from ...modules.dialog.session import Session


class StaleResults:
    """Warns at the console of results whose inputs have changed since they were made."""

    def __init__(self, session: Session) -> None:
        self._session = session
        self._looked_at: tuple[int, int] | None = None
        self._told: list[str] = []

    def tell(self) -> None:
        """Give any new warnings, at the main menu. Each comes once for as long as it holds."""
        bank = self._session.bank
        state = bank.storage.step, bank.scenario.number
        if state == self._looked_at or not (bank.storage.section("basis") or bank.tables):
            return
        from ...formats.model_folder.staleness import stale_notes

        self._looked_at, notes = state, stale_notes(bank)
        for note in notes:
            if note not in self._told:
                self._session.screen.warn(note)
        self._told = notes
