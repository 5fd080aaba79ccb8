"""A bank's history, and where its data come from, as text."""

from collections.abc import Iterator
from datetime import datetime

from ..common.errors import AbsentError, MapochoError
from ..databank.bank import Bank
from ..databank.provenance import Origin
from ..databank.storage.catalogue import Catalogue, Step
from ..databank.storage.checkpoints import BOOKKEEPING
from ..databank.storage.history import original, stacks


def _local(time: str) -> str:
    return f"{datetime.fromisoformat(time).astimezone():%Y-%m-%d %H:%M:%S}"


def one_line(step: Step, width: int = 60) -> str:
    """Return a step's command, cut to fit on one line."""
    text = ";".join(step.command.splitlines())
    return text if len(text) <= width else f"{text[: width - 3]}..."


def taken_back(step: Step, redo: bool) -> str:
    """Return the message that a step was undone, or redone."""
    return f"{'Redid' if redo else 'Undid'} step {step.number}: {one_line(step)}"


def history_lines(catalogue: Catalogue, last: int | None) -> Iterator[str]:
    """Yield a table of the steps, or of the `last` few, and how far undo and redo can go."""
    steps, kept = catalogue.steps(), catalogue.former_objects()
    done, undone = ([step for step in stack if step.number in kept] for stack in stacks(steps))
    yield f"{'step':>5}  {'began':<19}  {'version':<7}  {'outcome':<13}  {'changed':>7}  command"
    for step in steps[-last if last else 0 :]:
        changed = "" if step.changed is None else step.changed
        yield (
            f"{step.number:>5}  {_local(step.time)}  {step.version:<7}  {step.outcome:<13}  "
            f"{changed:>7}  {one_line(step)}"
        )
    for word, stack in (("undo", done), ("redo", undone)):
        if stack:
            first = original(steps, stack[-1]).number
            yield f"{word} can go {len(stack)} command(s), starting with step {first}."


def _find_step(catalogue: Catalogue, number: int) -> Step | None:
    return next((step for step in catalogue.steps() if step.number == number), None)


def step_lines(catalogue: Catalogue, number: int) -> Iterator[str]:
    """Yield all about one step: its command, the files that it read, and what it changed."""
    if (step := _find_step(catalogue, number)) is None:
        raise MapochoError(f"there is no step {number}", "history lists them")
    hashes, notes = catalogue.work(number)
    yield f"Step {number}, begun {_local(step.time)} by Mapocho {step.version}: {step.outcome}"
    yield from (f"  {line}" for line in step.command.splitlines())
    if files := notes.get("files"):
        yield "It read, by SHA-256:"
        yield from (f"  {digest}  {name}" for name, digests in files.items() for digest in digests)
    if changed := [name for name in hashes if not name.startswith(BOOKKEEPING)]:
        yield f"It changed: {', '.join(changed)}"


def origin_lines(bank: Bank, name: str) -> Iterator[str]:
    """Yield which step and which line last wrote a matrix or an attribute, and from what."""
    origin: Origin | None
    if not name.startswith("@") and (matrix := bank.matrices.find(name)):
        title, origin = matrix.label, matrix.origin
    else:
        try:
            kind, column, _ = bank.view().attribute(name)
        except AbsentError as error:
            error.cause = error.cause.replace("no attribute", "no matrix or attribute")
            raise
        title = f"{column} of scenario {bank.scenario.number}"
        origin = bank.origins(bank.scenario.number).get(f"{kind} {column}")
    if origin is None:
        yield f"There is no record of what wrote {title}."
        return
    step = _find_step(bank.storage.catalogue, origin.step)
    command = f", begun {_local(step.time)}: {one_line(step)}" if step else ", which is under way"
    yield f"{title} was last written by step {origin.step}{command}"
    for label, text in (("at", origin.place), ("by", origin.text), ("from", origin.sources)):
        if text:
            yield f"  {label + ':':<6}{text}"
