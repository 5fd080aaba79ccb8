"""Running a script or a module as `python` does, with `inro` answered and its work as one step."""

import os
import runpy
import shlex
import sys
import traceback
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cache, wraps
from multiprocessing.process import BaseProcess
from pathlib import Path
from typing import Any

from ..common.errors import MapochoError
from . import on_path
from .connection import Options, Process, is_within_a_held_bank, settle_all
from .desktop import Desktop
from .packages import install

_STARTING = {"subprocess.Popen", "os.system", "os.fork", "os.posix_spawn", "os.exec", "os.spawn"}
_STARTING |= {"os.startfile", "_winapi.CreateProcess"}
_ON_FOLDERS = {"shutil.copytree", "shutil.rmtree", "shutil.move"}
_INTERRUPTED = 130


def _let_others_in(event: str, arguments: tuple[Any, ...]) -> None:
    """Store the work so far before a script starts a process, or copies or deletes a bank."""
    if (event not in _STARTING and event not in _ON_FOLDERS) or Process.title or not Process.script:
        return
    if event in _STARTING or is_within_a_held_bank(Path(os.fsdecode(arguments[0])).resolve()):
        settle_all()


@cache
def _listen() -> None:
    """Python announces every new process but those that multiprocessing spawns on POSIX."""
    sys.addaudithook(_let_others_in)
    start = BaseProcess.start

    @wraps(start)
    def announced(process: BaseProcess) -> None:
        _let_others_in("os.spawn", ())
        start(process)

    BaseProcess.start = announced  # type: ignore[assignment]


@contextmanager
def _as_python(command: Sequence[str], first_path: Path) -> Iterator[None]:
    """Give a block the arguments and the paths that `python` would, and `inro` to its children."""
    argv, path, inherited = sys.argv, list(sys.path), os.environ.get("PYTHONPATH")
    sys.argv = list(command)
    sys.path[:0] = str(first_path), *on_path.__path__  # which a spawned process takes over
    os.environ["PYTHONPATH"] = os.pathsep.join(filter(None, [*on_path.__path__, inherited]))
    try:
        yield
    finally:
        sys.argv, sys.path[:] = argv, path
        del os.environ["PYTHONPATH"]
        os.environ.update({"PYTHONPATH": inherited} if inherited else {})


def _show(fault: BaseException) -> None:
    """Print a traceback of the script's own frames. A fault of ours keeps our frames too."""
    report = traceback.TracebackException.from_exception(fault)
    frames = [frame for frame, _ in traceback.walk_tb(fault.__traceback__)]
    is_ours = [
        frame.f_globals.get("__name__", "").partition(".")[0] in ("mapocho", "runpy", "contextlib")
        for frame in frames
    ]
    is_told = isinstance(fault, MapochoError | AttributeError | KeyError | SyntaxError)
    first = is_ours.index(False) if False in is_ours else len(frames)
    report.stack[:] = [
        frame
        for at, frame in enumerate(report.stack)
        if at >= first and not (is_told and is_ours[at])
    ]
    sys.stderr.writelines(report.format())


def _status(ending: SystemExit) -> int:
    if isinstance(ending.code, int | None):
        return ending.code or 0
    print(ending.code, file=sys.stderr)
    return 1


def run_python(target: str, arguments: Sequence[str], is_module: bool, options: Options) -> int:
    """Run a script, or a module by its name, and return the exit status.

    As after a macro, the work that was finished before a fault is kept.
    """
    if not is_module and not Path(target).exists():
        raise MapochoError(f"the script {target} does not exist")
    install()
    _listen()
    Process.script = shlex.join(["python", *["-m"] * is_module, target, *arguments])
    Process.options, Process.warned = options, set()
    status = 1
    try:
        with _as_python(
            [target, *arguments], Path.cwd() if is_module else Path(target).resolve().parent
        ):
            if is_module:
                runpy.run_module(target, run_name="__main__", alter_sys=True)
            else:
                runpy.run_path(str(Path(target).absolute()), run_name="__main__")
        status = 0
    except SystemExit as ending:
        status = _status(ending)
    except KeyboardInterrupt:
        status = _INTERRUPTED
    except Exception as fault:
        _show(fault)
    finally:
        try:
            settle_all({0: "done", _INTERRUPTED: "interrupted"}.get(status, "failed"))
        finally:
            Process.script, Process.options, Desktop.last = "", Options(), None
    return status
