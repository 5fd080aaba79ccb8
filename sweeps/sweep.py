"""A sweep from start to end: which cases must run, and where their results go."""

import shutil
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from dataclasses import replace
from importlib.util import find_spec
from itertools import count
from pathlib import Path

from filelock import FileLock, Timeout

from ..certificate.solution import Solution
from ..common.errors import MapochoError, NotConvergedError
from ..databank.bank import Bank
from ..databank.storage.copies import copy_bank
from ..formats.text_files import locate, write_bytes, write_lines
from ..history.calls import call
from ..modules.dialog.screen import NoScreen
from ..reports.comparison import noise
from ..reports.headlines import headlines, scalars
from ..reports.terminal import Terminal
from .cases import Case, read_cases
from .jobs import BANK, BASE, CONTENTS, LOG, READY, STAGE, Outcome
from .plans import Plan, Planner, Settings
from .summary import Summary

TABLE, PLOT, REPLACED = "results.csv", "results.png", "replaced"
_HOME, _LOCK = ".sweep", ".sweep.lock"


@contextmanager
def _working_in(out: Path) -> Iterator[Path]:
    """Yield a scratch folder on the disk of the results. One sweep at a time has it."""
    out.mkdir(parents=True, exist_ok=True)
    home = out.resolve() / _HOME
    try:
        lock = FileLock(out / _LOCK).acquire(timeout=0)
    except Timeout:
        raise MapochoError(f"another sweep is writing to {out}", "wait until it ends") from None
    with lock:
        shutil.rmtree(home, ignore_errors=True)
        try:
            yield home
        finally:
            shutil.rmtree(home, ignore_errors=True)


def _check_ours(out: Path, cases: Sequence[Case]) -> None:
    """Refuse to replace anything that a sweep did not write."""
    folders = [out / case.folder for case in cases]
    others = [folder for folder in folders if not (folder / Outcome.FILE).exists()]
    table = out / TABLE
    if not (table.is_file() and table.read_bytes().startswith(b"case,outcome,")):
        others += [table, out / PLOT]
    for path in others:
        if path.exists():
            raise MapochoError(f"{path} is no sweep's, and is left alone", "name another --out")


def _make_stage(stage: Path, base: Bank, plans: Sequence[Plan]) -> None:
    copy_bank(base.storage, stage / BASE)
    if base.storage.visited is not None:  # each case then finds that scenario current
        with Bank.open(stage / BASE) as copy:
            call(copy, "select_scenario", {"number": base.storage.visited}, NoScreen())
    (stage / CONTENTS).mkdir()
    for digest, name in {of: name for plan in plans for name, of in plan.inputs.items()}.items():
        if digest:
            shutil.copyfile(name, stage / CONTENTS / digest)
    (stage / READY).touch()


def _put_in_place(folder: Path, plan: Plan, out: Path) -> Outcome:
    """Move a case's folder to the results. Earlier ones, maybe worked on, are moved aside."""
    outcome, target = Outcome.read(folder) or Outcome("failed"), out / plan.case.folder
    has_bank = (folder / BANK).exists()
    outcome = replace(outcome, fingerprint=plan.fingerprint, inputs=plan.inputs, has_bank=has_bank)
    outcome.write(folder)
    if target.exists():
        if (earlier := Outcome.read(target)) and earlier.state == "failed":
            target.rename(folder.with_suffix(".failed"))  # it goes with the scratch folder
        else:
            (out / REPLACED).mkdir(exist_ok=True)
            asides = (out / REPLACED / f"{target.name}-{number}" for number in count(1))
            target.rename(next(path for path in asides if not path.exists()))
    folder.rename(target)
    return outcome


def _run(
    plans: Mapping[str, Plan], settings: Settings, home: Path, screen: Terminal
) -> Iterator[tuple[str, Outcome]]:
    from .cluster import Dispatcher, connected, local_workers

    workers = settings.workers or local_workers(len(plans))
    where = settings.scheduler or f"this machine, {workers} at a time"
    with connected(settings.scheduler, workers, home) as client:
        screen.write(f"Running {len(plans)} case(s) on {where}")
        screen.flush()
        dispatcher = Dispatcher(client, home, settings.scheduler is None, screen)
        with closing(dispatcher.run({name: plan.job for name, plan in plans.items()})) as endings:
            for number, (name, folder) in enumerate(endings, 1):
                outcome = _put_in_place(folder, plans[name], settings.out)
                ending = f"{outcome.state}, {outcome.seconds:.1f} s"
                screen.write(f"{number:>4}/{len(plans)}  {name}: {ending}")
                screen.flush()
                yield name, outcome


def _tell_of(case: Case, outcome: Outcome, out: Path, screen: Terminal) -> None:
    for warning in outcome.warnings:
        screen.warn(f"{case.name}: {warning}")
    if outcome.state == "not converged":
        screen.warn(f"{case.name}: {outcome.message}")
    elif outcome.state == "failed":
        error = MapochoError(f"the case {case.name} failed: {outcome.message}")
        if (log := out / case.folder / LOG).exists():
            error.details.append(("log", str(log)))
        if outcome.lacks_file:
            error.hint = "if the file is here, send it along with --with"
        screen.error(error)


def sweep(settings: Settings, screen: Terminal) -> int:
    """Run the cases that have not finished, and write the summary of all. Return the exit status.

    That is 1 if a case failed, or else 3 if one did not converge.
    """
    if find_spec("distributed") is None:
        raise MapochoError("a sweep needs Dask", 'install Mapocho with its extra: ".[sweep]"')
    out = settings.out
    with Bank.open(settings.bank, write=False) as base:
        planner, reserved = Planner(settings, base), (TABLE, PLOT, REPLACED)
        file, mark = locate(settings.cases), settings.decimal_mark
        cases = read_cases(file, planner.macro, settings.arguments, base, reserved, mark)
        _check_ours(out, cases)
        with _working_in(out) as home:
            outcomes, plans = {}, {}
            for plan in map(planner.plan, cases):
                outcome = Outcome.read(out / plan.case.folder)
                if outcome and planner.is_finished(plan, outcome):
                    outcomes[plan.case.name] = outcome
                else:
                    plans[plan.case.name] = plan
            if outcomes:
                screen.write(f"{len(outcomes)} case(s) had finished, and are not run again")
            if plans:
                _make_stage(home / STAGE, base, list(plans.values()))
                outcomes |= _run(plans, settings, home, screen)
            reference = Outcome("done", indicators=headlines(base), scalars=scalars(base))
            summary = Summary(cases, [outcomes[case.name] for case in cases], reference)
            _show(summary, out, screen)
        if any("benefit_hours" in each.indicators for each in summary.outcomes):
            for note in noise(Solution(base)):
                screen.warn(note)
    states = {each.state for each in summary.outcomes}
    if "failed" in states:
        return MapochoError.status
    return NotConvergedError.status if "not converged" in states else 0


def _show(summary: Summary, out: Path, screen: Terminal) -> None:
    write_lines(out / TABLE, summary.whole().csv_lines())
    write_bytes(out / PLOT, summary.plot())
    brief = summary.brief()
    screen.write("")
    screen.columns(brief.columns, brief.readable(), header=True)
    screen.write(f"\nWrote {out / TABLE} and {out / PLOT}")
    for case, outcome in zip(summary.cases, summary.outcomes, strict=True):
        _tell_of(case, outcome, out, screen)
