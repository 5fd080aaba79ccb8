"""A bank's past: its state after any recent step, and taking steps back."""

from collections.abc import Sequence

from ...common.errors import MapochoError
from ...common.interrupts import uninterrupted
from .catalogue import Catalogue, Entry, Key, Step
from .checkpoints import Storage
from .retention import MOST_STEPS


def stacks(steps: Sequence[Step]) -> tuple[list[Step], list[Step]]:
    """Return the steps that undo would take back, and those that redo would; the next is last.

    An undo is itself a step, and a redo takes that step back.
    """
    done: list[Step] = []
    undone: list[Step] = []
    for step in steps:
        if step.reverts is None and step.changed != 0:
            done, undone = [*done[-MOST_STEPS:], step], []
        elif undone and step.reverts == undone[-1].number:
            undone.pop()
            done.append(step)
        elif step.reverts is not None:
            del done[-1:]
            undone.append(step)
    return done, undone


def original(steps: Sequence[Step], step: Step) -> Step:
    """Return the command whose work an undo or a redo concerns."""
    by_number = {each.number: each for each in steps}
    while step.reverts:
        step = by_number[step.reverts]
    return step


def take_back(storage: Storage, count: int, redo: bool) -> list[Step]:
    """Undo or redo so many commands, each as a step of its own. Return those commands."""
    word, steps = "redo" if redo else "undo", storage.catalogue.steps()
    kept = storage.catalogue.former_objects()
    done, undone = stacks(steps)
    targets = [step for step in reversed(undone if redo else done) if step.number in kept]
    if len(targets) < count:
        cause = f"there is nothing to {word}"
        if targets:
            cause = f"only {len(targets)} command(s) can be {word}ne"
        raise MapochoError(cause, "mapocho history shows what is kept")
    # The steps that this adds must not push out those that it is about to need.
    was_keeping, storage.keeps_all_history = storage.keeps_all_history, True
    try:
        for step in targets[:count]:
            if not storage.journal.how:
                storage.begin({"do": word})
            with uninterrupted:
                storage.commit(f"{word} step {original(steps, step).number}", "done", step.number)
    finally:
        storage.keeps_all_history = was_keeping
    storage.free_space()
    return [original(steps, step) for step in targets[:count]]


def entries_after(catalogue: Catalogue, number: int) -> dict[Key, Entry]:
    """Return the bank's entries as a step left them."""
    steps, kept = catalogue.steps(), catalogue.former_objects()
    if not steps or not steps[0].number <= number <= steps[-1].number:
        raise MapochoError(f"there is no step {number}", "mapocho history lists them")
    entries: dict[Key, Entry | None] = dict(catalogue.entries())
    for step in reversed([step for step in steps if step.number > number and step.changed != 0]):
        if step.number not in kept:
            raise MapochoError(
                f"the bank as it was after step {number} is no longer kept",
                f"the earliest kept is step {step.number}; replay --until {number} rebuilds it",
            )
        entries |= catalogue.former(step.number)
    return {key: entry for key, entry in entries.items() if entry}
