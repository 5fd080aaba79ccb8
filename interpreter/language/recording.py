"""What was typed, as a macro that does the same again."""

from dataclasses import dataclass
from pathlib import Path

from ...common.errors import MapochoError
from ...formats.text_files import exists, locate, write_lines
from ...modules.dialog.questions import YES_NO, Question
from ...modules.dialog.session import Session

_HEADING = "~# Recorded at the console. It expects the bank as it was before the first line."


@dataclass
class _Entry:
    question: Question
    line: str
    was_refused: bool = False
    was_cut: bool = False  # by Ctrl-C, or by an error within a macro


class Recording:
    """Keeps all that is typed at the console, for the commands `save` and `record`."""

    def __init__(self, session: Session) -> None:
        self._session = session
        self._entries: list[_Entry] = []
        self._file: Path | None = None
        self._first = 0  # the entry at which that file starts

    def add(self, question: Question, line: str) -> None:
        """Keep a typed line, with the question that it answers."""
        self._entries.append(_Entry(question, line))

    def respell(self, line: str | None) -> None:
        """Change the last line. None leaves it out, as one that changed nothing."""
        if line is None:
            del self._entries[-1:]
        else:
            self._entries[-1].line = line

    def note_refusal(self) -> None:
        """Mark the last line as refused, so that the macro expects that too."""
        if self._entries:
            self._entries[-1].was_refused = True

    def note_cut(self) -> None:
        """Mark the last line as one whose work did not finish."""
        if self._entries:
            self._entries[-1].was_cut = True

    def before_question(self, question: Question) -> None:
        """Forget a slip that only brought the same question back, and keep the file up to date.

        An empty answer that was refused is no slip: it ends, and discards, a faulty expression.
        """
        last = self._entries[-1] if self._entries else None
        if last and last.was_refused and last.line.strip() and last.question[:3] == question[:3]:
            self._entries.pop()
        if self._file:
            try:
                write_lines(self._file, self._macro(self._first))
            except MapochoError as error:
                self._file = None
                self._session.warn(f"the recording has stopped: {error.cause}")

    def _new_file(self, name: str) -> Path:
        path = locate(name if Path(name).suffix else f"{name}.mac")
        if exists(path):
            raise MapochoError(f"the file {path} already exists", "choose another name")
        self._session.permissions.check_output(path)
        return path

    def save(self, name: str) -> None:
        """Write all that was typed to a new macro."""
        write_lines(path := self._new_file(name), self._macro(0))
        self._report(path, 0)

    def start(self, name: str) -> None:
        """Keep a new macro up to date with what is typed from now on."""
        self.stop()
        write_lines(path := self._new_file(name), [_HEADING])
        self._file, self._first = path, len(self._entries)
        self._session.screen.write(f"Recording to {path}; `record off` ends it.")

    def stop(self) -> None:
        """Finish the macro that is being recorded, if there is one."""
        if path := self._file:
            self._file = None
            write_lines(path, self._macro(self._first))
            self._report(path, self._first)

    @property
    def is_on(self) -> bool:
        """Whether a macro is being recorded."""
        return self._file is not None

    def _report(self, path: Path, first: int) -> None:
        self._session.screen.write(f"Wrote {len(self._entries) - first} answer(s) to {path}")
        for entry in self._entries[first:]:
            if entry.was_cut:
                self._session.warn(f"'{entry.line}' did not finish, so {path} may not replay alike")

    def _macro(self, first: int) -> list[str]:
        lines = [_HEADING]
        for entry in self._entries[first:]:
            question, line = entry.question, entry.line
            # After a condition, a comment would be the line that it skips.
            if not (line.startswith("~") or lines[-1].startswith("~?")):
                meant = question.words().get(line.strip()) if question.kind > YES_NO else ""
                lines.append(f"~# {question.prompt}: {meant}" if meant else f"~# {question.prompt}")
            if line.strip().lower() in ("undo", "redo") and question.optional and not question.kind:
                entry.was_cut, line = True, f"~# {line}"  # a macro is one command, with no past
            lines.append(line)
            if entry.was_cut:
                lines.append("~# That did not finish when it was typed.")
            elif entry.was_refused:
                lines += ["~?e", "~# That failed when it was typed, too."]
        return lines
